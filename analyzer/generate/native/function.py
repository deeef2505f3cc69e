"""One function of a built library, called on lists or arrays, and on batches of them."""

import ctypes
from math import isqrt, prod
from typing import Any

import numpy as np

from analyzer.emit.interface import Interface
from analyzer.field.batch import Array
from analyzer.plans.operands import coefficients, has_no_length, in_order, refuse_masked
from analyzer.plans.problem import Workload
from chains.base.errors import InputError

WORDS = np.dtype(np.int64)
# One call into C takes about so many operations, if a product takes n^1.5. That is far below 1 s.
SLICE = 1 << 24
_SIGNED = {np.dtype(f"i{size}"): size for size in (2, 4, 8)}
_NO_MEMORY, _NOT_SMALL = 1, 2  # as in batch.c
_SUFFIXES = ("", "_ntt", "_intt", "_mul_ntt")  # likewise


class Function:
    """It takes (f, g), or f alone for a square. Leading axes are a batch, and broadcast."""

    def __init__(self, work: Workload, library: ctypes.CDLL, suffix: str, matrix: bool) -> None:
        interface = Interface(work)
        self._number = _SUFFIXES.index(suffix)
        self._work, self._dtype = interface.work, np.dtype(interface.coefficient)
        self._is_plain, self._fits_words = work.ring.tail is None, work.modulus <= 1 << 63
        (K, L), n = work.shape, work.operand_length
        length = interface.length("h")
        shapes: list[tuple[int, ...]] = [(K, L, n), (L, n), (K, length)]
        shapes = shapes if matrix else [shape[-1:] for shape in shapes]
        self._f, self._g, self._h = shapes
        self._slice = max(1, SLICE // (K * L * n * isqrt(n)))
        self._batch = library.batch  # ctypes releases the GIL for each call
        self._batch.argtypes = [*[ctypes.c_void_p] * 3, *[ctypes.c_size_t] * 3, ctypes.c_int]

    def __call__(self, f: Any, g: Any = None) -> Any:
        """Return a list if neither operand is an array. A square takes only f."""
        if (g is None) != self._work.square:
            raise InputError("a square takes one operand, and a product takes two")
        g = f if g is None else g
        (a, f_missing), (b, g_missing) = self._padded(f), self._padded(g)
        a, b = self._array(a, self._f, "f"), self._array(b, self._g, "g")
        batch, other = a.shape[: -len(self._f)], b.shape[: -len(self._g)]
        if batch != other:
            a, b, batch = self._broadcast(a, b, batch, other)
        # Sums and differences of the result must not wrap round, unless the caller chose so.
        signed = (a.dtype != self._dtype or b.dtype != self._dtype) and self._fits_words
        h = np.empty(batch + self._h, WORDS if signed else self._dtype)
        steps = _step(a, self._f), _step(b, self._g)
        kinds = _SIGNED.get(a.dtype, 0) | _SIGNED.get(b.dtype, 0) << 8 | signed << 16
        kinds |= self._number << 24
        status = h.size and self._run(h, a, b, prod(batch), steps, kinds)
        if status == _NO_MEMORY:
            raise MemoryError("there is no memory for the product's buffers")
        if status == _NOT_SMALL:
            raise InputError(
                f"a coefficient of g is not from -{self._work.small} to {self._work.small} modulo "
                "q; compile the product with a greater `small`, or none"
            )
        if f_missing or g_missing:
            h = h[..., : -(f_missing + g_missing)]
        return h if isinstance(f, np.ndarray) or isinstance(g, np.ndarray) else h.tolist()

    def _run(
        self, h: Array, f: Array, g: Array, count: int, steps: tuple[int, int], kinds: int
    ) -> int:
        """Call the C on one slice of the batch at a time. Python hears Ctrl-C only between them."""
        (h_at, f_at, g_at), (f_step, g_step) = map(_address, (h, f, g)), steps
        h_step = h.nbytes // count
        for done in range(0, count, self._slice):
            starts = h_at + done * h_step, f_at + done * f_step, g_at + done * g_step
            if status := self._batch(*starts, min(self._slice, count - done), *steps, kinds):
                return int(status)
        return 0

    def _padded(self, given: Any) -> tuple[Array, int]:
        """Return an array, and the number of zeros that were added to it for a plain product."""
        refuse_masked(given)
        x = given if isinstance(given, np.ndarray) else self.from_lists(given)
        if not self._is_plain or not x.ndim or not 0 < x.shape[-1] < self._f[-1]:
            return x, 0
        missing = self._f[-1] - x.shape[-1]
        return np.concatenate([x, np.zeros((*x.shape[:-1], missing), x.dtype)], axis=-1), missing

    def _array(self, x: Array, shape: tuple[int, ...], name: str) -> Array:
        """In one piece, and in one of the types that the C takes."""
        if x.shape[-len(shape) :] != shape:
            shorter = ", or have fewer coefficients but at least one" if self._is_plain else ""
            raise InputError(f"{name} has the shape {x.shape}, and must end in {shape}{shorter}")
        if x.dtype not in _SIGNED and x.dtype != self._dtype:
            x = self._converted(x)
        return x if x.flags.c_contiguous and x.flags.aligned else x.copy()

    def _converted(self, x: Array) -> Array:
        q = self._work.modulus
        if x.dtype.kind == "u" and x.dtype.itemsize == 8:
            x = x % np.uint64(q) if q < 1 << 64 else x
        elif x.dtype.kind not in "iub":
            whole = coefficients(list(x.ravel()), q, None)
            x = np.array([c % q for c in whole], np.uint64).reshape(x.shape)
        return x.astype(WORDS if self._fits_words or x.dtype.kind == "i" else self._dtype)

    def from_lists(self, given: Any) -> Array:
        if not isinstance(given, list | tuple):
            if not has_no_length(given):
                return self.from_lists(in_order(given, "polynomial"))
            own = coefficients(given, self._work.modulus, None)
            return self.from_lists(own + [0] * (self._work.ring.size - len(own)))
        if given and not isinstance(given[0], int | np.number | np.ndarray | list | tuple | float):
            given = [self.from_lists(x) if has_no_length(x) else x for x in given]
        try:
            x = np.array(given)
        except ValueError:
            raise InputError("the polynomials of an operand differ in length; pad them") from None
        # numpy turns long integers into floats.
        return np.array(given, object) if x.dtype.kind == "f" else x

    def _broadcast(
        self, f: Array, g: Array, first: tuple[int, ...], second: tuple[int, ...]
    ) -> tuple[Array, Array, tuple[int, ...]]:
        """A single operand stays as it is, and takes no steps."""
        try:
            batch = np.broadcast_shapes(first, second)
        except ValueError:
            raise InputError(f"batches of shapes {first} and {second} do not broadcast") from None
        f, g = (
            x if prod(own) == 1 else np.ascontiguousarray(np.broadcast_to(x, batch + shape))
            for x, own, shape in ((f, first, self._f), (g, second, self._g))
        )
        return f, g, batch


def _step(x: Array, shape: tuple[int, ...]) -> int:
    """Bytes from one operand of a batch to the next."""
    return 0 if x.size == prod(shape) else prod(shape) * x.itemsize


def _address(x: Array) -> int:
    try:  # several times as fast
        return ctypes.addressof(ctypes.c_char.from_buffer(x.data))
    except TypeError:  # it is read-only
        return int(x.ctypes.data)
