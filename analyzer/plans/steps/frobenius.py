"""A square modulo 2, where the mixed term vanishes: (f₀ + f₁·X)² = f₀² + f₁²·X², with X = xᵐ."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from analyzer.field.batch import Batch, join
from analyzer.plans.problem import Kind, Problem
from analyzer.plans.steps.step import Call, Step
from chains.base.errors import InputError
from chains.base.rounding import ceil_div


@dataclass(frozen=True)
class Frobenius(Step):
    form = "frobenius"
    kinds = (Kind.PLAIN,)
    on_words = True

    @classmethod
    def options(cls, problem: Problem) -> Iterable[Self]:
        setting = problem.setting
        return [cls()] if setting.square and setting.q == 2 and not setting.widened else []

    def check_modulus(self, problem: Problem) -> None:
        if problem.setting.q not in (None, 2) or problem.setting.widened:
            raise InputError(f"{self} holds only modulo 2 itself; take karatsuba")

    def subproblems(self, problem: Problem) -> tuple[Problem, ...]:
        if not problem.setting.square:
            raise InputError(f"{self} holds only for squares; give --square, or take karatsuba")
        if problem.size < 2:
            raise InputError(f"{self} cannot split size 1; use fewer levels of it")
        m = ceil_div(problem.size, 2)
        return tuple(map(problem.part, dict.fromkeys([m, problem.size - m])))

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        m = ceil_div(len(f), 2)
        low, high = call.products([f[:m], f[m:]], [g[:m], g[m:]])
        return join([low.resized(2 * m), high])
