"""The callable for packed binary polynomials, which takes Python's integers or arrays of words."""

from numbers import Integral
from typing import Any

import numpy as np

from analyzer.field.batch import Array
from analyzer.field.words import WORD_BITS
from analyzer.generate.native.product import Product
from analyzer.plans.operands import refuse_masked
from chains.base.errors import InputError

_LITTLE_ENDIAN_WORD = np.dtype("<u8")


class PackedProduct(Product):
    """An integer is one polynomial, with bit i for xⁱ. Lists of them are matrices or batches."""

    def __call__(self, f: Any, g: Any = None) -> Any:
        """Return integers if neither operand is an array."""
        given = {"f": f} if g is None else {"f": f, "g": g}
        h = super().__call__(*(self._words(x, name) for name, x in given.items()))
        return h if any(isinstance(x, np.ndarray) for x in given.values()) else _integers(h)

    def _words(self, given: Any, name: str) -> Array:
        refuse_masked(given)
        n, count = self._work.ring.size, self._work.operand_length
        if not isinstance(given, np.ndarray):
            return self._from_integers(np.array(given, object), name)
        if given.dtype.kind != "u" or given.itemsize != 8 or given.shape[-1:] != (count,):
            raise InputError(
                f"{name} is an array of {given.dtype} with the shape {given.shape}; give {count} "
                "words of uint64 for each polynomial, or an integer"
            )
        if n % WORD_BITS and (given[..., -1] >> np.uint64(n % WORD_BITS)).any():
            raise InputError(f"{name} has a bit from x^{n} upwards; reduce it first")
        return given.astype(np.uint64, copy=False)

    def _from_integers(self, integers: Array, name: str) -> Array:
        n, count = self._work.ring.size, self._work.operand_length
        if not all(isinstance(x, Integral) and int(x) >= 0 for x in integers.flat):
            raise InputError(
                f"{name} must be an integer of 0 or more, whose bits are the coefficients, "
                "or lists of them that are equally long"
            )
        if any(int(x) >> n for x in integers.flat):
            raise InputError(f"{name} has a bit from x^{n} upwards; reduce it first")
        data = b"".join(int(x).to_bytes(8 * count, "little") for x in integers.flat)
        words = np.frombuffer(data, _LITTLE_ENDIAN_WORD).astype(np.uint64)
        return words.reshape(*integers.shape, count)


def _integers(words: Array) -> Any:
    if words.ndim > 1:
        return [*map(_integers, words)]
    return int.from_bytes(words.astype(_LITTLE_ENDIAN_WORD).tobytes(), "little")
