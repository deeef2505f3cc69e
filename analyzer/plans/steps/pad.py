"""A plain product at a larger size. That saves no operation, but its blocks can fill vectors."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from analyzer.field.batch import Batch
from analyzer.plans.problem import Kind, Problem
from analyzer.plans.rings import check_size
from analyzer.plans.steps.step import Call, Step
from chains.base.errors import InputError, brief


@dataclass(frozen=True)
class Pad(Step):
    n: int
    form = "pad(N)"
    kinds = (Kind.PLAIN,)
    shrinks = False
    on_words = True

    @classmethod
    def options(cls, problem: Problem) -> Iterable[Self]:
        return ()  # only `emit` has a use for it

    def subproblems(self, problem: Problem) -> tuple[Problem]:
        if self.n <= problem.size:
            raise InputError(f"{brief(self)} adds nothing to size {problem.size}; take more")
        check_size(self.n)
        return (problem.part(self.n),)

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        h = call.below(f.resized(self.n), g.resized(self.n), None)
        return h[: call.problem.length].resized(call.problem.slots)
