"""The incomplete NTT (the paper's Section 2.2): x^n + 1 splits into 2^ℓ factors x^d − ω."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import Self

import numpy as np

from analyzer.field.batch import Array, Batch, join, stack
from analyzer.field.cost import Stage
from analyzer.field.residues import WORD_MODULUS
from analyzer.plans.steps.step import Call, Kind, Problem, Step
from chains.errors import InputError


@dataclass(frozen=True)
class NTT(Step):
    depth: int
    form = "ntt(ℓ)"
    kinds = (Kind.NEGACYCLIC,)

    @classmethod
    def options(cls, size: int) -> Iterable[Self]:
        return map(cls, range(1, size.bit_length()))

    @property
    def scale(self) -> Fraction:
        """The inverse butterflies do not halve."""
        return Fraction(2**self.depth)

    def check_modulus(self, q: int) -> None:
        if not is_prime(q):
            raise InputError(f"an NTT needs a prime modulus and q = {q} is not; use NTT depth 0")
        if self.depth > (greatest := greatest_depth(q, q)):
            raise InputError(
                f"NTT depth {self.depth} needs 2^{self.depth + 1} to divide q - 1; "
                f"for q = {q} the greatest depth is {greatest}"
            )

    def subproblem(self, problem: Problem) -> Problem:
        if self.depth > (greatest := problem.size.bit_length() - 1):
            raise InputError(
                f"NTT depth {self.depth} is too great for size {problem.size}; "
                f"the greatest is {greatest}"
            )
        return Problem(problem.size >> self.depth, Kind.TWISTED, problem.layout)

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        twiddles, inverses, omega = _constants(f.ring.q, self.depth)
        lanes = f.lanes
        with f.ring.stage(Stage.TRANSFORM):
            for zeta in twiddles:
                f, g = (_butterflies(x, zeta.repeat(lanes)) for x in (f, g))
        h = call.below(f, g, omega.repeat(lanes))
        with h.ring.stage(Stage.TRANSFORM):
            for zeta in reversed(inverses):
                h = _inverse_butterflies(h, zeta.repeat(lanes))
        return h


def _butterflies(f: Batch, zeta: Array) -> Batch:
    """Cooley-Tukey: from f modulo x^(2m) − ζ² to f modulo x^m − ζ and modulo x^m + ζ."""
    low, high = f.blocks(2)
    t = high * zeta
    return stack([low + t, low - t])


def _inverse_butterflies(h: Batch, zeta_inverse: Array) -> Batch:
    """Gentleman-Sande: back again, to twice the polynomial."""
    u, v = h.unstack(2)
    return join([u + v, (u - v) * zeta_inverse])


@lru_cache(maxsize=16)
def _constants(q: int, depth: int) -> tuple[list[Array], list[Array], Array]:
    """The twiddles of each layer, their inverses, and the ω of each final component."""
    half = 1 << depth
    non_square = next(x for x in count(2) if pow(x, (q - 1) // 2, q) == q - 1)
    zeta = pow(non_square, (q - 1) // (2 * half), q)  # a primitive 2^(ℓ+1)-th root of unity
    table = [1]
    for _ in range(2 * half):
        table.append(table[-1] * zeta % q)
    powers = np.array(table, np.int64 if q <= WORD_MODULUS else object)
    exponents = np.array([half])  # component j is modulo x^d − ζ^exponents[j], and ζ^half = −1
    twiddles, inverses = [], []
    for _ in range(depth):
        roots = exponents // 2
        twiddles.append(powers[roots])
        inverses.append(powers[2 * half - roots])
        exponents = np.concatenate([roots, roots + half])
    return twiddles, inverses, powers[exponents]


def greatest_depth(q: int, n: int) -> int:
    """ℓ_max = min(v₂(q − 1) − 1, log₂ n) for an odd prime q, and 0 for any other."""
    if q % 4 != 1 or not is_prime(q):
        return 0
    return min(((q - 1) & (1 - q)).bit_length() - 2, n.bit_length() - 1)


@lru_cache(maxsize=64)
def is_prime(q: int) -> bool:
    from sympy import isprime  # slow to import, and many plans never ask

    return bool(isprime(q))
