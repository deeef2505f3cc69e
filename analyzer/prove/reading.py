"""Reads one target's text into a program of the prover's language.

Each declaration is one of three things. A primitive is not parsed at all: the digest of its text
must be one that `known` lists. A table is read by a pattern, since it may be very long. A function
goes through pycparser, and then through `statements`.
"""

import re

from pycparser import CParser, c_ast
from pycparser.c_parser import ParseError

from analyzer.prove.failure import Location, NotProvenError
from analyzer.prove.known import KnownLanes, digest, listings
from analyzer.prove.program import Function, Item, Program, Table, Word
from analyzer.prove.source import Section
from analyzer.prove.statements import FunctionReader
from analyzer.prove.syntax import WORDS, literal_value, type_of
from chains.base.errors import InputError, quoted

_ALIGNED = re.compile(r"(?<=\]) __attribute__\(\(aligned\((?:4|64)\)\)\)")
_UNROLLED = re.compile(r"POLYCOST_UNROLLED\(\d+\)(?=\n *for )")
_TYPEDEF = re.compile(r"typedef\s.* (\w+);", re.S)
_DEFINITION = re.compile(
    r"static (?:inline )?(?:__attribute__\(\(always_inline\)\) )?[\w *]*?(\w+)\("
)
_TABLE = re.compile(r"static const (\w+) (\w+)\[(\d{1,9})\]\[(\d{1,9})\] = \{(.*)\};", re.S)
_ROWS = re.compile(r"\s*\{[-\w\s,]*+\}(?:,\s*\{[-\w\s,]*+\})*+\s*")
_SIGNED_ROW = re.compile(r"(?:\s*-?(?:0|[1-9]\d{0,18}),)++")
_UNSIGNED_ROW = re.compile(r"(?:\s*(?:0|[1-9]\d{0,19})u,)++")
_OWN_TYPES = ("lane", "vec", "wide", "factor")  # their macros end before the public functions


def read_program(section: Section, header: list[Item], name: str) -> Program:
    kind, others, primitives = _kind(section), [], set()
    lane, tables = Word(kind.bits, kind.signed, kind.floating), {}
    for item in section.items:
        found = _TYPEDEF.fullmatch(item.text) or _DEFINITION.match(item.text)
        if found and found[1] in kind.digests:
            if digest(item.text) != kind.digests[found[1]]:
                reason = "its text is not the one that the prover has a model of"
                raise NotProvenError(Location(item.line, found[1]), reason)
            primitives.add(found[1])
        elif table := _TABLE.fullmatch(_ALIGNED.sub("", item.text, count=1)):
            tables[table[2]] = _table(table, lane, Location(item.line))
        else:
            others.append(item)
    prepared, prototypes = _header(header, name)
    prefix = f"{name}_{section.target}_"
    functions: dict[str, Function] = {}
    public: dict[str, Function] = {}
    for item, node in _parsed(others, [*prepared]):
        defined = functions if item.text.startswith("static ") else public
        if not isinstance(node, c_ast.FuncDef) or node.decl.name in defined:
            raise NotProvenError(Location(item.line), "this declaration is not understood")
        if defined is functions:
            reader = FunctionReader(node, lane, kind, primitives, functions)
        else:  # the macros are gone by now, and with them the short names
            named = {x: function for x, function in functions.items() if x.startswith(prefix)}
            reader = FunctionReader(node, lane, kind, set(), named)
        defined[node.decl.name] = reader.function()
    _check_names(section, {*functions, *tables}, primitives, prefix)
    if public.keys() != prototypes:
        raise NotProvenError(None, "the header declares other functions than the file defines")
    sets_rounding = "set_rounding" in primitives
    return Program(
        lane, kind.width, kind.reading, functions, public, tables, prepared, sets_rounding
    )


def _kind(section: Section) -> KnownLanes:
    """Return the known kind of lanes that has the section's types, and most of its primitives.

    The primitives of one section must all come from one release, since they call each other.
    """
    types = {digest(item.text) for item in section.items if item.text.startswith("typedef")}
    candidates = [
        kind
        for listing in listings()
        for kind in listing.kinds.get(section.target, ())
        if {kind.digests[name] for name in _OWN_TYPES if name in kind.digests} == types
    ]
    if not candidates:
        raise NotProvenError(
            None, f"the prover knows no such lanes of the target {quoted(section.target)}"
        )
    names = {name for kind in candidates for name in kind.digests}
    defined = ((_DEFINITION.match(item.text), item.text) for item in section.items)
    texts = {digest(text) for found, text in defined if found and found[1] in names}
    return max(candidates, key=lambda kind: len(texts.intersection(kind.digests.values())))


def _check_names(section: Section, own: set[str], primitives: set[str], prefix: str) -> None:
    """No macro and no function may stand in for a word that a primitive relies on."""
    unprefixed = {name for name in own if not name.startswith(prefix)}
    if section.renamed != unprefixed | primitives:
        odd = min(section.renamed ^ (unprefixed | primitives))
        raise NotProvenError(None, f"{quoted(odd)} needs both a macro and a definition")
    stems = re.compile(r"level\d+_\w+|(?:cross|product|constants|places)\w*")
    for name in sorted(own):
        if not stems.fullmatch(name) and not name.startswith(f"{prefix}run"):
            raise NotProvenError(None, f"{quoted(name)} is not a name that an emitted file has")


def _table(found: re.Match[str], lane: Word, location: Location) -> Table:
    word = (WORDS | {"lane": lane}).get(found[1])
    if not word or not _ROWS.fullmatch(found[5]):
        raise NotProvenError(location, "this table is not understood")
    texts = re.findall(r"\{([^}]*)\}", found[5])
    rows = [_numbers(row, word, location) for row in texts]
    if len(rows) != int(found[3]) or {*map(len, rows)} != {int(found[4])}:
        raise NotProvenError(location, "this table does not have the size that it declares")
    return Table(word, rows)


def _numbers(row: str, word: Word, location: Location) -> list[int]:
    """Tables are long, so a row of plain decimals is checked as a whole."""
    if (_SIGNED_ROW if word.signed else _UNSIGNED_ROW).fullmatch(row + ","):
        numbers = [*map(int, row.replace("u", "").split(","))]
        if word.low <= min(numbers) and max(numbers) <= word.high:
            return numbers
    return [literal_value(text.strip(), word, location) for text in row.split(",")]


def _header(
    items: list[Item], name: str
) -> tuple[dict[str, dict[str, tuple[Word, int]]], set[str]]:
    """The types of prepared operands and of the scratch, and the names of the functions."""
    prepared, prototypes = {}, set()
    types = [f"{name}_first", f"{name}_second", f"{name}_scratch"]
    for _, node in _parsed(items, types):
        location = Location(0, f"{name}.h")
        if isinstance(node, c_ast.Decl) and isinstance(node.type, c_ast.FuncDecl):
            prototypes.add(node.name)
        elif isinstance(node, c_ast.Typedef) and node.name in types:
            members = getattr(getattr(node.type, "type", None), "decls", None) or ()
            prepared[node.name] = {member.name: _member(member, location) for member in members}
        else:
            raise NotProvenError(location, "a declaration is not understood")
    return prepared, prototypes


def _member(member: c_ast.Decl, location: Location) -> tuple[Word, int]:
    array = member.type
    if not (isinstance(array, c_ast.ArrayDecl) and type_of(array.type) in WORDS):
        raise NotProvenError(location, "a type of the header must consist of arrays")
    size = literal_value(getattr(array.dim, "value", ""), Word(31, False), location)
    return WORDS[type_of(array.type)], size


def _parsed(items: list[Item], types: list[str]) -> list[tuple[Item, c_ast.Node]]:
    """Each item is parsed by itself, at its own line."""
    parser, found = CParser(), []
    for item in items:
        known = [
            *(WORDS.keys() - {"double"}),
            "ptrdiff_t",
            *(_OWN_TYPES if item.text.startswith("static ") else types),
        ]
        text = _ALIGNED.sub("", item.text).replace("*POLYCOST_RESTRICT ", "*restrict ")
        text = re.sub(r"^static POLYCOST_NOT_INLINED ", "static ", text)
        text = _UNROLLED.sub("", text)
        if odd := re.search(r"#|\b(?:POLYCOST)?_\w+", text):
            line = item.line + text.count("\n", 0, odd.start())
            raise NotProvenError(Location(line), f"{quoted(odd[0])} is not understood")
        try:
            nodes = parser.parse(f"typedef int {', '.join(known)};\n#line {item.line}\n{text}").ext
        except (ParseError, RecursionError, AssertionError, ValueError):
            raise InputError(f"what starts at line {item.line} is not C") from None
        found += [(item, node) for node in nodes[len(known) :]]
    return found
