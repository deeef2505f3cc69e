"""Does the preprocessor's work, for the few directives that an emitted file has.

Any other directive could change what the text means, and so leaves the file not proven.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce

from analyzer.plans.problem import Workload
from analyzer.prove import dispatch
from analyzer.prove.failure import Location, NotProvenError
from analyzer.prove.points import operand_sizes, result_size
from analyzer.prove.program import Item
from chains.base.errors import InputError, quoted

_SYSTEM_HEADER = re.compile(r"#include <(?:stdint|stddef|string|immintrin|arm_neon)\.h>")
_RESTRICT = """#ifdef __cplusplus
#define POLYCOST_RESTRICT
#else
#define POLYCOST_RESTRICT restrict
#endif"""
# These change the compiler's instructions or messages, but never what the code means.
_PRAGMA = (
    r'#pragma (?:GCC (?:push|pop)_options|GCC target\("[\w,]+"\)'
    r'|GCC optimize\("(?:no-schedule-insns|O2)"\)|clang attribute pop'
    r'|GCC diagnostic (?:push|pop|ignored "-W[\w-]+")|message\("[^"\n]*"\)'
    r'|clang attribute push\(__attribute__\(\(target\("[\w,-]+"\)\)\), apply_to = function\))\n'
)
_FEATURES = re.compile(rf"(?m)^#if.*\n{_PRAGMA}(?:#el(?:if .*|se)\n|{_PRAGMA})*#endif$")
_NO_FAST_MATH = re.compile(r"(?m)^#ifdef __FAST_MATH__\n#error .*\n#endif$")
_FOR_MSVC = re.compile(r"(?m)^#ifdef _MSC_VER\n(?:#include <\w+intrin\.h>\n)+#endif$")
_BLOCK = re.compile(rf"#ifdef ({dispatch.ASKS}|{dispatch.HELD}[A-Z0-9]+)")
_OWN = ("static ", "typedef")
_NOT_INLINED = """#if defined(__GNUC__)
#define POLYCOST_NOT_INLINED __attribute__((noinline))
#elif defined(_MSC_VER)
#define POLYCOST_NOT_INLINED __declspec(noinline)
#else
#define POLYCOST_NOT_INLINED
#endif"""
_INLINED = """#if defined(__SIZEOF_INT128__) && defined(__OPTIMIZE__) && !defined(__OPTIMIZE_SIZE__)
#define POLYCOST_INLINED inline __attribute__((always_inline))
#else
#define POLYCOST_INLINED
#endif"""
_UNROLLED = """#define POLYCOST_PRAGMA(text) _Pragma(#text)
#if !defined(__OPTIMIZE__) || defined(__OPTIMIZE_SIZE__)
#define POLYCOST_UNROLLED(copies)
#elif defined(__clang__)
#define POLYCOST_UNROLLED(copies) POLYCOST_PRAGMA(unroll copies)
#elif defined(__GNUC__) && __GNUC__ >= 8
#define POLYCOST_UNROLLED(copies) POLYCOST_PRAGMA(GCC unroll copies)
#else
#define POLYCOST_UNROLLED(copies)
#endif"""
_EXTERN = ('#ifdef __cplusplus\nextern "C" {\n#endif', "#ifdef __cplusplus\n}\n#endif")
_COMMENT = re.compile(r'("[^"\n]*")|/\*.*?\*/|//[^\n]*', re.S)
_CUT_SHORT = "it is cut short, or its brackets do not match"


@dataclass(frozen=True)
class Section:
    """What the file has for one target."""

    target: str
    items: list[Item]
    renamed: frozenset[str]  # the names that its macros give the prefix NAME_target_


def header_declarations(text: str, name: str, work: Workload) -> list[Item]:
    guard = f"POLYCOST_{name}_H"
    text = _bare(text)
    for lines in (f"#ifndef {guard}\n#define {guard}", *_EXTERN):
        text = _without(text, lines)
    *items, last = [*_items(text)] or [Item(1, "")]
    if last.text != "#endif":
        raise InputError(f"in its header, {_CUT_SHORT}")
    declarations = []
    for item in items:
        if macro := re.fullmatch(rf"#define {name}_(N|Q|[FGH]_LENGTH) (\w+)", item.text):
            _check_macro(macro[1], macro[2], work, Location(item.line, f"{name}.h"))
        elif not _SYSTEM_HEADER.fullmatch(item.text):
            declarations.append(_no_directive(item))
    return declarations


def _check_macro(suffix: str, value: str, work: Workload, location: Location) -> None:
    """Callers size their arrays by these macros, so they belong to the claim."""
    lengths = operand_sizes(work) | {"h": result_size(work)}
    right = {"N": work.ring.size, "Q": work.modulus}
    right |= {f"{array.upper()}_LENGTH": length for array, length in lengths.items()}
    if value.removesuffix("u") != str(right.get(suffix)):
        raise NotProvenError(location, f"its macro for {suffix} is {value}, unlike this workload's")


def sections(text: str, name: str) -> list[Section]:
    """Whatever a compiler makes of the conditions, each call goes to one of these, or fails."""
    text = reduce(_without, (_RESTRICT, _INLINED, _NOT_INLINED, _UNROLLED), _bare(text))
    for harmless in (_FEATURES, _NO_FAST_MATH, _FOR_MSVC):
        text = harmless.sub(lambda found: "\n" * found[0].count("\n"), text)
    # The last line takes back the macro of the last target.
    if not (last := re.search(r"#undef (\w+)\s*\Z", text)) or f"#ifdef {last[1]}\n" not in text:
        raise InputError(_CUT_SHORT)
    opening, blocks, public = _parts(
        item
        for item in _items(text)
        if not _SYSTEM_HEADER.fullmatch(item.text) and item.text != f'#include "{name}.h"'
    )
    dispatch.check_probe(blocks.pop(dispatch.ASKS, []), name)
    found = [_section(items, macro, name) for macro, items in blocks.items()]
    dispatch.check_choices(opening, {section.target for section in found}, name)
    for section in found:
        dispatch.check_public(public, section.items, name)
    return found


def _parts(items: Iterable[Item]) -> tuple[list[Item], dict[str, list[Item]], list[Item]]:
    """Return the opening directives, each #ifdef block by its macro, and what follows those."""
    opening, public, blocks = list[Item](), list[Item](), dict[str, list[Item]]()
    block = None
    for item in items:
        if block is not None:
            if item.text == "#endif":
                block = None
            else:
                block.append(item)
        elif (found := _BLOCK.fullmatch(item.text)) and found[1] not in blocks and not public:
            block = blocks[found[1]] = []
        else:
            (public if blocks else opening).append(item)
    return opening, blocks, public


def _section(items: list[Item], macro: str, name: str) -> Section:
    """Its macros come first. They are taken back before what the public functions call."""
    target = macro.removeprefix(dispatch.HELD).lower()
    macros = [re.fullmatch(rf"#define (\w+) {name}_{target}_\1", item.text) for item in items]
    renamed = [found[1] for found in macros[: [*macros, None].index(None)] if found]
    pending, stem = {f"#undef {word}" for word in renamed}, f"static void {name}_{target}_call"
    kept: list[Item] = []
    for item in items[len(renamed) :]:
        if item.text in pending:
            pending.remove(item.text)
        elif not pending and _no_directive(item).text.startswith(stem):
            # From here on, it stands for the public function.
            kept.append(item._replace(text=f"void {name}{item.text.removeprefix(stem)}"))
        elif len(pending) == len(renamed) and _no_directive(item).text.startswith(_OWN):
            kept.append(item)
        else:
            raise NotProvenError(
                Location(item.line), "this is out of its place around the #undef lines"
            )
    return Section(target, kept, frozenset(renamed))


def _bare(text: str) -> str:
    """Drop comments and blanks at the ends of lines. Each line keeps its number."""
    text = re.sub(r"\r\n?", "\n", text)
    # These join lines before the compiler looks for comments, so no comment may hold them either.
    _refuse(r"\\[^\S\n]*\n|\?\?/|\0", text, "may change how the lines are read")

    def blanked(found: re.Match[str]) -> str:
        breaks = "\n" * found[0].count("\n")
        return found[1] or (f"\0{breaks}\0" if breaks else " ")

    bare = _COMMENT.sub(blanked, text)
    if "/*" in bare:
        raise InputError(_CUT_SHORT)
    # A comment that runs into a directive, or on from one, joins lines that would be apart here.
    _refuse(
        r"#(?=.*\0)|(?<=\0)[^\n\0]*#", bare, "is a directive that a comment joins to another line"
    )
    bare = bare.replace("\0", " ")
    _refuse(r"\\|\?\?|%:|[^\n\t -~]", bare, "may change how the lines are read")
    return "\n".join(line.rstrip() for line in bare.split("\n"))


def _refuse(pattern: str, text: str, reason: str) -> None:
    if found := re.search(pattern, text):
        line = text.count("\n", 0, found.start()) + 1
        raise NotProvenError(Location(line), f"{quoted(found[0].strip())} {reason}")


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
        if depth <= 0 and line.rstrip().endswith(";" if "typedef" in pending[0] else (";", "}")):
            yield Item(start, "\n".join(pending).strip())
            depth, pending = 0, []
    if pending:
        raise InputError(_CUT_SHORT)


def _no_directive(item: Item) -> Item:
    if item.text.startswith("#"):
        raise NotProvenError(
            Location(item.line), f"the directive {quoted(item.text)} is not understood"
        )
    return item
