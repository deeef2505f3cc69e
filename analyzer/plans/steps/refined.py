"""Refined Karatsuba: f·g = (1 − X)·(f₀g₀ − X·f₁g₁) + X·(f₀ + f₁)(g₀ + g₁), with X = xᵐ.

The middle of f₀g₀ − X·f₁g₁ is used twice, which saves about m additions.
"""

from dataclasses import dataclass

from analyzer.field.batch import Batch, join
from analyzer.field.cost import Stage
from analyzer.plans.steps.step import Call, Kind, Problem, Step
from chains.errors import InputError


@dataclass(frozen=True)
class RefinedKaratsuba(Step):
    form = "refined-karatsuba"
    kinds = (Kind.PLAIN,)

    def subproblem(self, problem: Problem) -> Problem:
        if problem.size < 2:
            raise InputError("refined Karatsuba cannot split size 1; use fewer levels of it")
        return problem._replace(size=-(-problem.size // 2))

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        (f0, f1), (g0, g1) = f.blocks(2), g.blocks(2)
        with f.ring.stage(Stage.EVALUATION):
            fs, gs = [f0, f0 + f1, f1], [g0, g0 + g1, g1]
        low, middle, high = call.products(fs, gs)
        m = len(f0)
        top = len(low) - m  # the upper half of a product is one short in the tight layout
        with f.ring.stage(Stage.INTERPOLATION):
            shared = low[m:] - high[:top]
            second = middle[:m] - low[:m]
            second = join([second[:top] + shared, second[top:] - high[top:m]])
            third = middle[m:] - high[m:] - shared
        return join([low[:m], second, third, high[top:]])[: call.problem.slots]
