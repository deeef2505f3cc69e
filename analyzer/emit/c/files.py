"""The two files: the header, and each target's section behind the public functions."""

import re
from collections.abc import Iterable, Sequence

from analyzer.emit.c import dispatch, preamble
from analyzer.emit.c.header import header, member_of, signature
from analyzer.emit.c.printer import indented
from analyzer.emit.c.section import SCRATCH, Section
from analyzer.emit.interface import Interface

# A formatter would change the text by which the prover knows the file.
_NOT_FORMATTED = "/* clang-format off */"


def files(
    name: str, interface: Interface, sections: Sequence[Section], head: Sequence[str] = ()
) -> dict[str, bytes]:
    """`name` must be a C identifier. No line of `head` can end the comment."""
    safe = (re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", line) for line in head)
    top = [_NOT_FORMATTED, "/*", *(f" * {line}".rstrip() for line in safe), " */"]
    texts = {"c": _source(name, interface, sections), "h": header(name, interface, sections)}
    return {f"{name}.{end}": "\n".join([*top, *text, ""]).encode() for end, text in texts.items()}


def _source(name: str, interface: Interface, sections: Sequence[Section]) -> list[str]:
    scratch = [SCRATCH] if interface.conventions.scratch else []
    lines = dispatch.opening(name, sections)
    for section in dispatch.taken_sections(sections):
        target = section.target
        lines += ["", f"#ifdef {dispatch.held(target)}", f"/* Target {target.name}. */"]
        lines += section.enabled(section.lines(name, interface))
        for entry in interface.entries:
            member = member_of(section, sections)
            given = (
                f"{x}->{member}" if x in ("out", SCRATCH, *entry.prepared) else x
                for x in (*entry.parameters, *scratch)
            )
            head = signature(name, interface, entry, f"{section.prefix(name)}call")
            lines += _one_call(f"static {head}", _call(section.wrapper_name(entry, name), given))
        lines.append("#endif")
    for entry in interface.entries:
        call = _call(f"call{entry.suffix}", [*entry.parameters, *scratch])
        lines += _one_call(signature(name, interface, entry), f"{dispatch.CHOSEN}({call})")
    return [
        f'#include "{name}.h"',
        "",
        "#include <stddef.h>",
        "#include <string.h>",
        "",
        *preamble.opening(name, interface.conventions, "\n".join(lines)),
        *lines,
        *preamble.closing(interface.conventions),
        "",
        *dispatch.closing(sections),
    ]


def _call(function: str, arguments: Iterable[str]) -> str:
    return f"{function}({', '.join(arguments)})"


def _one_call(head: str, call: str) -> list[str]:
    return ["", f"{head} {{", *indented([f"{call};"]), "}"]
