"""Arithmetic in machine words. Each value's range is tracked, and reduced only when it must be."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from analyzer.emit.primitives import primitives
from analyzer.field.residues import twos_in
from analyzer.plans.rings import centred


class Range(NamedTuple):
    low: int
    high: int

    @property
    def size(self) -> int:
        return max(-self.low, self.high)

    def __str__(self) -> str:
        return f"[{self.low}, {self.high}]"


def hull(ranges: Iterable[Range]) -> Range:
    lows, highs = zip(*ranges, strict=True)
    return Range(min(lows), max(highs))


@dataclass(eq=False)
class Value:
    """A C expression for a vector. A reduction replaces both fields, for all later uses."""

    name: str
    range: Range


Term = tuple[int, Value, Value]  # a sign and two factors
Factor = tuple[str, str]  # a constant, and its companion for the reduction


@dataclass
class Effort:
    """Instructions that are executed."""

    operations: float = 0
    products: float = 0
    loads: float = 0
    stores: float = 0
    overhead: float = 0  # loops and calls

    def add(self, other: "Effort", times: float = 1) -> None:
        for name, count in vars(other).items():
            setattr(self, name, getattr(self, name) + count * times)


def wraps(q: int, bits: int) -> bool:
    """Overflow is then the reduction, and free."""
    return q.bit_count() == 1 and q <= 1 << bits


def suits(q: int, bits: int, products: bool) -> bool:
    """Whether lanes of this width can work modulo q."""
    if wraps(q, bits) or bits == 64:
        return q <= 1 << bits
    return q < 1 << bits - 1 if q % 2 else not products and q < 1 << bits - 3


def product_scale(q: int, bits: int) -> int:
    """Montgomery's reduction divides each product by this."""
    return 1 if wraps(q, bits) or bits == 64 else 1 << bits


def body_for(bits: int) -> "Body":
    return Canonical(bits) if bits == 64 else Body(bits)


class Body:
    """Straight-line C on signed lanes of 16 or 32 bits."""

    def __init__(self, bits: int) -> None:
        self.bits, self.limit = bits, Range(-(1 << bits - 1), (1 << bits - 1) - 1)
        self.lines: list[str] = []
        self.effort = Effort()
        self._primitives = primitives(bits)
        self._names: dict[str, str] = {}

    def call(self, primitive: str, *arguments: object) -> str:
        """An expression, which is paid for here."""
        self.effort.operations += self._primitives[primitive].operations
        self.effort.products += self._primitives[primitive].products
        self.effort.loads += primitive == "load"
        self.effort.stores += primitive.startswith("store")
        return f"{primitive}({', '.join(map(str, arguments))})"

    def let(self, primitive: str, *arguments: object) -> str:
        """A variable. What has been computed is not computed again."""
        if (key := f"{primitive}{arguments}") not in self._names:
            name = self._names[key] = f"v{len(self._names)}"
            kind = self._primitives[primitive].signature.split()[0]
            self.lines.append(f"{kind} {name} = {self.call(primitive, *arguments)};")
        return self._names[key]

    def store(self, place: str, x: Value, count: str = "") -> None:
        call = (
            self.call("store_first", place, x.name, count)
            if count
            else self.call("store", place, x.name)
        )
        self.lines.append(call + ";")

    def literal(self, c: int) -> str:
        c = centred(c, 1 << self.bits)
        return f"INT{self.bits}_MIN" if c == self.limit.low else str(c)

    def splat(self, c: int) -> str:
        return f"splat({self.literal(c)})"

    def zero(self) -> Value:
        return Value("splat(0)", Range(0, 0))

    def around(self, q: int) -> Range:
        return Range(-(q // 2), (q - 1) // 2)

    def combine(self, kind: str, x: Value, y: Value, q: int) -> Value:
        """x + y or x − y."""
        primitive = "add" if kind == "+" else "sub"
        if wraps(q, self.bits):
            return Value(self.let(primitive, x.name, y.name), self.limit)
        while True:
            low, high = y.range if kind == "+" else (-y.range.high, -y.range.low)
            total = Range(x.range.low + low, x.range.high + high)
            if hull([total, self.limit]) == self.limit:
                return Value(self.let(primitive, x.name, y.name), total)
            if not any(self.shrink(v, q) for v in sorted((x, y), key=lambda v: -v.range.size)):
                raise ArithmeticError(f"a sum modulo {q} does not fit {self.bits} bits")

    def by_barrett(self, q: int) -> bool:
        """In 32 bits it takes fewer instructions than Montgomery's, but more room."""
        return q % 2 == 0 or (self.bits == 32 and q < 1 << 28)

    def factor(self, c: int, q: int) -> tuple[int, int]:
        """How the constant c is stored."""
        if wraps(q, self.bits):
            return c, 0
        if self.by_barrett(q):
            c, shift = centred(c, q), 15 if self.bits == 16 else 32
            return c, (2 * (c << shift) + q) // (2 * q)
        c = centred(c << self.bits, q)
        return c, c * pow(q, -1, 1 << self.bits)

    def scale(self, x: Value, c: Factor, q: int) -> Value:
        if wraps(q, self.bits):
            return Value(self.let("mul_low", x.name, c[0]), self.limit)
        if not self.by_barrett(q):
            return self.montgomery(x, *c, q // 2, q)
        error = (x.range.size * q >> (16 if self.bits == 16 else 33)) + 1
        bounds = (
            Range(-q // 2 - error, q // 2 + error) if self.bits == 16 else Range(-error, q + error)
        )
        return Value(self.let("barrett", x.name, *c, self.splat(q)), bounds)

    def montgomery(self, x: Value, c: str, c_q: str, size: int, q: int) -> Value:
        bound = (x.range.size * size + (q << self.bits - 1)) >> self.bits
        return Value(self.let("montgomery", x.name, c, c_q, self.splat(q)), Range(-bound, bound))

    def divided(self, x: Value, k: int, q: int) -> Value:
        """For an x that k divides."""
        name = x.name if wraps(q, self.bits) else self.canonical(x, q).name
        if twos := twos_in(k):
            name = self.let("shift_right", name, twos)
        if k >> twos > 1:
            name = self.let("mul_low", name, self.splat(pow(k >> twos, -1, 1 << self.bits)))
        return Value(name, self.limit if wraps(q, self.bits) else Range(0, q // k))

    def shrink(self, x: Value, q: int) -> bool:
        """Narrow the range of x, by the cheapest means that helps. False if none does."""
        if wraps(q, self.bits) or x.range.size <= q // 2:
            return False
        if not self.reduce(x, q):
            self.centre(x, q)
        return True

    def reduce(self, x: Value, q: int) -> bool:
        """By multiplying, unless x is near enough for additions to do as well."""
        if wraps(q, self.bits) or hull([x.range, Range(-q, q)]) == (-q, q):
            return False
        if self.bits == 16:
            primitive, constants, bounds = _reduction(q)
            name = self.let(primitive, x.name, *map(self.splat, constants), self.splat(q))
        elif x.range.size <= 3 * q // 2:
            return False
        elif 1 << 18 < q < 1 << 29:
            inverse, bounds = _reduction_by_top(q)
            name = self.let("reduce_by_top", x.name, self.splat(inverse << 16), self.splat(q))
        elif self.by_barrett(q):
            error = (x.range.size * q >> 33) + 1
            name = self.let("reduce", x.name, self.splat(self.factor(1, q)[1]), self.splat(q))
            bounds = Range(-error, q + error)
        else:
            c, c_q = map(self.splat, self.factor(1, q))
            name, bounds = vars(self.scale(x, (c, c_q), q)).values()
        x.name, x.range = name, bounds
        return True

    def centre(self, x: Value, q: int) -> None:
        """Exactly: to the representative from −q/2 up to below q/2."""
        low, high = self.around(q)
        if wraps(q, self.bits):
            if spare := self.bits + 1 - q.bit_length():
                x.name = self.let("shift_signed", self.let("shift_left", x.name, spare), spare)
            x.range = Range(low, high)
            return
        self.reduce(x, q)
        while x.range.high > high:
            x.name = self.let("sub_if_above", x.name, self.splat(high), self.splat(q))
            x.range = Range(min(x.range.low, low), max(x.range.high - q, high))
        while x.range.low < low:
            x.name = self.let("add_if_below", x.name, self.splat(low), self.splat(q))
            x.range = Range(min(x.range.low + q, low), high)

    def canonical(self, x: Value, q: int) -> Value:
        if wraps(q, self.bits):
            whole = q == 1 << self.bits
            return Value(
                x.name if whole else self.let("masked", x.name, self.splat(q - 1)), Range(0, q - 1)
            )
        if x.range.low < -q or x.range.high >= 2 * q:
            self.reduce(x, q)
        if x.range.low < -q or x.range.high >= 2 * q:
            self.centre(x, q)
        name = self.let("add_if_negative", x.name, self.splat(q)) if x.range.low < 0 else x.name
        if x.range.high >= q:
            name = self.let("sub_if_reached", name, self.splat(q))
        return Value(name, Range(0, q - 1))

    def move(self, x: Value, old: int, new: int) -> Value:
        # Down to a divisor, all representatives agree. Two powers of two meet only in `widen`,
        # which is right for any representative.
        free = wraps(old, self.bits), wraps(new, self.bits)
        if any(free) != all(free) or (old % new and not all(free)):
            self.centre(x, old)
        return Value(x.name, x.range)

    def dot(self, terms: Sequence[Term], places: Sequence[int], q: int) -> Value:
        """Σ ±f·g, over `product_scale`. `places` numbers the f, so that sums pair them alike."""
        if wraps(q, self.bits):
            products = [(sign, self.call("mul_low", f.name, g.name)) for sign, f, g in terms]
            return Value(self._sum(products, "add", "sub"), self.limit)
        room = (self.limit.high - q // 2 - 1) << self.bits
        while (total := sum(f.range.size * g.range.size for _, f, g in terms)) > room:
            factors = sorted(
                {x: None for term in terms for x in term[1:]}, key=lambda x: -x.range.size
            )
            if not any(self.reduce(x, q) for x in factors if x.range.size > q):
                if len(terms) > 1:
                    half = len(terms) // 2
                    first = self.dot(terms[:half], places[:half], q)
                    return self.combine("+", first, self.dot(terms[half:], places[half:], q), q)
                any(self.shrink(x, q) for x in factors)
        inverse = f"pinned({self.splat(pow(q, -1, 1 << self.bits))})"
        if self.bits == 16 and len(terms) <= 2:  # too few to pay for widening
            products_ = [
                (
                    sign,
                    self.montgomery(
                        g, f.name, self.let("mul_low", f.name, inverse), f.range.size, q
                    ),
                )
                for sign, f, g in terms
            ]
            return self.signed_sum(products_, q)
        halves = [self._wide_sum(terms, places, half, q) for half in (0, 1)]
        bound = (total + (q << self.bits - 1)) >> self.bits
        return Value(self.let("narrowed", *halves, inverse, self.splat(q)), Range(-bound, bound))

    def signed_sum(self, terms: Sequence[tuple[int, Value]], q: int) -> Value:
        (lead, total), *rest = sorted(terms, key=lambda term: -term[0])
        for sign, x in rest:
            total = self.combine("+" if sign == lead else "-", total, x, q)
        return total if lead > 0 else self.combine("-", self.zero(), total, q)

    def _wide_sum(self, terms: Sequence[Term], places: Sequence[int], half: int, q: int) -> str:
        """Half of the lanes, in twice the width. In 16 bits, one instruction takes two terms."""
        groups: dict[int, list[Term]] = {}
        for term, place in sorted(zip(terms, places, strict=True), key=lambda pair: pair[1]):
            key = place // 2 if self.bits == 16 else place
            while len(groups.get(key, ())) >= 32 // self.bits:
                key += 1 << 40
            groups.setdefault(key, []).append(term)
        if all(group[0][0] < 0 for group in groups.values()):
            lead = next(iter(groups))
            groups[lead] = [
                (-sign, f, self.combine("-", self.zero(), g, q)) for sign, f, g in groups[lead]
            ]
        products = []
        for (sign, f, g), *more in groups.values():
            if self.bits == 32:
                factors = [self.let("odd", x.name) if half else x.name for x in (f, g)]
            else:
                other, f2, g2 = more[0] if more else (sign, f, self.zero())
                g2 = g2 if other == sign else self.combine("-", self.zero(), g2, q)
                factors = [self.let(f"pairs{half}", x.name, y.name) for x, y in ((f, f2), (g, g2))]
            products.append((sign, self.call("mul_wide", *factors)))
        return self._sum(products, "add_wide", "sub_wide")

    def _sum(self, terms: list[tuple[int, str]], plus: str, minus: str) -> str:
        (lead, total), *rest = sorted(terms, key=lambda term: -term[0])
        total = total if lead > 0 else self.let(minus, "splat(0)", total)
        for sign, term in rest:
            total = self.let(plus if sign > 0 else minus, total, term)
        return total


class Canonical(Body):
    """Unsigned 64-bit lanes that always hold least residues. Slow, but right for any modulus."""

    def literal(self, c: int) -> str:
        return f"{c % (1 << 64)}u"

    def factor(self, c: int, q: int) -> tuple[int, int]:
        return c, 0

    def combine(self, kind: str, x: Value, y: Value, q: int) -> Value:
        if wraps(q, 64):
            return super().combine(kind, x, y, q)
        primitive = "add_mod" if kind == "+" else "sub_mod"
        return Value(self.let(primitive, x.name, y.name, self.splat(q)), Range(0, q - 1))

    def scale(self, x: Value, c: Factor, q: int) -> Value:
        if wraps(q, 64):
            return super().scale(x, c, q)
        d = q << (shift := 64 - q.bit_length())
        constants = map(self.literal, (d, ((1 << 128) - 1) // d))
        return Value(self.let("mul_mod", x.name, c[0], *constants, shift), Range(0, q - 1))

    def reduce(self, x: Value, q: int) -> bool:
        return False

    def centre(self, x: Value, q: int) -> None:
        pass

    def canonical(self, x: Value, q: int) -> Value:
        return super().canonical(x, q) if wraps(q, 64) else x

    def move(self, x: Value, old: int, new: int) -> Value:
        x = self.canonical(x, old)
        negative = self.let("borrows", self.splat((old - 1) // 2), x.name)
        excess = Value(self.let("masked", negative, self.splat(old % new)), Range(0, new - 1))
        return self.combine("-", self.scale(x, (self.splat(1), ""), new), excess, new)

    def dot(self, terms: Sequence[Term], places: Sequence[int], q: int) -> Value:
        return self.signed_sum([(sign, self.scale(f, (g.name, ""), q)) for sign, f, g in terms], q)


@lru_cache(maxsize=64)
def _reduction(q: int) -> tuple[str, tuple[int, ...], Range]:
    """Barrett's reduction in 16 bits, and its range, which is found by trying every value."""
    x = np.arange(-(1 << 15), 1 << 15)
    inverse = ((1 << 16) + q) // (2 * q)
    rough = x - ((x * inverse + (1 << 14)) >> 15) * q
    shift = q.bit_length() - 2 - (q.bit_count() == 1)
    if abs(rough).max() <= 0.7 * q or shift < 1:
        return "reduce", (inverse,), Range(int(rough.min()), int(rough.max()))
    inverse = min((1 << 15) - 1, ((1 << 17 + shift) + q) // (2 * q))
    close = x - (((x * inverse >> 16) + (1 << shift - 1)) >> shift) * q
    return "reduce_closely", (inverse, 1 << 15 - shift), Range(int(close.min()), int(close.max()))


@lru_cache(maxsize=64)
def _reduction_by_top(q: int) -> tuple[int, Range]:
    """The same in 32 bits, from the upper half of a lane alone."""
    top, inverse = np.arange(-(1 << 15), 1 << 15), ((1 << 32) + q) // (2 * q)
    rest = (top << 16) - ((top * inverse + (1 << 14)) >> 15) * q
    return inverse, Range(int(rest.min()), int(rest.max()) + (1 << 16) - 1)
