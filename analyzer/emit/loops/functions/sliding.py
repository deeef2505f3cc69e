"""Builds a kernel whose vectors run along the coefficients, and so needs no transposition.

Some lanes can multiply a vector of f by a window that slides over two vectors of g. With two lanes,
the product of size 4 modulo x⁴ − ω is then four such convolutions:

    (h0, h1) = (f0, f1) ∗ (ω·g2, ω·g3 | g0, g1) + (f2, f3) ∗ (ω·g0, ω·g1 | ω·g2, ω·g3)
    (h2, h3) = (f0, f1) ∗ (g0, g1 | g2, g3)     + (f2, f3) ∗ (ω·g2, ω·g3 | g0, g1)

Here (a0, a1) ∗ (b0, b1 | b2, b3) is (a0·b2 + a1·b1, a0·b3 + a1·b2). This works whenever the factor
that meets f_i in h_j depends only on the diagonal j − i, as in every schoolbook product. The
operand that has those factors is the *sliding* one. Above that is g, but it is f if the plan
multiplies f by ω.
"""

from itertools import product
from typing import NamedTuple

from analyzer.emit.forms.loop_form import (
    Apply,
    Convolution,
    FieldBlock,
    Kind,
    Load,
    Operation,
    Scale,
    Store,
    Window,
)
from analyzer.emit.forms.program import Index, Pointer, Table, counter, repeated
from analyzer.emit.loops.functions.builder import FunctionBuilder
from analyzer.emit.loops.functions.job import OPERANDS, PREPARED, RESULT, Job, JobCode, Preparation
from analyzer.emit.loops.tracing.dot_products import DotProducts, find_dot_products
from analyzer.emit.loops.tracing.graph import NO_CONSTANT
from analyzer.emit.loops.tracing.recorder import TraceRequest


class Factor(NamedTuple):
    """±constant times an operand's coefficient, or times its vector that starts there."""

    position: int
    sign: int = 1
    constant: int = NO_CONSTANT


# Under the key k, the vector for the diagonals from k·width on. A missing one is zero.
Vectors = dict[int, Factor]


def sliding_kernel(builder: FunctionBuilder, job: Job) -> JobCode | None:
    """Return None if the job's sums of products do not have that form."""
    sums = find_dot_products(builder.record(TraceRequest(job.node, None, job.omegas)))
    for side in (1, 0) if sums.are_the_results and len(job.operands) == 2 else ():
        if vectors := _in_vectors(_factors(sums, side), job, builder.width):
            return _SlidingKernel(builder, job, sums, OPERANDS[side], vectors).code()
    return None


def _factors(sums: DotProducts, side: int) -> dict[tuple[int, int], Factor]:
    """Return, by (j, i), the factor from this side that meets the other's coefficient i in h_j.

    Return nothing if some product is not one of a `Factor` and a plain coefficient.
    """
    ops, found = sums.trace.graph.ops, dict[tuple[int, int], Factor]()
    sliding, fixed = (sums.trace.operands[x].tolist() for x in (side, 1 - side))
    for j, result in enumerate(sums.trace.results.tolist()):
        for sign, *factors in sums.terms.get(result, ()):
            x, other, constant = factors[side], factors[1 - side], NO_CONSTANT
            if ops[x].kind is Kind.NEGATE:
                sign, x = -sign, ops[x].operands[0]
            elif ops[x].kind is Kind.SCALE:
                constant, x = ops[x].constant, ops[x].operands[0]
            if x not in sliding or other not in fixed or (j, fixed.index(other)) in found:
                return {}
            found[j, fixed.index(other)] = Factor(sliding.index(x), sign, constant)
    return found


def _in_vectors(factors: dict[tuple[int, int], Factor], job: Job, width: int) -> Vectors:
    """Return the vectors that have these factors on their diagonals, if there are any."""
    vectors: Vectors = {}
    for (j, i), factor in factors.items():
        number, lane = divmod(j - i, width)
        vectors[number] = factor._replace(position=factor.position - lane)

    def supplied(j: int, i: int) -> Factor | None:
        number, lane = divmod(j - i, width)
        vector = vectors.get(number)
        return vector and vector._replace(position=vector.position + lane)

    places = product(range(job.length(RESULT)), range(job.length("f")))
    are_right = all(supplied(j, i) == factors.get((j, i)) for j, i in places)
    are_aligned = all(vector.position % width == 0 for vector in vectors.values())
    return vectors if are_right and are_aligned else {}


class _SlidingKernel:
    def __init__(
        self, builder: FunctionBuilder, job: Job, sums: DotProducts, sliding: str, vectors: Vectors
    ) -> None:
        self.builder, self.job, self.width = builder, job, builder.width
        self.q, self.p = job.node.problem.setting.q or 1, counter("p", job.side_by_side)
        self.sliding, (self.fixed,) = sliding, {*OPERANDS} - {sliding}
        own = {i: Factor(i * self.width) for i in range(job.length("f") // self.width)}
        self.vectors = {self.sliding: dict(sorted(vectors.items())), self.fixed: own}
        self.constants = sorted({x.constant for x in vectors.values()} - {NO_CONSTANT})
        self.values = sums.trace.graph.constants

    def code(self) -> JobCode:
        job, title = self.job, f"level{self.job.level}"
        rows = repeated("r", job.shape.rows, self._row())
        function = self.builder.define(
            f"{title}_products",
            f"Level {job.level}: {job.comment([job.node])}.",
            repeated("p", job.side_by_side, *rows),
            table=None if self.sliding in job.prepared else self._table(),
        )
        preparations = {name: self._preparation(name, f"{title}_prepare") for name in job.prepared}
        # A caller's h may be an operand, which a later row or result would still have to read.
        reads_late = job.shape.rows > 1 or job.length(RESULT) != job.length("f")
        return JobCode(function, preparations, frozenset({RESULT} if reads_late else ()))

    def _table(self) -> Table | None:
        """Its one row has a vector for each product and constant."""
        products = range(self.job.side_by_side)
        entries = [
            self.values[c][p % len(self.values[c])] for p in products for c in self.constants
        ]
        row = tuple(entry for entry in entries for _ in range(self.width))
        return Table((row,), (self.q,) * len(entries)) if entries else None

    def _preparation(self, name: str, title: str) -> Preparation:
        """A prepared operand holds all its vectors of factors."""
        job, block, e = self.job, _Operations(), self.job.each(name)
        for number in self.vectors[name]:
            place = self._prepared_place(PREPARED, name, e, number)
            block.put(Store(place, self._computed(block, name, e, number)))
        polynomials = repeated("e", job.polynomials(name), block.done())
        function = self.builder.define(
            title,
            f"The factors from {name}.",
            repeated("p", job.side_by_side, *polynomials),
            table=self._table() if name == self.sliding else None,
        )
        vectors = job.polynomials(name) * job.side_by_side * len(self.vectors[name])
        return Preparation(function, vectors * self.width)

    def _row(self) -> FieldBlock:
        """Return one row of the matrix times the vector."""
        job, block, r = self.job, _Operations(), counter("r", self.job.shape.rows)

        def factor(name: str, column: int, number: int) -> int:
            e = r * job.shape.columns + column if name == "f" else Index(column)
            if number not in self.vectors[name]:
                return block.put(Apply(Kind.ZERO, (), 0))
            if name in job.prepared:
                return block.put(Load(self._prepared_place(name, name, e, number)))
            return self._computed(block, name, e, number)

        # From the top result down, each vector of g has its last use early, which saves spills.
        for j in reversed(range(self.builder.lanes.vectors(job.length(RESULT)))):
            windows = tuple(
                Window(
                    factor(self.fixed, column, i),
                    below=factor(self.sliding, column, j - i - 1),
                    above=factor(self.sliding, column, j - i),
                )
                for column in range(job.shape.columns)
                for i in self.vectors[self.fixed]
                if {j - i - 1, j - i} & self.vectors[self.sliding].keys()
            )
            result = block.put(Convolution(windows, self.q))
            if job.final_reduction:
                result = block.put(Apply(job.final_reduction, (result,), self.q))
            block.put(Store(self._place(RESULT, r) + j * self.width, result))
        return block.done()

    def _computed(self, block: "_Operations", name: str, e: Index, number: int) -> int:
        """Work out a vector of factors from polynomial e of the operand."""
        position, sign, constant = self.vectors[name][number]
        x = block.put(Load(self._place(name, e) + position))
        if constant != NO_CONSTANT:
            entry = self.p * len(self.constants) + self.constants.index(constant)
            x = block.put(Scale(x, entry, self.q))
        return x if sign > 0 else block.put(Apply(Kind.NEGATE, (x,), self.q))

    def _place(self, name: str, e: Index) -> Pointer:
        spacing = self.builder.product_spacing(name, self.job)
        return Pointer(name, e * self.job.spacing(name) + self.p * spacing)

    def _prepared_place(self, buffer: str, name: str, e: Index, number: int) -> Pointer:
        numbers = [*self.vectors[name]]
        polynomial = e * self.job.side_by_side + self.p
        return Pointer(buffer, (polynomial * len(numbers) + numbers.index(number)) * self.width)


class _Operations:
    """Collects operations, and keeps equal ones once."""

    def __init__(self) -> None:
        self._numbers: dict[Operation, int] = {}

    def put(self, operation: Operation) -> int:
        return self._numbers.setdefault(operation, len(self._numbers))

    def done(self) -> FieldBlock:
        return FieldBlock(tuple(self._numbers))
