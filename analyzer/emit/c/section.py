"""One target's part of the C file: its types, the primitives that it uses, and its functions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from string import Template

from analyzer.emit.c.preamble import NOT_INLINED
from analyzer.emit.c.printer import WIDTH, Printer, indented
from analyzer.emit.forms.program import Block, Function, Loop, walk
from analyzer.emit.forms.word_form import WORKSPACE
from analyzer.emit.interface import Entry, Interface
from analyzer.emit.targets.lanes import Lanes, Method
from analyzer.emit.targets.primitives import SIGNATURES, Primitive
from analyzer.emit.targets.target import Target
from analyzer.emit.words.allocation import Placed
from analyzer.emit.words.unwritten import Footprint, footprints

SCRATCH = "scratch"
ALIGNMENT = 64  # bytes
_NO_FAST_MATH = (
    "#ifdef __FAST_MATH__",
    '#error "This file needs exact doubles. Build it without -ffast-math and -Ofast."',
    "#endif",
)


@dataclass(frozen=True, eq=False)
class Section:
    target: Target
    lanes: Lanes
    placed: Placed

    @property
    def margin(self) -> int:
        """Lanes on each side of the workspace, for vectors that reach past a buffer."""
        return 2 * self.lanes.width if self.lanes.width > 1 else 0

    def space(self, entry: str) -> int:
        return self.placed.workspaces[entry] + 2 * self.margin

    @property
    def stack_bytes(self) -> int:
        return max(map(self.space, self.placed.program.entries)) * self.lanes.stored_bits // 8

    @property
    def scratch_lanes(self) -> int:
        """With room to align it."""
        return (self.stack_bytes + ALIGNMENT) * 8 // self.lanes.stored_bits

    def prefix(self, name: str) -> str:
        return f"{name}_{self.target.name}_"

    def lines(self, name: str, interface: Interface) -> list[str]:
        """Its short names are macros for long ones, so that no two sections clash."""
        printer = Printer(self.target, self.lanes, interface)
        for function in self.placed.program.functions.values():
            apart = self._stands_apart(function, interface)
            printer.function(function, f"static {NOT_INLINED}" if apart else "static")
        wrappers = [
            line
            for entry in interface.entries
            for line in self._wrapper(entry, name, printer, interface)
        ]
        primitives = with_helpers(printer.used, self.lanes)
        short = [*self.lanes.types, *primitives, *printer.names]
        return [
            *(f"#define {word} {self.prefix(name)}{word}" for word in short),
            "",
            *(type_definition(word, meaning) for word, meaning in self.lanes.types.items()),
            "",
            *(
                line
                for word, primitive in primitives.items()
                for line in definition(word, primitive)
            ),
            "",
            *printer.lines,
            *wrappers,
            *(f"#undef {word}" for word in short),
        ]

    def _stands_apart(self, function: Function, interface: Interface) -> bool:
        """Say if the C compiler must not inline the function."""
        # The frames of an entry can be wiped only if they lie below its wrapper's.
        if interface.conventions.wipe and function.name in self.placed.program.entries:
            return True
        # On a small core, a loop needs all registers, and its caller's values would take some.
        loops = (x for x in walk(function.body) if isinstance(x, Loop))
        return self.lanes.in_order and any(isinstance(x, Block) for y in loops for x in y.body)

    def enabled(self, lines: list[str]) -> list[str]:
        """With the headers and pragmas that its vectors need."""
        if self.lanes.portable:
            return lines
        return [
            *(_NO_FAST_MATH if self.lanes.method is Method.FLOATING else ()),
            *(f"#include <{header}>" for header in self.target.includes),
            *_for_msvc(self.target.includes_for_msvc),
            *_pragmas({x.condition: x.before for x in self.target.pragmas}),
            *lines,
            *_pragmas({x.condition: x.after for x in self.target.pragmas}),
        ]

    def _wrapper(
        self, entry: Entry, name: str, printer: Printer, interface: Interface
    ) -> list[str]:
        """The function that gives an entry its workspace: on its stack, or from the caller."""
        function, conventions = self.placed.program.functions[entry.name], interface.conventions
        given = [p for p in function.parameters if p.name in entry.parameters]
        declared, arguments = [*map(printer.parameter, given)], [p.name for p in given]
        before, after = [], [printer.call("wipe_frames")] if conventions.wipe else []
        if conventions.scratch:
            declared.append(f"lane *{SCRATCH}")
        if self.placed.workspaces[entry.name]:
            home, size = "space", self.space(entry.name)
            if conventions.scratch:
                home, size = SCRATCH, self.scratch_lanes
                before.append(f"lane *const space = {printer.call('aligned_space', SCRATCH)}")
            else:
                before.append(f"lane space[{size}] {printer.aligned}".rstrip())
            start = f"space + {self.margin}" if self.margin else "space"
            arguments.append(printer.optional("hidden_space", start))
            after += [printer.call("wipe", home, str(size))] if conventions.wipe else []
        elif conventions.scratch:
            before.append(f"(void){SCRATCH}")
        if self.lanes.width > 1:
            before += self._clearing(entry, printer)
        if self.lanes.method is Method.FLOATING:
            before.append(f"const uint64_t modes = {printer.call('set_rounding')}")
            after.insert(0, printer.call("restore_rounding", "modes"))
        body = [*before, f"{entry.name}({', '.join(arguments)})", *after]
        head = f"static void {self.wrapper_name(entry, name)}({', '.join(declared)}) {{"
        return [head, *indented(f"{statement};" for statement in body), "}", ""]

    def _clearing(self, entry: Entry, printer: Printer) -> list[str]:
        """Statements that put zeros where a vector may load cells that nothing has written."""

        def cleared(array: str, size: int, has_gaps: bool) -> str:
            return printer.call("clear" if has_gaps else "clear_for_sanitizer", array, str(size))

        statements, touched = [], self._footprints.get(entry.name, {})
        if self.placed.workspaces[entry.name]:
            has_gaps = WORKSPACE in touched and touched[WORKSPACE].read_first.size > 0
            statements.append(cleared("space", self.space(entry.name), has_gaps))
        if entry.prepares:
            out, size = entry.parameters[0], self.placed.program.prepared_lanes[entry.prepares]
            has_gaps = out in touched and touched[out].written.size < size
            statements.append(cleared(out, size, has_gaps))
        return statements

    @cached_property
    def _footprints(self) -> dict[str, dict[str, Footprint]]:
        """Only doubles care what the unused lanes of a vector hold."""
        if self.lanes.method is not Method.FLOATING:
            return {}
        return footprints(self.placed.program, self.lanes.width)

    def wrapper_name(self, entry: Entry, name: str) -> str:
        return f"{self.prefix(name)}run{entry.suffix}"


def _for_msvc(headers: Sequence[str]) -> list[str]:
    includes = [f"#include <{header}>" for header in headers]
    return ["#ifdef _MSC_VER", *includes, "#endif"] if includes else []


def _pragmas(by_condition: Mapping[str, Sequence[str]]) -> list[str]:
    lines: list[str] = []
    for condition, pragmas in by_condition.items():
        lines += [f"#{'elif' if lines else 'if'} {condition}", *(f"#pragma {x}" for x in pragmas)]
    return [*lines, "#endif"] if lines else []


def with_helpers(used: dict[str, Primitive], lanes: Lanes) -> dict[str, Primitive]:
    """Each after those that it calls."""
    ordered: dict[str, Primitive] = {}

    def visit(name: str, primitive: Primitive) -> None:
        for helper in Template(primitive.body).get_identifiers():
            visit(helper, lanes.primitives[helper])
        ordered[name] = primitive

    for name, primitive in used.items():
        visit(name, primitive)
    return ordered


def type_definition(name: str, meaning: str) -> str:
    return f"typedef {meaning} {name};".replace(" \n", "\n")


def definition(name: str, primitive: Primitive) -> list[str]:
    head = f"{primitive.specifiers} {(primitive.signature or SIGNATURES[name]).format(name)} {{"
    body = primitive.body.replace("$", "").splitlines()
    if len(line := " ".join([head, *body, "}"])) <= WIDTH and "#" not in line:
        return [line]
    return [head, *indented(body), "}"]
