"""Defers the arithmetic, so that many runs of one basic block can be worked out side by side.

A rule costs nearly the same on one lane as on thousands, since it is a few calls of numpy. So the
machine only hands out numbers for a block's results, and notes which values they depend on. Each
value has a depth, which is one more than the deepest that its block loaded. Runs of the same block
at the same depth cannot depend on each other, and make one batch. All calls of a kernel, one for
each remainder of an NTT, are so worked out in one go.
"""

from collections import defaultdict
from typing import Any, NamedTuple, Protocol

import numpy as np

from analyzer.field.batch import Array
from analyzer.prove.failure import Location, check_time
from analyzer.prove.memory import UNKNOWN, Buffer
from analyzer.prove.program import BasicBlock, Word
from chains.base.watch import Watch


class Limits(NamedTuple):
    window: int = 1 << 17  # values that wait to be worked out
    chunk: int = 1 << 13  # lanes in one batch, which then stays in the cache


class Domain(Protocol):
    """What a lane holds. A constant is an int, or an array of them."""

    limits: Limits

    def grow(self, size: int) -> None: ...
    def fetch(self, numbers: Array, word: Word, location: Location) -> Any: ...
    def keep(self, numbers: Array, value: Any, location: Location) -> None: ...
    def apply(self, primitive: str, arguments: list[Any], location: Location) -> Any: ...


class Loads(NamedTuple):
    """How a block's loads are to be read."""

    words: tuple[Word, ...]
    constant: tuple[bool, ...]


class Batches:
    def __init__(self, domain: Domain, buffers: list[Buffer], watch: Watch) -> None:
        self.domain, self.buffers, self.watch = domain, buffers, watch
        self.depths = np.zeros(UNKNOWN + 1, np.int32)  # 0 for a value that is worked out
        self.free, self.waiting = np.zeros(0, int), 0
        self.pending: dict[tuple[int, BasicBlock, Loads], list[list[Array]]] = defaultdict(list)

    def numbers(self, count: int) -> Array:
        """Return unused numbers for so many new values."""
        if count > len(self.free):
            old = len(self.depths)
            size = old + max(count, old // 2, self.domain.limits.window // 4)
            self.domain.grow(size)
            self.depths = np.append(self.depths, np.zeros(size - old, np.int32))
            self.free = np.append(self.free, np.arange(old, size))
        taken, self.free = self.free[:count], self.free[count:]
        return taken

    def defer(
        self, block: BasicBlock, loads: Loads, values: Array, constants: Array, stores: int
    ) -> Array:
        """Note a run, and return the numbers of what it stores. Arrays are [access, lane]."""
        depth = 1 + int(self.depths[values].max(initial=0))
        results = self.numbers(stores * values.shape[1]).reshape(stores, values.shape[1])
        self.depths[results] = depth
        self.pending[depth, block, loads].append([values, constants, results])
        self.waiting += results.size + values.shape[1]
        return results

    def finish(self, only_if_due: bool = False) -> None:
        """Work out all that waits, and free the numbers that no cell holds."""
        window, chunk = self.domain.limits
        if only_if_due and self.waiting < max(window, len(self.depths) // 4):
            return
        for key in sorted(self.pending, key=lambda key: key[0]):
            arrays = [
                np.concatenate(part, axis=1) for part in zip(*self.pending.pop(key), strict=True)
            ]
            for start in range(0, arrays[0].shape[1], chunk):
                check_time(self.watch)
                self._run(*key[1:], *(array[:, start : start + chunk] for array in arrays))
        unused = np.arange(len(self.depths)) > UNKNOWN
        for buffer in (buffer for buffer in self.buffers if not buffer.constant):
            unused[buffer.cells] = False
        self.depths[:], self.free, self.waiting = 0, np.flatnonzero(unused), 0

    def _run(
        self, block: BasicBlock, loads: Loads, values: Array, constants: Array, results: Array
    ) -> None:
        rows, found = (iter(values), iter(constants)), list[Any]()
        kinds = zip(loads.words, loads.constant, strict=True)
        stores = [access for access in block.accesses if access.value is not None]
        stored_at, last_use = defaultdict(list), dict[int, int]()
        for store, numbers in zip(stores, results, strict=True):
            stored_at[store.value].append((numbers, store.location))
        for place, (_, primitive, arguments) in enumerate(block.operations):
            last_use |= dict.fromkeys(_operands(primitive, arguments), place)
        for place, (location, primitive, arguments) in enumerate(block.operations):
            if primitive == "literal":
                value = arguments[0]
            elif primitive == "load":
                word, constant = next(kinds)
                value = (
                    next(rows[1]) if constant else self.domain.fetch(next(rows[0]), word, location)
                )
            elif primitive == "convert":
                word = Word(arguments[1], *map(bool, arguments[2:]))
                value = self.domain.apply(primitive, [found[arguments[0]], word], location)
            else:
                value = self.domain.apply(primitive, [found[x] for x in arguments], location)
            found.append(value)
            for numbers, where in stored_at.get(place, ()):
                self.domain.keep(numbers, value, where)
            for x in _operands(primitive, arguments):
                found[x] = None if last_use[x] == place else found[x]


def _operands(primitive: str, arguments: tuple[int, ...]) -> tuple[int, ...]:
    return {"literal": (), "load": (), "convert": arguments[:1]}.get(primitive, arguments)
