"""Collects C functions and tables. What is written twice is kept once."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from analyzer.emit.bodies import Effort
from analyzer.emit.prelude import tile_name


@dataclass(frozen=True)
class Function:
    name: str
    parameters: tuple[str, ...]
    effort: Effort


@dataclass
class Block:
    """Lines of C, and what it takes to run them."""

    lines: list[str] = field(default_factory=list)
    effort: Effort = field(default_factory=Effort)

    def add(self, other: "Block") -> None:
        self.lines += other.lines
        self.effort.add(other.effort)


def call(function: Function, **arguments: object) -> Block:
    """Only the arguments that it uses are passed."""
    block = Block(
        [f"{function.name}({', '.join(str(arguments[p]) for p in function.parameters)});"]
    )
    block.effort.add(function.effort)
    return block


def repeated(index: str, count: int, block: Block) -> Block:
    """A loop. Its body is written with `at`, which leaves out the index if there is one turn."""
    if count == 1 or not block.lines:
        return block
    body = [f"    {line}" for line in block.lines]
    head = f"for (size_t {index} = 0; {index} < {count}; {index}++)"
    looped = Block(
        [f"{head} {{", *body, "}"] if len(body) > 1 else [head, *body], Effort(overhead=count + 2)
    )
    looped.effort.add(block.effort, count)
    return looped


def at(base: object, *terms: int | tuple[str, int, int]) -> str:
    """base + constants + index·step, for each (index, its number of turns, step)."""
    text = str(base)
    for index, count, step in (term for term in terms if isinstance(term, tuple)):
        if count > 1 and step:
            text += f" {'-+'[step > 0]} {index}" + f" * {abs(step)}" * (abs(step) != 1)
    offset = sum(term for term in terms if isinstance(term, int))
    return (text + f" {'-+'[offset > 0]} {abs(offset)}" * bool(offset)).removeprefix("0 + ")


class Source:
    def __init__(self, bits: int) -> None:
        self.bits, self.lanes = bits, 256 // bits
        self.tiles: set[tuple[int, int]] = set()
        self._texts: dict[str, str] = {}
        self._comments: dict[str, dict[str, None]] = {}  # one from each caller that differs
        self._functions: dict[object, Function] = {}
        self._tables: dict[object, str] = {}
        self._stems: Counter[str] = Counter()

    def define(self, stem: str, comment: str, parameters: dict[str, str], body: Block) -> Function:
        """`parameters` has the C type of each that the body might use."""
        text = "\n    ".join(body.lines)
        used = [name for name in parameters if re.search(rf"\b{name}\b", text)]
        declared = ", ".join(parameters[name] + name for name in used) or "void"
        if (key := (declared, text)) not in self._functions:
            name = self._name(stem)
            self._texts[name] = f"static void {name}({declared}) {{\n    {text}\n}}\n"
            self._functions[key] = Function(name, tuple(used), body.effort)
        self._comments.setdefault(self._functions[key].name, {})[comment] = None
        return self._functions[key]

    def table(self, stem: str, kind: str, rows: Sequence[Iterable[object]]) -> str:
        cells = tuple(tuple(map(str, row)) for row in rows)
        if (key := (kind, cells)) not in self._tables:
            name = self._tables[key] = self._name(stem)
            text = ", ".join("{" + ", ".join(row) + "}" for row in cells)
            body = "\n    ".join(textwrap.wrap(text, 96, break_on_hyphens=False))
            size = f"[{len(cells)}][{len(cells[0])}]"
            aligned = "_Alignas(32) " * (kind == "lane")
            self._texts[name] = f"static const {aligned}{kind} {name}{size} = {{\n    {body}\n}};\n"
        return self._tables[key]

    def indices(self, rows: Sequence[Sequence[int]]) -> str:
        small = all(-(1 << 15) <= index < 1 << 15 for row in rows for index in row)
        return self.table("places", "int16_t" if small else "int32_t", rows)

    def tile(self, rows: int, columns: int, *arguments: object) -> Block:
        self.tiles.add((rows, columns))
        half = self.lanes // 2
        halves = -(-columns // half)
        effort = Effort(columns * half.bit_length(), 0, rows * halves, columns)
        if self.bits == 64:
            effort = Effort(loads=4 * columns, stores=4 * columns)
        return Block([f"{tile_name(rows, columns)}({', '.join(map(str, arguments))});"], effort)

    def text(self, roots: str) -> str:
        """All that the given code leads to."""
        used: set[str] = set()
        pending = [roots]
        while pending:
            found = {*re.findall(r"\b[a-z]\w+", pending.pop())} & self._texts.keys() - used
            used |= found
            pending += [self._texts[name] for name in found]
        return "\n".join(
            self._comment(name) + text for name, text in self._texts.items() if name in used
        )

    def _comment(self, name: str) -> str:
        lines = [line for text in self._comments.get(name, ()) for line in textwrap.wrap(text, 94)]
        return "/* " + "\n * ".join(lines) + " */\n" if lines else ""

    def _name(self, stem: str) -> str:
        self._stems[stem] += 1
        return stem if self._stems[stem] == 1 else f"{stem}_{self._stems[stem]}"
