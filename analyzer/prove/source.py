"""Does the preprocessor's work, for the few directives that an emitted file has.

Any other directive could change what the text means, and so leaves the file not proven.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from analyzer.prove.failure import NotProvenError, Spot
from chains.errors import InputError, quoted

_SYSTEM_HEADER = re.compile(r"#include <(?:stdint|stddef|string|immintrin)\.h>")
_RESTRICT = """#ifdef __cplusplus
#define POLYCOST_RESTRICT
#else
#define POLYCOST_RESTRICT restrict
#endif"""
_EXTERN = ('#ifdef __cplusplus\nextern "C" {\n#endif', "#ifdef __cplusplus\n}\n#endif")
_COMMENT = re.compile(r'("[^"\n]*")|/\*.*?\*/|//[^\n]*', re.S)
_CUT_SHORT = "it is cut short, or its brackets do not match"


class Item(NamedTuple):
    """A directive, or a declaration up to its semicolon or its closing brace."""

    line: int
    text: str


@dataclass(frozen=True)
class Section:
    """What one branch of the file's #if holds."""

    target: str
    items: list[Item]
    renamed: frozenset[str]  # the names that its macros give the prefix NAME_target_


def header_declarations(text: str, name: str) -> list[Item]:
    guard = f"POLYCOST_{name}_H"
    for lines in (f"#ifndef {guard}\n#define {guard}", *_EXTERN):
        text = _without(_bare(text), lines)
    *items, last = [*_items(text)] or [Item(1, "")]
    if last.text != "#endif":
        raise InputError(f"in its header, {_CUT_SHORT}")
    return [_no_directive(item) for item in items if not _SYSTEM_HEADER.fullmatch(item.text)]


def sections(text: str, name: str) -> list[Section]:
    """Whichever branch a compiler takes, it takes one of these, or stops."""
    branches: list[list[Item]] = []
    closed = False
    for item in _items(_without(_bare(text), _RESTRICT)):
        word = item.text.split()[0]
        if _SYSTEM_HEADER.fullmatch(item.text) or (
            item.text == f'#include "{name}.h"' and not branches
        ):
            continue
        if closed or (word == "#if") == bool(branches):
            raise NotProvenError(Spot(item.line), f"{quoted(item.text)} belongs to no target")
        if word in ("#if", "#elif", "#else"):
            branches.append([])
        elif not (closed := word == "#endif"):
            branches[-1].append(item)
    if not closed:
        raise InputError(_CUT_SHORT)
    return [_section(x, name) for x in branches if not (x and x[0].text.startswith("#error "))]


def _section(items: list[Item], name: str) -> Section:
    """Its macros come first, and are taken back before the public functions."""
    macros = [re.fullmatch(rf"#define (\w+) {name}_([a-z0-9]+)_\1", item.text) for item in items]
    found = macros[: [*macros, None].index(None)]
    targets, renamed = {x[2] for x in found if x}, frozenset(x[1] for x in found if x)
    if len(targets) != 1:
        raise NotProvenError(Spot(items[0].line) if items else None, "a branch names no one target")
    undone = {f"#undef {word}" for word in renamed}
    kept: list[Item] = []
    public = False
    for item in items[len(found) :]:
        if item.text in undone:
            public = True
        elif public == _no_directive(item).text.startswith(("static", "typedef")):
            raise NotProvenError(
                Spot(item.line), "only public functions may follow the #undef lines"
            )
        else:
            kept.append(item)
    return Section(targets.pop(), kept, renamed)


def _bare(text: str) -> str:
    """Without comments, and with each line where it was."""
    text = re.sub(r"\r\n?", "\n", text)
    if trick := re.search(r"\\|\?\?|%:|[^\n\t -~]", text):
        line = text.count("\n", 0, trick.start()) + 1
        raise NotProvenError(Spot(line), f"{quoted(trick[0])} may change how the lines are read")
    # A comment that runs into a directive, or on from one, joins lines that would be apart here.
    if run_on := re.search(r"#.*/\*|\*/.*#", text):
        raise NotProvenError(
            Spot(text.count("\n", 0, run_on.end()) + 1), "a directive has a comment"
        )
    bare = _COMMENT.sub(lambda found: found[1] or " " + "\n" * found[0].count("\n"), text)
    if "/*" in bare:
        raise InputError(_CUT_SHORT)
    return bare


def _without(text: str, lines: str) -> str:
    return text.replace(f"\n{lines}\n", "\n" * (lines.count("\n") + 2), 1)


def _items(text: str) -> Iterator[Item]:
    start, depth, pending = 0, 0, list[str]()
    for number, line in enumerate(text.split("\n"), start=1):
        if not pending and not line.strip():
            continue
        if not pending and line.lstrip().startswith("#"):
            yield Item(number, " ".join(line.split()))
            continue
        start = start if pending else number
        pending.append(line)
        depth += line.count("{") - line.count("}")
        if depth <= 0 and line.rstrip().endswith((";", "}")):
            yield Item(start, "\n".join(pending).strip())
            depth, pending = 0, []
    if pending:
        raise InputError(_CUT_SHORT)


def _no_directive(item: Item) -> Item:
    if item.text.startswith("#"):
        raise NotProvenError(
            Spot(item.line), f"the directive {quoted(item.text)} is not understood"
        )
    return item
