"""Plantard's product by a constant, which finds the remainder without ever finding the quotient.

For a constant c, the table holds the fraction c/q to 2W binary places: w = round(c·2^2W/q). The
product x·w overflows 2W bits, and what stays is the fractional part of x·c/q. Its upper W bits,
read with a sign, are the *fraction* t. The remainder is then t·q/2^W, rounded. Take W = 16 and
q = 3329:

    c = 17, w = 21932846        x = 1000, x·w ≡ 458009520 (mod 2³²), t = 6988
    6988·3329/2¹⁶ = 354.97      1000·17 ≡ 355 (mod 3329)

The fraction is so precise that the result is the centred residue itself, for any x in a lane.

Pairs of lanes have no instruction that rounds. They add a *bias* of 2 to t, which outweighs all
that t may lack, and then cut the result off: ⌊6990·3329/2¹⁶⌋ = 355. The sum t + 2 must not
overflow, which is why `MOST_PAIRED_MODULUS` limits their q.

The method is from "Efficient Word Size Modular Arithmetic" by Plantard. Its use on the Cortex-M4 is
from "Improved Plantard Arithmetic for Lattice-based Cryptography" by Huang et al.
"""

from collections.abc import Sequence

from analyzer.emit.forms.word_form import Range, Result, Splat, Vector
from analyzer.emit.words.arithmetic import Value, WindowValues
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
        """The w of a product would take a division by q, so no table is computed at run time."""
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
    """On two lanes in a register.

    A w has 2W bits, and so fills both lanes of a vector. The table therefore has two vectors where
    the two lanes have different constants, and one where they have the same.
    """

    def stored(self, c: int) -> tuple[int, int]:
        return self.in_two_lanes(self.fraction(c))

    def in_two_lanes(self, w: int) -> tuple[int, int]:
        return self.block.word(w), self.block.word(w >> self.bits)

    def table_entry(self, constants: Sequence[int]) -> list[Sequence[int]]:
        return [self.stored(c) for c in dict.fromkeys(constants)]

    def scale(self, x: Value, c: Sequence[Vector]) -> Value:
        w0, w1 = c[0], c[-1]  # the same vector, if the table has only one
        return self.value(self.centred, "plantard_joined", x.vector, w0, w1, self.q)

    def times_one(self, x: Value) -> Value:
        return self.value(self.centred, "plantard", x.vector, *self.stored(1), self.q)

    def narrowed(self, wide: Result, size: int) -> Value:
        """Multiply by c = 2^−2W modulo q.

        For other constants, w·q misses c·2^2W by up to q/2. For this one it misses by 1, so the
        method works even though x has 2W bits.
        """
        w = -pow(self.q, -1, 1 << (2 * self.bits))
        return self.value(self.centred, "plantard_narrowed", wide, *self.in_two_lanes(w), self.q)

    def convolution(self, windows: Sequence[WindowValues]) -> Value:
        while (total := sum(map(_greatest_lane, windows))) > self.greatest_sum:
            distinct = dict.fromkeys(x for window in windows for x in window)
            if not any(map(self.shrink, sorted(distinct, key=lambda x: -x.range.size))):
                half = len(windows) // 2
                first, second = self.convolution(windows[:half]), self.convolution(windows[half:])
                return self.combine(first, 1, second)
        return self.narrowed(self.wide_convolution(windows), total)


def _greatest_lane(window: WindowValues) -> int:
    """Lane 0 has a product with each vector of g, and lane 1 has two with the one above."""
    f, below, above = (x.range.size for x in window)
    return f * (above + max(below, above))
