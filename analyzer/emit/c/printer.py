"""Prints functions in the word form, and notes the tables and primitives that they use."""

import re
import textwrap
from collections.abc import Iterable, Sequence

from analyzer.emit import tunables
from analyzer.emit.c.preamble import UNROLLED
from analyzer.emit.forms.program import (
    CONSTANTS,
    HIGH_FACTORS,
    LOW_FACTORS,
    RING,
    Address,
    Block,
    Body,
    Call,
    Copy,
    Function,
    Index,
    Lookup,
    Loop,
    Parameter,
    Pointer,
    Role,
    Statement,
    Table,
    Transposition,
    counter,
    fresh_name,
    lookups,
    walk,
)
from analyzer.emit.forms.word_form import WORKSPACE, Argument, Constant, Result, Splat, WordBlock
from analyzer.emit.interface import Interface
from analyzer.emit.targets.lanes import Lanes
from analyzer.emit.targets.primitives import SIGNATURES, Primitive
from analyzer.emit.targets.target import Target

WIDTH = 100
INDENT = "    "
_FULL_LINE = re.compile(rf"\S.{{0,{WIDTH - len(INDENT) - 1}}}(?= |$)")  # textwrap is slow on tables


def indented(lines: Iterable[str]) -> list[str]:
    return [line if line.startswith("#") else INDENT + line for line in lines]


def comment(*paragraphs: str) -> list[str]:
    lines = [line for text in paragraphs for line in textwrap.wrap(text, WIDTH - 6)]
    return ("/* " + "\n * ".join(lines) + " */").splitlines() if lines else []


class Printer:
    def __init__(self, target: Target, lanes: Lanes, interface: Interface) -> None:
        self.lanes, self.coefficient_bits = lanes, interface.bits
        self.coefficient = f"{interface.coefficient}_t"
        self.converts = lanes.converts(interface.bits)
        self.aligned = target.aligned if lanes.width > 1 else ""
        self._least, self._suffix = -(1 << (lanes.stored_bits - 1)), "" if lanes.signed else "u"
        self.lines: list[str] = []
        self.names: list[str] = []  # all that it has defined
        self.used: dict[str, Primitive] = {}
        self._tables: dict[tuple[str, tuple[tuple[int, ...], ...]], str] = {}
        self._looked_up: dict[Lookup, str] = {}
        self._callers: dict[str, Role] = {}  # the parameters that are a caller's arrays

    def function(self, function: Function, specifiers: str = "static") -> None:
        self._callers = {p.name: p.role for p in function.parameters if p.coefficients}
        # A single lane never strays, so a function that calls nothing keeps to its own arrays.
        apart = self.lanes.width == 1 and not any(isinstance(s, Call) for s in walk(function.body))
        # Told so, GCC loads all constants before the loop. With few registers it must spill them.
        apart = apart and not self.lanes.in_order
        parameters = ", ".join(self.parameter(p, apart) for p in function.parameters)
        body = [
            f"lane *const {b.name} = {self._pointer(Pointer(WORKSPACE, Index(b.offset)))};"
            for b in function.buffers
        ]
        body += self._constants(function.table) if function.table else []
        body += self._body(function.body)
        self.names.append(function.name)
        self.lines += [
            *comment(*function.comment),
            f"{specifiers} void {function.name}({parameters}) {{",
        ]
        self.lines += [*indented(body), "}", ""]

    def _constants(self, table: Table) -> list[str]:
        """Declare the function's row of constants, or else room for it and its two factors."""

        def row(name: str, rows: tuple[tuple[int, ...], ...], index: str) -> str:
            pointer = f"{self._table('constants', 'lane', rows)}[{index}]"
            return f"const lane *{name} = {self.optional('hidden_table', pointer)};"

        if not (count := len(table.low_rows)):
            return [row(CONSTANTS, table.rows, RING if len(table.rows) > 1 else "0")]
        return [
            row(HIGH_FACTORS, table.rows, f"{RING} >> {count.bit_length() - 1}"),
            row(LOW_FACTORS, table.low_rows, f"{RING} & {count - 1}"),
            f"lane {CONSTANTS}[{table.row_size}] {self.aligned}".rstrip() + ";",
        ]

    def optional(self, primitive: str, pointer: str) -> str:
        return self.call(primitive, pointer) if primitive in self.lanes.primitives else pointer

    def parameter(self, parameter: Parameter, apart: bool = False) -> str:
        if parameter.role is Role.NUMBER:
            return f"ptrdiff_t {parameter.name}"
        kind = self.coefficient if parameter.coefficients else "lane"
        pointer = f"{kind} *POLYCOST_RESTRICT " if apart else f"{kind} *"
        return ("const " if parameter.role is Role.READ else "") + pointer + parameter.name

    def _body(self, body: Body) -> list[str]:
        lines: list[str] = []
        for statement in body:
            own = self._statement(statement)
            scoped = isinstance(statement, Block) and len(body) > 1  # it numbers its values anew
            lines += ["{", *indented(own), "}"] if scoped else own
        return lines

    def _statement(self, statement: Statement) -> list[str]:
        if isinstance(statement, WordBlock):
            return self._block(statement)
        if isinstance(statement, Loop):
            return self._loop(statement)
        if isinstance(statement, Copy):
            return self._copy(statement)
        if isinstance(statement, Transposition):
            return [self._transposition(statement)]
        assert isinstance(statement, Call)
        return [f"{statement.function}({', '.join(map(self._passed, statement.arguments))});"]

    def _passed(self, argument: Address) -> str:
        """Code that converts as it loads takes a caller's array with its own type."""
        if self.converts and isinstance(argument, Pointer):
            return self._pointer(argument)
        return self._argument(argument)

    def _block(self, block: WordBlock) -> list[str]:
        lines = []
        for number, instruction in enumerate(block.instructions):
            call = self.call(instruction.primitive, *map(self._argument, instruction.arguments))
            kind = SIGNATURES[instruction.primitive].split()[0]
            lines.append(f"{call};" if kind == "void" else f"{kind} v{number} = {call};")
        return lines

    def _loop(self, loop: Loop) -> list[str]:
        i, iterations, head = loop.counter, self._index(loop.iterations), []
        if columns := lookups(loop):
            rows = tuple(zip(*(column.values for column in columns), strict=True))
            short = all(abs(value) < 1 << 15 for row in rows for value in row)
            table = self._table("places", "int16_t" if short else "int32_t", rows)
            self._looked_up |= {column: f"{i}_at{k}" for k, column in enumerate(columns)}
            head = [f"const ptrdiff_t {i}_at{k} = {table}[{i}][{k}];" for k in range(len(columns))]
        pragma = [f"{UNROLLED}({iterations})"] if loop.unrolled else []
        return pragma + _for(i, iterations, head + self._body(loop.body))

    def _copy(self, copy: Copy) -> list[str]:
        to, origin = copy.arguments
        if (
            self.lanes.bits == self.coefficient_bits
            or not {to.buffer, origin.buffer} & self._callers.keys()
        ):
            pointers = ", ".join(map(self._pointer, copy.arguments))
            return [f"memcpy({pointers}, {copy.count} * sizeof(lane));"]
        if self.converts and "from_words" in self.lanes.primitives:
            return [self._words(copy)]
        kind = self.coefficient if to.buffer in self._callers else "lane"

        def cell(place: Pointer) -> str:
            return f"{place.buffer}[{self._index(place.index)}]"

        if copy.count > 2 * tunables.TINY_RING:
            c = counter("c", copy.count)
            return _for("c", str(copy.count), [f"{cell(to + c)} = ({kind}){cell(origin + c)};"])
        # GCC would load a few words as one vector, which has to wait for their stores.
        return [
            f"{cell(to + c)} = ({kind}){self.optional('opaque', cell(origin + c))};"
            for c in range(copy.count)
        ]

    def _words(self, copy: Copy) -> str:
        """Between doubles and a caller's words, which are small enough to count as signed."""
        to, origin = map(self._pointer, copy.arguments)
        if copy.arguments[0].buffer in self._callers:
            return self.call("to_words", f"(int64_t *){to}", origin, str(copy.count)) + ";"
        return self.call("from_words", to, f"(const int64_t *){origin}", str(copy.count)) + ";"

    def _transposition(self, tile: Transposition) -> str:
        name, primitive = self.lanes.transposition(
            tile.rows, tile.columns, tile.spacings, tile.variant
        )
        self.used[name] = primitive
        pairs = zip(map(self._argument, tile.arguments), tile.spacings, strict=True)
        return f"{name}({', '.join(f'{place}, {step}' for place, step in pairs)});"

    def call(self, primitive: str, *arguments: str) -> str:
        self.used[primitive] = self.lanes.primitives[primitive]
        return f"{primitive}({', '.join(arguments)})"

    def _argument(self, argument: Argument) -> str:
        match argument:
            case Result(number):
                return f"v{number}"
            case Splat(value):
                return self.call("splat", self._literal(value))
            case Constant(place):
                return self.call("load", self._pointer(place))
            case Pointer(buffer) if buffer in self._callers:
                constant = "const " if self._callers[buffer] is Role.READ else ""
                kind = f"int{self.coefficient_bits}_t" if self.converts else "lane"
                return f"({constant}{kind} *){self._pointer(argument)}"
        return self._pointer(argument) if isinstance(argument, Pointer) else self._index(argument)

    def _pointer(self, place: Pointer) -> str:
        index = self._index(place.index)
        if index == "0":
            return place.buffer
        # A pointer must not leave its array, even on the way to its place.
        return f"{place.buffer} + ({index})" if "-" in index else f"{place.buffer} + {index}"

    def _index(self, index: Index) -> str:
        terms = [(self._looked_up[x] if isinstance(x, Lookup) else x, k) for x, k in index.terms]
        parts = [(k, name if abs(k) == 1 else f"{name} * {abs(k)}") for name, k in terms]
        if index.offset or not parts:
            parts.insert(0, (index.offset, str(abs(index.offset))))
        text = " ".join(f"{'-' if k < 0 else '+'} {part}" for k, part in parts)
        return text.removeprefix("+ ") if text[0] == "+" else "-" + text.removeprefix("- ")

    def _literal(self, value: int) -> str:
        if value == self._least:
            return f"INT{self.lanes.stored_bits}_MIN"
        return f"{value}{self._suffix}"

    def _table(self, stem: str, kind: str, rows: tuple[tuple[int, ...], ...]) -> str:
        if (kind, rows) not in self._tables:
            self.names.append(name := fresh_name(stem, self.names))
            self._tables[kind, rows] = name
            literal, aligned = (self._literal, self.aligned) if kind == "lane" else (str, "")
            text = ", ".join("{" + ", ".join(map(literal, row)) + "}" for row in rows)
            head = f"static const {kind} {name}[{len(rows)}][{len(rows[0])}] {aligned}".rstrip()
            values = _FULL_LINE.findall(text)
            self.lines += [f"{head} = {{", *indented(values), "};", ""]
        return self._tables[kind, rows]


def _for(i: str, iterations: str, body: Sequence[str]) -> list[str]:
    head = f"for (ptrdiff_t {i} = 0; {i} < {iterations}; {i}++)"
    return [f"{head} {{", *indented(body), "}"] if len(body) > 1 else [head, *indented(body)]
