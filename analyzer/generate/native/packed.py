"""A function on packed binary polynomials, which takes Python's integers or arrays of words."""

from numbers import Integral
from typing import Any

import numpy as np

from analyzer.field.batch import Array
from analyzer.field.words import WORD_BITS
from analyzer.generate.native.function import Function
from analyzer.plans.operands import refuse_masked
from chains.base.errors import InputError, quoted

_LITTLE_ENDIAN_WORD = np.dtype("<u8")


class PackedFunction(Function):
    """A polynomial is an integer or an array of words. Lists of them are matrices or batches."""

    def __call__(self, f: Any, g: Any = None) -> Any:
        """Return integers if neither operand is an array."""
        given = [(f, self._f, "f"), (g, self._g, "g")][: 1 if g is None else 2]
        h = super().__call__(*(self._operand(*arguments) for arguments in given))
        return h if isinstance(f, np.ndarray) or isinstance(g, np.ndarray) else _integers(h)

    def _operand(self, given: Any, shape: tuple[int, ...], name: str) -> Array:
        words = self._words(given, name)
        if words.shape[-len(shape) :] != shape:
            raise InputError(
                f"the polynomials of {name} have the shape {words.shape[:-1]}, "
                f"which must end in {shape[:-1]}"
            )
        return words

    def _words(self, given: Any, name: str) -> Array:
        """Return the polynomials with their words on the last axis."""
        if isinstance(given, np.ndarray):
            return self._checked(given, name)
        if isinstance(given, Integral) and int(given) >= 0:
            self._refuse_spare_bits(bool(int(given) >> self._work.ring.size), name)
            data = int(given).to_bytes(8 * self._work.operand_length, "little")
            return np.frombuffer(data, _LITTLE_ENDIAN_WORD).astype(np.uint64)
        if not isinstance(given, list | tuple | range):
            raise InputError(
                f"{name} has {quoted(given)} for a polynomial; give an integer of 0 or more, "
                "such as int.from_bytes(block, 'little'), or an array of uint64"
            )
        parts = [self._words(x, name) for x in given]
        if len({part.shape for part in parts}) > 1:
            raise InputError(f"{name} has lists of different lengths; make them equal")
        return np.array(parts) if parts else np.zeros((0, self._work.operand_length), np.uint64)

    def _checked(self, words: Array, name: str) -> Array:
        refuse_masked(words)  # numpy's masked arrays, whose mask the C would ignore
        count, used = self._work.operand_length, self._work.ring.size % WORD_BITS
        if words.dtype.kind != "u" or words.itemsize != 8 or words.shape[-1:] != (count,):
            raise InputError(
                f"{name} has an array of {words.dtype} with the shape {words.shape}; give {count} "
                "words of uint64 for each polynomial, or an integer"
            )
        self._refuse_spare_bits(bool(used and (words[..., -1] >> np.uint64(used)).any()), name)
        return words.astype(np.uint64, copy=False)

    def _refuse_spare_bits(self, has_any: bool, name: str) -> None:
        if has_any:
            n = self._work.ring.size
            raise InputError(f"{name} has a bit from x^{n} upwards; reduce it first")


def _integers(words: Array) -> Any:
    if words.ndim > 1:
        return [*map(_integers, words)]
    return int.from_bytes(words.astype(_LITTLE_ENDIAN_WORD).tobytes(), "little")
