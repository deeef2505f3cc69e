"""Arithmetic on packed words, each of which holds 64 coefficients modulo 2. `counting` counts it.

A word is a polynomial over GF(2), with bit i as the coefficient of xⁱ. Words are added by XOR. The
product of two words is their *carry-less* product, which fills a double word: 0b11 times 0b11 is
0b101, since (x + 1)² = x² + 1.
"""

import numpy as np

from analyzer.field.batch import Array, Batch, Constant, Ring
from chains.base.rounding import ceil_div

WORD_BITS = 64
DOUBLE_WORD = np.dtype([("low", np.uint64), ("high", np.uint64)])
_HALF = np.uint64(WORD_BITS // 2)
_LOWER_HALF = np.uint64(0xFFFFFFFF)
_EVERY_FOURTH_BIT = [np.uint64(0x1111111111111111 << start) for start in range(4)]


def words_for(bits: int) -> int:
    return ceil_div(bits, WORD_BITS)


class Words(Ring):
    """A batch holds words, or else the double words that `multiply` gives."""

    dtype = np.uint64

    def __init__(self) -> None:
        super().__init__(2)

    def add(self, x: Batch, y: Batch) -> Batch:
        if x.data.dtype == DOUBLE_WORD:
            low, high = (x.data[half] ^ y.data[half] for half in ("low", "high"))
            return Batch(_double_words(low, high), self)
        return Batch(x.data ^ y.data, self)

    def subtract(self, x: Batch, y: Batch) -> Batch:
        return self.add(x, y)

    def multiply(self, x: Batch, y: Batch) -> Batch:
        return Batch(_double_words(*carryless_product(x.data, y.data)), self)

    def scale(self, x: Batch, c: Constant) -> Batch:
        return Batch(x.data * np.uint64(self.constant(c)), self)

    def shift(self, x: Batch, bits: int) -> Batch:
        amount = np.uint64(abs(bits))
        return Batch(x.data << amount if bits > 0 else x.data >> amount, self)

    def mask(self, x: Batch, bits: int) -> Batch:
        return Batch(x.data & np.uint64((1 << bits) - 1), self)

    def halves(self, x: Batch) -> tuple[Batch, Batch]:
        return Batch(x.data["low"], self), Batch(x.data["high"], self)


def _double_words(low: Array, high: Array) -> Array:
    both = np.empty(low.shape, DOUBLE_WORD)
    both["low"], both["high"] = low, high
    return both


def carryless_product(a: Array, b: Array) -> tuple[Array, Array]:
    """Return the low and the high word of each product, by Karatsuba on half words."""
    a0, a1, b0, b1 = a & _LOWER_HALF, a >> _HALF, b & _LOWER_HALF, b >> _HALF
    low, high = _of_half_words(a0, b0), _of_half_words(a1, b1)
    middle = _of_half_words(a0 ^ a1, b0 ^ b1) ^ low ^ high
    return low ^ (middle << _HALF), high ^ (middle >> _HALF)


def _of_half_words(a: Array, b: Array) -> Array:
    """Multiply as integers, with only every fourth bit of each factor at a time.

    At most eight terms meet in one bit of such a product. Their carries fit into the gap of three
    bits above it, so that bit is their sum modulo 2.
    """
    a_parts, b_parts = ([x & bits for bits in _EVERY_FOURTH_BIT] for x in (a, b))
    result: Array = np.zeros(np.broadcast_shapes(a.shape, b.shape), np.uint64)
    for k, bits in enumerate(_EVERY_FOURTH_BIT):
        total = a_parts[0] * b_parts[k]
        for i in range(1, 4):
            total ^= a_parts[i] * b_parts[(k - i) % 4]
        total &= bits
        result |= total
    return result
