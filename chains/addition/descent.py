"""A beam search from the targets down. It finds short chains for sets, and proves nothing.

A state is the values that the chain must still reach. A step takes the greatest away, and puts in
what it is made from. Of the states that have spent as many steps, the most promising go on.
"""

from collections.abc import Collection, Iterator
from functools import lru_cache
from heapq import nsmallest
from itertools import pairwise
from math import log2

from chains.addition.heuristic import sequence

Pending = tuple[int, ...]  # ascending, from 1
_Trail = tuple[int, "_Trail"] | None  # the values taken away, the last one first

WIDTHS = (3, 10, 30, 100, 300, 1000, 3000, 10_000)
SLICE = 4000  # values in the states that are looked at between two pauses: some 10 ms


def _descend(targets: Collection[int], width: int, below: int) -> Iterator[list[int] | None]:
    """The values of a chain shorter than `below`, if a beam of this width finds one."""
    beam: dict[Pending, _Trail] = {tuple(sorted({1, *targets})): None}
    looked = 0
    for spent in range(1, below):
        following: dict[Pending, _Trail] = {}
        promise: dict[Pending, float] = {}
        for pending, trail in beam.items():
            for rest in _steps(pending):
                if rest not in following:
                    following[rest] = pending[-1], trail
                    if spent + _least_steps(rest) < below:
                        promise[rest] = _estimate(rest)
                    if (looked := looked + len(rest)) > SLICE:
                        looked = 0
                        yield None
        if (1,) in following:
            values, trail = [1], following[1,]
            while trail:
                values.append(trail[0])
                trail = trail[1]
            yield values
            return
        beam = {
            rest: following[rest] for rest in nsmallest(width, promise, key=promise.__getitem__)
        }


def _steps(pending: Pending) -> Iterator[Pending]:
    *lower, top = pending
    held = set(lower)
    if any(top - a in held for a in lower):
        yield tuple(lower)
        return
    options: list[tuple[int, ...]] = [(top - a,) for a in (*lower[:2], *lower[-6:])]
    options += [(top - c, c) for c in (2, 3, 5) if c < top]
    # top = k·m, with (k − 1)·m to follow by doublings. For k = 2 that is a half.
    options += [(top // k, top - top // k) for k in (2, 3, 5, 9, 17) if top % k == 0]
    near = lower[-1]
    if 2 * near < top and top % near:  # as in a continued fraction
        options += [(top % near, top - top % near), (2 * near, top - 2 * near)]
    for parts in options:
        yield tuple(sorted(held.union(parts)))


def _least_steps(pending: Pending) -> int:
    return sum([((b - 1) // a).bit_length() for a, b in pairwise(pending)])


def _estimate(pending: Pending) -> float:
    """Of the steps that are left. The weights were fitted on random sets."""
    held, total = set(pending), 0.0
    for place in range(1, len(pending)):
        value, near = pending[place], pending[place - 1]
        if value <= 2 * near and any(value - a in held for a in pending[place - 1 :: -1]):
            total += 1
        elif value % near == 0:
            total += _single(value // near)
        else:
            gap = max(2.23, 1.06 * log2(value / near) + 1.26)
            total += gap + 0.03 * log2(value) + 0.17 * (value & 1)
    return total


@lru_cache(maxsize=1 << 16)
def _single(n: int) -> float:
    ones = n.bit_count()
    return n.bit_length() - 1 + 0.8 * log2(ones) + 0.11 * (ones - 1)


def improving_values(targets: Collection[int], length: int) -> Iterator[list[int] | None]:
    """The values of ever shorter chains from ever wider beams, with None at each pause."""
    for width in WIDTHS:
        for values in _descend(targets, width, length):
            length = len(values) - 1 if values else length
            yield values


def descended(targets: Collection[int]) -> list[int]:
    """The values of a good chain for a few small targets, in ascending order."""
    quick = sequence(targets)
    return sorted(next(filter(None, _descend(targets, 2, len(quick) - 1)), quick))
