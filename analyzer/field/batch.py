"""Polynomials side by side: the only data type that the algorithms see."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from enum import StrEnum
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chains.base.rounding import ceil_div

Array = NDArray[Any]
Constant = Fraction | int | Array  # an array holds a residue for each lane, or for each coefficient
_NO_WORDS = "these elements are no packed words"


class Operand(StrEnum):
    FIRST = "first"  # the matrix
    SECOND = "second"  # the vector


class Batch:
    """`data[..., i, j]` is coefficient i of the polynomial in lane j.

    The operators work element by element and are the ring's. All else here only copies.

    Two more axes in front may hold a K × L matrix, a 1 × L vector or their K × 1 product. Steps
    never see them, so each entry is transformed once and sums are taken at the base products.
    """

    __slots__ = ("bound", "data", "ring")

    def __init__(self, data: Array, ring: "Ring", bound: int = 0) -> None:
        self.data = data
        self.ring = ring
        self.bound = bound  # on the size of the entries, for a ring that reduces them late

    def __add__(self, other: "Batch") -> "Batch":
        return self.ring.add(self, other)

    def __sub__(self, other: "Batch") -> "Batch":
        return self.ring.subtract(self, other)

    def __neg__(self) -> "Batch":
        return self.zeros(len(self)) - self

    def __mul__(self, other: "Batch | Constant") -> "Batch":
        if isinstance(other, Batch):
            return _row_sums(self.ring.multiply(self, other))
        return self.ring.scale(self, other)

    def modulo(self, q: int) -> "Batch":
        """Its centred representatives, modulo another number."""
        return self.ring.move(self, q)

    # Only packed words have the next four.
    def __lshift__(self, bits: int) -> "Batch":
        return self.ring.shift(self, bits)

    def __rshift__(self, bits: int) -> "Batch":
        return self.ring.shift(self, -bits)

    def low_bits(self, count: int) -> "Batch":
        return self.ring.mask(self, count)

    def halves(self) -> tuple["Batch", "Batch"]:
        """The low and the high words of the double words that a product gives."""
        return self.ring.halves(self)

    def __len__(self) -> int:
        return int(self.data.shape[-2])

    def __getitem__(self, coefficients: slice | Array) -> "Batch":
        return Batch(self.data[..., coefficients, :], self.ring, self.bound)

    def replaced(self, coefficients: Array, values: "Batch") -> "Batch":
        data = self.data.copy()
        data[..., coefficients, :] = values.data
        return _like([self, values], data)

    @property
    def lanes(self) -> int:
        return int(self.data.shape[-1])

    def in_lanes(self, lanes: slice | Array) -> "Batch":
        return Batch(self.data[..., lanes], self.ring, self.bound)

    def zeros(self, length: int) -> "Batch":
        data = np.empty((*self.data.shape[:-2], length, self.lanes), self.data.dtype)
        data.fill(self.ring.zero)
        return Batch(data, self.ring)

    def resized(self, length: int) -> "Batch":
        """Cut off, or padded with zeros."""
        if length > len(self):
            return join([self, self.zeros(length - len(self))])
        return self[:length]

    def blocks(self, count: int) -> list["Batch"]:
        """Equal blocks of consecutive coefficients, padded with zeros where need be."""
        size = ceil_div(len(self), count)
        whole = self.resized(size * count)
        return [whole[i * size : (i + 1) * size] for i in range(count)]

    def strides(self, count: int) -> list["Batch"]:
        """Blocks by coefficient index modulo `count`. Undoes `interleave`."""
        return [self[i::count] for i in range(count)]

    def unstack(self, count: int) -> list["Batch"]:
        """Undoes `stack`."""
        width = self.lanes // count
        return [self.in_lanes(slice(i * width, (i + 1) * width)) for i in range(count)]


def join(parts: Sequence[Batch]) -> Batch:
    """The coefficients of each part after those of the part before."""
    return _like(parts, np.concatenate([part.data for part in parts], axis=-2))


def stack(parts: Sequence[Batch]) -> Batch:
    """The lanes of all parts in one batch."""
    return _like(parts, np.concatenate([part.data for part in parts], axis=-1))


def interleave(parts: Sequence[Batch]) -> Batch:
    data = stack(parts).data
    return _like(parts, data.reshape(*data.shape[:-2], -1, parts[0].lanes))


def _row_sums(x: Batch) -> Batch:
    if x.data.ndim == 2 or x.data.shape[1] == 1:
        return x
    left, right = (Batch(half, x.ring, x.bound) for half in np.array_split(x.data, 2, axis=1))
    return _row_sums(left) + _row_sums(right)


def _like(parts: Sequence[Batch], data: Array) -> Batch:
    return Batch(data, parts[0].ring, max([part.bound for part in parts]))


class Ring:
    """Arithmetic on any elements that have + - *. Constants are ints modulo q, if there is a q."""

    dtype: type = object

    def __init__(self, q: int | None, zero: Any = 0) -> None:
        self.q = q
        self.zero = zero

    @property
    def modulus(self) -> int:
        if self.q is None:
            raise TypeError("this step needs a modulus")
        return self.q

    def batch(self, matrix: Sequence[Sequence[Sequence[Any]]], size: int) -> Batch:
        """Polynomials, padded to this size."""
        padded = (chain(f, [self.zero] * (size - len(f))) for row in matrix for f in row)
        data: Array = np.fromiter(self.entered(chain.from_iterable(padded)), self.dtype)
        shape = (len(matrix), len(matrix[0]), size, 1)
        return Batch(data.reshape(shape if data.size > size else shape[2:]), self, self.q or 0)

    def entered(self, values: Iterable[Any]) -> Iterable[Any]:
        return values

    def coefficients(self, x: Batch) -> list[list[Any]]:
        """Those of each row's result."""
        return list(x.data.reshape(-1, len(x)).tolist())

    def constant(self, c: Constant) -> Any:
        if isinstance(c, np.ndarray):
            signed = c.dtype == object and self.q is not None
            return (c % self.q if signed else c).astype(self.dtype, copy=False)
        return c if self.q is None else residue(c, self.q)

    def add(self, x: Batch, y: Batch) -> Batch:
        return Batch(x.data + y.data, self)

    def subtract(self, x: Batch, y: Batch) -> Batch:
        return Batch(x.data - y.data, self)

    def multiply(self, x: Batch, y: Batch) -> Batch:
        return Batch(x.data * y.data, self)

    def scale(self, x: Batch, c: Constant) -> Batch:
        return Batch(x.data * self.constant(c), self)

    def move(self, x: Batch, q: int) -> Batch:
        raise TypeError("these elements cannot change their modulus")

    def shift(self, x: Batch, bits: int) -> Batch:
        """Shift each word to the left, or to the right if `bits` is negative."""
        raise TypeError(_NO_WORDS)

    def mask(self, x: Batch, bits: int) -> Batch:
        raise TypeError(_NO_WORDS)

    def halves(self, x: Batch) -> tuple[Batch, Batch]:
        raise TypeError(_NO_WORDS)

    def stage(self, name: str) -> AbstractContextManager[None]:
        """Names the work done inside, for a ring that counts."""
        return nullcontext()


def residue(c: Fraction | int, q: int) -> int:
    return c.numerator * pow(c.denominator, -1, q) % q
