"""Removes the scale that the steps below have left: one product for each coefficient."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from analyzer.field.batch import Batch
from analyzer.field.cost import Stage
from analyzer.plans.steps.step import Call, Kind, Problem, Step


@dataclass(frozen=True)
class Rescale(Step):
    form = "rescale"
    kinds = tuple(Kind)

    @classmethod
    def options(cls, size: int) -> Iterable[Self]:
        return ()  # one at the end, which every plan has, serves best

    def subproblem(self, problem: Problem) -> Problem:
        return problem

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        h = call.below(f, g, call.omega)
        with f.ring.stage(Stage.RESCALING):
            # The padded layout's top slot is no coefficient of the product.
            return (h[: 2 * len(f) - 1] * (1 / call.scale)).resized(len(h))
