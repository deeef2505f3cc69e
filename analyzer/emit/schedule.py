"""Turns passes into loops. Pieces of one shape make a loop.

Where pieces lie side by side in memory, a vector takes several of them at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from analyzer.emit.passes import SCRATCH, Cutter, Groups, Piece, Place, Run, Shape, arrays, runs
from analyzer.emit.record import Graph


class Turn(NamedTuple):
    """One turn of a loop."""

    indices: tuple[int, ...]
    constants: tuple[tuple[int, ...], ...]  # for each scaling, one for all lanes or one for each
    lanes: int  # how many of them may be stored


@dataclass
class Loop:
    shape: Shape
    broadcast: tuple[bool, ...]  # for each load: all lanes take the same element
    pieces: list[Piece]
    turns: list[Turn]


@dataclass
class Schedule:
    loops: list[Loop]
    scratch: int  # elements
    strays: set[str]  # the arrays of which it touches more than their size


def schedule(
    graph: Graph,
    loads: dict[int, Place],
    stores: Sequence[tuple[int, Place]],
    width: int,
    sizes: dict[str, int],
    cuts: dict[object, list[tuple[int, int, bool]]],
) -> Schedule:
    """`width` elements fit a vector. It is 1 where each element is a whole vector."""
    passes = Cutter(graph, loads, stores, width).passes(cuts)
    indices, regions = _allocate(passes, width)
    unwritten = {place for _, place in stores}
    homes, result = set(unwritten), Schedule([], max((end for _, end in regions), default=0), set())
    for groups, region in zip(passes, regions, strict=True):
        placed = {
            shape: [_placed(shape, p, indices) for p in pieces] for shape, pieces in groups.items()
        }
        _Packer(width, sizes, region, homes, unwritten, result).pack(runs(placed, width))
    return result


def _allocate(passes: list[Groups], width: int) -> tuple[dict[int, int], list[tuple[int, int]]]:
    """A region of the scratch array for each pass, which is free again after its last reader."""
    last_reader = {
        x: i
        for i, groups in enumerate(passes)
        for pieces in groups.values()
        for p in pieces
        for x in p.loaded
    }
    indices: dict[int, int] = {}
    regions: list[tuple[int, int]] = []
    taken: list[tuple[int, int, int]] = []
    for i, groups in enumerate(passes):
        kept = sorted(
            x
            for shape, pieces in groups.items()
            for piece in pieces
            for x, (_, name) in zip(piece.stored, shape.stores, strict=True)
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


def _placed(shape: Shape, piece: Piece, indices: dict[int, int]) -> Piece:
    pairs = zip(arrays(shape), piece.indices, strict=True)
    return piece._replace(indices=tuple(indices[i] if name == SCRATCH else i for name, i in pairs))


@dataclass
class _Packer:
    """Fills vectors. Where a run does not fill one, the other lanes must do no harm."""

    width: int
    sizes: dict[str, int]
    region: tuple[int, int]
    homes: set[Place]  # all that the phase is to write
    unwritten: set[Place]
    result: Schedule

    def pack(self, found: list[Run]) -> None:
        """Short runs go first, so that they may spill where a long one will write."""
        short = [run for run in found if len(run[2]) < self.width]
        long = [run for run in found if len(run[2]) >= self.width]
        early, late = self.places(short), self.places(long)
        self.homes = {p for p in self.homes if p[0] != SCRATCH} | early | late
        self.unwritten -= early
        for part, later in ((short, self.unwritten | late), (long, set())):
            loops: dict[object, Loop] = {}
            for shape, broadcast, pieces in part:
                for turn in self.turns(shape, broadcast, pieces, later):
                    key = shape, broadcast, turn.lanes < self.width
                    loop = loops.setdefault(key, Loop(shape, broadcast, [], []))
                    loop.turns.append(turn)
                loop.pieces += pieces
            self.result.loops += loops.values()
        self.unwritten -= late

    def places(self, found: list[Run]) -> set[Place]:
        return {
            (name, index)
            for shape, _, pieces in found
            for piece in pieces
            for (_, name), index in zip(shape.stores, piece.indices, strict=False)
        }

    def turns(
        self, shape: Shape, broadcast: tuple[bool, ...], pieces: list[Piece], later: set[Place]
    ) -> list[Turn]:
        width, count, names = self.width, len(pieces), arrays(shape)
        moving = [True] * len(shape.stores) + [not same for same in broadcast]

        def turn(start: int, lanes: int = width) -> Turn:
            if width == 1:
                return Turn(pieces[start].indices, tuple((c,) for c in pieces[start].constants), 1)
            indices = tuple(i + start * m for i, m in zip(pieces[0].indices, moving, strict=True))
            rows = [
                pieces[min(max(i, 0), count - 1)].constants for i in range(start, start + width)
            ]
            constants = tuple(c if len({*c}) > 1 else c[:1] for c in zip(*rows, strict=True))
            return Turn(indices, constants, lanes)

        def strays(start: int) -> set[str]:
            spans = zip(names, turn(start).indices, moving, strict=True)
            return {
                n
                for n, i, m in spans
                if m and n in self.sizes and not 0 <= i <= self.sizes[n] - width
            }

        def harmless(start: int) -> bool:
            spilled = [i for i in range(start, start + width) if not 0 <= i < count]
            for name, first in zip(names[: len(shape.stores)], pieces[0].indices, strict=False):
                low, high = self.region if name == SCRATCH else (0, self.sizes[name])
                for place in ((name, first + i) for i in spilled):
                    if not low <= place[1] < high or (place in self.homes and place not in later):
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
