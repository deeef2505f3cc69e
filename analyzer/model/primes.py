"""The greatest primes that admit an NTT of each depth."""

from collections.abc import Iterator

from analyzer.field.residues import is_prime, twos_in


def primes_of_depth(n: int, depth: int, below: int) -> Iterator[int]:
    """Downwards, the odd primes whose greatest NTT depth modulo xⁿ + 1 is exactly this.

    That depth is min(v₂(q − 1) − 1, v₂(n)), so at the last one q − 1 may have more twos.
    """
    order = 2 << depth
    step, residue = (order, 1) if depth == twos_in(n) else (2 * order, order + 1)
    return filter(is_prime, range((below - 1 - residue) // step * step + residue, 2, -step))
