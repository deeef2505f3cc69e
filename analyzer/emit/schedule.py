"""Turns recorded operations into loops.

The operations are cut by depth into passes. A pass falls apart into small independent pieces, and
pieces of one shape make a loop. Where pieces lie side by side in memory, a vector takes several.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from analyzer.emit.record import ZERO, Graph, Op

MAX_PIECE = 260  # operations, loads and stores
MAX_LOADS = 32
MAX_PASS = 1200  # in all of its shapes together
SCRATCH = "w"

Place = tuple[str, int]  # an array, and an index into it


class Shape(NamedTuple):
    """Operands are numbers of earlier entries in `ops`. An input is loaded."""

    ops: tuple[Op, ...]
    loads: tuple[str, ...]  # the array of each input
    stores: tuple[tuple[int, str], ...]  # an entry, and its array

    @property
    def size(self) -> int:
        return len(self.ops) + len(self.stores)


class Piece(NamedTuple):
    indices: tuple[int, ...]  # of its stores, then of its loads
    constants: tuple[int, ...]
    loaded: tuple[int, ...]  # the elements
    stored: tuple[int, ...]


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


Groups = dict[Shape, list[Piece]]
Run = tuple[Shape, tuple[bool, ...], list[Piece]]


def schedule(
    graph: Graph,
    loads: dict[int, Place],
    stores: Sequence[tuple[int, Place]],
    width: int,
    sizes: dict[str, int],
) -> Schedule:
    """`width` elements fit a vector. It is 1 where each element is a whole vector."""
    cutter = _Cutter(graph, loads, stores, width)
    passes = cutter.passes()
    indices, regions = _allocate(passes, width)
    unwritten = {place for _, place in stores}
    homes, result = set(unwritten), Schedule([], max((end for _, end in regions), default=0), set())
    for groups, region in zip(passes, regions, strict=True):
        placed = {
            shape: [_placed(shape, p, indices) for p in pieces] for shape, pieces in groups.items()
        }
        _Packer(width, sizes, region, homes, unwritten, result).pack(_runs(placed, width))
    return result


class _Cutter:
    def __init__(
        self, graph: Graph, loads: dict[int, Place], stores: Sequence[tuple[int, Place]], width: int
    ) -> None:
        self.ops, self.loads, self.width = graph.ops, loads, width
        self.outputs: dict[int, list[Place]] = defaultdict(list)
        for element, place in stores:
            self.outputs[element].append(place)
        live, pending = set(), list(self.outputs)
        while pending:
            if (element := pending.pop()) not in live and element not in loads and element != ZERO:
                live.add(element)
                pending += self.ops[element].operands
        ranks = {
            depth: rank for rank, depth in enumerate(sorted({graph.depths[x] for x in live}), 1)
        }
        self.last_use: dict[int, int] = defaultdict(int)
        self.layers: list[list[int]] = [[] for _ in range(len(ranks) + 1)]
        for element in sorted(live):
            self.layers[rank := ranks[graph.depths[element]]].append(element)
            for x in self.ops[element].operands:
                self.last_use[x] = max(self.last_use[x], rank)

    def passes(self) -> list[Groups]:
        """Each goes as deep as makes it cheaper."""
        end = len(self.layers) - 1
        whole = self.groups(0, end) if end < 100 else None
        if whole is not None and self.cost(whole) <= 1.5 * self.cost(whole, ideal=True):
            return [whole]
        passes, low, current = [], 0, self.layer(0)
        for high in range(1, end):
            following, longer = self.layer(high), self.groups(low, high + 1)
            if longer is not None and self.cost(longer) <= self.cost(current) + self.cost(
                following
            ):
                current = longer
            else:
                passes.append(current)
                low, current = high, following
        passes.append(current)
        return [whole] if whole and self.cost(whole) <= sum(map(self.cost, passes)) else passes

    def layer(self, low: int) -> Groups:
        return self.groups(low, low + 1) or self.grouped(low, low + 1, share=False) or {}

    def groups(self, low: int, high: int) -> Groups | None:
        """Pieces that load the same element are better joined, unless that chains many."""
        found = self.grouped(low, high, share=True)
        if found is None or self.cost(found) > 1.5 * self.cost(found, ideal=True):
            apart = self.grouped(low, high, share=False)
            found = min((x for x in (found, apart) if x is not None), key=self.cost, default=None)
        return found

    def cost(self, groups: Groups, ideal: bool = False) -> float:
        """A store weighs most, and a long loop's code counts too."""
        turns: dict[Shape, float] = defaultdict(float)
        for shape, _, pieces in _runs(groups, self.width):
            turns[shape] += len(pieces) / self.width if ideal else -(-len(pieces) // self.width)
            # The stores of a short run get in each other's way, and then have to be blended.
            turns[shape] += 1.5 * (len(pieces) < self.width and len(shape.stores) > 2 and not ideal)
        return sum(
            (count + 0.25) * (shape.size + 2 * len(shape.stores) + 2)
            for shape, count in turns.items()
        )

    def grouped(self, low: int, high: int, share: bool) -> Groups | None:
        inside = sorted(element for layer in self.layers[low + 1 : high + 1] for element in layer)
        leader = {element: element for element in inside}

        def find(x: int) -> int:
            while (up := leader[x]) != x:
                leader[x] = x = leader[up]
            return x

        user: dict[int, int] = {}
        for element in inside:
            for x in self.ops[element].operands:
                if x in leader or share:
                    leader[find(x if x in leader else user.setdefault(x, element))] = find(element)
        members: dict[int, list[int]] = defaultdict(list)
        for element in inside:
            members[find(element)].append(element)
        for copied in (x for x in self.outputs if x in self.loads and not low):
            members[find(user[copied]) if copied in user else copied].append(copied)
        groups: Groups = defaultdict(list)
        for elements in members.values():
            if len(elements) > MAX_PIECE:
                return None
            shape, piece = self.piece(elements, low, high)
            large = shape.size > MAX_PIECE or len(shape.loads) > MAX_LOADS
            if large and (high > low + 1 or share):
                return None
            groups[shape].append(piece)
        for name, index in self.outputs.get(ZERO, ()) if not low else ():
            groups[Shape((Op("zero"),), (), ((0, name),))].append(Piece((index,), (), (), (ZERO,)))
        return (
            groups if high == low + 1 or sum(shape.size for shape in groups) <= MAX_PASS else None
        )

    def piece(self, elements: list[int], low: int, high: int) -> tuple[Shape, Piece]:
        """For now, the index of an element in the scratch array is its own number."""
        entry: dict[int, int] = {}
        ops: list[Op] = []
        loaded, constants, stores = [], [], []

        def known(x: int) -> int:
            if x not in entry:
                entry[x] = len(ops)
                ops.append(Op("input", (), self.ops[x].modulus))
                loaded.append(x)
            return entry[x]

        for element in elements:
            if element not in self.loads:
                kind, operands, modulus, detail, constant = self.ops[element]
                ops.append(Op(kind, tuple(map(known, operands)), modulus, detail))
                entry[element] = len(ops) - 1
                constants += [constant] * (kind == "scale")
            kept = [(SCRATCH, element)] * (self.last_use[element] > high)
            stores += [
                (element, known(element), *place) for place in self.outputs.get(element, kept)
            ]
        places = [self.loads.get(x) or self.outputs.get(x, [(SCRATCH, x)])[0] for x in loaded]
        shape = Shape(tuple(ops), tuple(name for name, _ in places), tuple(s[1:3] for s in stores))
        indices = (*(s[3] for s in stores), *(index for _, index in places))
        return shape, Piece(indices, tuple(constants), tuple(loaded), tuple(s[0] for s in stores))


def arrays(shape: Shape) -> list[str]:
    """The array of each of a piece's indices."""
    return [*(name for _, name in shape.stores), *shape.loads]


def _runs(groups: Groups, width: int) -> list[Run]:
    """Pieces whose every index is one more than the last piece's, or for a load the same."""
    runs: list[Run] = []
    for shape, pieces in groups.items():
        stores, plain = len(shape.stores), (False,) * len(shape.loads)
        ordered = sorted(pieces)
        if width == 1:
            runs.append((shape, plain, ordered))
            continue
        run, steps = [ordered[0]], None
        for piece in [*ordered[1:], None]:
            step = piece and [b - a for a, b in zip(run[-1].indices, piece.indices, strict=True)]
            if (
                piece
                and step
                and (step == steps or (not steps and {*step[:stores]} == {1} and {*step} <= {0, 1}))
            ):
                run.append(piece)
                steps = step
                continue
            runs.append((shape, tuple(not s for s in steps[stores:]) if steps else plain, run))
            run, steps = [piece] if piece else [], None
    return runs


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

    def pack(self, runs: list[Run]) -> None:
        """Short runs go first, so that they may spill where a long one will write."""
        short = [run for run in runs if len(run[2]) < self.width]
        long = [run for run in runs if len(run[2]) >= self.width]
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

    def places(self, runs: list[Run]) -> set[Place]:
        return {
            (name, index)
            for shape, _, pieces in runs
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
