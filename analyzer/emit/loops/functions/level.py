"""Builds the function for a level, which is a few consecutive steps that run as one.

A level calls its forward half on each operand, then the code of its subproblems, and then its
backward half. For two NTT layers on x²⁵⁶ + 1, it is in outline:

    level1_forward(f1, f)        f1 now holds four remainders of 64 coefficients
    level1_forward(g1, g)
    level2_ntt(h1, f1, g1)       the four products
    level1_backward(h, h1)

`scheduling` makes the two halves from a trace of the steps. This file lays out the buffers between
them, and writes the calls. Each subproblem has its own buffers for f, g and h, which are indexed as
[polynomial of the matrix][product][branch][coefficient]. Here a *product* is one of those that the
level gets side by side, and a *branch* is one of the smaller products that it makes of each.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analyzer.emit import tunables
from analyzer.emit.forms.program import RING, Body, Buffer, Index, Pointer, counter, repeated
from analyzer.emit.loops.functions.builder import FunctionBuilder
from analyzer.emit.loops.functions.fusion import fan_out
from analyzer.emit.loops.functions.job import (
    ARRAYS,
    OPERANDS,
    RESULT,
    AlongCoefficients,
    Job,
    JobCode,
    Preparation,
)
from analyzer.emit.loops.scheduling.linear import (
    WHOLE,
    ArrayParameter,
    LinearFunction,
    MapOptions,
    linear_map,
)
from analyzer.emit.loops.tracing.recorder import Omegas, Subproblem, TraceRequest
from analyzer.field.batch import Array
from analyzer.plans.tree import Node


class _Callee(NamedTuple):
    """The code of a subproblem, with the row of constants that branch b uses."""

    code: JobCode
    row: Index


class _PartArray(NamedTuple):
    part: Subproblem
    name: str  # f, g or h
    parameter: str  # of the half that writes or reads it
    buffer: str


class Level:
    def __init__(self, builder: FunctionBuilder, job: Job, nodes: list[Node], stride: int) -> None:
        self.builder, self.job, self.nodes = builder, job, nodes
        self.products, self.title = job.side_by_side, f"level{job.level}"
        self.delegates_reduction = _leaves_final_reduction_to_kernel(job, nodes)
        own_reduction = None if self.delegates_reduction else job.final_reduction
        request = TraceRequest(job.node, len(nodes), job.omegas, stride, own_reduction)
        self.trace = builder.record(request)
        self.subproblems = self.trace.subproblems
        self.passed_on = [*filter(self._is_passed_on, (*job.operands, RESULT))]

        # Functions are made in the order in which they run, and the file has them in that order.
        self.halves = {x: self._half(x) for x in job.operands if x not in self.passed_on}
        self.callees = [self._callee(subproblem) for subproblem in self.subproblems]
        if RESULT not in self.passed_on:
            self.halves[RESULT] = self._half(RESULT)

    def code(self) -> JobCode:
        job, define = self.job, self.builder.define
        widest = max(self.nodes, key=fan_out).step if self.nodes else None
        name = f"{self.title}_{widest.name.replace('-', '_') if widest else 'copy'}"
        comment = f"Level {job.level}: {job.comment(self.nodes)}."
        function = define(name, comment, *self._body([*job.unprepared, RESULT]))
        preparations = {
            operand: Preparation(
                define(f"{self.title}_prepare", f"Prepares {operand}.", *self._body([operand])),
                self._prepared_lanes(operand, len(self.subproblems)),
            )
            for operand in job.prepared
        }
        overruns = {name for name, half in self.halves.items() if half.overruns}
        overruns |= self.callees[0].code.overruns & {*self.passed_on}
        return JobCode(function, preparations, frozenset(overruns))

    def _is_passed_on(self, name: str) -> bool:
        """Say if the array can go to the callee as it is, since its half would only copy it."""
        if len(self.subproblems) > 1 or self.trace.graph.stride > 1 or name in self.job.prepared:
            return False
        whole, (subproblem,) = self._whole(name), self.subproblems
        if not np.array_equal(_elements(subproblem, name).ravel(), whole):
            return False
        if self.job.across:
            return True
        # The callee takes the branches of all products as one row, which must have no gaps.
        has_gaps = self.products > 1 and self.builder.product_spacing(name, self.job) > len(whole)
        return not has_gaps and _elements(subproblem, name).shape[1] % self.builder.width == 0

    def _half(self, name: str) -> LinearFunction:
        """Make the forward half for f or g, or the backward half for h."""
        job, graph, elements = self.job, self.trace.graph, self._whole(name)
        # At the top it is the caller's array, which has no padding.
        lanes = len(elements) if job.level == 1 else self.builder.product_spacing(name, job)
        whole = [ArrayParameter(WHOLE, elements[None], lanes)]
        parts = [
            ArrayParameter(parameter, _elements(part, own), self._branch_lanes(part, own))
            for part, own, parameter, _ in self._part_arrays(name)
        ]
        bound = self.builder.bound if name == job.operands[-1] else None
        options = MapOptions(self.builder.lanes, job.across, graph.stride, bound)
        if name == RESULT:
            way, linear = "backward", linear_map(graph, parts, whole, options)
        else:
            way, linear = "forward", linear_map(graph, whole, parts, options)
        comment = f"{way.capitalize()}: {job.comment(self.nodes)}."
        return self.builder.define_linear(f"{self.title}_{way}", comment, linear)

    def _callee(self, subproblem: Subproblem) -> _Callee:
        job, products = self.job, self.products * len(subproblem.results)
        omegas, row = self._omegas(subproblem)
        inner = replace(
            job,
            node=subproblem.node,
            direction=job.direction if job.across else AlongCoefficients(products),
            level=job.level + 1,
            final_reduction=job.final_reduction if self.delegates_reduction else None,
            omegas=omegas,
            gapless=frozenset(() if job.across else self.passed_on),
        )
        spacings = {x: self.products * self._product_lanes(subproblem, x) for x in ARRAYS}
        spacings |= {x: job.spacing(x) for x in self.passed_on}
        return _Callee(self.builder.code_for(inner.spaced(spacings)), row)

    def _omegas(self, subproblem: Subproblem) -> tuple[Omegas | None, Index]:
        """Return the rings that the subproblem is solved in, and the row that branch b uses."""
        job, width, branches = self.job, self.builder.width, len(subproblem.results)
        rows = len(job.omegas) if job.across and job.omegas else 1
        row = counter(RING, rows)
        if subproblem.omega is None:
            return None, row
        omega: Array
        if not job.across:  # one row, with an ω for each product side by side
            omega = np.broadcast_to(subproblem.omega, (self.products, branches)).reshape(1, -1)
        else:
            omega = np.broadcast_to(subproblem.omega, (rows * width, branches))
            omega = omega.reshape(rows, width, branches)
            if (omega == omega[..., :1]).all():  # as below Karatsuba: all branches share a row
                omega = omega[..., 0]
            else:  # as below an NTT layer: each row becomes one for each branch
                omega = omega.transpose(0, 2, 1).reshape(-1, width)
                row = row * branches + counter("b", branches)
        return tuple(map(tuple, omega.tolist())), row

    def _body(self, names: list[str]) -> tuple[Body, list[Buffer]]:
        """Return the product if h is among the names, and else the one operand's preparation."""
        buffers = []
        for name in (name for name in names if name not in self.passed_on):
            products = self.job.polynomials(name) * self.products
            for x in self._part_arrays(name):
                buffers.append(Buffer(x.buffer, products * self._product_lanes(x.part, x.name)))
        forward = [s for name in names if name != RESULT for s in self._half_calls(name)]
        products_below = [s for i in range(len(self.callees)) for s in self._callee_calls(i, names)]
        backward = self._half_calls(RESULT) if RESULT in names else ()
        return (*forward, *products_below, *backward), buffers

    def _callee_calls(self, i: int, names: list[str]) -> Body:
        subproblem, (code, row) = self.subproblems[i], self.callees[i]
        b = counter("b", calls := self._calls(subproblem))
        arrays = {
            x.name: Pointer(x.buffer, b * self._branch_lanes(subproblem, x.name))
            for name in names
            for x in self._part_arrays(name)
            if x.part is subproblem
        }
        shares = {
            name: b * preparation.size + self._prepared_lanes(name, i)
            for name, preparation in code.preparations.items()
        }
        return repeated("b", calls, code.call(arrays, shares, row))

    def _half_calls(self, name: str) -> Body:
        """Return the loops that call a half on each polynomial e of each product p."""
        if name in self.passed_on:
            return ()
        job, e, p = self.job, self.job.each(name), counter("p", self.products)
        parts = {
            x.parameter: Pointer(
                x.buffer, (e * self.products + p) * self._product_lanes(x.part, x.name)
            )
            for x in self._part_arrays(name)
        }
        start = e * job.spacing(name) + p * self.builder.product_spacing(name, job)
        row = counter(RING, len(job.omegas or ())) if job.across else p
        call = self.halves[name].function.call(**parts, whole=Pointer(name, start), ring=row)
        return repeated("e", job.polynomials(name), *repeated("p", self.products, call))

    def _part_arrays(self, name: str) -> list[_PartArray]:
        """Return the subproblems' arrays that the half for f, g or h writes or reads."""
        arrays = []
        for i, part in enumerate(self.subproblems):
            arrays.append(_PartArray(part, name, f"part{i}", self._buffer(name, i)))
            # Within a square, a product of two different parts gets both its operands from f.
            if self.job.operands == (name,) and not part.node.problem.setting.square:
                arrays.append(_PartArray(part, "g", f"part{i}_g", self._buffer("g", i)))
        return arrays

    def _buffer(self, name: str, i: int) -> str:
        if name in self.passed_on:
            return name
        return f"{name}{self.job.level}" + (f"_part{i}" if len(self.subproblems) > 1 else "")

    def _whole(self, name: str) -> Array:
        return self.trace.results if name == RESULT else self.trace.operands[OPERANDS.index(name)]

    def _branch_lanes(self, subproblem: Subproblem, name: str) -> int:
        """Return the lanes that one branch's polynomial takes."""
        length: int = _elements(subproblem, name).shape[1]
        if name in self.passed_on:
            return length * (self.builder.width if self.job.across else 1)
        return self.builder.padded(length, self.job)

    def _product_lanes(self, subproblem: Subproblem, name: str) -> int:
        """Return the lanes that all branches of one product take."""
        return len(subproblem.results) * self._branch_lanes(subproblem, name)

    def _calls(self, subproblem: Subproblem) -> int:
        """Across, each branch takes a call. Along, one call takes all branches side by side."""
        return len(subproblem.results) if self.job.across else 1

    def _prepared_lanes(self, name: str, count: int) -> int:
        """Return the lanes of a prepared operand that the first so many subproblems take."""
        pairs = zip(self.subproblems[:count], self.callees[:count], strict=True)
        return sum(self._calls(part) * code.preparations[name].size for part, (code, _) in pairs)


def _elements(subproblem: Subproblem, name: str) -> Array:
    return subproblem.results if name == RESULT else subproblem.operands[OPERANDS.index(name)]


def _leaves_final_reduction_to_kernel(job: Job, nodes: list[Node]) -> bool:
    """If the way back has no arithmetic, a small kernel can reduce while it holds the results."""
    *_, leaf = job.node.walk()
    only_joins = bool(nodes) and all(node.step and node.step.only_joins for node in nodes)
    return only_joins and leaf.problem.size <= tunables.TINY_RING
