"""Runs steps on elements that write down what is done to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from analyzer.emit.loops.form import Kind
from analyzer.field.absent import absent_like
from analyzer.field.batch import Array, Batch, Constant, Ring, residue
from analyzer.field.residues import shared_part
from analyzer.plans.execute import run_level
from analyzer.plans.roots import residues
from analyzer.plans.steps.step import Call, Part
from analyzer.plans.tree import Node
from chains.errors import InputError

MAX_OPERATIONS = 1 << 22
ZERO = 0  # the element that is known to be zero


Rings = tuple[tuple[int, ...], ...]  # the ω of each lane, for each row of the tables


class Op(NamedTuple):
    """An element is the number of the operation that made it."""

    kind: Kind
    operands: tuple[int, ...] = ()
    modulus: int = 0  # of its result
    detail: int = 0  # the divisor of a scaling, the old modulus of a move, the terms of a reduction
    constant: int = -1  # scale: its place in `Graph.constants`


class Graph:
    """Operations on single coefficients. Those on a zero or by a one are never made."""

    def __init__(self, stride: int) -> None:
        self.stride = stride
        self.ops = [Op(Kind.ZERO)]
        # Elements that one operation on a batch made share a depth, and so end up in one loop.
        self.depths = [0]
        # A constant has one value, or one for each of the rings that the level will run in.
        self.constants: list[tuple[int, ...]] = []
        self._places: dict[tuple[int, ...], int] = {}
        self._products: dict[tuple[int, int, int], int] = {}

    def new(self, op: Op) -> int:
        if len(self.ops) > MAX_OPERATIONS:
            raise InputError(
                f"one level of this plan has more than {MAX_OPERATIONS} operations; "
                "take a plan with more levels"
            )
        self.ops.append(op)
        return len(self.ops) - 1

    def each(self, operation: Callable[..., int], *columns: list[int]) -> list[int]:
        """The operation on each row of the columns."""
        made = [*map(operation, *columns)]
        fresh = self.ops[len(self.depths) :]
        depth = max((self.depths[x] + 1 for op in fresh for x in op.operands), default=0)
        self.depths += [depth] * len(fresh)
        return made

    def alike(self, operation: Callable[..., int], *columns: list[int]) -> list[int]:
        """The same for an operation on one element, whose results keep that element's order."""
        order = (
            np.argsort(columns[0], kind="stable") if self.stride > 1 else np.arange(len(columns[0]))
        )
        made = self.each(operation, *(np.array(column)[order].tolist() for column in columns))
        return list(np.array(made)[np.argsort(order)].tolist())

    def operand(self, size: int, q: int) -> Array:
        """Numbered as it will lie in memory: by residue class, if the steps take strides."""
        return self.inputs(1, size, q).reshape(self.stride, -1).T.reshape(-1, 1)

    def inputs(self, lanes: int, size: int, q: int) -> Array:
        made = self.each(lambda _: self.new(Op(Kind.INPUT, (), q)), [0] * (lanes * size))
        return np.array(made).reshape(lanes, size)

    def constant(self, values: Sequence[int]) -> int:
        key = tuple(values) if len({*values}) > 1 else (values[0],)
        if key not in self._places:
            self._places[key] = len(self.constants)
            self.constants.append(key)
        return self._places[key]

    def add(self, q: int, x: int, y: int) -> int:
        return self.new(Op(Kind.ADD, (x, y), q)) if x and y else x or y

    def subtract(self, q: int, x: int, y: int) -> int:
        return (
            x
            if not y
            else self.new(Op(Kind.SUBTRACT, (x, y), q) if x else Op(Kind.NEGATE, (y,), q))
        )

    def multiply(self, q: int, x: int, y: int) -> int:
        return x and y and self.new(Op(Kind.MULTIPLY, (x, y), q))

    def scale(self, q: int, divisor: int, x: int, constant: int) -> int:
        if not x or (divisor == 1 and self.constants[constant] == (1,)):
            return x
        if (inner := self.ops[x]).kind is Kind.SCALE and inner.detail == 1 and inner.modulus == q:
            if (key := (inner.constant, constant, q)) not in self._products:
                a, b = (np.array(self.constants[c], object) for c in key[:2])
                self._products[key] = self.constant((a * b % q).tolist())
            x, constant = inner.operands[0], self._products[key]
        return self.new(Op(Kind.SCALE, (x,), q, divisor, constant))

    def unary(self, kind: Kind, q: int, detail: int, x: int) -> int:
        return x and self.new(Op(kind, (x,), q, detail))


@dataclass(frozen=True)
class Extract:
    """The operations that lead from some elements to others, numbered anew in their order.

    Extracts that do the same are equal, whichever level or operand they come from.
    """

    ops: tuple[Op, ...]
    depths: tuple[int, ...]  # from 1, with no gaps; inputs have 0
    constants: tuple[tuple[int, ...], ...]


def extract(graph: Graph, inputs: list[int], outputs: list[int]) -> tuple[Extract, dict[int, int]]:
    """With the new number of each element."""
    given, live = {ZERO, *inputs}, {ZERO, *inputs, *outputs}
    for element in range(max(outputs), 0, -1):
        if element in live:
            live.update(graph.ops[element].operands)
    ranks = {d: rank for rank, d in enumerate(sorted({graph.depths[x] for x in live - given}), 1)}
    numbers = {element: number for number, element in enumerate(sorted(live))}
    ops, constants, number = [], {-1: -1}, numbers.__getitem__
    for element in numbers:
        kind, operands, modulus, detail, constant = op = graph.ops[element]
        if operands:
            place = constants.setdefault(constant, len(constants) - 1)
            op = Op(kind, (*map(number, operands),), modulus, detail, place)
        ops.append(op)
    depths = tuple([0 if x in given else ranks[graph.depths[x]] for x in numbers])
    return Extract(
        tuple(ops), depths, tuple(graph.constants[c] for c in constants if c >= 0)
    ), numbers


class Recording(Ring):
    dtype = np.int64
    q: int

    def __init__(self, q: int, graph: Graph) -> None:
        super().__init__(q, ZERO)
        self.graph = graph

    def add(self, x: Batch, y: Batch) -> Batch:
        return self._each(partial(self.graph.add, self.q), x.data, y.data)

    def subtract(self, x: Batch, y: Batch) -> Batch:
        return self._each(partial(self.graph.subtract, self.q), x.data, y.data)

    def multiply(self, x: Batch, y: Batch) -> Batch:
        return self._each(partial(self.graph.multiply, self.q), x.data, y.data)

    def scale(self, x: Batch, c: Constant) -> Batch:
        divisor = shared_part(c.denominator, self.q) if isinstance(c, Fraction) else 1
        values = c % self.q if isinstance(c, np.ndarray) else residue(c * divisor, self.q)
        by_ring = np.array(values, object, ndmin=3)  # [ring, coefficient, lane]
        rows = by_ring.reshape(len(by_ring), -1).T.tolist()
        constants = np.reshape([*map(self.graph.constant, rows)], by_ring.shape[1:])
        return self._each(partial(self.graph.scale, self.q, divisor), x.data, constants, alike=True)

    def move(self, x: Batch, q: int) -> Batch:
        return Recording(q, self.graph)._each(
            partial(self.graph.unary, Kind.MOVE, q, self.q), x.data, alike=True
        )

    def _each(self, operation: Callable[..., int], *arrays: Array, alike: bool = False) -> Batch:
        """Lane by lane, so that neighbouring coefficients get neighbouring numbers."""
        arrays = tuple(array.T for array in np.broadcast_arrays(*arrays))
        made = (self.graph.alike if alike else self.graph.each)(
            operation, *(array.ravel().tolist() for array in arrays)
        )
        return Batch(np.array(made, np.int64).reshape(arrays[0].shape).T, self)


@dataclass(frozen=True)
class Below:
    """The subproducts that a level hands to one node. Arrays are [branch, coefficient]."""

    node: Node
    operands: tuple[Array, Array]
    results: Array
    omega: Array | None  # [ring, branch]


@dataclass(frozen=True, eq=False)
class Trace:
    graph: Graph
    operands: tuple[Array, Array]
    below: list[Below]
    results: Array


class Excerpt(NamedTuple):
    """What to record: so many steps from a node down, or all of them, for one product."""

    node: Node
    depth: int | None
    rings: Rings | None  # that it may be in
    stride: int = 1
    canonical: bool = False  # it ends in least residues


def record(excerpt: Excerpt) -> Trace:
    node, depth, rings, stride, canonical = excerpt
    graph, below, q = Graph(stride), [], node.problem.setting.q or 1

    def run(node: Node, depth: int, f: Batch, g: Batch, omega: Array | None) -> Batch:
        if depth:
            parts = [Part(child.problem, partial(run, child, depth - 1)) for child in node.children]
            return run_level(node, f, g, Call(node.problem, omega, parts))
        results = graph.inputs(f.lanes, node.problem.slots, f.ring.modulus)
        rings = None if omega is None else omega.reshape(-1, f.lanes)
        below.append(Below(node, (f.data.T, g.data.T), results, rings))
        return Batch(results.T, f.ring)

    def operand() -> Batch:
        return Batch(graph.operand(node.problem.size, q), Recording(q, graph))

    f = operand()
    g = absent_like(f) if node.problem.setting.square else operand()
    omega = None if rings is None else residues(rings, q).reshape(-1, 1, 1)
    results = run(node, -1 if depth is None else depth, f, g, omega).data[:, 0]
    if canonical:
        wanted = results[: 2 * len(f) - 1].tolist()
        results = np.array(graph.alike(partial(graph.unary, Kind.CANONICAL, q, 0), wanted))
    return Trace(graph, (f.data[:, 0], g.data[:, 0]), below, results)
