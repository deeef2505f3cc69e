"""Works out which cells a basic block touches, in one run or in all iterations of its loop.

In `for (i = 0; i < 2; i++) store(h + 4*i, load(f + 4*i))` with 4 lanes, the loads through f make
one group with the offsets 0 to 7, and the stores through h make another. Each offset has the time
at which the C reaches it. From those times, `read_after_write` finds the loads that would see a
store of the same loop. If there are any, the iterations cannot be run at once.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from analyzer.field.batch import Array
from analyzer.prove.failure import Location, NotProvenError
from analyzer.prove.memory import Pointer
from analyzer.prove.program import Address, BasicBlock, Define, Loop, Number

NEVER = 1 << 62


@dataclass(frozen=True, eq=False)
class AccessGroup:
    """The loads or the stores through one pointer. Arrays are [access, lane of any iteration]."""

    location: Location
    address: Address
    stores: bool
    places: list[int]  # among the block's loads, or its stores
    offsets: Array
    times: Array  # in the order of the C
    kept: Array  # the lanes that a store changes
    low: int  # what must lie in the buffer, with each pointer on the way
    high: int

    @cached_property
    def first(self) -> int:
        return int(self.offsets.min())

    @cached_property
    def last(self) -> int:
        return int(self.offsets.max())

    @cached_property
    def stores_each_once(self) -> bool:
        """Say if each of its lanes is stored, and to a cell of its own."""
        cells = np.sort(self.offsets, axis=None)
        return bool(self.kept.all() and (cells[1:] != cells[:-1]).all())


def grouped(
    block: BasicBlock,
    loop: tuple[Loop, int] | tuple[()],
    names: dict[str, Any],
    known: dict[Any, Any],
) -> list[AccessGroup]:
    """Return the block's groups. `known` caches them, by the variables that they depend on."""
    defined = [x for x in loop[0].body if isinstance(x, Define)] if loop else []
    if block not in known:
        numbers = [x for a in block.accesses for x in (*a.address.addends, a.changed) if x]
        known[block] = frozenset().union(*(number.names for number in numbers))
    used = known[block].union(*(x.value.names for x in defined if isinstance(x.value, Number)))
    given = (names.get(name) for name in sorted(used))
    key = (
        block,
        loop[1:],
        *(x.buffer if isinstance(x, Pointer) and x.numbers is not None else x for x in given),
    )
    if key not in known:
        names = names | ({loop[0].counter: np.arange(loop[1])} if loop else {})
        for _, name, value in defined:
            names[name] = value.value(names) if isinstance(value, Number) else None
        hidden = {x.name for x in defined} | ({loop[0].counter} if loop else set())
        known[key] = _groups(block, loop[1] if loop else 1, names, hidden)
    groups: list[AccessGroup] = known[key]
    return groups


def _groups(
    block: BasicBlock, iterations: int, names: dict[str, Any], hidden: set[str]
) -> list[AccessGroup]:
    rows, counts, lane = defaultdict(list), [0, 0], np.arange(block.width)
    for time, (location, address, lanes, value, count) in enumerate(block.accesses):
        if address.row or address.aligned or address.name in hidden:
            raise NotProvenError(location, "this address is not understood")
        start, low, high = np.zeros(iterations, np.int64), 0, 0
        for addend in address.addends:
            start = start + addend.value(names)
            low, high = min(low, start.min()), max(high, start.max())
        changed = np.broadcast_to(count.value(names) if count else block.width, iterations)
        if not 0 <= changed.min() <= changed.max() <= block.width:
            raise NotProvenError(location, "this count of lanes is out of range")
        stores = value is not None
        times = np.arange(iterations) * len(block.accesses) + time
        arrays = start[:, None] + lane % lanes, times.repeat(block.width), lane < changed[:, None]
        ends = low, max(high, start.max() + lanes)
        rows[Address(address.name, word=address.word), stores].append(
            (location, counts[stores], *(array.ravel() for array in arrays), *ends)
        )
        counts[stores] += 1
    groups = []
    for (address, stores), own in rows.items():
        locations, places, offsets, times, kept, lows, highs = zip(*own, strict=True)
        location = locations[lows.index(min(lows)) if min(lows) < 0 else highs.index(max(highs))]
        stacked = np.array(offsets), np.array(times), np.array(kept)
        groups.append(
            AccessGroup(
                location, address, stores, [*places], *stacked, int(min(lows)), int(max(highs))
            )
        )
    return groups


def read_after_write(pairs: list[tuple[AccessGroup, Pointer]]) -> dict[AccessGroup, Array]:
    """Return the lanes of loads that come after a store of these same runs to their cell.

    h, f and g count as one array here.
    """
    stale: dict[AccessGroup, Array] = {}
    for load, origin in (pair for pair in pairs if not pair[0].stores):
        cells = origin.offset + load.offsets
        for store, to in (pair for pair in pairs if pair[0].stores):
            if to.buffer is not origin.buffer and not (to.buffer.callers and origin.buffer.callers):
                continue
            low, high = origin.offset + load.first, origin.offset + load.last
            if to.offset + store.first > high or to.offset + store.last < low:
                continue
            stored = (to.offset + store.offsets)[store.kept]
            inside, first = (low <= stored) & (stored <= high), np.full(high - low + 1, NEVER)
            np.minimum.at(first, stored[inside] - low, store.times[store.kept][inside])
            if (late := first[cells - low] < load.times).any():
                stale[load] = late | stale.get(load, False)
    return stale
