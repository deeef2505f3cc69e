"""Operands as packed words, and an independent product of them. It shares no code with the steps.

The words are taken apart into bits. Those are multiplied as integers by a floating-point FFT, and
the parities are then reduced by long division.
"""

from random import Random

import numpy as np

from analyzer.field.batch import Array
from analyzer.field.words import WORD_BITS, words_for
from analyzer.plans.rings import Quotient

_ONES = (1 << WORD_BITS) - 1


def random_words(n: int, random: Random) -> list[int]:
    return _cut_off([random.getrandbits(WORD_BITS) for _ in range(words_for(n))], n)


def extreme_words(n: int, random: Random) -> list[list[int]]:
    """Return all ones, the top bit alone, and a mix of empty words, full words and end bits."""
    count, ends = words_for(n), [0, _ONES, 1, 1 << (WORD_BITS - 1)]
    top_bit = [0] * (count - 1) + [1 << ((n - 1) % WORD_BITS)]
    return [_cut_off([_ONES] * count, n), top_bit, _cut_off(random.choices(ends, k=count), n)]


def _cut_off(words: list[int], n: int) -> list[int]:
    return [*words[:-1], words[-1] & (_ONES >> (-n % WORD_BITS))]


def word_products(matrices: Array, vectors: Array, ring: Quotient) -> Array:
    """Multiply [case, row, column, word] by [case, column, word]. Return [case, row, word]."""
    n = ring.size
    bits = np.array([_plain_product(f, g, n) for f, g in zip(matrices, vectors, strict=True)])
    if ring.tail is not None:
        bits = _remainders(bits, ring)
    padded = np.zeros((*bits.shape[:-1], words_for(bits.shape[-1]) * WORD_BITS), np.uint8)
    padded[..., : bits.shape[-1]] = bits
    return np.packbits(padded, axis=-1, bitorder="little").view("<u8").astype(np.uint64)


def _plain_product(matrix: Array, vector: Array, n: int) -> Array:
    """Return the 2n − 1 bits of each row's sum."""
    length = 2 << (n - 1).bit_length()
    f, g = (np.fft.rfft(_bits(x)[..., :n], length) for x in (matrix, vector))
    sums = np.fft.irfft((f * g).sum(axis=1), length)[:, : 2 * n - 1]
    integers = np.rint(sums)
    if abs(sums - integers).max() > 0.01:  # within the limits on sizes, errors stay below 10⁻⁸
        raise ArithmeticError("the FFT of the reference product lost its precision")
    parities: Array = (integers.astype(np.int32) & 1).astype(np.uint8)
    return parities


def _bits(words: Array) -> Array:
    return np.unpackbits(np.ascontiguousarray(words, "<u8").view(np.uint8), -1, bitorder="little")


def _remainders(bits: Array, ring: Quotient) -> Array:
    """Divide from the top, in pieces so short that none of a piece's bits land in it again."""
    n, tail = ring.size, ring.tail or ()
    width = n - max((e for e, _ in tail), default=0)
    for end in range(2 * n - 1, n, -width):
        start = max(n, end - width)
        for e, _ in tail:
            bits[..., start - n + e : end - n + e] ^= bits[..., start:end]
    return bits[..., :n]
