"""What `compile_product` returns: the product, with the transform of its ring."""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from analyzer.emit.check.compiler import find_compiler, how_to_get_one, native_macros
from analyzer.emit.interface import Interface
from analyzer.generate.native import cache
from analyzer.generate.native.function import Function
from analyzer.generate.native.packed import PackedFunction
from analyzer.plans import transform
from analyzer.plans.conventions import (
    DO_WITHOUT,
    Conventions,
    Standard,
    deepest_transform,
    standard_transform,
)
from analyzer.plans.plan import Plan
from analyzer.plans.problem import Workload
from chains.base.errors import InputError


@contextmanager
def advising(advice: str) -> Iterator[None]:
    """If the ring has no transform, give this advice in place of the command line's."""
    try:
        yield
    except InputError as error:
        if DO_WITHOUT not in str(error):
            raise
        raise InputError(str(error).replace(DO_WITHOUT, advice)) from None


class Product:
    """product(f, g) on lists or numpy arrays. Leading axes are a batch, and broadcast.

    The transform's three functions are built when one of them is first called. With `matrix`, the
    operands have axes for the rows and columns of the workload's shape, even if that is 1×1.
    """

    def __init__(self, work: Workload, plan: Plan | None, root: int | None, matrix: bool) -> None:
        Interface(work, Conventions(ntt_root=root))  # refuses what cannot be built
        self._work, self._plan, self._root, self._matrix = work, plan, root, matrix
        kind = PackedFunction if work.packed else Function
        self._product = kind(work, _library(work, plan, None), "", matrix)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy, or another process, loads the library again. It is usually in the cache."""
        return Product, (self._work, self._plan, self._root, self._matrix)

    def __repr__(self) -> str:
        ring, what = self._work.ring, "square" if self._work.square else "product"
        where = f"of size {ring.size}" if ring.tail is None else f"modulo {ring.short}"
        return f"<compiled {what} {where}, q = {self._work.q}{', packed' * self._work.packed}>"

    def __call__(self, f: Any, g: Any = None) -> Any:
        """Return a list if neither operand is an array. A square takes only f."""
        return self._product(f, g)

    @property
    def ntt_root(self) -> int | None:
        """It is None if the ring has no transform."""
        try:
            return self._standard.root
        except InputError:
            return None

    def ntt(self, f: Any, *, natural: bool = False) -> Any:
        """Return the transform. With `natural`, its remainders are not in bit-reversed order."""
        return self._reordered(self._transforms["_ntt"](f), natural)

    def intt(self, f: Any, *, natural: bool = False) -> Any:
        """Return the polynomial that has this transform."""
        return self._transforms["_intt"](self._reordered(f, natural))

    def mul_ntt(self, f: Any, g: Any = None, *, natural: bool = False) -> Any:
        """Return the transform of the product, from its operands'. A square needs only f."""
        if g is None and not self._work.square:
            raise InputError("mul_ntt takes two transforms; give both")
        g = f if g is None else g
        # A product of single values is the same in any order.
        natural = natural and self._work.ring.size > 1 << self._standard.depth
        h = self._transforms["_mul_ntt"](self._reordered(f, natural), self._reordered(g, natural))
        return self._reordered(h, natural)

    @cached_property
    def _standard(self) -> Standard:
        if self._root is not None:
            return standard_transform(self._root, self._work)
        with advising("call the product itself"):
            return deepest_transform(self._work)

    @cached_property
    def _transforms(self) -> dict[str, Callable[..., Any]]:
        library = _library(self._work, self._plan, self._standard.root)
        # `_ntt` and `_intt` take one polynomial, so their own workloads are those of a square.
        return {
            suffix: Function(own, library, suffix, self._matrix and not own.square)
            for suffix, own in transform.workloads(self._work).items()
        }

    @cached_property
    def _bit_reversal(self) -> Any:
        """The place of each coefficient in the other order. It is its own inverse."""
        axes = [2] * self._standard.depth
        places = np.arange(self._work.ring.size).reshape(*axes, -1)
        return places.transpose(*reversed(range(len(axes))), len(axes)).ravel()

    def _reordered(self, given: Any, natural: bool) -> Any:
        if not natural:
            return given
        x = given if isinstance(given, np.ndarray) else self._product.from_lists(given)
        if x.shape[-1:] == self._bit_reversal.shape:  # or else the call will refuse it
            x = x[..., self._bit_reversal]
        return x if isinstance(given, np.ndarray) else x.tolist()


def _library(work: Workload, plan: Plan | None, root: int | None) -> ctypes.CDLL:
    if not (compiler := find_compiler()):
        raise InputError(f"there is no C compiler; {how_to_get_one()}")

    def build(name: str) -> bytes:
        from analyzer.generate.native.build import built_library  # slow to import

        return built_library(work, plan, root, compiler, name)

    return cache.library(repr((work, str(plan), root, compiler, native_macros(compiler))), build)
