"""Schoolbook multiplication directly modulo x^d − ω: the sum of the rows fᵢ·(xⁱ·g)."""

from dataclasses import dataclass

from analyzer.field.batch import Batch, Operand, join
from analyzer.field.cost import Stage
from analyzer.plans.problem import BINOMIAL, Kind, Problem
from analyzer.plans.steps.blocks import add_shifted, minus, plus
from analyzer.plans.steps.squares import added_at, rows_of_square
from analyzer.plans.steps.step import Call, Step


@dataclass(frozen=True)
class RingSchoolbook(Step):
    form = "ring-schoolbook"
    kinds = BINOMIAL

    def subproblems(self, problem: Problem) -> tuple[()]:
        return ()

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        d, kind = len(f), call.problem.kind
        if call.problem.setting.favoured is Operand.FIRST:
            f, g = g, f
        with f.ring.stage(Stage.REDUCTION):
            # xⁱ·g is a window on the coefficients ω·g₁, …, ω·g_(d−1), g₀, …, g_(d−1).
            window = join([call.times_omega(g[1:]) if kind is Kind.TWISTED else g[1:], g])
        with f.ring.stage(Stage.BASE):
            h = f[:1] * g
            for i in range(1, d):
                if kind is Kind.NEGACYCLIC:
                    h = add_shifted(h, f[i : i + 1] * g, i)
                else:
                    h = h + f[i : i + 1] * window[d - 1 - i : 2 * d - 1 - i]
            return h

    def square(self, f: Batch, call: Call) -> Batch:
        d, kind, half = len(f), call.problem.kind, (len(f) + 1) // 2
        with f.ring.stage(Stage.REDUCTION):
            # Only the upper half has products that come round.
            upper = call.times_omega(f[half:]) if kind is Kind.TWISTED else f[half:]
        with f.ring.stage(Stage.BASE):
            h = f[:0]
            for j, factors in rows_of_square(f):
                h = added_at(h, factors[: d - j] * f[j : j + 1], j)
                if j >= half:
                    around = factors[d - j :] * upper[j - half : j - half + 1]
                    h = minus(h, around) if kind is Kind.NEGACYCLIC else plus(h, around)
            return h
