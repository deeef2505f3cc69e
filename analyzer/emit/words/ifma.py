"""IFMA: sums on signed 64-bit lanes, and Montgomery products on factors from 0 to below 2⁵².

A value may be negative, but a factor may not. So a multiple of q is added to a value before it is
multiplied, which is called *raising* it. Only the width of its range then matters, as in Harvey's
NTT. A value in [−3q, 2q] is raised by 3q, and fits if 5q is below 2⁵². Where a range is too wide,
one conditional subtraction halves it.
"""

from collections.abc import Sequence

from analyzer.emit import tunables
from analyzer.emit.forms.word_form import Range, Vector
from analyzer.emit.targets.lanes import FUSED_BITS
from analyzer.emit.words.arithmetic import Product, Value, zero
from analyzer.emit.words.signed import Signed
from chains.base.rounding import ceil_div

FACTORS = Range(0, (1 << FUSED_BITS) - 1)
MOST_TERMS = 256  # each adds less than 2^52, so that a sum stays below 2^60


class Fused(Signed):
    def combine(self, x: Value, sign: int, y: Value) -> Value:
        """Any sum may become a factor, so it is kept ready for that."""
        while self._span(x) + self._span(y) > FACTORS.high:
            self._narrow(max(x, y, key=self._span))
        # Where there is room, x is raised so far that the butterflies to come stay positive.
        low = x.range.low + (y.range.low if sign > 0 else -y.range.high)
        y_is_a_product = y.range.low < 0 and y.range.high < self.q
        reserve = tunables.IFMA_RESERVE * self.q
        if low < 0 < x.range.high and y_is_a_product and 2 * reserve < FACTORS.high:
            x.become(self._raised(x, reserve - self._floor(x)))
        return super().combine(x, sign, y)

    def stored(self, c: int) -> tuple[int, int]:
        c = (c << FUSED_BITS) % self.q
        return c, (c * self._inverse) & FACTORS.high

    def constant_product(self, a: Sequence[Vector], b: Sequence[Vector]) -> Sequence[Vector]:
        c = self.canonical(self.scale(Value(a[0], self.least), b))
        product = self.value(None, "mul_low", c.vector, self._inverse)
        return c.vector, self.value(None, "masked", product.vector, FACTORS.high).vector

    def scale(self, x: Value, c: Sequence[Vector]) -> Value:
        x = self._as_factor(x)
        within = self._after_reduction(x.range.high * (self.q - 1))
        return self.value(within, "montgomery_52", x.vector, *c, self.q)

    def dot(self, products: Sequence[Product]) -> Value:
        if len(products) > MOST_TERMS:
            return self.combine(self.dot(products[:MOST_TERMS]), 1, self.dot(products[MOST_TERMS:]))
        total, most = None, 0
        for sign, f, g, _ in products:
            f, g = self._as_factor(f), self._as_factor(g)
            g = g if sign > 0 else self._as_factor(self.combine(zero(), -1, g))
            most += f.range.high * g.range.high
            if total:
                total = self.block.put("mul_add_52", total, f.vector, g.vector)
            else:
                total = self.block.put("mul_52", f.vector, g.vector)
        assert total
        return self.value(self._after_reduction(most), "narrowed_52", total, self._inverse, self.q)

    @property
    def _inverse(self) -> int:
        return pow(self.q, -1, 1 << FUSED_BITS)

    def _after_reduction(self, most: int) -> Range:
        """Return the range of (x − k·q)/2^52, for an x from 0 to `most` and a k below 2^52."""
        return Range(1 - self.q, most >> FUSED_BITS)

    def _as_factor(self, x: Value) -> Value:
        while self._span(x) > FACTORS.high:
            self._narrow(x)
        return x if FACTORS.holds(x.range) else self._raised(x, -self._floor(x))

    def _narrow(self, x: Value) -> None:
        """Halve the range of x, unless it is so wide that a reduction is cheaper."""
        very_wide = self._span(x) >= (1 << (FUSED_BITS + tunables.IFMA_MOST_HALVINGS))
        if very_wide and self.best_reduction and self.reduce(x):
            return
        multiples = self._span(x) // self.q + 1  # of q, which cover the range
        step = min(ceil_div(multiples, 2), self.block.limit.high // self.q) * self.q
        low = max(self._floor(x), self.block.limit.low)
        within = Range(low, max(low + step - 1, x.range.high - step))
        x.become(self.value(within, "sub_if_above", x.vector, low + step - 1, step))

    def _span(self, x: Value) -> int:
        """Return the top of x's range once x is raised."""
        return x.range.high - self._floor(x)

    def _raised(self, x: Value, multiple: int) -> Value:
        if not multiple:
            return x
        within = Range(x.range.low + multiple, x.range.high + multiple)
        return self.value(within, "raised", x.vector, multiple)

    def _floor(self, x: Value) -> int:
        """Return the greatest multiple of q that is not above any value of x."""
        return (x.range.low // self.q) * self.q
