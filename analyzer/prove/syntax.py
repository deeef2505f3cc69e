"""Types, numbers and addresses in the parser's trees. Whatever else it meets is not understood."""

import operator
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from pycparser import c_ast

from analyzer.prove.failure import Location, NotProvenError
from analyzer.prove.program import Address, Number, Word
from chains.base.errors import quoted

WORDS = {
    f"{'' if signed else 'u'}int{bits}_t": Word(bits, signed)
    for bits in (16, 32, 64)
    for signed in (True, False)
} | {"double": Word(53, True, floating=True)}
INDEX = Word(32, True)  # every number stays within it, so that none overflows on any machine
_MOST_SHIFT = 15
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_BRANCHES = (c_ast.If, c_ast.TernaryOp, c_ast.Switch, c_ast.While, c_ast.DoWhile, c_ast.Goto)


def type_of(node: c_ast.Node) -> str:
    """The one word that names a plain type."""
    plain = isinstance(node, c_ast.TypeDecl) and isinstance(node.type, c_ast.IdentifierType)
    return " ".join(node.type.names) if plain and {*node.quals} <= {"const"} else ""


def literal_value(text: str, word: Word, location: Location) -> int:
    if text == f"INT{word.bits}_MIN" and word.signed and not word.floating:
        return word.low
    if re.fullmatch(r"-?(0|[1-9]\d{0,18})|(0|[1-9]\d{0,19})u", text):
        value = int(text.removesuffix("u"))
        if word.low <= value <= word.high and not (word.signed and text.endswith("u")):
            return value
    raise NotProvenError(location, f"{quoted(text)} is not a decimal that fits its type")


class Expressions:
    def __init__(self, function: str, lane: Word, primitives: set[str]) -> None:
        self.name, self.lane, self.primitives = function, lane, primitives
        self.words = WORDS | {"lane": lane}

    def location(self, node: c_ast.Node) -> Location:
        return Location(node.coord.line if node.coord else 0, self.name)

    def refusal(self, node: c_ast.Node) -> NotProvenError:
        if isinstance(node, _BRANCHES):
            reason = "this branch or loop may depend on an operand, or never end"
        elif isinstance(node, c_ast.BinaryOp) and node.op in ("/", "%"):
            reason = "this division may depend on an operand"
        else:
            reason = "this code is not understood"
        return NotProvenError(self.location(node), reason)

    def text(self, node: c_ast.Node) -> str:
        """Of a literal."""
        if isinstance(node, c_ast.UnaryOp) and node.op == "-":
            return "-" + self.text(node.expr)
        if not isinstance(node, c_ast.Constant | c_ast.ID):
            raise self.refusal(node)
        return str(node.name if isinstance(node, c_ast.ID) else node.value)

    def number(self, node: c_ast.Node) -> Number:
        location = self.location(node)
        match node:
            case c_ast.Constant(value=text):
                value = literal_value(text, INDEX, location)
                return Number(lambda _: value, frozenset())
            case c_ast.ID(name=name):
                return Number(lambda scope: _named(scope, name, location), frozenset({name}))
            case c_ast.UnaryOp(op="-", expr=inner):
                x = self.number(inner)
                return Number(lambda scope: _small(-x.value(scope), location), x.names)
            case c_ast.BinaryOp(op=sign, left=left, right=right) if sign in _OPERATORS:
                x, y, apply = self.number(left), self.number(right), _OPERATORS[sign]
                return Number(
                    lambda scope: _small(apply(x.value(scope), y.value(scope)), location),
                    x.names | y.names,
                )
            case c_ast.BinaryOp(op=">>" | "&" as sign, right=c_ast.Constant(value=text)):
                x, k = self.number(node.left), literal_value(text, INDEX, location)
                return Number(lambda scope: _bits_of(x.value(scope), sign, k, location), x.names)
            case c_ast.ArrayRef(name=c_ast.ArrayRef(name=c_ast.ID(name=table), subscript=row)):
                x, y = self.number(row), self.number(node.subscript)
                return Number(
                    lambda scope: _entry(
                        scope.get(table), x.value(scope), y.value(scope), location
                    ),
                    x.names | y.names | {table},
                )
            case c_ast.ArrayRef() | c_ast.UnaryOp(op="*"):
                raise NotProvenError(location, "this address or count may depend on an operand")
        raise self.refusal(node)

    def pointee(self, node: c_ast.Node) -> Word | None:
        return self.words.get(type_of(node.type)) if isinstance(node, c_ast.PtrDecl) else None

    def address(self, node: c_ast.Node) -> Address:
        match node:
            case c_ast.ID(name=name):
                return Address(name)
            case c_ast.StructRef(name=c_ast.ID(name=name), type="->", field=member):
                return Address(f"{name}->{member.name}")
            case c_ast.ArrayRef(name=c_ast.ID(name=name), subscript=row):
                return Address(name, row=self.number(row))
            case c_ast.BinaryOp(op="+", left=left, right=right):
                start = self.address(left)
                return start._replace(addends=(*start.addends, self.number(right)))
            case c_ast.Cast(to_type=kind, expr=c_ast.ID(name=name)) if self.pointee(kind.type):
                return Address(name, word=self.pointee(kind.type))
            case c_ast.FuncCall(name=c_ast.ID(name="hidden_table" | "hidden_space" as name)):
                if name in self.primitives and node.args and len(node.args.exprs) == 1:
                    return self.address(node.args.exprs[0])
            case c_ast.FuncCall(
                name=c_ast.ID(name="aligned_space"),
                args=c_ast.ExprList(exprs=[c_ast.ID(name=name)]),
            ) if "aligned_space" in self.primitives:
                return Address(name, word=self.lane, aligned=True)
        raise self.refusal(node)


def _named(scope: Mapping[str, Any], name: str, location: Location) -> Any:
    if not isinstance(value := scope.get(name), int | np.ndarray):
        raise NotProvenError(
            location, f"{quoted(name)} is no counter, and may depend on an operand"
        )
    return value


def _small(value: Any, location: Location) -> Any:
    if (abs(value) if isinstance(value, int) else abs(value).max()) > INDEX.high:
        raise NotProvenError(location, "this index may overflow")
    return value


def _bits_of(value: Any, sign: str, k: int, location: Location) -> Any:
    """C defines these only for a value that is not negative, and a shift within its type."""
    if np.min(value) < 0 or (sign == ">>" and k > _MOST_SHIFT):
        raise NotProvenError(location, "this index is not understood")
    return value >> k if sign == ">>" else value & k


def _entry(table: Any, row: Any, column: Any, location: Location) -> Any:
    if (numbers := getattr(table, "numbers", None)) is None:
        raise NotProvenError(location, "this address or count may depend on an operand")
    for index, size in zip((row, column), numbers.shape, strict=True):
        if np.min(index) < 0 or np.max(index) >= size:
            raise NotProvenError(location, "this reads outside its table")
    found = numbers[row, column]
    return found if found.ndim else int(found)
