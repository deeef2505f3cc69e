"""The standard transform by its definition, on the values at the random points.

This is what `NAME_ntt` is compared with. It shares no code with the steps that were compiled. With
a root R of order 4, for one, the transform of f is its remainders modulo x^(n/2) − R and x^(n/2) −
R³.
"""

import numpy as np

from analyzer.field.batch import Array
from analyzer.plans.conventions import Standard
from analyzer.prove.points import Points
from analyzer.prove.residues import Residues


def _exponents(standard: Standard, count: int) -> list[int]:
    """For `count` factors x^m − R^e of the ring's polynomial, in the standard's order: each e."""
    bits = count.bit_length() - 1
    reverses = (int(f"{i:0{bits}b}"[::-1], 2) for i in range(count))
    return [(x if standard.cyclic else 2 * x + 1) << (standard.depth - bits) for x in reverses]


def _times_roots(modulus: Residues, x: Array, standard: Standard) -> Array:
    """x is [factor, …, point], and is multiplied by that factor's R^e."""
    powers = [pow(standard.root, e, modulus.m) for e in _exponents(standard, len(x))]
    roots = modulus.of(np.array(powers, object))
    return modulus.mul(x, roots.reshape(-1, *[1] * (x.ndim - 1)))


def transformed(modulus: Residues, rows: Array, standard: Standard) -> Array:
    """The remainder modulo each factor comes from that modulo the factor's multiple."""
    x = rows[None]
    for _ in range(standard.depth):
        low, high = np.split(x.repeat(2, axis=0), 2, axis=1)
        x = modulus.add(low, _times_roots(modulus, high, standard))
    return x.reshape(rows.shape)


def product_of_transforms(points: Points, standard: Standard) -> Array:
    modulus, (K, L), count = points.moduli[0], points.work.shape, 1 << standard.depth
    d = points.work.ring.size >> standard.depth
    f, g = (points.centred[name][0].reshape(-1, L, count, d, modulus.columns) for name in "fg")
    by_factor = (
        np.broadcast_to(x, f.shape).transpose(2, 0, 1, 3, 4).reshape(count * K, L, d, -1)
        for x in (f, g)
    )
    plain = modulus.convolved(*by_factor).reshape(count, K, 2 * d - 1, -1)
    h = plain[:, :, :d].copy()
    h[:, :, : d - 1] = modulus.add(
        h[:, :, : d - 1], _times_roots(modulus, plain[:, :, d:], standard)
    )
    return h.transpose(1, 0, 2, 3).reshape(-1, modulus.columns)
