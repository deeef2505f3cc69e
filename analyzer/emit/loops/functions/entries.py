"""Builds the functions behind the public ones, and with them the whole program in the loop form.

An entry calls the code of the tree's root. It adds what the header promises and that code does not
give. A caller's array may have another type than the lanes, and has no padding for a vector to run
into, so it may need a copy. A matrix is taken a row at a time, to keep the buffers small. The
vector is then prepared once, before the loop over the rows.
"""

from collections.abc import Mapping

from analyzer.emit import tunables
from analyzer.emit.forms.loop_form import Kind
from analyzer.emit.forms.program import (
    Address,
    Body,
    Buffer,
    Copy,
    Function,
    Functions,
    Index,
    Parameter,
    Pointer,
    Program,
    Role,
    counter,
    reachable,
    repeated,
)
from analyzer.emit.interface import Entry, Interface
from analyzer.emit.loops.functions.conversions import are_convertible, converts_in_passing
from analyzer.emit.loops.functions.inlining import relocated
from analyzer.emit.loops.functions.job import (
    ARRAYS,
    OPERANDS,
    PREPARED,
    RESULT,
    AcrossProducts,
    AlongCoefficients,
    Job,
    JobCode,
)
from analyzer.emit.loops.functions.strategy import Strategy
from analyzer.emit.targets.lanes import Lanes
from analyzer.plans.problem import Shape
from analyzer.plans.tree import Node
from chains.base.errors import InputError

MAX_PREPARED_BYTES = 1 << 28


def program(
    trees: Mapping[str, Node], interface: Interface, lanes: Lanes, bound: int | None
) -> Program:
    """`trees` has the plan's under "", and those of the standard transform by their suffixes."""
    shared = Functions()
    entries = _Entries(Strategy(trees[""], interface, lanes, shared, bound), interface)
    functions = {entry.name: entries.function(entry) for entry in interface.products}
    sizes = {name: entries.prepared_size(name) for name in interface.prepared}
    if max(sizes.values(), default=0) * lanes.stored_bits > 8 * MAX_PREPARED_BYTES:
        raise InputError("the prepared operand would pass 256 MB; take a plan with fewer products")
    for entry, own in interface.transforms.items():
        builder = Strategy(trees[entry.suffix], own, lanes, shared, bound=None)
        functions[entry.name] = _Entries(builder, own).function(entry)
    names = tuple(functions)
    return Program(reachable(shared.named | functions, names), names, sizes)


class _Entries:
    def __init__(self, builder: Strategy, interface: Interface) -> None:
        self.builder, self.interface = builder, interface
        (K, L), n = interface.work.shape, interface.length("f")
        self.shape, self.iterations = Shape(1, L), K
        most_lanes = tunables.MAX_KEPT_VECTOR * K * L * n
        if K > 1 and self.code(("g",)).preparations["g"].size > most_lanes:
            # The prepared vector would be too large, so one call takes the whole matrix.
            self.shape, self.iterations = Shape(K, L), 1
        self.r = counter("r", self.iterations)

    def job(self, prepared: tuple[str, ...]) -> Job:
        direction = AlongCoefficients(1) if self.builder.width > 1 else AcrossProducts()
        reduction = Kind.SIGNED if self.interface.conventions.signed else Kind.CANONICAL
        job = Job(self.builder.root, self.shape, prepared, direction, final_reduction=reduction)
        return job.spaced({name: self.interface.length(name) for name in ARRAYS})

    def code(self, prepared: tuple[str, ...]) -> JobCode:
        return self.builder.code_for(self.job(prepared))

    def kept(self, prepared: tuple[str, ...]) -> tuple[str, ...]:
        """Return the operands that the root takes prepared: the caller's, and a matrix's vector."""
        return tuple(x for x in OPERANDS if x in prepared or (x == "g" and self.iterations > 1))

    def prepared_size(self, name: str) -> int:
        size = self.code(self.kept(self.interface.prepared)).preparations[name].size
        return size * self.iterations if name == "f" else size

    def function(self, entry: Entry) -> Function:
        buffers: list[Buffer] = []
        if entry.prepares:
            code = self.code(self.kept(self.interface.prepared))
            body = self.preparation(code, entry.prepares, PREPARED, buffers)
        else:
            body = self.product(entry.prepared, buffers)
        output, *inputs = entry.parameters
        parameters = (
            Parameter(output, Role.WRITTEN, coefficients=not entry.prepares),
            *(Parameter(x, Role.READ, coefficients=x not in entry.prepared) for x in inputs),
        )
        return Function(entry.name, (), parameters, body, tuple(buffers))

    def preparation(self, code: JobCode, name: str, buffer: str, buffers: list[Buffer]) -> Body:
        function, size = code.preparations[name]
        iterations = self.iterations if name == "f" else 1
        pointer, before = self.accessible(code, function, name, buffers)
        call = function.call(
            **{name: pointer}, out=Pointer(buffer, counter("r", iterations) * size), ring=Index()
        )
        return repeated("r", iterations, *before, call)

    def product(self, prepared: tuple[str, ...], buffers: list[Buffer]) -> Body:
        code, first, row = self.code(self.kept(prepared)), Body(), Body()
        given: dict[str, Address] = {}
        for name in self.interface.operands:
            if name in prepared:
                size = code.preparations[name].size
                given[name] = Pointer(name, self.r * size if name == "f" else Index())
            elif name in code.preparations:
                buffers.append(Buffer("g_prepared", code.preparations[name].size))
                first = self.preparation(code, name, "g_prepared", buffers)
                given[name] = Pointer("g_prepared")
            else:
                given[name], before = self.accessible(code, code.function, name, buffers)
                row += before
        given[RESULT], after = self.accessible(code, code.function, RESULT, buffers)
        row += (code.function.call(**given, ring=Index()), *after)
        rows = repeated("r", self.iterations, *row)
        if self.iterations > 1 and "f" not in prepared and self.extent(RESULT) > self.extent("f"):
            return first + self.with_late_copy(rows, buffers)
        return first + rows

    def with_late_copy(self, rows: Body, buffers: list[Buffer]) -> Body:
        """Collect all results in a buffer, and copy them out at the end.

        The caller's h may be f. A row of results that is longer than a row of f would then
        overwrite the next row before that is read.
        """
        size = self.iterations * self.extent(RESULT)
        buffers.append(Buffer("results", size))
        moved = relocated(rows, {RESULT: Pointer("results")})
        return (*moved, Copy((Pointer(RESULT), Pointer("results")), size))

    def accessible(
        self, code: JobCode, user: Function, name: str, buffers: list[Buffer]
    ) -> tuple[Pointer, Body]:
        """Return an iteration's share of a caller's array, or else a buffer and its copying."""
        size = self.extent(name)
        theirs = Pointer(name, Index() if name == "g" else self.r * size)
        lanes, functions = self.builder.lanes, self.builder.functions.named
        are_alike = lanes.bits == lanes.stored_bits == self.interface.bits
        converts = are_convertible(self.interface, lanes)
        converts = converts and converts_in_passing(user, name, functions, lanes)
        if name not in code.overruns and (are_alike or converts):
            return theirs, ()
        ours = Pointer(f"{name}_copy")
        buffers.append(Buffer(ours.buffer, size + self.builder.width - 1))
        return ours, (Copy((theirs, ours) if name == RESULT else (ours, theirs), size),)

    def extent(self, name: str) -> int:
        """Return the coefficients of an array that one iteration takes."""
        return self.job(()).polynomials(name) * self.interface.length(name)
