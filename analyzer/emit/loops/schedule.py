"""Turns sweeps into loops. Pieces of one pattern make a loop.

Where pieces lie side by side in memory, a vector takes several of them at once.
"""

from dataclasses import dataclass
from typing import NamedTuple

from analyzer.emit.loops.sweeps import (
    SCRATCH,
    Cell,
    Groups,
    Pattern,
    Piece,
    Strip,
    Task,
    buffers,
    strips,
    sweeps,
)


class Turn(NamedTuple):
    """One turn of a loop."""

    indices: tuple[int, ...]
    scaled: tuple[tuple[int, ...], ...]  # for each scaling, the element in each lane
    lanes: int  # how many of them may be stored


@dataclass
class Packed:
    """The pieces of one loop, and how its turns take them."""

    pattern: Pattern
    broadcast: tuple[bool, ...]  # for each load: all lanes take the same element
    pieces: list[Piece]
    turns: list[Turn]


@dataclass
class Schedule:
    loops: list[Packed]
    scratch: int  # elements
    strays: set[str]  # the buffers of which it touches more than their size


def schedule(task: Task, sizes: dict[str, int]) -> Schedule:
    """`sizes` has those of the buffers that it reads and writes."""
    found, width = sweeps(task), task.width
    indices, regions = _allocate(found, width)
    unwritten = {cell for _, cell in task.stores}
    homes, result = set(unwritten), Schedule([], max((end for _, end in regions), default=0), set())
    for groups, region in zip(found, regions, strict=True):
        placed = {
            pattern: [_placed(pattern, p, indices) for p in pieces]
            for pattern, pieces in groups.items()
        }
        _Packer(width, sizes, region, homes, unwritten, result).pack(strips(placed, width))
    return result


def _allocate(found: list[Groups], width: int) -> tuple[dict[int, int], list[tuple[int, int]]]:
    """A region of the scratch buffer for each sweep, which is free again after its last reader."""
    last_reader = {
        x: i
        for i, groups in enumerate(found)
        for pieces in groups.values()
        for p in pieces
        for x in p.loaded
    }
    indices: dict[int, int] = {}
    regions: list[tuple[int, int]] = []
    taken: list[tuple[int, int, int]] = []
    for i, groups in enumerate(found):
        kept = sorted(
            x
            for pattern, pieces in groups.items()
            for piece in pieces
            for x, (_, name) in zip(piece.stored, pattern.stores, strict=True)
            if name == SCRATCH
        )
        size, start = -(-len(kept) // width) * width, 0
        taken = sorted(region for region in taken if region[2] >= i)
        for begin, end, _ in taken:
            start = start if start + size <= begin else max(start, end)
        indices |= {x: start + offset for offset, x in enumerate(kept)}
        regions.append((start, start + size))
        taken.append((start, start + size, max((last_reader[x] for x in kept), default=0)))
    return indices, regions


def _placed(pattern: Pattern, piece: Piece, indices: dict[int, int]) -> Piece:
    pairs = zip(buffers(pattern), piece.indices, strict=True)
    return piece._replace(indices=tuple(indices[i] if name == SCRATCH else i for name, i in pairs))


@dataclass
class _Packer:
    """Fills vectors. Where a strip does not fill one, the other lanes must do no harm."""

    width: int
    sizes: dict[str, int]
    region: tuple[int, int]
    homes: set[Cell]  # all that the function is to write
    unwritten: set[Cell]
    result: Schedule

    def pack(self, found: list[Strip]) -> None:
        """Short strips go first, so that they may spill where a long one will write."""
        short = [strip for strip in found if len(strip[2]) < self.width]
        long = [strip for strip in found if len(strip[2]) >= self.width]
        early, late = self.cells(short), self.cells(long)
        self.homes = {p for p in self.homes if p[0] != SCRATCH} | early | late
        self.unwritten -= early
        for part, later in ((short, self.unwritten | late), (long, set())):
            loops: dict[tuple[Pattern, tuple[bool, ...], bool], Packed] = {}
            for pattern, broadcast, pieces in part:
                for turn in self.turns(pattern, broadcast, pieces, later):
                    key = pattern, broadcast, turn.lanes < self.width
                    loop = loops.setdefault(key, Packed(pattern, broadcast, [], []))
                    loop.turns.append(turn)
                loop.pieces += pieces
            self.result.loops += loops.values()
        self.unwritten -= late

    def cells(self, found: list[Strip]) -> set[Cell]:
        return {
            (name, index)
            for pattern, _, pieces in found
            for piece in pieces
            for (_, name), index in zip(pattern.stores, piece.indices, strict=False)
        }

    def turns(
        self, pattern: Pattern, broadcast: tuple[bool, ...], pieces: list[Piece], later: set[Cell]
    ) -> list[Turn]:
        width, count, names = self.width, len(pieces), buffers(pattern)
        moving = [True] * len(pattern.stores) + [not same for same in broadcast]

        def turn(start: int, lanes: int = width) -> Turn:
            if width == 1:
                return Turn(pieces[start].indices, tuple((c,) for c in pieces[start].scaled), 1)
            indices = tuple(i + start * m for i, m in zip(pieces[0].indices, moving, strict=True))
            rows = [pieces[min(max(i, 0), count - 1)].scaled for i in range(start, start + width)]
            return Turn(indices, tuple(zip(*rows, strict=True)), lanes)

        def strays(start: int) -> set[str]:
            spans = zip(names, turn(start).indices, moving, strict=True)
            return {
                n
                for n, i, m in spans
                if m and n in self.sizes and not 0 <= i <= self.sizes[n] - width
            }

        def harmless(start: int) -> bool:
            spilled = [i for i in range(start, start + width) if not 0 <= i < count]
            for name, first in zip(names[: len(pattern.stores)], pieces[0].indices, strict=False):
                low, high = self.region if name == SCRATCH else (0, self.sizes[name])
                for cell in ((name, first + i) for i in spilled):
                    if not low <= cell[1] < high or (cell in self.homes and cell not in later):
                        return False
            return True

        lead = -pieces[0].indices[0] % width
        if lead and count >= width and -(-(count - lead) // width) < -(-count // width):
            # As many turns, and all but the first and perhaps the last store on a boundary.
            return [turn(start) for start in (0, *range(lead, count - width, width), count - width)]
        whole = [turn(start) for start in range(0, count - width + 1, width)]
        if not (rest := count % width):
            return whole
        starts = [count - rest, count - width] if whole else range(0, count - width - 1, -1)
        start = min(filter(harmless, starts), key=lambda start: len(strays(start)), default=None)
        self.result.strays |= strays(start or 0)
        return [*whole, turn(0, count) if start is None else turn(start)]
