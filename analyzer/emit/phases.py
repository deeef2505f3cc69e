"""The two linear parts of a level: from an operand to its parts, and from their results back."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from analyzer.emit.bodies import Range, hull, wraps
from analyzer.emit.passes import SCRATCH, Place
from analyzer.emit.printing import print_schedule
from analyzer.emit.record import ZERO, Trace
from analyzer.emit.schedule import Schedule, schedule
from analyzer.emit.source import Block, Function, Source, at, repeated
from analyzer.field.batch import Array


class End(NamedTuple):
    """Polynomials that a phase reads or writes."""

    elements: Array  # [polynomial, coefficient]
    room: int  # the lanes that each has
    stride: int = 1  # above 1, the steps work on its residue classes, which a transposition gathers


class Phase(NamedTuple):
    function: Function
    ranges: list[Range]  # of each array that it writes
    scratch: int
    strays: bool  # it touches lanes past the room of the whole polynomial


class Phases:
    def __init__(self, source: Source, small: int | None) -> None:
        self.source, self.lanes, self.small = source, source.lanes, small
        self._cuts: dict[object, list[tuple[int, int, bool]]] = {}
        self._schedules: dict[object, tuple[Schedule, list[list[int]]]] = {}

    def forward(
        self,
        title: str,
        about: str,
        trace: Trace,
        side: int,
        whole: End,
        parts: Sequence[End],
        bounds: Range,
        across: bool,
        reduced: bool = False,
    ) -> Phase:
        ends = {"whole": whole} | {f"part{i}": part for i, part in enumerate(parts)}
        small = self.small if side else None
        return self._phase(
            f"{title}_forward",
            f"Forward: {about}.",
            trace,
            ends,
            {"whole": bounds},
            across,
            small,
            reduced,
        )

    def backward(
        self,
        title: str,
        about: str,
        trace: Trace,
        parts: Sequence[End],
        whole: End,
        bounds: Sequence[Range],
        across: bool,
    ) -> Phase:
        ends = {"whole": whole} | {f"part{i}": part for i, part in enumerate(parts)}
        given = {f"part{i}": r for i, r in enumerate(bounds)}
        return self._phase(
            f"{title}_backward", f"Backward: {about}.", trace, ends, given, across, None, False
        )

    def _phase(
        self,
        stem: str,
        comment: str,
        trace: Trace,
        ends: dict[str, End],
        given: dict[str, Range],
        across: bool,
        small: int | None,
        reduced: bool,
    ) -> Phase:
        """`given` has the range of each array that is read. The others are written."""
        graph, lanes, whole = trace.graph, self.lanes, ends["whole"]
        unit, size = lanes if across else 1, whole.elements.shape[1]
        length = -(-size // whole.stride)  # of a residue class
        row = -(-length // lanes) * lanes
        written = [name for name in ends if name not in given]

        def places(name: str) -> list[tuple[int, Place]]:
            elements, room, stride = ends[name]
            i, j = np.indices(elements.shape)
            indices = j % stride * row + j // stride if stride > 1 else i * (room // unit) + j
            name = "classes" if stride > 1 else name
            return [
                (x, (name, k))
                for x, k in zip(elements.ravel().tolist(), indices.ravel().tolist(), strict=True)
            ]

        layout = tuple(
            (name, end.elements.shape, end.elements.tobytes(), end.room, end.stride)
            for name, end in ends.items()
        )
        if (key := (trace, layout, *given, across, reduced)) not in self._schedules:
            stores = [places(name) for name in written]
            if reduced:  # they are the factors of one kernel, so there is one array and one modulus
                elements, targets = zip(*stores[0], strict=True)
                reduce = partial(graph.unary, "reduce", graph.ops[elements[0]].modulus, 0)
                stores = [[*zip(graph.each(reduce, [*elements]), targets, strict=True)]]
            sizes = {name: len(end.elements) * end.room for name, end in ends.items()}
            loads = dict(pair for name in given for pair in places(name))
            made = schedule(
                graph,
                loads,
                [pair for s in stores for pair in s],
                lanes // unit,
                sizes | {"classes": whole.stride * row},
                self._cuts,
            )
            self._schedules[key] = made, [[x for x, _ in s] for s in stores]
        plan, outputs = self._schedules[key]
        ranges = {
            x: bounds
            for name, bounds in given.items()
            for x in ends[name].elements.ravel().tolist()
        }
        block = print_schedule(self.source, graph, plan, ranges, across, small)
        results = [
            hull(ranges[x] if x != ZERO else Range(0, 0) for x in elements) for elements in outputs
        ]
        scratch, strays = plan.scratch * unit, "whole" in plan.strays
        if whole.stride > 1:
            start, scratch = scratch, scratch + whole.stride * row
            if "whole" in given:
                moved = self.transposition(
                    "classes", row, "whole", whole.stride, length, whole.stride
                )
                moved.add(block)
                block, strays = moved, whole.stride % (lanes // 2) > 0
            else:
                block.add(
                    self.transposition(
                        "whole", whole.stride, "classes", row, whole.stride, length, exact=True
                    )
                )
            block.lines.insert(0, f"lane *classes = {at(SCRATCH, start)};")
        q = graph.ops[int(whole.elements.max())].modulus
        shown = {"in": hull(given.values()), "out": hull(results)}
        kinds = {name: "const lane *" if name in given else "lane *" for name in (*written, *given)}
        function = self.source.define(
            stem,
            f"{comment} {self.ranges_text(q, **shown)}",
            kinds | {SCRATCH: "lane *", "ring": "size_t "},
            block,
        )
        return Phase(function, results, scratch, strays)

    def transposition(
        self,
        out: str,
        out_step: int,
        source: str,
        step: int,
        rows: int,
        columns: int,
        exact: bool = False,
    ) -> Block:
        """Each column becomes a row, of whole vectors. If `exact`, the rows have no padding."""
        lanes, block = self.lanes, Block()
        if exact and rows % lanes:
            return self._interleaving(out, source, step, rows, columns)
        for i, row_turns, height in _tiles(rows, lanes):
            for j, column_turns, width in _tiles(columns, lanes):
                target = at(
                    out,
                    ("y", column_turns, lanes * out_step),
                    ("x", row_turns, lanes),
                    j * out_step + i,
                )
                origin = at(
                    source, ("x", row_turns, lanes * step), ("y", column_turns, lanes), i * step + j
                )
                tile = self.source.tile(height, width, target, out_step, origin, step)
                block.add(repeated("x", row_turns, repeated("y", column_turns, tile)))
        return block

    def _interleaving(self, out: str, source: str, step: int, rows: int, columns: int) -> Block:
        """Each vector runs over into rows that are written later. The last go lane by lane."""
        lanes, block = self.lanes, Block()
        safe = max(0, columns - lanes // rows - 1) if rows < lanes else 0
        if safe:
            block = self.transposition(out, rows, source, step, rows, safe)
        target = at(0, ("y", columns - safe, rows), ("x", rows, 1), safe * rows)
        origin = at(0, ("x", rows, step), ("y", columns - safe, 1), safe)
        one = Block([f"{out}[{target}] = {source}[{origin}];"])
        one.effort.stores = one.effort.loads = 1
        block.add(repeated("y", columns - safe, repeated("x", rows, one)))
        return block

    def ranges_text(self, q: int | None, **ranges: Range) -> str:
        if wraps(q or 1, self.source.bits):
            return "Lanes wrap round freely."
        return "Ranges: " + ", ".join(f"{name} {bounds}" for name, bounds in ranges.items()) + "."


def _tiles(count: int, lanes: int) -> list[tuple[int, int, int]]:
    """(start, turns, size): the whole tiles, then the rest."""
    whole, rest = divmod(count, lanes)
    return [tile for tile in ((0, whole, lanes), (whole * lanes, 1, rest)) if tile[1] and tile[2]]
