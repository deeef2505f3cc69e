"""An independent product to check against. It shares no code with the steps."""

from collections.abc import Sequence
from decimal import MAX_EMAX, MAX_PREC, Context, Decimal
from functools import reduce
from random import Random

import numpy as np

from analyzer.plans.conventions import Standard
from analyzer.plans.problem import Workload
from analyzer.plans.reference_words import extreme_words, random_words, word_products

Vector = list[list[int]]
Matrix = list[Vector]
_EXACT = Context(MAX_PREC, Emax=MAX_EMAX)


def random_operands(work: Workload, random: Random) -> tuple[Matrix, Vector]:
    (K, L), size, q, small = work.shape, work.ring.size, work.modulus, work.small
    low, high = (-small, small + 1) if small and 2 * small < q else (0, q)

    def drawn(low: int, high: int) -> list[int]:
        if work.packed:
            return random_words(size, random)
        return [random.randrange(low, high) % q for _ in range(size)]

    matrix = [[drawn(0, q) for _ in range(L)] for _ in range(K)]
    vector = [drawn(low, high) for _ in range(L)]
    return [vector] if work.square else matrix, vector


def extreme_operands(work: Workload, random: Random) -> list[tuple[Matrix, Vector]]:
    """Coefficients at the ends of their ranges, both as least residues and as centred ones."""
    (K, L), size, q = work.shape, work.ring.size, work.modulus
    if work.packed:
        return [([[words] * L] * K, [words] * L) for words in extreme_words(size, random)]
    half, bound = q // 2, min(q // 2, work.small or q)

    def drawn(values: list[int], count: int) -> Vector:
        return [[value % q for value in random.choices(values, k=size)] for _ in range(count)]

    ends = [
        ([-1], [-1]),
        ([half], [bound]),
        ([-half], [bound]),
        ([0, -1, half, -half], [-bound, bound]),
    ]
    cases = [([drawn(first, L) for _ in range(K)], drawn(second, L)) for first, second in ends]
    return [([vector] if work.square else matrix, vector) for matrix, vector in cases]


def reference_product(matrix: Matrix, vector: Vector, work: Workload) -> Vector:
    """Kronecker substitution, then long division.

    The long numbers are decimals, which Python multiplies in quasi-linear time, unlike ints.
    """
    if work.packed:
        operands = (np.array([x], np.uint64) for x in (matrix, vector))
        return list(word_products(next(operands), next(operands), work.ring)[0].tolist())
    (size, tail), q = work.ring, work.modulus
    width = len(str(len(vector) * size * q * q))

    def packed(f: Sequence[int]) -> Decimal:
        return Decimal("".join([str(c).zfill(width) for c in reversed(f)]))

    column, results = [*map(packed, vector)], []
    for row in matrix:
        whole = reduce(_EXACT.add, map(_EXACT.multiply, map(packed, row), column))
        digits = str(whole).zfill(width * (2 * size - 1))
        h = [int(digits[end - width : end]) for end in range(len(digits), 0, -width)]
        while tail is not None and len(h) > size:
            top = h.pop() % q
            for e, c in tail:
                h[len(h) - size + e] += c * top
        results.append([c % q for c in h])
    return results


def reference_transform(f: Sequence[int], standard: Standard, q: int) -> list[int]:
    """Return the remainders in the standard's order. Each is taken from that of a multiple."""
    minus_one = standard.order // 2  # as a power of the root

    def remainders(f: Sequence[int], exponent: int, depth: int) -> list[int]:
        """Split f modulo x^len(f) − root^exponent."""
        if not depth:
            return [*f]
        half, found = len(f) // 2, []
        for e in (exponent // 2, exponent // 2 + minus_one):
            c = pow(standard.root, e, q)
            part = [(a + c * b) % q for a, b in zip(f[:half], f[half:], strict=True)]
            found += remainders(part, e, depth - 1)
        return found

    return remainders(f, 0 if standard.cyclic else minus_one, standard.depth)
