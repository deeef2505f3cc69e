"""Reads a function's syntax tree into statements of the prover's language.

It is a whitelist. Each method matches the few shapes of C that `emit` writes, and refuses anything
else. A loop, for one, must be `for (ptrdiff_t i = 0; i < N; i++)`, with an N that does not mention
i.
"""

import re
from collections.abc import Iterator
from itertools import groupby

from pycparser import c_ast

from analyzer.prove.failure import Location, NotProvenError
from analyzer.prove.known import KnownLanes
from analyzer.prove.models import SIGNATURES
from analyzer.prove.program import (
    Access,
    Address,
    Allocate,
    BasicBlock,
    Call,
    Define,
    Function,
    Loop,
    Number,
    Operation,
    Parameter,
    Rounding,
    Scope,
    Statement,
    Word,
)
from analyzer.prove.syntax import INDEX, Expressions, literal_value, type_of

_VECTOR = re.compile(r"v\d+")  # the names of vectors, and of nothing else
_CONVERSIONS = ("from_words", "to_words")
_VECTOR_TYPES = ("vec", "wide", "factor")


class FunctionReader(Expressions):
    def __init__(
        self,
        node: c_ast.FuncDef,
        lane: Word,
        kind: KnownLanes,
        primitives: set[str],
        earlier: dict[str, Function],
    ) -> None:
        super().__init__(node.decl.name, lane, primitives)
        self.node, self.width, self.plain_factors = node, kind.width, kind.plain_factors
        self.converted = Word(kind.converted_bits, True)  # what the conversions take or give
        self.earlier = earlier  # it can call only these, so nothing recurs
        self.restricted = False  # it then calls none of them, and `restrict` is easy to check

    def function(self) -> Function:
        head = self.node.decl
        if type_of(head.type.type) != "void" or not head.type.args or self.node.param_decls:
            raise self.refusal(head)
        parameters = tuple(map(self.parameter, head.type.args.params))
        self.restricted = any(parameter.restricted for parameter in parameters)
        return Function(self.location(head), parameters, self.body(self.node.body))

    def parameter(self, node: c_ast.Node) -> Parameter:
        if not isinstance(node, c_ast.Decl):
            raise self.refusal(node)
        if type_of(node.type) == "ptrdiff_t":
            return Parameter(self.fresh(node), None)
        if not (isinstance(node.type, c_ast.PtrDecl) and (kind := type_of(node.type.type))):
            raise self.refusal(node)
        return Parameter(
            self.fresh(node), self.words.get(kind, kind), "restrict" in node.type.quals
        )

    def fresh(self, node: c_ast.Decl) -> str:
        """Return the declared name, which must hide no vector and no function."""
        taken = node.name in self.primitives or node.name in self.earlier or node.name == "memcpy"
        if taken or node.storage or _VECTOR.fullmatch(node.name):
            raise self.refusal(node)
        return str(node.name)

    def body(self, node: c_ast.Node) -> tuple[Statement, ...]:
        nodes = (node.block_items or []) if isinstance(node, c_ast.Compound) else [node]
        found: list[Statement] = []
        for on_vectors, run in groupby(nodes, self.is_on_vectors):
            if on_vectors:
                found.append(_BlockReader(self).read(run))
            else:
                found += map(self.statement, run)
        return tuple(found)

    def is_on_vectors(self, node: c_ast.Node) -> bool:
        if isinstance(node, c_ast.FuncCall):
            return getattr(node.name, "name", None) in ("store", "store_first", "store_words")
        return isinstance(node, c_ast.Decl) and type_of(node.type) in _VECTOR_TYPES

    def statement(self, node: c_ast.Node) -> Statement:
        match node:
            case c_ast.Compound():
                return Scope(self.body(node))
            case c_ast.For():
                return self.loop(node)
            case c_ast.Decl(init=c_ast.FuncCall(name=c_ast.ID(name="set_rounding"), args=None)) if (
                "set_rounding" in self.primitives and type_of(node.type) == "uint64_t"
            ):
                return Rounding(self.location(node), self.fresh(node), restores=False)
            case c_ast.FuncCall(
                name=c_ast.ID(name="restore_rounding"),
                args=c_ast.ExprList(exprs=[c_ast.ID(name=variable)]),
            ) if "restore_rounding" in self.primitives:
                return Rounding(self.location(node), variable, restores=True)
            case c_ast.Decl():
                return self.declaration(node)
            case c_ast.FuncCall(name=c_ast.ID(name=name), args=c_ast.ExprList(exprs=arguments)):
                return self.call(node, name, arguments)
            case c_ast.FuncCall(name=c_ast.ID(name="wipe_frames"), args=None) if (
                "wipe_frames" in self.primitives
            ):
                return Scope(())  # it touches nothing that the program has
            case c_ast.Cast(expr=c_ast.ID()) if type_of(node.to_type.type) == "void":
                return Scope(())
            case c_ast.Assignment(op="=", lvalue=c_ast.ArrayRef(), rvalue=c_ast.Cast()):
                return self.conversion(node)
        raise self.refusal(node)

    def loop(self, node: c_ast.For) -> Loop:
        match node.init, node.cond, node.next:
            case (
                c_ast.DeclList(decls=[c_ast.Decl(init=c_ast.Constant(value="0")) as counter]),
                c_ast.BinaryOp(op="<", left=c_ast.ID(name=tested), right=bound),
                c_ast.UnaryOp(op="p++", expr=c_ast.ID(name=stepped)),
            ) if counter.name == tested == stepped and type_of(counter.type) == "ptrdiff_t":
                if tested not in (iterations := self.number(bound)).names:
                    return Loop(
                        self.location(node), self.fresh(counter), iterations, self.body(node.stmt)
                    )
        raise NotProvenError(self.location(node), "this loop is not known to end")

    def declaration(self, node: c_ast.Decl) -> Statement:
        name, location, kind = self.fresh(node), self.location(node), node.type
        if (
            isinstance(kind, c_ast.ArrayDecl)
            and type_of(kind.type) == "lane"
            and kind.dim
            and not node.init
        ):
            return Allocate(
                name, self.lane, literal_value(self.text(kind.dim), Word(31, False), location)
            )
        value: Number | Address
        if node.init and type_of(kind) == "ptrdiff_t":
            value = self.number(node.init)
        elif node.init and self.pointee(kind) and {*kind.quals} <= {"const"}:
            value = self.address(node.init)._replace(word=self.pointee(kind))
        else:
            raise self.refusal(node)
        if name in _names(value):  # in C it would mean the new variable, which has no value yet
            raise self.refusal(node)
        return Define(location, name, value)

    def call(self, node: c_ast.FuncCall, name: str, arguments: list[c_ast.Node]) -> Statement:
        if name == "memcpy" and len(arguments) == 3:
            match arguments[2]:
                case c_ast.BinaryOp(
                    op="*", right=c_ast.UnaryOp(op="sizeof", expr=c_ast.Typename() as of)
                ):
                    if type_of(of.type) == "lane":
                        ends = (self.address(x)._replace(word=self.lane) for x in arguments[:2])
                        return Call(
                            self.location(node), name, (*ends, self.number(arguments[2].left))
                        )
        if name in _CONVERSIONS and name in self.primitives and len(arguments) == 3:
            return self.conversions(node, name, arguments)
        kinds: list[object] = []
        if name in self.earlier and not self.restricted:
            kinds = [parameter.kind for parameter in self.earlier[name].parameters]
        elif name in self.primitives and name.startswith(("transpose_", "zip", "unzip")):
            to, origin = (
                self.converted if name.endswith(x) else self.lane for x in _CONVERSIONS[::-1]
            )
            kinds = [to, None, origin, None]
        elif name in self.primitives and name in ("wipe", "clear", "clear_for_sanitizer"):
            kinds = [self.lane, None]
        if len(kinds) != len(arguments) or any(isinstance(kind, str) for kind in kinds):
            raise self.refusal(node)
        given = (
            self.address(x)._replace(word=kind) if isinstance(kind, Word) else self.number(x)
            for kind, x in zip(kinds, arguments, strict=True)
        )
        return Call(self.location(node), name, tuple(given))

    def conversion(self, node: c_ast.Assignment) -> BasicBlock:
        """Read `a[i] = (type)b[j]`."""
        location, origin = self.location(node), node.rvalue.expr
        word = self.words.get(type_of(node.rvalue.to_type.type))
        match origin:  # `opaque` gives its argument as a lane, which keeps the bits that count
            case c_ast.FuncCall(name=c_ast.ID(name="opaque"), args=c_ast.ExprList(exprs=[inner])):
                if "opaque" in self.primitives and word and word.bits <= self.lane.bits:
                    origin = inner
        if not (word and isinstance(origin, c_ast.ArrayRef)):
            raise self.refusal(node)
        read, written = (
            Address(self.text(x.name), (self.number(x.subscript),)) for x in (origin, node.lvalue)
        )
        return _converted(location, written, read, word)

    def conversions(self, node: c_ast.FuncCall, name: str, arguments: list[c_ast.Node]) -> Loop:
        """Read a primitive that converts between lanes and 64-bit words, as a loop."""
        location, iteration = self.location(node), "#"  # no variable can have that name
        words = (self.lane, self.converted)[:: 1 if name == "from_words" else -1]
        each = Number(lambda scope: scope[iteration], frozenset({iteration}))
        written, read = (
            start._replace(addends=(*start.addends, each), word=word)
            for start, word in zip(map(self.address, arguments[:2]), words, strict=True)
        )
        body = _converted(location, written, read, words[0])
        return Loop(location, iteration, self.number(arguments[2]), (body,))


def _converted(location: Location, written: Address, read: Address, word: Word) -> BasicBlock:
    accesses = Access(location, read, 1), Access(location, written._replace(word=word), 1, value=1)
    operations = Operation(location, "load", (0,)), Operation(location, "convert", (0, *word))
    return BasicBlock(accesses, operations, width=1)


def _names(value: Number | Address) -> set[str]:
    if isinstance(value, Number):
        return {*value.names}
    return {value.name}.union(*(x.names for x in (*value.addends, value.row) if x))


class _BlockReader:
    def __init__(self, function: FunctionReader) -> None:
        self.function, self.lane, self.width = function, function.lane, function.width
        self.accesses: list[Access] = []
        self.operations: list[Operation] = []
        self.variables: dict[str, tuple[int, str]] = {}  # the operation, and its type

    def read(self, nodes: Iterator[c_ast.Node]) -> BasicBlock:
        for node in nodes:
            if isinstance(node, c_ast.FuncCall):
                self.store(node)
            elif node.init and _VECTOR.fullmatch(node.name) and not node.storage:
                kind = type_of(node.type)
                self.variables.pop(node.name, None)
                self.variables[node.name] = self.value(node.init, kind), kind
            else:
                raise self.function.refusal(node)
        return BasicBlock(tuple(self.accesses), tuple(self.operations), self.width)

    def called(self, node: c_ast.Node) -> tuple[str, list[c_ast.Node]]:
        match node:
            case c_ast.FuncCall(name=c_ast.ID(name=name), args=c_ast.ExprList(exprs=arguments)):
                if (
                    name in self.function.primitives
                    and len(arguments) == len(SIGNATURES.get(name, ())) - 1
                ):
                    return name, arguments
        raise self.function.refusal(node)

    def store(self, node: c_ast.FuncCall) -> None:
        name, (place, value, *count) = self.called(node)
        number = self.value(value, "vec")
        # A double that is too large for `store_words` is no result, and cannot be read back. An
        # integer wraps round to the shorter word, which the prover does when it reads the cell.
        word = self.function.converted if name == "store_words" else self.lane
        address = self.function.address(place)._replace(word=word)
        changed = self.function.number(count[0]) if count else None
        self.accesses.append(
            Access(self.function.location(node), address, self.width, number, changed)
        )

    def value(self, node: c_ast.Node, kind: str) -> int:
        """C would convert a value of another type, and that is never meant."""
        function, location = self.function, self.function.location(node)
        kind = "vec" if kind == "factor" and function.plain_factors else kind
        if kind == "int":
            return self.put(node, "literal", literal_value(function.text(node), INDEX, location))
        if isinstance(node, c_ast.ID) and self.variables.get(node.name, (0, ""))[1] == kind:
            return self.variables[node.name][0]
        name, arguments = self.called(node)
        result, *kinds = SIGNATURES[name]
        if (kind == "fixed" and name != "splat") or result != kind.replace("fixed", "vec"):
            raise function.refusal(node)
        if name == "splat":
            return self.put(
                node, "literal", literal_value(function.text(*arguments), self.lane, location)
            )
        if name == "load_words":
            address = function.address(*arguments)._replace(word=function.converted)
            self.accesses.append(Access(location, address, self.width))
            loaded = self.put(node, "load", len(self.accesses) - 1)
            return self.put(node, "convert", loaded, *self.lane)
        if name in ("load", "broadcast"):
            address = function.address(*arguments)._replace(word=self.lane)
            self.accesses.append(Access(location, address, self.width if name == "load" else 1))
            return self.put(node, "load", len(self.accesses) - 1)
        return self.put(node, name, *map(self.value, arguments, kinds))

    def put(self, node: c_ast.Node, primitive: str, *arguments: int) -> int:
        self.operations.append(Operation(self.function.location(node), primitive, arguments))
        return len(self.operations) - 1
