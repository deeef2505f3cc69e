"""Schoolbook multiplication directly modulo x^d − ω: the sum of the rows fᵢ·(xⁱ·g)."""

from dataclasses import dataclass

from analyzer.field.batch import Batch, join
from analyzer.field.cost import Stage
from analyzer.plans.steps.blocks import add_shifted
from analyzer.plans.steps.step import IN_RING, Call, Problem, Step


@dataclass(frozen=True)
class RingSchoolbook(Step):
    form = "ring-schoolbook"
    kinds = IN_RING

    def subproblem(self, problem: Problem) -> None:
        return None

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        d = len(f)
        with f.ring.stage(Stage.REDUCTION):
            # xⁱ·g is a window on the coefficients ω·g₁, …, ω·g_(d−1), g₀, …, g_(d−1).
            window = None if call.omega is None else join([g[1:] * call.omega, g])
        with f.ring.stage(Stage.BASE):
            h = f[:1] * g
            for i in range(1, d):
                if window is None:
                    h = add_shifted(h, f[i : i + 1] * g, i)
                else:
                    h = h + f[i : i + 1] * window[d - 1 - i : 2 * d - 1 - i]
            return h
