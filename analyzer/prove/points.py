"""The random points at which polynomials are compared, and the integers that the prover can name.

A polynomial is kept as its values at a few points, modulo each working modulus. A point gives a
random value to each variable. Two polynomials of degree 2 that differ are then told apart with a
high probability, which `residues` bounds.

The variables are the centred coefficients f̃ and g̃, and the carries u in f = f̃ + q·u. After a
lift there are also the quotients y that are left as each digit is taken off the integer product.
Modulo q the carries vanish, so a plan with one modulus needs only f̃ and g̃.
"""

from dataclasses import dataclass
from functools import cached_property
from math import gcd, prod
from typing import Any

import numpy as np

from analyzer.field.batch import Array
from analyzer.plans.problem import Workload
from analyzer.plans.rings import Quotient
from analyzer.prove.residues import Residues

MAX_MODULUS = 1 << 64
MAX_TESTS = 1 << 40  # identities that one run may rely on, where it changes the modulus


@dataclass(frozen=True)
class Hints:
    """From the plan in the head comment. A wrong hint can only make a proof fail."""

    widened: int | None = None  # a multiple of q
    primes: tuple[int, ...] = ()  # of a lift
    lifted: Quotient | None = None  # the ring of the integer product


@dataclass(frozen=True)
class CentredIntegers:
    """Integers in the centred range of a modulus, which are known by their residues there."""

    working: int  # which of the working moduli is a multiple of that one
    modulus: int
    degree: int
    at_points: list[Array]  # their values, for each working modulus
    low: Array
    high: Array

    @cached_property
    def _places(self) -> dict[Any, int]:
        return {key: place for place, key in enumerate(self._keys(self.at_points[self.working]))}

    def places(self, rows: Array) -> Array:
        """Return the place of the integer that has each row of residues, or −1."""
        return np.array([self._places.get(key, -1) for key in self._keys(rows)], int)

    def _keys(self, rows: Array) -> list[Any]:
        whole = self.modulus > np.iinfo(rows.dtype).max
        return [row.tobytes() for row in (rows if whole else rows % self.modulus)]


def operand_sizes(work: Workload) -> dict[str, int]:
    (K, L), n = work.shape, work.operand_length
    return {"f": K * L * n} if work.square else {"f": K * L * n, "g": L * n}


def result_size(work: Workload) -> int:
    return work.shape.rows * work.result_length


class Points:
    def __init__(self, work: Workload, hints: Hints, seed: int, signed: bool = False) -> None:
        self.work, self.hints, self.signed, q = work, hints, signed, work.modulus
        working = (hints.widened or q, *hints.primes)
        self.most_tests = 1 if working == (q,) else MAX_TESTS
        self.moduli = [Residues(m, self.most_tests) for m in working]
        self.generator = np.random.default_rng(seed)
        self.sizes = operand_sizes(work)
        self.centred = {name: self._random(size) for name, size in self.sizes.items()}
        self.raw = {
            name: [
                x if signed else b.add(x, b.times(u, q))
                for b, x, u in zip(self.moduli, self.centred[name], self._random(size), strict=True)
            ]
            for name, size in self.sizes.items()
        }
        self.recognisable = [] if working == (q,) else [self._coefficients(), *self._digits()]

    def product(self, working: int, ring: Quotient) -> Array:
        """Return the coefficients of the matrix times the vector, in that ring, at the points."""
        return self.moduli[working].modulo(self._plain_products[working], ring)

    @cached_property
    def _plain_products(self) -> list[Array]:
        (K, L), n = self.work.shape, self.work.ring.size
        fs, gs = (self.centred.get(name, self.centred["f"]) for name in "fg")
        return [
            modulus.convolved(f.reshape(K, L, n, -1), g.reshape(1, L, n, -1))
            for modulus, f, g in zip(self.moduli, fs, gs, strict=True)
        ]

    def ends(self, name: str) -> tuple[int, int]:
        """Return the least and the greatest coefficient of an operand, as the caller has them."""
        q, bound = self.work.modulus, self.bound(name)
        return (-bound, min(bound, (q - 1) // 2)) if self.signed else (0, q - 1)

    def bound(self, name: str) -> int:
        """Return the greatest size of an operand's centred coefficients."""
        half = self.work.modulus // 2
        return min(half, self.work.small or half) if name == "g" or self.work.square else half

    @cached_property
    def lift_holds(self) -> bool:
        """Whether the primes' product exceeds twice each coefficient of the integer product."""
        ring, n = self.hints.lifted or self.work.ring, self.work.ring.size
        terms = [min(k + 1, 2 * n - 1 - k) for k in range(2 * n - 1)]
        greatest_term = self.work.shape.columns * self.bound("f") * self.bound("g")
        room = prod(self.hints.primes) // 2 // greatest_term  # in terms
        # Each coefficient of the plain product has so many terms, and the reduction adds them up.
        for top in range(2 * n - 2, ring.size - 1, -1):
            for e, c in ring.tail or ():
                terms[top - ring.size + e] += abs(c) * min(terms[top], room + 1)
        return max(terms[: None if ring.tail is None else ring.size]) <= room

    def _random(self, rows: int) -> list[Array]:
        return [modulus.random(rows, self.generator) for modulus in self.moduli]

    def _coefficients(self) -> CentredIntegers:
        q, sizes = self.work.modulus, [*self.sizes.values()]
        bounds = np.repeat(np.array([*map(self.bound, self.sizes)], object), sizes)
        rows = [np.concatenate(own) for own in zip(*self.centred.values(), strict=True)]
        return CentredIntegers(0, q, 1, rows, -bounds, np.minimum(bounds, (q - 1) // 2))

    def _digits(self) -> list[CentredIntegers]:
        """With y₀ the integer product, digit j is yⱼ₋₁ − pⱼ·yⱼ, and the last y is 0."""
        primes, found = self.hints.primes, []
        coprime = all(gcd(p, 2 * prod(primes) // p) == 1 for p in primes)
        if not (primes and coprime and self.lift_holds):
            return []
        ys = [
            self.product(working, self.hints.lifted or self.work.ring)
            for working in range(len(self.moduli))
        ]
        for j, p in enumerate(primes, start=1):
            nexts = self._random(len(ys[0])) if j < len(primes) else [np.zeros_like(y) for y in ys]
            rows = [b.sub(y, b.times(z, p)) for b, y, z in zip(self.moduli, ys, nexts, strict=True)]
            # Padding may give the product further coefficients, which are 0.
            rows = [np.concatenate([own, np.zeros_like(own[:1])]) for own in rows]
            half = np.array([p // 2] * len(ys[0]) + [0], object)
            found.append(CentredIntegers(j, p, 2, rows, -half, half))
            ys = nexts
        return found
