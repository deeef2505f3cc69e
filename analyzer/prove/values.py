"""The abstract domain: what the prover knows of a lane, and how arithmetic changes that.

It knows two things. One is an interval that holds the lane's integer, for all operands. The other
is a congruence for each working modulus m: the integer is congruent to a polynomial in the
operands' coefficients, modulo a divisor of m that is called its *precision*. The polynomial is
never written out. It is kept as its values at a few random points.

Take q = 3329, and a lane that holds f0 + f1. Its interval is [0, 6656], and its precision is 3329.
A reduction changes the interval and keeps the congruence. An overflow of 16 bits would add a
multiple of 2¹⁶, so the precision would fall to gcd(3329, 2¹⁶) = 1, and nothing would be known. That
is no fault by itself, since a vector may carry idle lanes. It fails the proof if it reaches a
result.

All methods work on many lanes at once, in numpy arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from analyzer.field.batch import Array
from analyzer.prove.batches import Limits
from analyzer.prove.failure import Location, NotProvenError
from analyzer.prove.memory import UNKNOWN, UNWRITTEN
from analyzer.prove.points import CentredIntegers, Points
from analyzer.prove.program import Word
from analyzer.prove.residues import Residues

_FAR = 1 << 62  # outside any short lane, and inside an int64


class Congruence(NamedTuple):
    """For one working modulus: the lane is congruent to a polynomial, modulo `precision`."""

    precision: Array  # a divisor of the working modulus; at 1, nothing is known
    at_points: Array  # the polynomial's values, as [lane, point]


@dataclass(frozen=True)
class AbstractLanes:
    """An array with one entry holds for all lanes. Only `at_points` always has a row for each."""

    count: int
    low: Array
    high: Array
    degree: Array  # of its polynomials: 1, 2, or 0 if they are zero
    cause: Array  # the number of the first place where knowledge was lost, or 0
    congruences: tuple[Congruence | None, ...]  # None where nothing is known in any lane

    @property
    def size(self) -> Array:
        return np.maximum(-self.low, self.high)

    def per_lane(self) -> "AbstractLanes":
        """Return the same, with an entry for each lane in every array."""
        full = partial(np.broadcast_to, shape=self.count)
        congruences = (c and Congruence(full(c.precision), c.at_points) for c in self.congruences)
        low, high, degree, cause = map(full, (self.low, self.high, self.degree, self.cause))
        return AbstractLanes(self.count, low, high, degree, cause, (*congruences,))


class AbstractValues:
    """Stores lanes by number, and has the operations that all rules are made of."""

    limits = Limits()

    def __init__(self, points: Points, lane: Word, coarse: bool = False) -> None:
        """With `coarse`, lanes that are worked out together share one interval. That is quick."""
        self.coarse = coarse
        self.points, self.moduli, self.lane = points, points.moduli, lane
        # A product of two 32-bit bounds fits an int64. Rules that go further use
        # `with_long_bounds`.
        narrow = lane.bits <= 32 and max(modulus.m for modulus in self.moduli) <= 1 << 32
        self.bounds_type: Any = np.int64 if narrow else object
        self.causes = {(Location(0), "its modulus is left or changed"): 0}
        self.tests = 1  # identities that the proof has taken from the random points
        self.location = Location(0)  # of the operation at hand
        self.store = self.constant(np.zeros(UNKNOWN + 1, int))
        reasons = {UNWRITTEN: "never written", UNKNOWN: "left over by a transposition or a store"}
        for number, reason in reasons.items():
            lane_of_zero = self.constant(np.zeros(1, int))
            unknown = self.unknown_where(
                lane_of_zero, True, f"it comes from a lane that was {reason}"
            )
            self.keep(np.array([number]), unknown, self.location)

    def grow(self, size: int) -> None:
        def longer(old: Array) -> Array:
            new = np.zeros((size, *old.shape[1:]), old.dtype)
            new[: len(old)] = old
            return new

        x = self.store
        congruences = tuple(c and Congruence(*map(longer, c)) for c in x.congruences)
        low, high, degree, cause = map(longer, (x.low, x.high, x.degree, x.cause))
        self.store = AbstractLanes(size, low, high, degree, cause, congruences)

    def fetch(self, numbers: Array, word: Word, location: Location) -> AbstractLanes:
        self.location, x = location, self.store
        low, high, degree, cause = (y[numbers] for y in (x.low, x.high, x.degree, x.cause))
        stored = [*filter(None, x.congruences)]
        precisions = [c.precision[numbers] for c in stored]
        if self.coarse and all((y == y[:1]).all() for y in (degree, cause, *precisions)):
            low, high = low.min(keepdims=True), high.max(keepdims=True)
            degree, cause, *precisions = (y[:1] for y in (degree, cause, *precisions))
        congruences = tuple(
            Congruence(precision, c.at_points[numbers]) if (precision > 1).any() else None
            for precision, c in zip(precisions, stored, strict=True)
        )
        return self.as_word(
            AbstractLanes(len(numbers), low, high, degree, cause, congruences), word
        )

    def as_word(self, x: AbstractLanes, word: Word) -> AbstractLanes:
        """Read x as this type. An unsigned lane may hold the two's complement of a negative value,
        so it is left as it is until its next use says whether that is meant.
        """
        return x if word == self.lane and not word.signed else self.wrapped_to(x, word)

    def keep(self, numbers: Array, value: Any, location: Location) -> None:
        self.location = location
        x, store = self.lanes(value, len(numbers)), self.store
        store.low[numbers], store.high[numbers] = x.low, x.high
        store.degree[numbers], store.cause[numbers] = x.degree, x.cause
        for new, stored in zip(x.congruences, filter(None, store.congruences), strict=True):
            stored.precision[numbers] = new.precision if new else 1
            if new:
                stored.at_points[numbers] = new.at_points

    def constant(self, values: Array) -> AbstractLanes:
        """Return lanes with these bounds and the zero polynomial, which is true only of a 0."""
        count, bounds = len(values), values.astype(self.bounds_type)
        congruences = tuple(
            Congruence(
                np.full(count, modulus.m, self.bounds_type),
                np.zeros((count, modulus.columns), modulus.dtype),
            )
            for modulus in self.moduli
        )
        degree, cause = np.zeros(count, np.int8), np.zeros(count, np.int32)
        return AbstractLanes(count, bounds, bounds.copy(), degree, cause, congruences)

    def lanes(self, value: Any, count: int) -> AbstractLanes:
        """Take a value as data. A constant other than 0 has no place in a linear form."""
        if isinstance(value, AbstractLanes):
            return value
        values = np.broadcast_to(np.array(value, object), count)
        reason = "a constant is taken for an operand"
        return self.unknown_where(self.constant(values), values != 0, reason)

    def operand(self, name: str) -> AbstractLanes:
        x = self.constant(np.zeros(self.points.sizes[name], int))
        pairs = zip(filter(None, x.congruences), self.points.raw[name], strict=True)
        congruences = tuple(Congruence(c.precision, at_points) for c, at_points in pairs)
        low, high = self.points.ends(name)
        return AbstractLanes(
            x.count, x.low + low, x.high + high, x.degree + 1, x.cause, congruences
        )

    def _causes(self, x: AbstractLanes, where: Any, reason: str) -> Array:
        """Return the causes of x, with this one added in those lanes. An earlier cause stays."""
        number = self.causes.setdefault((self.location, reason), len(self.causes))
        return np.where(where & (x.cause == 0), number, x.cause)

    def _whole_range(self, x: AbstractLanes, where: Array, word: Word) -> tuple[Array, Array]:
        """Return the bounds of x, with those of the word in the given lanes."""
        low, high = (np.array(end, self.bounds_type) for end in (word.low, word.high))
        return np.where(where, low, x.low), np.where(where, high, x.high)

    def unknown_where(self, x: AbstractLanes, where: Any, reason: str) -> AbstractLanes:
        """Give up all knowledge of those lanes. That does no harm unless they reach a result."""
        if not np.any(where):
            return x
        where = np.array(where, bool, ndmin=1)
        low, high = self._whole_range(x, where, self.lane)
        congruences = tuple(
            c and Congruence(np.where(where, 1, c.precision), c.at_points) for c in x.congruences
        )
        cause = self._causes(x, where, reason)
        return AbstractLanes(x.count, low, high, x.degree, cause, congruences)

    def _no_congruence_where(self, x: AbstractLanes, where: Array, reason: str) -> AbstractLanes:
        """Give up the congruences of those lanes, and keep their intervals."""
        return replace(self.unknown_where(x, where, reason), low=x.low, high=x.high)

    def wrapped_to(self, x: AbstractLanes, word: Word) -> AbstractLanes:
        """Fit x into a type. If it may overflow, it stays known only modulo a power of two."""
        if not (overflows := (x.low < word.low) | (x.high > word.high)).any():
            return x
        if word.floating:
            reason = f"this may pass the {word.bits} bits that are exact"
            return self.unknown_where(x, overflows, reason)
        if word.high > _FAR * 2 and self.bounds_type is not object:
            raise NotProvenError(self.location, "this type is wider than the workload needs")
        weakened, congruences = np.zeros(len(overflows), bool), []
        for c, modulus in zip(x.congruences, self.moduli, strict=True):
            if c and (kept := gcd(modulus.m, 1 << word.bits)) < modulus.m:
                precision = np.where(overflows, np.gcd(c.precision, kept), c.precision)
                weakened = weakened | (precision != c.precision)
                c = Congruence(precision, c.at_points)
            congruences.append(c)
        low, high = self._whole_range(x, overflows, word)
        cause = self._causes(x, weakened, f"this may overflow {word.bits} bits")
        return self.recognised(AbstractLanes(x.count, low, high, x.degree, cause, (*congruences,)))

    def gathered(self, a: AbstractLanes, b: AbstractLanes, places: Array) -> AbstractLanes:
        """Return the lanes at these places, if those of a are followed by those of b."""
        a, b = a.per_lane(), b.per_lane()

        def picked(x: Array, y: Array) -> Array:
            return np.concatenate([x, y])[places]

        congruences = tuple(
            Congruence(*map(picked, x, y)) if x and y else None
            for x, y in zip(a.congruences, b.congruences, strict=True)
        )
        low, high, degree, cause = map(
            picked, (a.low, a.high, a.degree, a.cause), (b.low, b.high, b.degree, b.cause)
        )
        return AbstractLanes(len(places), low, high, degree, cause, congruences)

    def with_long_bounds(self, x: AbstractLanes) -> AbstractLanes:
        """Return x with its bounds as Python's integers, if an int64 could overflow."""
        if self.lane.bits <= 16:
            return x
        return replace(x, low=x.low.astype(object), high=x.high.astype(object))

    def _combined(
        self,
        x: AbstractLanes,
        y: AbstractLanes,
        operation: Callable[[Residues, Array, Array], Array],
    ) -> AbstractLanes:
        """Apply the operation to the congruences. The caller sets the interval and the degree."""
        congruences: list[Congruence | None] = []
        for modulus, a, b in zip(self.moduli, x.congruences, y.congruences, strict=True):
            if a and b:
                same = np.array_equal(a.precision, b.precision)
                precision = a.precision if same else np.gcd(a.precision, b.precision)
                at_points = operation(modulus, a.at_points, b.at_points)
                congruences.append(Congruence(precision, at_points))
            else:
                congruences.append(None)
        return replace(x, cause=np.where(x.cause, x.cause, y.cause), congruences=(*congruences,))

    def sum(self, x: AbstractLanes, y: AbstractLanes, sign: int) -> AbstractLanes:
        """Return x ± y over the integers, with no overflow yet."""
        if sign > 0:
            total, low, high = self._combined(x, y, Residues.add), x.low + y.low, x.high + y.high
        else:
            total, low, high = self._combined(x, y, Residues.sub), x.low - y.high, x.high - y.low
        total = replace(total, low=low, high=high, degree=np.maximum(x.degree, y.degree))
        mixed = x.degree * y.degree == 2
        return self._no_congruence_where(total, mixed, "an operand is added to a product")

    def product(self, x: AbstractLanes, y: AbstractLanes) -> AbstractLanes:
        """Return x·y over the integers. The random test's bound holds only up to degree 2."""
        corners = [a * b for a in (x.low, x.high) for b in (y.low, y.high)]
        low, high = reduce(np.minimum, corners), reduce(np.maximum, corners)
        degree = np.where(x.degree * y.degree, 2, 0).astype(np.int8)
        whole = replace(self._combined(x, y, Residues.mul), low=low, high=high, degree=degree)
        too_high = x.degree * y.degree > 1
        return self._no_congruence_where(whole, too_high, "a product is multiplied again")

    def times(self, x: AbstractLanes, constant: Any) -> AbstractLanes:
        """Return x times a constant, or times one for each lane, over the integers."""
        low, high = self.scaled_bounds(x, constant)
        congruences = tuple(
            c and Congruence(c.precision, modulus.times(c.at_points, constant))
            for modulus, c in zip(self.moduli, x.congruences, strict=True)
        )
        return replace(x, low=low, high=high, congruences=congruences)

    def scaled_bounds(self, x: AbstractLanes, c: Any) -> tuple[Array, Array]:
        shared = len(x.low) == 1 and isinstance(c, np.ndarray)
        ends = [y * k for y in (x.low, x.high) for k in ((c.min(), c.max()) if shared else (c,))]
        return reduce(np.minimum, ends), reduce(np.maximum, ends)

    def modulo(self, x: AbstractLanes, q: int, low: Any, high: Any) -> AbstractLanes:
        """Return x plus an unknown multiple of q, which leaves it in this range."""
        congruences: list[Congruence | None] = []
        for modulus, c in zip(self.moduli, x.congruences, strict=True):
            shared = gcd(modulus.m, q)
            if c and 1 < shared < modulus.m:
                c = Congruence(np.gcd(c.precision, shared), c.at_points)
            congruences.append(c if shared > 1 else None)
        if self.bounds_type is not object:  # so far outside a lane, it is all the same
            low, high = np.clip(low, -_FAR, _FAR), np.clip(high, -_FAR, _FAR)
        ends = (np.array(y, self.bounds_type, ndmin=1) for y in (low, high))
        low, high = np.broadcast_arrays(*ends)
        result = replace(x, low=low, high=high, congruences=tuple(congruences))
        if any(x.congruences) and not any(congruences):
            reason = f"its operand is not known modulo {q}"
            return replace(result, cause=self._causes(x, True, reason))
        return result

    def divided(self, x: AbstractLanes, k: int) -> tuple[AbstractLanes, Array]:
        """Return x/k, and the lanes that k is shown to divide. The quotient holds for those."""
        x, m = x.per_lane(), self.moduli[0].m
        if not (c := x.congruences[0]) or m % k or k == m:
            return x, np.zeros(len(x.low), bool)
        self.count_tests(len(x.low))
        exact = (c.precision % k == 0) & ~(c.at_points % k).any(axis=1)
        quotient = Congruence(np.where(exact, c.precision // k, 1), c.at_points // k)
        others = (None,) * (len(x.congruences) - 1)
        low, high = -(-x.low // k), x.high // k
        return replace(x, low=low, high=high, congruences=(quotient, *others)), exact

    def recognised(self, x: AbstractLanes) -> AbstractLanes:
        """Carry knowledge from one modulus to the others, where a lane is a known integer.

        Two integers in the centred range of m that are congruent modulo m are equal. So a centred
        lane that has the residues of an operand's coefficient, or of a lift's digit, is that
        integer.
        """
        for known in self.points.recognisable:
            if not (c := x.congruences[known.working]):
                continue
            m = known.modulus
            centred = (x.low >= -(m // 2)) & (x.high <= (m - 1) // 2)
            centred = centred & np.isin(x.degree, (0, known.degree))
            if not centred.any():
                continue
            wanted = centred & (c.precision % m == 0)
            if known.working and all(x.congruences):
                # Leave lanes alone that are known modulo every working modulus already.
                pairs = zip(filter(None, x.congruences), self.moduli, strict=True)
                gaps = (own.precision != modulus.m for own, modulus in pairs)
                wanted = wanted & reduce(np.logical_or, gaps)
            lanes = np.flatnonzero(np.broadcast_to(wanted, x.count))
            self.count_tests(len(lanes) * len(known.low))
            places = known.places(c.at_points[lanes])
            if (found := places >= 0).any():
                x = self._replaced(x.per_lane(), lanes[found], known, places[found])
        return x

    def _replaced(
        self, x: AbstractLanes, lanes: Array, known: CentredIntegers, places: Array
    ) -> AbstractLanes:
        """Return x with all that is known of those integers in those lanes."""
        low, high, cause, congruences = x.low.copy(), x.high.copy(), x.cause.copy(), []
        low[lanes] = np.maximum(low[lanes], known.low[places])
        high[lanes], cause[lanes] = np.minimum(high[lanes], known.high[places]), 0
        for modulus, c, at_points in zip(self.moduli, x.congruences, known.at_points, strict=True):
            if c:
                new = Congruence(c.precision.copy(), c.at_points.copy())
            else:
                zeros = np.zeros((len(low), modulus.columns), modulus.dtype)
                new = Congruence(np.ones(len(low), self.bounds_type), zeros)
            new.precision[lanes], new.at_points[lanes] = modulus.m, at_points[places]
            congruences.append(new)
        return AbstractLanes(x.count, low, high, x.degree, cause, tuple(congruences))

    def count_tests(self, count: int) -> None:
        self.tests += count
        if self.tests > self.points.most_tests:
            reason = "the proof would rest on too many tests at random points"
            raise NotProvenError(self.location, reason)
