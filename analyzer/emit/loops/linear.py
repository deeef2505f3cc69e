"""One linear half of a level as a function: from an operand to its parts, or from theirs back."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from analyzer.emit.form import (
    RING,
    Body,
    Buffer,
    Function,
    Index,
    Parameter,
    Place,
    Role,
    by_turn,
    repeated,
)
from analyzer.emit.loops.blocks import Constants, in_order, operation
from analyzer.emit.loops.form import FieldBlock, Kind, Load, Operation, Store
from analyzer.emit.loops.record import Extract, Graph, extract
from analyzer.emit.loops.schedule import Packed, Schedule, schedule
from analyzer.emit.loops.sweeps import SCRATCH, Cell, Task, buffers
from analyzer.emit.loops.transposing import interleaved, transposed

WHOLE = "whole"
_CLASSES = "classes"  # the whole polynomial, with each residue class of its indices in a row


class End(NamedTuple):
    """Polynomials that the function reads or writes."""

    name: str
    elements: Sequence[Sequence[int]]  # [polynomial][coefficient]
    room: int  # the lanes that each has


@dataclass(frozen=True)
class Arrangement:
    width: int
    across: bool
    stride: int = 1  # above 1, the steps work on residue classes, which a transposition gathers
    bound: int | None = None  # on the coefficients that it reads
    factors: bool = False  # it writes those of a kernel, with their modulus as label

    @property
    def unit(self) -> int:
        """The lanes that one element takes."""
        return self.width if self.across else 1


@dataclass(frozen=True)
class LinearMap:
    operations: Extract
    read: tuple[End, ...]
    written: tuple[End, ...]
    arrangement: Arrangement


def linear_map(
    graph: Graph, read: Sequence[End], written: Sequence[End], arrangement: Arrangement
) -> LinearMap:
    """From ends whose elements are the graph's."""
    inputs, outputs = (
        [x for end in ends for row in end.elements for x in row] for ends in (read, written)
    )
    operations, numbers = extract(graph, inputs, outputs)

    def renumbered(end: End) -> End:
        return end._replace(
            elements=tuple(tuple([numbers[x] for x in row]) for row in end.elements)
        )

    moves = any(op.kind is Kind.MOVE for op in operations.ops)  # only those care for a bound
    arrangement = arrangement if moves else replace(arrangement, bound=None)
    return LinearMap(
        operations, (*map(renumbered, read),), (*map(renumbered, written),), arrangement
    )


class Linear(NamedTuple):
    function: Function
    strays: bool  # it touches lanes past the room of the whole polynomial


@lru_cache(maxsize=128)  # candidates have many levels in common
def linear_function(linear: LinearMap) -> Linear:
    """It is still without a name and a comment."""
    stride, width = linear.arrangement.stride, linear.arrangement.width
    whole = next(end for end in linear.read + linear.written if end.name == WHOLE)
    length = -(-len(whole.elements[0]) // stride)  # of a residue class
    row = -(-length // width) * width
    plan = _schedule(linear, row)
    loops = _Loops(linear)
    body: Body = tuple(statement for packed in plan.loops for statement in loops.loop(packed))
    strays, classes = WHOLE in plan.strays, Place(_CLASSES)
    if stride > 1 and whole in linear.read:
        body = transposed((classes, Place(WHOLE)), (row, stride), (length, stride), width) + body
        strays = stride % (width // 2) > 0
    elif stride > 1:
        body += interleaved((Place(WHOLE), classes), row, (stride, length), width)
    parameters = (
        *(Parameter(end.name, Role.WRITTEN) for end in linear.written),
        *(Parameter(end.name, Role.READ) for end in linear.read),
        Parameter(RING, Role.NUMBER),
    )
    own = Buffer(SCRATCH, plan.scratch * linear.arrangement.unit), Buffer(_CLASSES, stride * row)
    return Linear(Function("", (), parameters, body, own, loops.constants.table()), strays)


def _schedule(linear: LinearMap, row: int) -> Schedule:
    arrangement, stride = linear.arrangement, linear.arrangement.stride

    def cell(end: End, i: int, j: int) -> Cell:
        if end.name == WHOLE and stride > 1:
            return _CLASSES, j % stride * row + j // stride
        return end.name, i * (end.room // arrangement.unit) + j

    def cells(ends: tuple[End, ...]) -> tuple[tuple[int, Cell], ...]:
        return tuple(
            (element, cell(end, i, j))
            for end in ends
            for i, polynomial in enumerate(end.elements)
            for j, element in enumerate(polynomial)
        )

    sizes = {end.name: len(end.elements) * end.room for end in linear.read + linear.written}
    ops, depths = linear.operations.ops, linear.operations.depths
    task = Task(
        ops,
        depths,
        cells(linear.read),
        cells(linear.written),
        arrangement.width // arrangement.unit,
    )
    return schedule(task, sizes | {_CLASSES: stride * row})


class _Loops:
    """Makes a function's loops in their order, and labels what each store leaves for later ones."""

    def __init__(self, linear: LinearMap) -> None:
        self.arrangement, self.ops = linear.arrangement, linear.operations.ops
        self.constants = Constants(
            linear.operations.constants, self.arrangement.width, self.arrangement.across
        )
        self.labels: dict[tuple[str, int], int] = {}  # of an element in a buffer
        self.stores = 0

    def loop(self, packed: Packed) -> Body:
        ops, stores = packed.pattern.ops, packed.pattern.stores
        places, constants = self._places(packed), self._constants(packed)
        inputs = [entry for entry, op in enumerate(ops) if op.kind is Kind.INPUT]
        stored_at = defaultdict(list)
        for k, (entry, _) in enumerate(stores):
            stored_at[entry].append(k)
        operations: list[Operation] = []
        numbers: dict[int, int] = {}
        for entry in in_order({i: op.operands for i, op in enumerate(ops)}, stored_at):
            numbers[entry] = len(operations)
            if ops[entry].kind is Kind.INPUT:
                k = inputs.index(entry)
                operations.append(self._load(packed, k, places[len(stores) + k]))
            else:
                operands = [numbers[x] for x in ops[entry].operands]
                constant = constants.get(entry, Index())
                operations.append(operation(ops[entry], operands, constant, self.arrangement.bound))
            for k in stored_at.get(entry, ()):
                operations.append(self._store(packed, k, places[k], numbers[entry]))
        return repeated("i", len(packed.turns), FieldBlock(tuple(operations)))

    def _load(self, packed: Packed, k: int, place: Place) -> Load:
        cells = ((place.buffer, piece.loaded[k]) for piece in packed.pieces)
        labels = {self.labels[cell] for cell in cells if cell in self.labels}
        return Load(place, tuple(sorted(labels)), packed.broadcast[k])

    def _store(self, packed: Packed, k: int, place: Place, value: int) -> Store:
        self.stores = label = self.stores + 1
        if self.arrangement.factors and place.buffer != SCRATCH:
            label = packed.pattern.ops[packed.pattern.stores[k][0]].modulus
        self.labels.update(((place.buffer, piece.stored[k]), label) for piece in packed.pieces)
        if self.arrangement.across or packed.turns[0].lanes == self.arrangement.width:
            return Store(place, value, label)
        return Store(place, value, label, by_turn("i", [turn.lanes for turn in packed.turns]))

    def _places(self, packed: Packed) -> list[Place]:
        """Those of its stores, then of its loads."""
        places = []
        columns = zip(*(turn.indices for turn in packed.turns), strict=True)
        for k, (name, column) in enumerate(zip(buffers(packed.pattern), columns, strict=True)):
            lanes = [index * self.arrangement.unit for index in column]
            # GCC 12's predictive commoning miscompiles a store that overlaps the last one in part.
            overlaps = len(lanes) > 1 and 0 < abs(lanes[1] - lanes[0]) < self.arrangement.width
            steady = not (overlaps and k < len(packed.pattern.stores))
            places.append(Place(name, by_turn("i", lanes, steady)))
        return places

    def _constants(self, packed: Packed) -> dict[int, Index]:
        scalings = {
            i: op.modulus for i, op in enumerate(packed.pattern.ops) if op.kind is Kind.SCALE
        }
        rows = [
            [
                self.constants.entry(tuple([self.ops[x].constant for x in elements]), q)
                for elements, q in zip(turn.scaled, scalings.values(), strict=True)
            ]
            for turn in packed.turns
        ]
        columns = zip(scalings, zip(*rows, strict=True), strict=True)
        return {entry: by_turn("i", column) for entry, column in columns}
