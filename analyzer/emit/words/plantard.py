"""Plantard's product by a constant, which finds the remainder without ever finding the quotient.

For a constant c, the table holds the fraction c/q to 2W binary places: w = round(c·2^2W/q). The
product x·w overflows 2W bits, and what stays is the fractional part of x·c/q. Its upper W bits are
the *fraction* t. The remainder is then t·q/2^W, rounded. With 16-bit lanes and q = 3329:

    c = 17, w = 21932846        x = 1000, x·w ≡ 458009520 (mod 2³²), t = 6988
    6988·3329/2¹⁶ = 354.97      1000·17 ≡ 355 (mod 3329)

The fraction is so precise that the result is the centred residue itself, for any x in a lane. The
method is from "Efficient Word Size Modular Arithmetic" by Plantard. Its use on the Cortex-M4 is
from "Improved Plantard Arithmetic for Lattice-based Cryptography" by Huang et al.
"""

from collections.abc import Sequence

from analyzer.emit.forms.word_form import Range, Result, Splat, Vector
from analyzer.emit.words.arithmetic import Value, Window
from analyzer.emit.words.signed import Signed
from analyzer.plans.rings import centred
from chains.base.rounding import nearest_div


class Plantard(Signed):
    """On single words. Sums of products keep Montgomery's reduction, which is shorter there."""

    def fraction(self, c: int) -> int:
        return nearest_div(centred(c, self.q) << (2 * self.bits), self.q)

    def stored(self, c: int) -> tuple[int, int]:
        """Return the halves of w. The lower one counts with its sign."""
        low = self.block.word(w := self.fraction(c))
        return low, (w - low) >> self.bits

    def constant_product(self, a: Sequence[Vector], b: Sequence[Vector]) -> Sequence[Vector]:
        return ()

    def scale(self, x: Value, c: Sequence[Vector]) -> Value:
        t = self.value(None, "fraction", x.vector, *c)
        # For an even q, the residue q/2 may come out with either sign.
        return self.value(Range(-(self.q // 2), self.q // 2), "times_q", t.vector, self.q)

    def reduce(self, x: Value) -> bool:
        if x.range.size <= self.q:
            return False
        x.become(self.times_one(x))
        return True

    def centre(self, x: Value) -> None:
        """A product by 1 is cheaper than a conditional addition and a conditional subtraction."""
        if x.range.low < self.centred.low and x.range.high > self.centred.high:
            x.become(self.times_one(x))
        super().centre(x)

    def times_one(self, x: Value) -> Value:
        return self.scale(x, [Splat(self.block.word(half)) for half in self.stored(1)])

    def narrowed(self, wide: Result, size: int) -> Value:
        inverse = pow(-self.q, -1, 1 << self.bits)
        return self.value(self._after_montgomery(size), "narrowed_by_sum", wide, inverse, self.q)


class PlantardPairs(Plantard):
    """On two lanes in a register. Each lane's w takes a whole register, and so a whole vector."""

    def stored(self, c: int) -> tuple[int, int]:
        return self.halves(self.fraction(c))

    def halves(self, w: int) -> tuple[int, int]:
        return w, w >> self.bits  # both wrap round to a lane

    def table_entry(self, constants: Sequence[int]) -> list[Sequence[int]]:
        """Lanes with the same constant share its vector."""
        return [self.stored(c) for c in dict.fromkeys(constants)]

    def scale(self, x: Value, c: Sequence[Vector]) -> Value:
        return self.value(self.centred, "plantard_joined", x.vector, c[0], c[-1], self.q)

    def times_one(self, x: Value) -> Value:
        return self.value(self.centred, "plantard", x.vector, *self.stored(1), self.q)

    def narrowed(self, wide: Result, size: int) -> Value:
        """Multiply by c = 2^−2W, whose w is so precise that it serves for a sum of 2W bits."""
        w = -pow(self.q, -1, 1 << (2 * self.bits))  # then w·q = c·2^2W − 1
        return self.value(self.centred, "plantard_narrowed", wide, *self.halves(w), self.q)

    def convolution(self, windows: Sequence[Window]) -> Value:
        while (total := sum(map(_greatest_lane, windows))) > self.greatest_sum:
            distinct = dict.fromkeys(x for window in windows for x in window)
            if not any(map(self.shrink, sorted(distinct, key=lambda x: -x.range.size))):
                half = len(windows) // 2
                first, second = self.convolution(windows[:half]), self.convolution(windows[half:])
                return self.combine(first, 1, second)
        return self.narrowed(self.wide_convolution(windows), total)


def _greatest_lane(window: Window) -> int:
    """Lane 0 has a product with each vector of g, and lane 1 has two with the one above."""
    f, below, above = (x.range.size for x in window)
    return f * (above + max(below, above))
