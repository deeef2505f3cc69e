"""A rule for each primitive: what is known of its result, from what is known of its arguments.

These are the transfer functions of the abstract interpreter. The rule for a primitive `p` is the
method `_p`. It first checks what the primitive needs, then does the arithmetic over the integers,
and last says which multiple of q may have been added. Take `montgomery(x, c, c_q, q)`. It needs
c_q·q to be c modulo 2^W. Its result is then x·c/2^W modulo q, and has a size of at most |x·c|/2^W +
q/2.

A condition on constants alone fails the proof at once. A condition on a lane's interval only makes
that lane unknown, since it may be an idle one. W is the number of bits in a lane.
"""

from dataclasses import dataclass, replace
from functools import reduce
from math import inf, log2
from typing import Any

import numpy as np

from analyzer.field.batch import Array
from analyzer.prove.failure import Location, NotProvenError
from analyzer.prove.models import (
    BIAS,
    FUSED,
    GOLDILOCKS,
    HALF_LIMB,
    SIGNATURES,
    halves,
    joined,
    shuffle_places,
    terms,
)
from analyzer.prove.points import Points
from analyzer.prove.program import Word
from analyzer.prove.values import AbstractLanes, AbstractValues

_MOST_TERMS = 1 << (64 - FUSED)  # whose lower halves a lane holds
_FRACTIONS = "each fraction must be multiplied by q, and nothing else may be"


@dataclass(frozen=True)
class _Shifted:
    """x << k, which only the shift back can use."""

    x: AbstractLanes
    k: int


@dataclass(frozen=True)
class _Fused:
    """A sum of so many products, whose lower and upper 52 bits are summed apart."""

    x: AbstractLanes
    terms: int


@dataclass(frozen=True)
class _Fraction:
    """The upper half of x·w, which only the product by q can use."""

    x: AbstractLanes
    w: Array


class Rules(AbstractValues):
    def __init__(self, points: Points, lane: Word, width: int, coarse: bool = False) -> None:
        super().__init__(points, lane, coarse)
        self.W, self.width, self.wide = lane.bits, width, Word(2 * lane.bits, True)
        self.count = 1  # the lanes of the operation at hand
        self.headroom: dict[str, float] = {}  # in bits, by function

    def apply(self, primitive: str, arguments: list[Any], location: Location) -> Any:
        self.location = location
        given = [x for argument in arguments for x in terms(argument) if not isinstance(x, Word)]
        if primitive != "shift_signed":
            self.require(not any(isinstance(x, _Shifted) for x in given), "a shift is not undone")
        fractions = [k for k, x in enumerate(given) if isinstance(x, _Fraction)]
        expected = [len(given) - 2] if primitive.endswith("times_q") else []  # just before q
        self.require(fractions == expected, _FRACTIONS)
        lanes = (x.x if isinstance(x, _Shifted | _Fused | _Fraction) else x for x in given)
        counts = (
            x.count if isinstance(x, AbstractLanes) else len(x)
            for x in lanes
            if not isinstance(x, int)
        )
        self.count = max(counts, default=1)
        if primitive == "convert":
            return self._converted(self.lanes(arguments[0], self.count), arguments[1])
        arguments = [
            x.astype(self.bounds_type) if isinstance(x, np.ndarray) else x for x in arguments
        ]
        self.require(hasattr(self, f"_{primitive}"), "this is code for packed words")
        result = getattr(self, f"_{primitive}")(*arguments)
        if not isinstance(result, AbstractLanes) or SIGNATURES[primitive][0] != "vec":
            return result
        if primitive == "sub_if_above" and not self.lane.signed:  # for `signed_mod` to read
            return self.recognised(result)
        self.note_headroom(result)
        return self.recognised(self.wrapped_to(result, self.lane))

    def keep(self, numbers: Any, value: Any, location: Location) -> None:
        self.location = location
        self.require(not isinstance(value, _Shifted), "a shift is not undone")
        self.require(not isinstance(value, _Fraction), _FRACTIONS)
        super().keep(numbers, value, location)

    def require(self, condition: Any, reason: str) -> None:
        """Fail the proof unless the condition holds. It must not depend on the operands."""
        if not np.all(condition):
            raise NotProvenError(self.location, reason)

    def as_lanes(self, x: Any) -> AbstractLanes:
        x = self.lanes(x, self.count)
        self.require(x.count == self.count, "an operation on constants alone is not understood")
        return self.wrapped_to(x, self.lane) if not self.lane.signed else x

    def require_constants(self, *constants: Any) -> None:
        self.require(
            not any(isinstance(c, AbstractLanes) for c in constants),
            "an operand is taken for a constant",
        )

    def note_headroom(self, x: AbstractLanes) -> None:
        """Where lanes wrap round on purpose, there is none to speak of."""
        unwrapped = [
            known.precision > 1
            for b, known in zip(self.moduli, x.congruences, strict=True)
            if known and not b.wraps
        ]
        if (
            unwrapped
            and (counted := reduce(np.logical_or, unwrapped) & (x.size <= self.lane.high)).any()
        ):
            bits = log2(self.lane.high / max(1, np.where(counted, x.size, 0).max()))
            self.headroom[self.location.function] = min(
                bits, self.headroom.get(self.location.function, inf)
            )

    def _converted(self, x: AbstractLanes, word: Word) -> AbstractLanes:
        if self.lane.floating:  # C does not say what becomes of a double that is out of range
            low, high = max(word.low, self.lane.low // 2), min(word.high, self.lane.high // 2)
            self.require((low <= x.low) & (x.high <= high), "this conversion may be out of range")
        return self.as_word(x, word)

    def _add(self, a: Any, b: Any) -> AbstractLanes:
        return self.sum(self.as_lanes(a), self.as_lanes(b), 1)

    def _sub(self, a: Any, b: Any) -> AbstractLanes:
        return self.sum(self.as_lanes(a), self.as_lanes(b), -1)

    def _mul_low(self, a: Any, b: Any) -> AbstractLanes:
        x = self.as_lanes(a)
        if isinstance(b, AbstractLanes):
            return self.product(x, self.as_lanes(b))
        # A multiple of an odd k is divided exactly by the product with k's inverse.
        if isinstance(b, int) and b % 2 and (k := pow(b, -1, 1 << self.W)) > 1:
            quotient, exact = self.divided(x, k)
            if exact.any():
                return self.unknown_where(
                    quotient, ~exact, f"this is not shown to be a multiple of {k}"
                )
        return self.times(x, b)

    def _masked(self, a: Any, mask: int) -> AbstractLanes:
        self.require(mask >= 0 and (mask & (mask + 1)) == 0, "this mask is not understood")
        return self.modulo(self.as_lanes(a), mask + 1, 0, mask)

    def _shift_left(self, a: Any, k: int) -> _Shifted:
        self.require(0 <= k < self.W, "this shift is out of range")
        return _Shifted(self.as_lanes(a), k)

    def _shift_signed(self, a: Any, k: int) -> AbstractLanes:
        self.require(isinstance(a, _Shifted) and a.k == k, "this shift undoes none to the left")
        half = 1 << (self.W - k - 1)
        return self.modulo(a.x, 2 * half, -half, half - 1)

    def _shift_right(self, a: Any, k: int) -> AbstractLanes:
        self.require(0 <= k < self.W, "this shift is out of range")
        quotient, exact = self.divided(
            self.wrapped_to(self.as_lanes(a), Word(self.W, False)), 1 << k
        )
        return self.unknown_where(
            quotient, ~exact, f"this is not shown to be a multiple of {1 << k}"
        )

    def _add_if_below(self, a: Any, low: int, q: int) -> AbstractLanes:
        return self._raised_if_below(self.as_lanes(a), low, q)

    def _raised_if_below(self, x: AbstractLanes, low: int, q: int) -> AbstractLanes:
        self.require(q > 0, "the modulus is not positive")
        some, every = x.low < low, x.high < low
        least = np.where(every, x.low + q, np.where(some, np.minimum(x.low + q, low), x.low))
        most = np.where(every, x.high + q, np.where(some, np.maximum(x.high, low - 1 + q), x.high))
        return self.modulo(x, q, least, most)

    def _sub_if_above(self, a: Any, high: int, q: int) -> AbstractLanes:
        self.require(q > 0, "the modulus is not positive")
        x = self.as_lanes(a)
        some, every = x.high > high, x.low > high
        least = np.where(every, x.low - q, np.where(some, np.minimum(x.low, high + 1 - q), x.low))
        most = np.where(every, x.high - q, np.where(some, np.maximum(x.high - q, high), x.high))
        return self.modulo(x, q, least, most)

    def _add_if_negative(self, a: Any, q: int) -> AbstractLanes:
        x = self.wrapped_to(self.lanes(a, self.count), Word(self.W, True))
        return self.unknown_where(
            self._raised_if_below(x, 0, q), x.low < -q, f"this may be below -{q}"
        )

    def _sub_if_reached(self, a: Any, q: int) -> AbstractLanes:
        return self.unknown_where(
            self._sub_if_above(a, q - 1, q), self.as_lanes(a).low < 0, "this may be negative"
        )

    def _montgomery(self, a: Any, c: Any, c_q: Any, q: int) -> AbstractLanes:
        self.require_constants(c, c_q)
        wrong = (c_q * q - c) % (1 << self.W) != 0
        result = self._over_word(self.times(self.as_lanes(a), c), q)
        return self.unknown_where(result, wrong, "its two constants do not match")

    def _montgomery_product(self, a: Any, b: Any, inverse: int, q: int) -> AbstractLanes:
        return self._narrowed(self.product(self.as_lanes(a), self.as_lanes(b)), inverse, q)

    def _narrowed(self, x: AbstractLanes, inverse: int, q: int) -> AbstractLanes:
        self.require(inverse * q % (1 << self.W) == 1, f"{inverse} is not the inverse of {q}")
        result = self._over_word(x, q)
        self._check_wide((result.low < self.lane.low) | (result.high > self.lane.high))
        return result

    def _narrowed_by_sum(self, x: AbstractLanes, inverse: int, q: int) -> AbstractLanes:
        """It gives (x + k·q)/2^W for k = x·inverse, which is −narrowed(−x, −inverse, q)."""
        negative = self.times(self.with_long_bounds(x), -1)
        return self.times(self._narrowed(negative, -inverse, q), -1)

    def _over_word(self, x: AbstractLanes, q: int) -> AbstractLanes:
        """Return (x − k·q)/2^W, for a k that fits a lane, and that makes the division exact."""
        self.require(q > 0 and q % 2, "Montgomery's reduction needs a positive, odd modulus")
        x = self.with_long_bounds(x)
        low = -((self.lane.high * q - x.low) >> self.W)  # rounded up
        high = (x.high - self.lane.low * q) >> self.W
        return self.modulo(self.times(x, pow(2, -self.W, q)), q, low, high)

    def _barrett(self, a: Any, c: Any, c_q: Any, q: int) -> AbstractLanes:
        return self._by_quotient(self.as_lanes(a), c, c_q, q, self.W - 1, rounded=True)

    def _barrett_floor(self, a: Any, c: Any, c_q: Any, q: int) -> AbstractLanes:
        return self._by_quotient(self.as_lanes(a), c, c_q, q, self.W, rounded=False)

    def _reduce(self, a: Any, inverse: int, q: int) -> AbstractLanes:
        return self._barrett(a, 1, inverse, q)

    def _reduce_floor(self, a: Any, inverse: int, q: int) -> AbstractLanes:
        return self._barrett_floor(a, 1, inverse, q)

    def _reduce_closely(self, a: Any, inverse: int, k: int, q: int) -> AbstractLanes:
        self.require(1 <= k <= self.W - 2, "this shift is out of range")
        return self._by_quotient(self.as_lanes(a), 1, inverse, q, self.W + k, rounded=True)

    def _reduce_by_top(self, a: Any, inverse: int, q: int) -> AbstractLanes:
        """It reduces x without its lower bits, and those bits are then added back."""
        self.require(inverse >= 0, "this inverse is negative")
        x, half = self.as_lanes(a), self.W // 2
        top = replace(x, low=(x.low >> half) << half, high=(x.high >> half) << half)
        result = self._by_quotient(top, 1, inverse >> half, q, self.W - 1, rounded=True)
        return replace(result, high=result.high + (1 << half) - 1)

    def _barrett_rough(self, a: Any, c: Any, c_q: Any, q: int) -> AbstractLanes:
        """The product that its quotient leaves out is at most 2^62, and so worth q/4."""
        self.require_constants(c_q)
        x, most = self.as_lanes(a), self.lane.high - HALF_LIMB
        c_q = np.array(c_q, object, ndmin=1)
        c_q = np.where(c_q > most, c_q - (1 << self.W), c_q)
        result = self._by_quotient(x, c, c_q, q, self.W, rounded=False)
        result = replace(result, low=result.low - q // 4 - 1, high=result.high + q // 4 + 1)
        return self.unknown_where(result, x.high > most, "its upper half may overflow")

    def _rounded_product(self, a: Any, b: Any, inverse: int, k: int, q: int) -> AbstractLanes:
        """Its quotient is that of the product as a double, which is off by 2^−53 of it at most."""
        self.require(1 <= k <= self.W - 2, "this shift is out of range")
        x = self.as_lanes(a)
        x = self.product(x, self.as_lanes(b)) if isinstance(b, AbstractLanes) else self.times(x, b)
        off = (x.size >> self.W) + 1
        double = replace(x, low=x.low - off, high=x.high + off)
        result = self._by_quotient(double, 1, inverse, q, self.W + k, rounded=True)
        return replace(result, low=result.low - off, high=result.high + off)

    def _by_quotient(
        self, x: AbstractLanes, c: Any, c_q: Any, q: int, shift: int, rounded: bool
    ) -> AbstractLanes:
        """x·c − q·[x·c_q/2^shift] is x·error/2^shift, and q times what the brackets cut off."""
        self.require_constants(c, c_q)
        self.require(q > 0, "the modulus is not positive")
        self.require(not rounded or c_q != self.lane.low, "this product may saturate")
        big = self.with_long_bounds(x)
        c_big, c_q = (np.array(y, big.low.dtype, ndmin=1) for y in (c, c_q))
        error = (c_big << shift) - q * c_q
        least, most = self.scaled_bounds(big, error)
        # All terms are 2^shift times too large. The brackets cut off from −1/2 to 1/2 if they
        # round, and from 0 to 1 if not. They reach the upper end only where a double rounds a tie
        # down.
        half = (q << (shift - 1)) if rounded else 0
        open_end = 0 if self.lane.floating else 1
        low = -((half - least) >> shift)
        high = (most + (q << shift) - half - open_end) >> shift
        result = self.modulo(x if isinstance(c, int) and c == 1 else self.times(x, c), q, low, high)
        if self.lane.floating:
            # The quotient is rounded by a sum with 1.5·2^52, and a product's error stays exact.
            quotient = (x.size * abs(c_q).max()) >> shift
            result = self.unknown_where(
                result, quotient >= (1 << (self.W - 2)), "its quotient may be too large"
            )
        return result

    def _fraction(self, a: Any, low: Any, high: Any) -> _Fraction:
        self.require_constants(low, high)
        low, high = (np.array(half, object, ndmin=1) for half in (low, high))
        return _Fraction(self.as_lanes(a), (high << self.W) + low)

    def _times_q(self, t: _Fraction, q: int) -> AbstractLanes:
        half = 1 << (self.W - 1)
        return self._by_fraction(t.x, t.w, q, drift=(-half, half), addend=half)

    def _add_times_q(self, a: Any, t: _Fraction, q: int, sign: int = 1) -> AbstractLanes:
        """The sum may be modulo another prime of a lift, so the product is recognised first."""
        return self.sum(self.as_lanes(a), self.recognised(self._times_q(t, q)), sign)

    def _sub_times_q(self, a: Any, t: _Fraction, q: int) -> AbstractLanes:
        """`_by_fraction` rules out a tie, so rounding −t·q gives the negative."""
        return self._add_times_q(a, t, q, -1)

    def _plantard(self, a: Any, low: Any, high: Any, q: int) -> AbstractLanes:
        bias = BIAS << self.W
        drift = bias - (1 << self.W) + 1, bias
        return self._by_fraction(self.as_lanes(a), joined(low, high, self.W), q, drift, addend=0)

    def _plantard_joined(self, a: Any, w0: Any, w1: Any, q: int) -> AbstractLanes:
        self.require_constants(w0, w1)
        low, high = halves(np.broadcast_to(w0, self.count), w1)
        return self._plantard(a, low, high, q)

    def _plantard_narrowed(self, x: AbstractLanes, low: int, high: int, q: int) -> AbstractLanes:
        drift, addend = (1 - (1 << self.W), 0), (1 << (self.W - 1)) + q // 2
        return self._by_fraction(x, joined(low, high, self.W), q, drift, addend)

    def _by_fraction(
        self, x: AbstractLanes, w: Any, q: int, drift: tuple[int, int], addend: int
    ) -> AbstractLanes:
        """Return ⌊(t·q + addend)/2^W⌋, where t is a lane, and t·2^W ≡ x·w + u modulo 2^2W.

        The *drift* u lies between the given ends. Write w·q = c·2^2W + e, with a small e. Then
        t·q·2^W = r·2^2W + x·e + u·q, for some r ≡ x·c (mod q). The result is that r, provided that
        x·e + u·q + addend·2^W lies strictly between 0 and 2^2W.
        """
        self.require(q > 0, "the modulus is not positive")
        W, w = self.W, np.array(w, object, ndmin=1)
        c = (w * q + (1 << (2 * W - 1))) >> (2 * W)
        long = replace(x, low=x.low.astype(object), high=x.high.astype(object))
        least, most = self.scaled_bounds(long, w * q - (c << (2 * W)))
        least, most = least + drift[0] * q, most + drift[1] * q
        low = -((most - ((self.lane.low * q) << W)) >> (2 * W))  # rounded up
        high = (((self.lane.high * q) << W) - least) >> (2 * W)
        result = self.modulo(self.times(x, c.astype(self.bounds_type)), q, low, high)
        is_exact = (least + (addend << W) > 0) & (most + (addend << W) < 1 << (2 * W))
        return self.unknown_where(result, ~is_exact, "its constant is not precise enough")

    def _raised(self, a: Any, multiple: int) -> AbstractLanes:
        self.require(multiple != 0, "this is no multiple of a modulus")
        x = self.as_lanes(a)
        return self.modulo(x, abs(multiple), x.low + multiple, x.high + multiple)

    def _factor_52(self, a: Any) -> AbstractLanes:
        x = self.as_lanes(a)
        return self.unknown_where(
            x, (x.low < 0) | (x.high > (1 << FUSED) - 1), "this may not fit 52 bits"
        )

    def _montgomery_52(self, a: Any, c: Any, c_q: Any, q: int) -> AbstractLanes:
        self.require_constants(c, c_q)
        wrong = ((c_q * q - c) % (1 << FUSED) != 0) | ((c >> FUSED) != 0)
        result = self._over_52(self.times(self._factor_52(a), c), q)
        return self.unknown_where(result, wrong, "its two constants do not match")

    def _mul_52(self, a: Any, b: Any) -> _Fused:
        return _Fused(self.product(self._factor_52(a), self._factor_52(b)), 1)

    def _mul_add_52(self, total: _Fused, a: Any, b: Any) -> _Fused:
        self.require(total.terms < _MOST_TERMS, "this sum has too many terms")
        return _Fused(self.sum(total.x, self._mul_52(a, b).x, 1), total.terms + 1)

    def _narrowed_52(self, total: _Fused, inverse: int, q: int) -> AbstractLanes:
        self.require(inverse * q % (1 << FUSED) == 1, f"{inverse} is not the inverse of {q}")
        return self._over_52(total.x, q)

    def _over_52(self, x: AbstractLanes, q: int) -> AbstractLanes:
        """Do as `_over_word` does, on 52 bits and for a k without a sign."""
        self.require(0 < q < 1 << FUSED and q % 2, "this needs an odd modulus below 2^52")
        low = -((((1 << FUSED) - 1) * q - x.low) >> FUSED)
        return self.modulo(self.times(x, pow(2, -FUSED, q)), q, low, x.high >> FUSED)

    def _spread(self, a: Any) -> tuple[Any, ...]:
        return (a,)

    def _paired(self, a: Any, b: Any) -> tuple[Any, ...]:
        return a, b

    def _mul_wide(self, a: Any, b: Any) -> AbstractLanes:
        first, *second = (
            self.product(*map(self.as_lanes, pair)) for pair in zip(terms(a), terms(b), strict=True)
        )
        return self._add_wide(first, second[0]) if second else first

    def _add_wide(self, a: AbstractLanes, b: AbstractLanes, sign: int = 1) -> AbstractLanes:
        total = self.sum(self.with_long_bounds(a), self.with_long_bounds(b), sign)
        self._check_wide((total.low < self.wide.low) | (total.high > self.wide.high))
        return self.wrapped_to(total, self.wide)

    def _sub_wide(self, a: AbstractLanes, b: AbstractLanes) -> AbstractLanes:
        return self._add_wide(a, b, -1)

    def _mul_add_wide(self, x: AbstractLanes, a: Any, b: Any) -> AbstractLanes:
        return self._add_wide(x, self._mul_wide(a, b))

    def _mul_sub_wide(self, x: AbstractLanes, a: Any, b: Any) -> AbstractLanes:
        return self._sub_wide(x, self._mul_wide(a, b))

    def _convolved(self, f: Any, below: Any, above: Any) -> AbstractLanes:
        f, below, above = map(self.as_lanes, (f, below, above))

        def shuffled(a: AbstractLanes, b: AbstractLanes, picks: tuple[int, int]) -> AbstractLanes:
            return self.gathered(a, b, shuffle_places(self.count, picks))

        f0, f1, shifted = (
            shuffled(f, f, (0, 0)),
            shuffled(f, f, (1, 1)),
            shuffled(below, above, (1, 2)),
        )
        return self._add_wide(self.product(f0, above), self.product(f1, shifted))

    def _add_convolved(self, x: AbstractLanes, f: Any, below: Any, above: Any) -> AbstractLanes:
        return self._add_wide(x, self._convolved(f, below, above))

    def _low_words(self, x: AbstractLanes) -> AbstractLanes:
        return x  # `apply` wraps it round to a lane

    def _check_wide(self, overflows: Any) -> None:
        """A vector wraps round, but in plain C this is undefined."""
        self.require(
            self.width > 1 or not overflows.any(), f"this may overflow {self.wide.bits} bits"
        )

    def _add_mod(self, a: Any, b: Any, q: int, sign: int = 1) -> AbstractLanes:
        x, y = self.as_lanes(a), self.as_lanes(b)
        result = self.modulo(self.sum(x, y, sign), q, 0, q - 1)
        return self.unknown_where(
            result, (x.high >= q) | (y.high >= q), f"this may not be below {q}"
        )

    def _sub_mod(self, a: Any, b: Any, q: int) -> AbstractLanes:
        return self._add_mod(a, b, q, -1)

    def _mul_mod(self, a: Any, b: Any, d: int, inverse: int, k: int) -> AbstractLanes:
        return self._least_product(a, b, self._divisor(d, inverse, k), 1)

    def _montgomery_mod(self, a: Any, b: Any, inverse: int, q: int) -> AbstractLanes:
        self.require(inverse * q % (1 << self.W) == 1, f"{inverse} is not the inverse of {q}")
        return self._least_product(a, b, q, pow(2, -self.W, q))

    def _goldilocks(self, a: Any, b: Any) -> AbstractLanes:
        return self._least_product(a, b, GOLDILOCKS, pow(2, -self.W, GOLDILOCKS))

    def _least_product(self, a: Any, b: Any, q: int, factor: int) -> AbstractLanes:
        x = self.as_lanes(a)
        y = self.as_lanes(b) if isinstance(b, AbstractLanes) else None
        whole = self.product(x, y) if y else self.times(x, b)
        result = self.modulo(whole if factor == 1 else self.times(whole, factor), q, 0, q - 1)
        return self.unknown_where(result, (y.high if y else b) >= q, f"this may not be below {q}")

    def _signed_mod(self, a: Any, d: int, inverse: int, k: int) -> AbstractLanes:
        q = self._divisor(d, inverse, k)
        return self.modulo(
            self.wrapped_to(self.lanes(a, self.count), Word(self.W, True)), q, 0, q - 1
        )

    def _divisor(self, d: int, inverse: int, k: int) -> int:
        self.require(0 <= k < self.W - 1, "this shift is out of range")
        normal = (d >> (self.W - 1)) == 1 and d % (1 << k) == 0
        self.require(
            normal and inverse == ((1 << (2 * self.W)) - 1) // d - (1 << self.W),
            "its constants do not match",
        )
        return d >> k
