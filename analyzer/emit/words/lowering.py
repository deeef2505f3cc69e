"""Turns the loop form into the word form, by following ranges through the whole program.

Where a block must reduce depends on the ranges of what it loads. So this pass runs the program
abstractly from each entry, and keeps a range for what has been stored in each buffer. A function is
lowered anew for each set of ranges that reaches it. An NTT's forward half that gets f in [0, 3328]
and g in [−2, 2] may thus become two functions. If both come out alike, they are kept as one.

In a loop, an iteration may read what an earlier one wrote. Its body is then lowered again, until
the ranges no longer grow.
"""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from analyzer.emit.forms.loop_form import FieldBlock, Load, Store, StoreSite, Tag
from analyzer.emit.forms.program import (
    Block,
    Body,
    Call,
    Function,
    Functions,
    Loop,
    Pointer,
    Program,
    Role,
    Statement,
    Transposition,
    reachable,
)
from analyzer.emit.forms.word_form import Instruction, Range, WordBlock, hull
from analyzer.emit.interface import Interface
from analyzer.emit.targets.lanes import Lanes
from analyzer.emit.targets.tiles import FROM_WORDS, TO_WORDS
from analyzer.emit.words.accumulating import accumulated
from analyzer.emit.words.arithmetic import BlockBuilder
from analyzer.emit.words.grouping import grouped
from analyzer.emit.words.interleaving import has_chains, interleaved
from analyzer.emit.words.selection import Memory, word_block
from analyzer.emit.words.tables import word_table
from analyzer.emit.words.unrolling import unrolled

Contents = frozenset[tuple[Tag, Range]]  # of a buffer: the range of what was stored with each tag


class _Variant(NamedTuple):
    """A function of the loop form, with the ranges in the arrays that it reads."""

    function: str
    inputs: tuple[tuple[str, Contents], ...]
    words: frozenset[str]  # the arrays that hold a caller's words, which the lanes convert


def word_program(program: Program, interface: Interface, lanes: Lanes) -> Program:
    q = interface.work.modulus
    lowering = _Lowering(program, lanes, q, lanes.converts(interface.bits))
    # A coefficient that fills its lane is read with the lane's sign.
    given = Range(*interface.conventions.ends(q))
    given = lowering.limit if given.high > lowering.limit.high or interface.work.packed else given
    prepared: dict[str, Contents] = {}
    entries = {}
    for entry in interface.entries:
        inputs = {
            name: prepared[name] if name in entry.prepared else frozenset({(StoreSite(), given)})
            for name in entry.parameters[1:]
        }
        entries[entry.name], outputs = lowering.lowered(program.functions[entry.name], inputs)
        prepared |= {entry.prepares: outputs[entry.parameters[0]]} if entry.prepares else {}
    functions = reachable(lowering.functions.named | entries, program.entries)
    words = replace(program, functions=functions)
    return unrolled(words, lanes) if lanes.in_order else words


class _Lowering:
    def __init__(self, program: Program, lanes: Lanes, q: int, converts: bool) -> None:
        self.program, self.lanes, self.limit = program, lanes, BlockBuilder(lanes).limit
        self.q, self.converts = q, converts
        self.functions = Functions()
        self.called = cache(self._called)
        self.table = cache(lambda table: word_table(table, lanes))

    def _called(self, variant: _Variant) -> tuple[str, dict[str, Contents]]:
        function = self.program.functions[variant.function]
        parameters = (replace(p, coefficients=p.name in variant.words) for p in function.parameters)
        function = replace(function, parameters=tuple(parameters))
        made, outputs = self.lowered(function, dict(variant.inputs))
        # Callers whose ranges lead to the same instructions share them.
        kept = self.functions.define(made)
        self.functions.named[kept.name] = replace(kept, body=_joined(kept.body, made.body))
        return kept.name, outputs

    def lowered(
        self, function: Function, inputs: dict[str, Contents]
    ) -> tuple[Function, dict[str, Contents]]:
        """Return the function in the word form, and what it leaves in the arrays that it writes."""
        table, vectors, filling = self.table(function.table) if function.table else (None, 0, ())
        frame = _Frame(self, function, vectors, inputs)
        body = filling + frame.body(function.body)
        outputs = {
            p.name: frame.contents(p.name) for p in function.parameters if p.role is Role.WRITTEN
        }
        ranges = {name: hull(r for _, r in held) for name, held in (inputs | outputs).items()}
        shown = ", ".join(f"{name} {'any' if r == self.limit else r}" for name, r in ranges.items())
        comment = (*function.comment, f"Ranges: {shown}.")
        return replace(function, comment=comment, body=body, table=table), outputs


class _Frame:
    """The ranges in one function's buffers, as far as its statements have got."""

    def __init__(
        self,
        lowering: _Lowering,
        function: Function,
        constant_vectors: int,
        inputs: dict[str, Contents],
    ) -> None:
        self.lowering, self.lanes = lowering, lowering.lanes
        self.constant_vectors = constant_vectors
        self.words = {p.name for p in function.parameters if p.coefficients and lowering.converts}
        self.ranges: dict[str, dict[Tag, Range]] = defaultdict(dict)
        self.ranges.update((name, dict(held)) for name, held in inputs.items())
        self.reads: list[tuple[Load, Range]] = []

    def contents(self, buffer: str) -> Contents:
        return frozenset(self.ranges[buffer].items())

    def body(self, body: Body) -> Body:
        return tuple(map(self.statement, body))

    def statement(self, statement: Statement) -> Statement:
        if isinstance(statement, FieldBlock):
            vectors, q = self.constant_vectors, self.lowering.q
            memory = Memory(self.loaded, self.stored, vectors, q, self.words)
            block = word_block(statement, self.lanes, memory)
            if self.lanes.in_order:
                return grouped(accumulated(block, self.lanes))
            return interleaved(block, self.lanes) if has_chains(statement, self.lanes) else block
        if isinstance(statement, Loop):
            return self.loop(statement)
        if isinstance(statement, Call):
            return self.call(statement)
        assert not isinstance(statement, Block)
        to, origin = statement.arguments
        self.write(to.buffer, self.contents(origin.buffer))
        if isinstance(statement, Transposition) and {to.buffer, origin.buffer} & self.words:
            return replace(statement, variant=TO_WORDS if to.buffer in self.words else FROM_WORDS)
        return statement

    def loop(self, loop: Loop) -> Loop:
        """If an iteration reads what an earlier one wrote, make it again for the wider range."""
        while True:
            start, body = len(self.reads), self.body(loop.body)
            if all(self.held(load) == seen for load, seen in self.reads[start:]):
                return replace(loop, body=body)
            del self.reads[start:]

    def call(self, call: Call) -> Call:
        parameters = self.lowering.program.functions[call.function].parameters
        pairs = zip(parameters, call.arguments, strict=True)
        buffers = {p: argument.buffer for p, argument in pairs if isinstance(argument, Pointer)}
        inputs = ((p.name, self.contents(x)) for p, x in buffers.items() if p.role is Role.READ)
        words = frozenset(p.name for p, x in buffers.items() if x in self.words)
        name, outputs = self.lowering.called(_Variant(call.function, tuple(inputs), words))
        for parameter, buffer in buffers.items():
            self.write(buffer, outputs.get(parameter.name, frozenset()))
        return replace(call, function=name)

    def held(self, load: Load) -> Range:
        ranges = self.ranges[load.pointer.buffer]
        return hull([ranges[tag] for tag in load.tags] or ranges.values())

    def loaded(self, load: Load) -> Range:
        self.reads.append((load, within := self.held(load)))
        return within

    def stored(self, store: Store, within: Range) -> None:
        self.write(store.pointer.buffer, frozenset({(store.tag, within)}))

    def write(self, buffer: str, contents: Contents) -> None:
        ranges = self.ranges[buffer]
        for tag, within in contents:
            ranges[tag] = hull([within, ranges.get(tag, within)])


def _joined(first: Body, second: Body) -> Body:
    """Merge two bodies that differ only in their ranges. The result has the hull of both."""

    def instruction(a: Instruction, b: Instruction) -> Instruction:
        return replace(a, range=a.range and b.range and hull([a.range, b.range]))

    def statement(a: Statement, b: Statement) -> Statement:
        if isinstance(a, Loop) and isinstance(b, Loop):
            return replace(a, body=_joined(a.body, b.body))
        if isinstance(a, WordBlock) and isinstance(b, WordBlock):
            return WordBlock(tuple(map(instruction, a.instructions, b.instructions)))
        return a

    return first if first is second else tuple(map(statement, first, second))
