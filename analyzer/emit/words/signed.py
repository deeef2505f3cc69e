"""Signed lanes with lazy reduction: a value is reduced only when the next step could overflow.

Modulo 3329, a lane of 16 bits holds nearly ten times q. So three doublings in a row need no
reduction, and only the fourth is preceded by one:

    [0, 3328] → [0, 6656] → [0, 13312] → [0, 26624] → reduce → [−2186, 2186] → [−4372, 4372]

A product by a constant reduces as it goes, by Montgomery's method or by Barrett's, whichever the
lanes do more cheaply. Both take a second word that is worked out from the constant ahead of time.
Products of two values are summed in 2W bits, with one Montgomery reduction for the sum. Very short
sums reduce each product instead, and lanes that hold whole products need neither.
"""

from collections.abc import Sequence
from functools import cached_property

from analyzer.emit.forms.program import Index
from analyzer.emit.forms.word_form import Range, Result, Splat, Vector
from analyzer.emit.targets.lanes import Method
from analyzer.emit.words.arithmetic import Arithmetic, Product, Value, zero
from analyzer.emit.words.reductions import Reduction, best_reduction, floor_fits
from analyzer.plans.rings import centred
from chains.base.rounding import nearest_div

# `barrett_rough` adds 2^31 to a word before it takes the upper half, and that must not overflow.
ROUGH_LIMIT = (1 << 63) - (1 << 31) - 1


class Signed(Arithmetic):
    @cached_property
    def scaling(self) -> str:
        """The primitive that multiplies by constants. Montgomery's needs an odd q."""
        primitives = self.block.lanes.primitives
        barrett = next(x for x in ("barrett", "barrett_rough", "barrett_floor") if x in primitives)
        montgomery = primitives.get("montgomery")
        cheaper = not montgomery or primitives[barrett].instructions < montgomery.instructions
        fits = barrett != "barrett_floor" or floor_fits(self.bits, self.q)
        return barrett if self.q % 2 == 0 or (cheaper and fits) else "montgomery"

    @cached_property
    def best_reduction(self) -> Reduction | None:
        return best_reduction(self.block.lanes, self.q)

    @property
    def _near(self) -> int:
        """Up to this size, one conditional addition or subtraction of q centres a value."""
        return 3 * self.q // 2

    def combine(self, x: Value, sign: int, y: Value) -> Value:
        while True:
            low, high = y.range if sign > 0 else (-y.range.high, -y.range.low)
            total = Range(x.range.low + low, x.range.high + high)
            if self.block.limit.holds(total):
                return self.value(total, "add" if sign > 0 else "sub", x.vector, y.vector)
            if not any(map(self.shrink, sorted((x, y), key=lambda v: -v.range.size))):
                raise ArithmeticError(f"a sum modulo {self.q} does not fit {self.bits} bits")

    def stored(self, c: int) -> tuple[int, int]:
        q, bits = self.q, self.bits
        if self.scaling == "montgomery":
            c = centred(c << bits, q)
            return c, c * pow(q, -1, 1 << bits)
        c = centred(c, q)
        shift = bits - 1 if self.scaling == "barrett" else bits
        c_q = nearest_div(c << shift, q)
        if self.scaling == "barrett_rough" and c_q > ROUGH_LIMIT:
            return c - q, c_q - (1 << bits)  # the same residue, with a negative quotient
        return c, c_q

    def constant_product(self, a: Sequence[Vector], b: Sequence[Vector]) -> Sequence[Vector]:
        """Do at run time what `stored` does."""
        q, bits = self.q, self.bits
        if self.scaling == "barrett_rough" or q % 2 == 0:
            return ()
        first = c = self.centred_product(a[0], b)
        if self.scaling != "montgomery":
            # Barrett's c_q is (c·2^shift − r)/q, where r is centred. That division is exact, so it
            # is a product with the inverse of q modulo 2^W.
            shift = bits - 1 if self.scaling == "barrett" else bits
            power = [Splat(self.block.word(x)) for x in self.stored(1 << shift)]
            r = self.centred_product(c.vector, power)
            top = self.value(None, "shift_left", c.vector, Index(shift)) if shift < bits else zero()
            c = self.value(None, "sub", top.vector, r.vector)
        return first.vector, self.value(None, "mul_low", c.vector, pow(q, -1, 1 << bits)).vector

    def centred_product(self, a: Vector, b: Sequence[Vector]) -> Value:
        """Scale one centred constant by another. The result is so near 0 that additions do."""
        self._centre_by_additions(x := self.scale(Value(a, self.centred), b))
        return x

    def scale(self, x: Value, c: Sequence[Vector]) -> Value:
        if self.scaling == "barrett_rough" and x.range.high > ROUGH_LIMIT:
            step = ((1 << 62) // self.q) * self.q  # any large multiple of q will do
            within = Range(min(x.range.low, 0), ROUGH_LIMIT)
            x.become(self.value(within, "sub_if_above", x.vector, ROUGH_LIMIT, step))
        return self.value(self._after_scaling(x.range.size), self.scaling, x.vector, *c, self.q)

    def _after_scaling(self, size: int) -> Range:
        """Return the range of x·c, for an x of this size and any centred constant c."""
        q = self.q
        if self.scaling == "montgomery":
            return self._after_montgomery(size * (q // 2))
        # Barrett's c_q is c·2^shift/q to within 1/2. So the quotient x·c_q/2^shift is off by at
        # most size/2^(shift + 1), and the result by q times that.
        if self.scaling == "barrett":  # shift = W − 1, and the quotient is rounded
            error = ((size * q) >> self.bits) + 1
            return Range(-(q // 2) - error, q // 2 + error)
        error = ((size * q) >> (self.bits + 1)) + 1  # shift = W, and the quotient is cut off
        if self.scaling == "barrett_rough":
            error += q // 4 + 1  # it leaves out a product of up to 2^62, which is 2^W/4
        return Range(-error, q + error)

    def shrink(self, x: Value) -> bool:
        """Narrow the range of x, by the cheapest means. Return False if it is centred already."""
        if x.range.size <= self.q // 2:
            return False
        if not self.reduce(x):
            self.centre(x)
        return True

    def reduce(self, x: Value) -> bool:
        """Reduce x by multiplying, unless it is so near 0 that additions would do as well."""
        if x.range.size <= self.q:
            return False
        if best := self.best_reduction:
            if best.range.size >= x.range.size:
                return False
            if best.range.size <= self.q or x.range.size > self._near:
                x.become(self.value(best.range, best.primitive, x.vector, *best.constants, self.q))
                return True
        if x.range.size <= max(self._near, self._after_scaling(x.range.size).size):
            return False
        # No reduction serves, so x is scaled by the constant 1.
        x.become(self.scale(x, [Splat(self.block.word(c)) for c in self.stored(1)]))
        return True

    def centre(self, x: Value) -> None:
        self.reduce(x)
        self._centre_by_additions(x)

    def _centre_by_additions(self, x: Value) -> None:
        (low, high), q = self.centred, self.q
        while x.range.high > high:
            within = Range(min(x.range.low, low), max(x.range.high - q, high))
            x.become(self.value(within, "sub_if_above", x.vector, high, q))
        while x.range.low < low:
            within = Range(min(x.range.low + q, low), high)
            x.become(self.value(within, "add_if_below", x.vector, low, q))

    def canonical(self, x: Value) -> Value:
        q = self.q
        within_one_q = Range(-q, 2 * q - 1)  # of the least residues
        if not within_one_q.holds(x.range):
            self.reduce(x)
        if not within_one_q.holds(x.range):
            self.centre(x)
        if x.range.low < 0:
            x = self.value(Range(0, max(q - 1, x.range.high)), "add_if_negative", x.vector, q)
        if x.range.high < q:
            return x
        if "sub_if_reached" in self.block.lanes.primitives:
            return self.value(self.least, "sub_if_reached", x.vector, q)
        return self.value(self.least, "sub_if_above", x.vector, q - 1, q)

    def dot(self, products: Sequence[Product]) -> Value:
        if self.block.lanes.method is Method.WHOLE:
            return self.signed_sum([(p.sign, self._whole_product(p.f, p.g)) for p in products])
        while (
            total := sum(f.range.size * g.range.size for _, f, g, _ in products)
        ) > self.greatest_sum:
            distinct = dict.fromkeys(x for p in products for x in (p.f, p.g))
            factors = sorted(distinct, key=lambda x: -x.range.size)
            if any(map(self.reduce, factors)):
                continue
            # Centring a factor is cheaper than a second sum, so split only if that cannot do.
            if len(products) * (self.q // 2) ** 2 > self.greatest_sum:
                half = len(products) // 2
                return self.combine(self.dot(products[:half]), 1, self.dot(products[half:]))
            any(map(self.shrink, factors))
        if len(products) <= self.block.lanes.narrow_terms:
            return self.signed_sum([(p.sign, self._product(p.f, p.g)) for p in products])
        return self.narrowed(self._wide_sum(products), total)

    def narrowed(self, wide: Result, size: int) -> Value:
        """Reduce a sum of products that has this size."""
        inverse = pow(self.q, -1, 1 << self.bits)
        return self.value(self._after_montgomery(size), "narrowed", wide, inverse, self.q)

    def _whole_product(self, f: Value, g: Value) -> Value:
        while f.range.size * g.range.size > self.block.limit.high:
            self.shrink(max(f, g, key=lambda x: x.range.size))
        corners = [a * b for a in f.range for b in g.range]
        return self.value(Range(min(corners), max(corners)), "mul_low", f.vector, g.vector)

    def _after_montgomery(self, size: int) -> Range:
        """Return the range of (x − k·q)/2^W, where x has this size and k fits a signed lane."""
        greatest_k = 1 << (self.bits - 1)
        bound = (size + greatest_k * self.q) >> self.bits
        return Range(-bound, bound)

    def _product(self, f: Value, g: Value) -> Value:
        inverse = pow(self.q, -1, 1 << self.bits)
        within = self._after_montgomery(f.range.size * g.range.size)
        return self.value(within, "montgomery_product", f.vector, g.vector, inverse, self.q)

    def _wide_sum(self, products: Sequence[Product]) -> Result:
        """Sum the products in 2W bits. With paired lanes, an instruction takes two terms."""
        size = 2 if "paired" in self.block.lanes.primitives else 1
        by_slot: dict[int, list[list[Product]]] = {}
        for product in sorted(products, key=lambda product: product.slot):
            groups = by_slot.setdefault(product.slot // size, [[]])
            groups += [[]] if len(groups[-1]) == size else []
            groups[-1].append(product)
        first, *others = sorted(
            (group for groups in by_slot.values() for group in groups), key=lambda g: -g[0].sign
        )
        total = self.block.put("mul_wide", *self._factors(first, 1))
        subtracts = {"sub_wide", "mul_sub_wide"} & self.block.lanes.primitives.keys()
        for group in others:
            factors = self._factors(group, sign := group[0].sign if subtracts else 1)
            operation = "add_wide" if sign > 0 else "sub_wide"
            if f"mul_{operation}" in self.block.lanes.primitives:
                total = self.block.put(f"mul_{operation}", total, *factors)
            else:
                total = self.block.put(operation, total, self.block.put("mul_wide", *factors))
        return total

    def _factors(self, group: list[Product], sign: int) -> tuple[Vector, Vector]:
        """Return two factors whose product is the sum of the group, times this sign."""
        fs = [product.f for product in group]
        gs = [p.g if p.sign == sign else self.combine(zero(), -1, p.g) for p in group]
        return self._factor(fs), self._factor(gs)

    def _factor(self, values: list[Value]) -> Vector:
        primitives, first = self.block.lanes.primitives, values[0].vector
        if "paired" in primitives:
            return self.block.let("paired", first, values[1].vector if values[1:] else Splat(0))
        return self.block.let("spread", first) if "spread" in primitives else first
