"""Builds the function for a kernel, which is the bottom of a plan with its products.

A kernel always runs across the products. It is traced as a whole, with the few steps above the
products, and is usually one block of straight-line code. Modulo x² − ω, that block is in outline:

    load f0, f1, g0, g1
    t = scale g1 by ω
    h0 = dot f0·g0 + f1·t
    h1 = dot f0·g1 + f1·g0

The values that enter the products, here f0, f1, g0, g1 and t, are the *factors*. A separate
function works out an operand's factors if that operand is prepared, or if each row of a matrix
needs them again. For a row of a matrix, each dot product also runs over the columns. A kernel with
too many products for one block loops over them instead, as `product_loops` describes.
"""

from collections import defaultdict

import numpy as np

from analyzer.emit import tunables
from analyzer.emit.forms.loop_form import (
    Dot,
    FieldBlock,
    Kind,
    Load,
    Operation,
    ReducedFactors,
    Store,
    Term,
)
from analyzer.emit.forms.program import RING, Body, Buffer, Index, Pointer, counter, repeated
from analyzer.emit.loops.functions.builder import FunctionBuilder
from analyzer.emit.loops.functions.job import OPERANDS, PREPARED, RESULT, Job, JobCode, Preparation
from analyzer.emit.loops.functions.product_loops import OperandSource, product_loops
from analyzer.emit.loops.scheduling.constant_table import ConstantTable
from analyzer.emit.loops.scheduling.linear import WHOLE, ArrayParameter, MapOptions, linear_map
from analyzer.emit.loops.scheduling.ordering import in_order, operation
from analyzer.emit.loops.tracing.dot_products import find_dot_products
from analyzer.emit.loops.tracing.graph import Action
from analyzer.emit.loops.tracing.recorder import TraceRequest
from chains.base.errors import InputError

MAX_BLOCK_PRODUCTS = 4096  # of packed words, whose sums have no loops

_Instance = tuple[int, int]  # an element of the trace, and the column of the matrix that it is for


class Kernel:
    def __init__(self, builder: FunctionBuilder, job: Job) -> None:
        self.builder, self.job, self.width = builder, job, builder.width
        request = TraceRequest(job.node, None, job.omegas, final_reduction=job.final_reduction)
        self.trace = builder.record(request)
        self.sums, self.q = find_dot_products(self.trace), job.node.problem.setting.q or 1
        too_long = job.shape.columns * self.sums.products > tunables.MAX_UNROLLED_PRODUCTS
        self.looped = too_long and self.sums.are_the_results
        if not self.looped and self.sums.products > MAX_BLOCK_PRODUCTS:
            raise InputError(
                f"this plan ends in one block of {self.sums.products} products, and the limit is "
                f"{MAX_BLOCK_PRODUCTS}; put more levels of karatsuba before its last step"
            )
        self.title, self.comment = f"level{job.level}", job.comment(job.node.walk())
        self.constants = ConstantTable(self.trace.graph.constants, self.width, across=True)
        self.result = Pointer(RESULT, counter("r", job.shape.rows) * job.spacing(RESULT))

    def code(self) -> JobCode:
        job, before, buffers, sources, preparations = self.job, Body(), [], [], {}
        for side, name in enumerate(job.operands):
            own, factors = self.trace.operands[side].tolist(), self.sums.factors(side)
            reduced, size = name in job.prepared or self.looped, len(factors) * self.width
            if name in job.prepared:
                body, comment = self._factors(side, PREPARED, reduced), f"The factors from {name}."
                function = self.builder.define(f"{self.title}_prepare", comment, body)
                preparations[name] = Preparation(function, job.polynomials(name) * size)
                sources.append(self._source(side, name, size, factors, reduced))
            elif self.looped or (name == "g" and job.shape.rows > 1 and factors != own):
                buffers.append(Buffer(buffer := f"{name}_factors", job.polynomials(name) * size))
                before += self._factors(side, buffer, reduced)
                sources.append(self._source(side, buffer, size, factors, reduced))
            else:
                sources.append(self._source(side, name, job.spacing(name), own, reduced))
        if self.looped:
            f, g = sources[0], sources[-1]
            row = product_loops(self.sums, f, g, self.result, job.shape.columns, self.width, self.q)
        else:
            row = (self._block(sources),)
        function = self.builder.define(
            f"{self.title}_products",
            f"Level {job.level}: {self.comment}.",
            before + repeated("r", job.shape.rows, *row),
            buffers,
            self.constants.table(),
        )
        # It stores before it has loaded everything, and a caller's h may be one of the operands.
        return JobCode(function, preparations, frozenset({RESULT} if job.final_reduction else ()))

    def _source(
        self, side: int, buffer: str, spacing: int, elements: list[int], reduced: bool
    ) -> OperandSource:
        K, L = self.job.shape
        row = Index() if side else counter("r", K) * (L * spacing)
        positions = {element: i for i, element in enumerate(elements)}
        tags = frozenset({ReducedFactors(self.q)} if reduced else ())
        return OperandSource(Pointer(buffer, row), spacing, positions, tags)

    def _factors(self, side: int, buffer: str, reduced: bool) -> Body:
        """Return the calls that write one operand's factors into the buffer."""
        job, graph, name = self.job, self.trace.graph, OPERANDS[side]
        factors = np.array(self.sums.factors(side))
        size, e = len(factors) * self.width, job.each(name)
        if reduced:
            # With the factors from f reduced, those from g need it only if the longest sum does.
            longest = max(map(len, self.sums.terms.values())) * job.shape.columns
            factors = graph.unary(
                Action(Kind.REDUCE, self.q, terms=longest if side else 0), factors
            )
        linear = linear_map(
            graph,
            [ArrayParameter(WHOLE, self.trace.operands[side][None], 0)],
            [ArrayParameter("factors", factors[None], size)],
            MapOptions(self.builder.lanes, across=True, writes_factors=reduced),
        )
        comment = f"Forward: {self.comment}."
        call = self.builder.define_linear(f"{self.title}_forward", comment, linear).function.call(
            factors=Pointer(buffer, e * size),
            whole=Pointer(name, e * job.spacing(name)),
            ring=counter(RING, len(job.omegas or ())),
        )
        return repeated("e", job.polynomials(name), call)

    def _block(self, sources: list[OperandSource]) -> FieldBlock:
        """Return one row of the matrix times the vector, as straight-line code."""
        ops, sums, columns = self.trace.graph.ops, self.sums, range(self.job.shape.columns)
        slots = {x: i for i, x in enumerate(sums.factors(0))}
        stored_at, operands_of = defaultdict(list), self._operands(sources)
        for index, element in enumerate(self.trace.results.tolist()):
            stored_at[element, 0].append(index)
        block: list[Operation] = []
        numbers: dict[_Instance, int] = {}
        for value in in_order(operands_of, stored_at):
            (element, column), op = value, ops[value[0]]
            numbers[value] = len(block)
            if element in sums.terms:
                terms = (
                    Term(sign, numbers[f, j], numbers[g, j], j * len(slots) + slots[f])
                    for j in columns
                    for sign, f, g in sums.terms[element]
                )
                block.append(Dot(tuple(terms), self.q))
            elif element in sums.sides and not operands_of[value]:
                pointer, spacing, positions, tags = sources[sums.sides[element]]
                block.append(
                    Load(pointer + column * spacing + positions[element] * self.width, tags)
                )
            else:
                entry = self.constants.entry((op.constant,), self.q) if op.kind is Kind.SCALE else 0
                operands = [numbers[x] for x in operands_of[value]]
                block.append(operation(op.action, operands, Index(entry), bound=None))
            for index in stored_at.get(value, ()):
                block.append(Store(self.result + index * self.width, numbers[value]))
        return FieldBlock(tuple(block))

    def _operands(self, sources: list[OperandSource]) -> dict[_Instance, list[_Instance]]:
        """Return the operands of each value that the results depend on. A load has none."""
        sums, columns = self.sums, range(self.job.shape.columns)
        found: dict[_Instance, list[_Instance]] = {}
        pending = [(x, 0) for x in self.trace.results.tolist()]
        while pending:
            if (value := pending.pop()) in found:
                continue
            element, column = value
            if element in sums.terms:
                factors = [x for _, f, g in sums.terms[element] for x in (f, g)]
                found[value] = [(x, j) for j in columns for x in factors]
            elif element in sums.sides and element in sources[sums.sides[element]].positions:
                found[value] = []
            else:
                found[value] = [(x, column) for x in self.trace.graph.ops[element].operands]
            pending += found[value]
        return found
