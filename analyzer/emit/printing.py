"""Prints a schedule as C: a straight-line body for each loop, with its indices and constants."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from analyzer.emit.bodies import Body, Factor, Range, Value, body_for, hull
from analyzer.emit.passes import arrays
from analyzer.emit.record import Graph, Op
from analyzer.emit.schedule import Loop, Schedule
from analyzer.emit.source import Block, Source, at, repeated

T = TypeVar("T")


class Constants:
    """A function's table of constant vectors, with a row for each ring that it runs in."""

    def __init__(self, source: Source, graph: Graph, across: bool) -> None:
        self.source, self.graph = source, graph
        self.across = across  # the lanes are different products, and so in different rings
        self.body = body_for(source.bits)
        self.entries: dict[tuple[tuple[int, ...], int], int] = {}

    def place(self, constant: tuple[int, ...], q: int) -> int:
        """Where the vector stands in a row. Its companion follows it."""
        return self.entries.setdefault((constant, q), len(self.entries)) * 2 * self.source.lanes

    def factor(self, place: str) -> Factor:
        return f"load({place})", f"load({at(place, self.source.lanes)})"

    def declaration(self) -> list[str]:
        if not self.entries:
            return []
        vectors = [v for constant, q in self.entries for v in self._vectors(constant, q)]
        rows = np.concatenate(np.broadcast_arrays(*vectors), axis=1)
        table = self.source.table(
            "constants", "lane", [map(self.body.literal, row) for row in rows.tolist()]
        )
        return [f"const lane *k = {table}[{'ring' if len(rows) > 1 else 0}];", "HIDE(k);"]

    def _vectors(self, constant: tuple[int, ...], q: int) -> list[np.ndarray]:
        values = np.broadcast_arrays(*(np.array(self.graph.constants[c], object) for c in constant))
        table, lanes = np.stack(values, axis=1), self.source.lanes
        if self.across and len(table) > 1:
            table = table.reshape(-1, lanes)
        stored = np.frompyfunc(lambda c: self.body.factor(c, q), 1, 2)(table)
        return [np.broadcast_to(part, (len(table), lanes)) for part in stored]


def apply(
    body: Body, op: Op, operands: Sequence[Value], factor: Factor, small: int | None
) -> Value:
    """One recorded operation that is not a product of two elements."""
    kind, _, q, detail, _ = op
    if kind == "zero":
        return body.zero()
    x = operands[0]
    if kind in ("+", "-"):
        return body.combine(kind, x, operands[1], q)
    if kind == "negate":
        return body.combine("-", body.zero(), x, q)
    if kind == "scale":
        scaled = body.scale(x, factor, q)
        return scaled if detail == 1 else body.divided(scaled, detail, q)
    if kind == "move":
        moved = body.move(x, detail, q)
        if small and moved.range == body.around(detail):
            moved.range = Range(max(-small, moved.range.low), min(small, moved.range.high))
        return moved
    if kind == "reduce":
        body.reduce(x, q)
        return x
    return body.canonical(x, q)


def in_order(operands: Mapping[T, Sequence[T]], goals: Iterable[T]) -> list[T]:
    """Depth first, but whatever frees a register goes at once."""
    users: dict[T, list[T]] = defaultdict(list)
    for entry, inputs in operands.items():
        for x in dict.fromkeys(inputs):
            users[x].append(entry)
    done: dict[T, None] = {}
    pending = list(goals)[::-1]
    while pending:
        if (entry := pending[-1]) in done:
            pending.pop()
        elif missing := [x for x in operands[entry] if x not in done]:
            pending += missing[::-1]
        else:
            done[pending.pop()] = None
            for x in (*operands[entry], entry):
                left = [user for user in users[x] if user not in done]
                if len(left) == 1 and all(y in done for y in operands[left[0]]):
                    pending.append(left[0])
    return list(done)


def print_schedule(
    source: Source,
    graph: Graph,
    plan: Schedule,
    ranges: dict[int, Range],
    across: bool,
    small: int | None,
) -> Block:
    """`ranges` has those of the inputs, and gets those of all that is stored."""
    constants, block = Constants(source, graph, across), Block()
    for loop in plan.loops:
        block.add(_loop(source, loop, ranges, constants, small))
    block.lines[:0] = constants.declaration()
    return block


def _loop(
    source: Source, loop: Loop, ranges: dict[int, Range], constants: Constants, small: int | None
) -> Block:
    shape, unit = loop.shape, source.lanes if constants.across else 1
    body, names, stores = body_for(source.bits), arrays(shape), len(shape.stores)
    scalings = [i for i, op in enumerate(shape.ops) if op.kind == "scale"]
    rows = [
        [
            *(index * unit for index in turn.indices),
            *(
                constants.place(c, shape.ops[i].modulus)
                for c, i in zip(turn.constants, scalings, strict=True)
            ),
            turn.lanes,
        ]
        for turn in loop.turns
    ]
    head, (*places, count) = _addresses(source, [*names, *["k"] * len(scalings), "0"], rows, stores)
    partial = not constants.across and loop.turns[0].lanes < source.lanes
    factors = dict(zip(scalings, places[len(names) :], strict=True))
    inputs = {i: k for k, i in enumerate(i for i, op in enumerate(shape.ops) if op.kind == "input")}
    values: dict[int, Value] = {}
    targets = defaultdict(list)
    for k, (entry, _) in enumerate(shape.stores):
        targets[entry].append(k)
    for i in in_order({i: op.operands for i, op in enumerate(shape.ops)}, targets):
        op = shape.ops[i]
        if i in inputs:
            k = inputs[i]
            place = places[stores + k]
            name = (
                body.let("splat", f"*({place})") if loop.broadcast[k] else body.let("load", place)
            )
            values[i] = Value(name, hull(ranges[piece.loaded[k]] for piece in loop.pieces))
        else:
            factor = constants.factor(factors[i]) if i in factors else ("", "")
            values[i] = apply(body, op, [values[x] for x in op.operands], factor, small)
        for k in targets.get(i, ()):
            body.store(places[k], values[i], f"(int)({count})" * partial)
            for piece in loop.pieces if i not in inputs else ():  # a copy keeps its own range
                ranges[piece.stored[k]] = values[i].range
    body.effort.loads += 2 * len(scalings) + len(head)
    block = Block([*head, *body.lines], body.effort)
    if len(rows) == 1:
        block.lines = ["{", *(f"    {line}" for line in block.lines), "}"]
    return repeated("i", len(rows), block)


def _addresses(
    source: Source, bases: list[str], rows: list[list[int]], stores: int
) -> tuple[list[str], list[str]]:
    """An expression in i for each column. Those that keep no steady step come from a table."""
    tabled: dict[tuple[int, ...], int] = {}
    expressions: list[str] = []
    for base, column in zip(bases, zip(*rows, strict=True), strict=True):
        moves = tuple(index - column[0] for index in column)
        step = moves[1] if len(moves) > 1 else 0
        # GCC 12's predictive commoning miscompiles a store that overlaps the last turn's in part.
        overlaps = len(expressions) < stores and 0 < abs(step) < source.lanes
        if not overlaps and moves == tuple(step * i for i in range(len(moves))):
            expressions.append(at(at(base, column[0]), ("i", len(moves), step)))
        else:
            expressions.append(
                at(
                    f"{at(base, column[0])} + j{tabled.setdefault(moves, len(tabled))}"
                ).removeprefix("0 + ")
            )
    table = source.indices([*zip(*tabled, strict=True)]) if tabled else ""
    return [f"const ptrdiff_t j{k} = {table}[i][{k}];" for k in range(len(tabled))], expressions
