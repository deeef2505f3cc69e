"""A scheme: evaluation points, and the two programs that one Toom level runs."""

from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import gcd, lcm, prod

import numpy as np

from analyzer.schemes.points import (
    IntMatrix,
    Points,
    determinant,
    evaluation_matrix,
    interpolation_matrix,
    split_of,
)
from chains.errors import InputError
from chains.linear.program import Program


class WrongProgramError(InputError):
    """A program that does not compute its matrix."""


@dataclass(frozen=True)
class Scheme:
    """Both programs are proven against their matrices when the value is made."""

    points: Points
    evaluation: Program
    interpolation: Program
    name: str = field(default="", compare=False)  # in plan text; without one it is spelled out
    scale: Fraction = field(init=False)  # interpolation gives this multiple of the product

    def __post_init__(self) -> None:
        prove_evaluation(self.points, self.evaluation)
        object.__setattr__(self, "scale", prove_interpolation(self.points, self.interpolation))

    def __hash__(self) -> int:
        return hash(
            (self.points, len(self.evaluation.operations), len(self.interpolation.operations))
        )

    @property
    def split(self) -> int:
        return split_of(self.points)

    @cached_property
    def divisor(self) -> int:
        """q must be coprime to this."""
        denominators = self.evaluation.denominator * self.interpolation.denominator
        return abs(prod(self.scale.as_integer_ratio())) * denominators

    def check_modulus(self, q: int) -> None:
        if (shared := gcd(q, self.divisor)) == 1:
            return
        check_points(self.points, q)
        raise InputError(
            f"the scheme's scale or one of its divisors shares the factor {shared} with q = {q}; "
            "take another q or another scheme"
        )

    @cached_property
    def _inexact(self) -> int:
        """The denominators that its values really have, on operands that are integers."""
        program = self.interpolation
        every = replace(program, outputs=tuple(range(program.inputs + len(program.operations))))
        rows = np.array(evaluation_matrix(self.points, len(self.points)), object)
        values = (Fraction(entry) for value in every.run(list(rows)) for entry in value)
        return lcm(self.evaluation.denominator, *(value.denominator for value in values))

    def check_exact(self, q: int) -> None:
        """Modulo a q with room to spare, a division needs no inverse if it leaves no remainder."""
        if (shared := gcd(q, self._inexact)) > 1:
            raise InputError(
                f"the scheme divides by {shared} with a remainder; take another scheme"
            )

    def reordered(self, points: Points) -> "Scheme":
        """The same scheme with its points in another order."""
        outputs = tuple(self.evaluation.outputs[self.points.index(point)] for point in points)
        interpolation = self.interpolation.reading([points.index(point) for point in self.points])
        return Scheme(points, replace(self.evaluation, outputs=outputs), interpolation, self.name)


def check_points(points: Points, q: int) -> None:
    """No program can interpolate where two points are the same modulo a factor of q."""
    for x, y in combinations(points, 2):
        if (shared := gcd(determinant(x, y), q)) > 1:
            scale = interpolation_matrix(points)[0]
            raise InputError(
                f"q = {q} shares a factor with the scale {scale}: the points {x} and {y} collide "
                f"modulo {shared}; take a q coprime to {', '.join(map(str, prime_factors(scale)))}"
            )


def prime_factors(number: int) -> list[int]:
    """Ascending. A factor with no divisor below 2^21, which no points can cause, stays whole."""
    primes, trial = [], 2
    while trial * trial <= number and trial < 1 << 21:
        if number % trial == 0:
            primes.append(trial)
            while number % trial == 0:
                number //= trial
        trial += 1
    return [*primes, number] if number > 1 else primes


def prove_evaluation(points: Points, program: Program) -> None:
    _prove("evaluation", program, evaluation_matrix(points, split_of(points)), Fraction(1))


def prove_interpolation(points: Points, program: Program) -> Fraction:
    """Return the program's scale. Its outputs vote on it, so a wrong one takes the blame."""
    least, matrix = interpolation_matrix(points)
    votes = Counter(
        next(have / want for have, want in zip(*rows, strict=True) if want)
        for rows in zip(program.matrix, matrix, strict=True)
    )
    factor = next((ratio for ratio, _ in votes.most_common() if ratio), Fraction(1))
    _prove("interpolation", program, matrix, factor)
    return least * factor


def _prove(role: str, program: Program, matrix: IntMatrix, factor: Fraction) -> None:
    for index, (have, row) in enumerate(zip(program.matrix, matrix, strict=True)):
        if have != (want := tuple(factor * entry for entry in row)):
            raise WrongProgramError(
                f"{role} output o{index} is wrong: it is {_combination(have)}, "
                f"where the matrix has {_combination(want)}"
            )


def _combination(row: tuple[Fraction, ...]) -> str:
    terms = " + ".join(f"{entry}*i{index}" for index, entry in enumerate(row) if entry)
    return terms.replace("+ -", "- ") or "0"
