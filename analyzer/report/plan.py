"""The result of `plan`: the cheapest plan's run, beside its rivals."""

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction

from analyzer.field.cost import Cost
from analyzer.field.residues import checked_modulus
from analyzer.model.depth import Range, paper_plan
from analyzer.model.planner import cheapest
from analyzer.model.recurrences import predict
from analyzer.plans.plan import Plan
from analyzer.plans.steps.step import Layout
from analyzer.report.count import Run, run_plan
from chains.watch import Progress, silent

RUNNERS_UP = 4


@dataclass(frozen=True)
class Rival:
    plan: Plan
    predicted: Cost
    cost: Fraction


@dataclass(frozen=True, kw_only=True)
class Planned(Run):
    paper: Rival
    times_cheaper: Fraction
    runners_up: list[Rival]
    w_range: Range
    ruled_out: dict[str, str]


def plan_ring(
    n: int,
    q: int,
    w: Fraction,
    exclude: Collection[str] = (),
    seed: int = 0,
    progress: Progress = silent,
) -> Planned:
    def rival(other: Plan) -> Rival:
        return Rival(other, cost := predict(other, n), cost.weighted(w))

    planning = cheapest(n, checked_modulus(q), w, exclude)
    best, *others = (rival(choice.plan) for choice in planning.choices[: 1 + RUNNERS_UP])
    paper = rival(paper_plan(n, True, q, w, Layout.PADDED))
    return Planned(
        **vars(run_plan(best.plan, n, q, w, seed, progress)),
        paper=paper,
        times_cheaper=paper.cost / best.cost,
        runners_up=others,
        w_range=planning.best_for,
        ruled_out=planning.ruled_out,
    )
