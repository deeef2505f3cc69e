"""Runs a program's loops, calls and addresses, none of which depend on its operands.

So there is just one path through the program, and the machine follows it concretely. Only the data
is abstract: a cell of memory holds the number of a value, and `batches` works out what is known of
each. On the way, the machine checks each access against its buffer, `restrict`, the rounding mode
and the wiping.

To save time, a loop whose body is one basic block runs all its iterations at once. A loop of 8
iterations on 16 lanes thus counts as one run on 128 lanes.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from analyzer.field.batch import Array
from analyzer.prove.accesses import AccessGroup, grouped, read_after_write
from analyzer.prove.batches import Batches, Domain, Loads
from analyzer.prove.constants import ComputedConstants
from analyzer.prove.failure import Location, NotProvenError, check_time
from analyzer.prove.memory import UNKNOWN, UNWRITTEN, Buffer, Pointer, table
from analyzer.prove.models import transposed
from analyzer.prove.program import (
    Address,
    Allocate,
    BasicBlock,
    Call,
    Define,
    Function,
    Loop,
    Number,
    Program,
    Rounding,
    Scope,
    Statement,
    Word,
)
from chains.base.errors import quoted
from chains.base.watch import Watch

MAX_CELLS = 1 << 26
MAX_ITERATIONS = 1 << 22  # of one loop
MAX_STEPS = 1 << 25  # iterations and calls in all
MAX_LANES = 1 << 23  # that are loaded and stored at once

Names = dict[str, Any]  # numbers and pointers


class _Span(NamedTuple):
    low: int
    high: int
    writes: bool


class Machine:
    def __init__(self, program: Program, domain: Domain, watch: Watch, must_wipe: bool) -> None:
        self.program, self.watch, self.must_wipe, self.steps = program, watch, must_wipe, 0
        self.tables = {name: table(name, *rows) for name, rows in program.tables.items()}
        self.buffers: list[Buffer] = []
        self.batches = Batches(domain, self.buffers, watch)
        self.computed = ComputedConstants(program.lane)
        self.result: Buffer | None = None  # h, which may also be f or g
        self.callers_modes: Rounding | None = None  # what has saved them, until they are restored
        self._touched: dict[tuple[str, object], _Span] = {}  # by restricted pointer and buffer
        self._groups: dict[tuple[Any, ...], list[AccessGroup]] = {}

    def allocate(self, name: str, word: Word, size: int, **kinds: bool) -> Pointer:
        if size + sum(len(buffer.cells) for buffer in self.buffers) > MAX_CELLS:
            raise NotProvenError(
                None, f"{name} is too large; all arrays may have {MAX_CELLS} cells"
            )
        self.buffers.append(Buffer(name, np.full(size, UNWRITTEN), **kinds))
        return Pointer(self.buffers[-1], word, 0, size, 0)

    def call(self, function: Function, arguments: Sequence[Any], location: Location) -> None:
        """A prepared operand is a dict of its members."""
        names = dict[str, Any](self.tables)
        self._touched = {}
        for parameter, argument in zip(function.parameters, arguments, strict=True):
            if isinstance(argument, dict):
                names |= {f"{parameter.name}->{member}": x for member, x in argument.items()}
            else:
                names[parameter.name] = (
                    argument._replace(root=parameter.name) if parameter.restricted else argument
                )
        self.run(function.body, names)
        self.check_restricted(location)

    def check_restricted(self, location: Location) -> None:
        """Check `restrict` for the call that ends. A function with such pointers calls no other."""
        for ((a, here), x), ((b, there), y) in combinations(self._touched.items(), 2):
            overlap = here == there and x.low < y.high and y.low < x.high
            if a != b and overlap and (x.writes or y.writes):
                raise NotProvenError(location, f"the restricted pointer {a or b} shares its cells")
        self._touched = {}

    def run(self, body: Sequence[Statement], names: Names) -> None:
        """Run the statements. They may add to `names`, and their buffers end with them."""
        depth = len(self.buffers)
        for statement in body:
            match statement:
                case BasicBlock():
                    self.basic_block(statement, (), names)
                case Define(location, name, value):
                    names[name] = self.value(value, names, location)
                case Allocate(name, word, size):
                    names[name] = self.allocate(name, word, size)
                case Scope(inner):
                    self.run(inner, names.copy())
                case Loop():
                    self.loop(statement, names)
                case Call():
                    self.called(statement, names)
                case Rounding():
                    self.rounding(statement, names)
        self.check_wiped(self.buffers[depth:])
        del self.buffers[depth:]

    def step(self, location: Location, iterations: int = 1) -> None:
        self.steps += 1
        if iterations > MAX_ITERATIONS or self.steps > MAX_STEPS:
            raise NotProvenError(location, "this runs for longer than the prover will follow")
        check_time(self.watch)

    def value(self, value: Number | Address, names: Names, location: Location) -> Any:
        if isinstance(value, Number):
            return value.value(names)
        pointer = self.base(value, names, location)
        for addend in value.addends:
            moved = addend.value(names)
            pointer.check(moved, moved, location)
            pointer = pointer._replace(offset=pointer.offset + moved)
        return pointer

    def base(self, address: Address, names: Names, location: Location) -> Pointer:
        pointer = names.get(address.name)
        if not isinstance(pointer, Pointer) or (pointer.numbers is None) != (address.row is None):
            raise NotProvenError(
                location, f"{quoted(address.name)} is not an array as it is used here"
            )
        if address.row and pointer.numbers is not None:
            rows, row = len(pointer.numbers), address.row.value(names)
            if not 0 <= row < rows:
                raise NotProvenError(location, f"this reads outside {address.name}")
            size = len(pointer.buffer.cells) // rows
            pointer = Pointer(
                pointer.buffer, pointer.word, row * size, (row + 1) * size, row * size
            )
        pointer = pointer.cast(address.word, location)
        return pointer.aligned(location) if address.aligned else pointer

    def loop(self, loop: Loop, names: Names) -> None:
        """A plain block takes all iterations at once, unless one reads what another has stored."""
        self.step(loop.location, iterations := loop.iterations.value(names))
        *head, last = loop.body or [None]
        defined = [x for x in head if isinstance(x, Define) and isinstance(x.value, Number)]
        if iterations > 1 and len(defined) == len(head) and isinstance(last, BasicBlock):
            lanes = iterations * last.width * len(last.accesses)
            if lanes <= MAX_LANES and self.basic_block(last, (loop, iterations), names):
                return
        for iteration in range(iterations):
            self.step(loop.location)
            self.run(loop.body, names | {loop.counter: iteration})

    def called(self, call: Call, names: Names) -> None:
        self.step(location := call.location)
        arguments = [self.value(argument, names, location) for argument in call.arguments]
        if call.function in self.program.functions:
            self.call(self.program.functions[call.function], arguments, location)
        elif call.function == "wipe":
            self.wipe(arguments[0], arguments[1], location)
        elif call.function in ("clear", "clear_for_sanitizer"):
            self.clear(arguments[0], arguments[1], call.function == "clear", location)
        elif call.function == "memcpy":
            to, origin, count = arguments
            self.step(location, count)
            self.move(to, origin, np.arange(count), np.arange(count), count, location)
        else:
            to, out_step, origin, step = arguments
            try:
                shape = self.program.width, self.program.reading
                written, read, idle, reach = transposed(call.function, (out_step, step), *shape)
            except ValueError:
                raise NotProvenError(
                    location, "this transposition cannot take such steps"
                ) from None
            self.move(to, origin, written, read, reach, location, idle)

    def rounding(self, statement: Rounding, names: Names) -> None:
        if statement.restores and self.callers_modes is names.get(statement.variable, False):
            self.callers_modes = None
        elif not statement.restores and not self.callers_modes:
            self.callers_modes = names[statement.variable] = statement
        else:
            raise NotProvenError(statement.location, "this loses the caller's rounding mode")

    def clear(self, pointer: Pointer, count: int, always: bool, location: Location) -> None:
        """No result may rely on the zeros, nor on what lay there before."""
        if pointer.buffer.callers or count < 0:
            raise NotProvenError(location, f"this writes to {pointer.buffer.name}")
        self.touch(pointer, 0, count, True, location)
        cells = pointer.buffer.cells[pointer.offset : pointer.offset + count]
        cells[always | (cells != UNWRITTEN)] = UNKNOWN

    def wipe(self, pointer: Pointer, count: int, location: Location) -> None:
        pointer.check(min(0, count), count, location)
        buffer = pointer.buffer
        if pointer.offset or pointer.moved or count < buffer.dirty:
            raise NotProvenError(
                location, f"this does not wipe all that was written to {buffer.name}"
            )
        if buffer.callers or not buffer.writable:
            raise NotProvenError(location, f"this writes to {buffer.name}")
        buffer.cells[:], buffer.dirty = UNWRITTEN, 0

    def check_wiped(self, buffers: Sequence[Buffer]) -> None:
        for buffer in buffers if self.must_wipe else ():
            if buffer.dirty:
                raise NotProvenError(None, f"{buffer.name} is not wiped before the return")

    def move(
        self,
        to: Pointer,
        origin: Pointer,
        written: Array,
        read: Array,
        reach: int,
        location: Location,
        idle: Any = False,
    ) -> None:
        """Copy cells, for memcpy or a transposition. The code may read the origin up to `reach`."""
        end, used = (int(cells.max(initial=-1)) + 1 for cells in (written, read))
        apart = to.offset + end <= origin.offset or origin.offset + used <= to.offset
        same = to.buffer is origin.buffer or (to.buffer.callers and origin.buffer.callers)
        if origin.buffer.constant or reach < 0 or (same and not apart):
            raise NotProvenError(location, "this copy reads a table, or what it writes")
        if to.word.floating and not origin.word.floating and origin.buffer.writable:
            raise NotProvenError(location, "this converts words that may be too large")
        self.touch(origin, 0, reach, False, location)
        self.touch(to, 0, end, True, location)
        values = self.read(origin, read, location)
        # A cell counts as written even if what it gets was not.
        to.buffer.cells[to.offset + written] = np.where(
            idle | (values == UNWRITTEN), UNKNOWN, values
        )

    def touch(
        self, pointer: Pointer, low: int, high: int, writes: bool, location: Location
    ) -> None:
        pointer.check(low, high, location)
        if writes and not pointer.buffer.writable:
            raise NotProvenError(location, f"this writes to {pointer.buffer.name}")
        if pointer.moved != pointer.buffer.moved:
            raise NotProvenError(
                location, f"this uses {pointer.buffer.name} as it was before aligning"
            )
        if writes:
            reach = pointer.offset + high + pointer.moved * pointer.leeway
            pointer.buffer.dirty = max(pointer.buffer.dirty, reach)
        key = pointer.root, pointer.buffer.callers or pointer.buffer
        low, high = pointer.offset + low, pointer.offset + high
        old = self._touched.get(key, _Span(low, high, writes))
        self._touched[key] = _Span(min(low, old.low), max(high, old.high), writes or old.writes)

    def read(self, pointer: Pointer, offsets: Array, location: Location) -> Array:
        cells, buffer = pointer.offset + offsets, pointer.buffer
        if buffer.callers and self.result and buffer is not self.result:
            results = self.result.cells
            if (results[cells[cells < len(results)]] != UNWRITTEN).any():
                raise NotProvenError(location, f"where h is {buffer.name}, this reads a result")
        found: Array = buffer.cells[cells]
        strict = self.program.width == 1 or self.program.sets_rounding
        if strict and not buffer.constant and (found == UNWRITTEN).any():
            raise NotProvenError(location, "this reads a value that was never written")
        return found

    def basic_block(
        self, block: BasicBlock, loop: tuple[Loop, int] | tuple[()], names: Names
    ) -> bool:
        """Run a block, or a whole loop of it. Return False if the loop must go one at a time."""
        if not block.accesses:
            return True
        if self.program.sets_rounding and not self.callers_modes:
            raise NotProvenError(
                block.accesses[0].location, "this runs in the caller's rounding mode"
            )
        groups = grouped(block, loop, names, self._groups)
        pairs = [(group, self.base(group.address, names, group.location)) for group in groups]
        for group, pointer in pairs:
            pointer.check(group.low, group.high, group.location)
            self.touch(pointer, group.first, group.last + 1, group.stores, group.location)
        stale = read_after_write(pairs)
        if loop and stale:
            return False
        loads = [(group, pointer) for group, pointer in pairs if not group.stores]
        if 0 < len(loads) < len(pairs) and all(pointer.buffer.constant for _, pointer in loads):
            self.computed.fill(block, pairs)
            return True
        count = sum(len(group.places) for group, _ in loads)
        lanes = block.width * (loop[1] if loop else 1)
        found = np.zeros((count, lanes), np.int64 if self.program.lane.signed else np.uint64)
        words, constant = [self.program.lane] * count, np.zeros(count, bool)
        for group, pointer in loads:
            cells = self.read(pointer, group.offsets, group.location)
            found[group.places] = (
                np.where(stale[group], UNKNOWN, cells) if group in stale else cells
            )
            constant[group.places] = pointer.buffer.constant
            for place in group.places if pointer.word != self.program.lane else ():
                words[place] = pointer.word
            if pointer.buffer.constant and pointer.word != self.program.lane:
                raise NotProvenError(group.location, "this table does not hold lanes")
        kinds = Loads(tuple(words), tuple(constant.tolist()))
        values, stores = found[~constant].astype(np.int64), len(block.accesses) - count
        self.write(pairs, self.batches.defer(block, kinds, values, found[constant], stores))
        self.batches.finish(only_if_due=True)
        return True

    def write(self, pairs: list[tuple[AccessGroup, Pointer]], results: Array) -> None:
        """Of two stores to one cell, the later counts."""
        for buffer in {pointer.buffer: None for group, pointer in pairs if group.stores}:
            own = [(g, p) for g, p in pairs if g.stores and p.buffer is buffer]
            group, pointer = own[0]
            if len(own) == 1 and group.stores_each_once:  # the usual case, which needs no sorting
                buffer.cells[pointer.offset + group.offsets] = results[group.places]
                continue
            parts = [
                (p.offset + g.offsets[g.kept], results[g.places][g.kept], g.times[g.kept])
                for g, p in own
            ]
            cells, values, times = (np.concatenate(column) for column in zip(*parts, strict=True))
            latest_first = np.argsort(-times)
            cells, firsts = np.unique(cells[latest_first], return_index=True)
            buffer.cells[cells] = values[latest_first][firsts]
