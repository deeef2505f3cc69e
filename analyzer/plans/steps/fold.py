"""A ring product as a plain product, then reduction modulo x^d − ω."""

from dataclasses import dataclass

from analyzer.field.batch import Batch, join
from analyzer.field.cost import Stage
from analyzer.plans.steps.step import IN_RING, Call, Kind, Problem, Step


@dataclass(frozen=True)
class Fold(Step):
    form = "fold"
    kinds = IN_RING

    def subproblem(self, problem: Problem) -> Problem:
        return problem._replace(kind=Kind.PLAIN)

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        d = len(f)
        h = call.below(f, g, None)
        with f.ring.stage(Stage.REDUCTION):
            return join([call.plus_omega(h[: d - 1], h[d : 2 * d - 1]), h[d - 1 : d]])
