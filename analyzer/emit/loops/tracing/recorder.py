"""Runs a plan's steps on elements that write down what is done to them.

The compiler has no NTT and no Toom of its own. It gives each step's `run` a batch whose ring is a
`RecordingRing`, and every `+`, `-` and `*` then becomes rows of a `Graph`.

A function of the emitted code covers only a few steps, so the recording stops after so many. There,
in the place of the subproducts, it notes which elements would be their operands, and invents fresh
inputs for their results. For one NTT layer on x⁴ + 1, the trace then holds two separate parts: from
the coefficients of f to two remainders, and from two products back to the coefficients of h.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from analyzer.emit.forms.loop_form import Kind
from analyzer.emit.loops.tracing.graph import ZERO, Action, Graph
from analyzer.field.absent import absent_like
from analyzer.field.batch import Array, Batch, Constant, Ring, residue
from analyzer.field.residues import shared_part
from analyzer.plans.execute import run_level
from analyzer.plans.roots import residues
from analyzer.plans.steps.step import Call, Part
from analyzer.plans.tree import Node

# A schoolbook product grows with the square of its size. The levels above it need no limit.
MAX_KERNEL_OPERATIONS = 1 << 22

# Below an NTT, products are modulo x^d − ω with different ω. One function serves them all, and
# takes its constants from a table. This has the ω of each lane, for each row of that table.
Omegas = tuple[tuple[int, ...], ...]


class RecordingRing(Ring):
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
        if not np.any(values):
            return x.zeros(len(x))
        by_ring = np.array(values, object, ndmin=3)  # [ring, coefficient, lane]
        rows = by_ring.reshape(len(by_ring), -1).T.tolist()
        constants = np.reshape([*map(self.graph.constant, rows)], by_ring.shape[1:])
        return self._each(partial(self.graph.scale, self.q, divisor), x.data, constants)

    def move(self, x: Batch, q: int) -> Batch:
        moved = partial(self.graph.unary, Action(Kind.MOVE, q, old_modulus=self.q))
        return RecordingRing(q, self.graph)._each(moved, x.data)

    def shift(self, x: Batch, bits: int) -> Batch:
        return self._on_bits(Kind.SHIFT_LEFT if bits > 0 else Kind.SHIFT_RIGHT, x, abs(bits))

    def mask(self, x: Batch, bits: int) -> Batch:
        return self._on_bits(Kind.MASK, x, bits)

    def halves(self, x: Batch) -> tuple[Batch, Batch]:
        return self._on_bits(Kind.LOW, x), self._on_bits(Kind.HIGH, x)

    def _on_bits(self, kind: Kind, x: Batch, bits: int = 0) -> Batch:
        return self._each(partial(self.graph.unary, Action(kind, self.q, bits=bits)), x.data)

    def _each(self, operation: Callable[..., Array], *arrays: Array) -> Batch:
        """Take one polynomial after another, so that neighbours get neighbouring numbers."""
        arrays = tuple(array.T for array in np.broadcast_arrays(*arrays))
        made = operation(*(array.ravel() for array in arrays))
        return Batch(made.reshape(arrays[0].shape).T, self)


@dataclass(frozen=True)
class Subproblem:
    """The products that the traced steps hand to one node. Arrays are [branch, coefficient]."""

    node: Node
    operands: tuple[Array, Array]
    results: Array
    omega: Array | None  # [ring, branch]


@dataclass(frozen=True, eq=False)
class Trace:
    graph: Graph
    operands: tuple[Array, Array]
    subproblems: list[Subproblem]
    results: Array


class TraceRequest(NamedTuple):
    """What to record: so many steps from a node down, or all of them, for one product."""

    node: Node
    depth: int | None
    omegas: Omegas | None  # of the rings that the product may be in
    stride: int = 1
    final_reduction: Kind | None = None  # brings the results into the caller's range


def record(request: TraceRequest) -> Trace:
    node, depth, omegas, stride, final_reduction = request
    graph = Graph(stride, MAX_KERNEL_OPERATIONS if depth is None else inf)
    subproblems, q = [], node.problem.setting.q or 1

    def run(node: Node, depth: int, f: Batch, g: Batch, omega: Array | None) -> Batch:
        if depth:
            parts = [Part(child.problem, partial(run, child, depth - 1)) for child in node.children]
            return run_level(node, f, g, Call(node.problem, omega, parts))
        results = graph.inputs(f.lanes, node.problem.slots, f.ring.modulus)
        omegas = None if omega is None else omega.reshape(-1, f.lanes)
        subproblems.append(Subproblem(node, (f.data.T, g.data.T), results, omegas))
        return Batch(results.T, f.ring)

    def operand() -> Batch:
        return Batch(graph.operand(node.problem.size, q), RecordingRing(q, graph))

    f = operand()
    g = absent_like(f) if node.problem.setting.square else operand()
    omega = None if omegas is None else residues(omegas, q).reshape(-1, 1, 1)
    results = run(node, -1 if depth is None else depth, f, g, omega).data[:, 0]
    if final_reduction:
        results = graph.unary(Action(final_reduction, q), results[: node.problem.length])
    return Trace(graph, (f.data[:, 0], g.data[:, 0]), subproblems, results)
