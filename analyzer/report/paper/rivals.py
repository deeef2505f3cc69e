"""The paper's Table 1 beside the cheapest plans."""

from dataclasses import dataclass

from analyzer.field.cost import PAPER_W
from analyzer.measurement import measure
from analyzer.model.depth import paper_plan
from analyzer.model.planner import cheapest
from analyzer.plans.problem import Layout, Workload
from analyzer.plans.rings import NEGACYCLIC, Quotient
from analyzer.report.paper import stated as paper
from analyzer.report.tabular import Table


@dataclass(frozen=True)
class Rivals:
    n: int
    q: int
    ntt_depth: int
    hybrid: float
    without_nussbaumer: float
    best: float
    plan: str
    w: float = float(PAPER_W)


def rivals() -> list[Rivals]:
    return [_row(n, ell) for n, ell in paper.TABLE_1]


def plans_table(found: list[Rivals]) -> Table:
    rows = [
        [
            *map(str, (row.n, row.ntt_depth, row.hybrid, row.best)),
            f"{row.hybrid / row.best:.2f}",
            row.plan.partition(": ")[2],
        ]
        for row in found
    ]
    return Table(
        f"Measured cost M + w·A modulo x^n + 1 at w = {PAPER_W}, with the paper's primes: "
        "its hybrid (padded layout) and the cheapest plan over all steps (tight layout).",
        ["n", "ℓ", "Hybrid", "Best plan", "Ratio", "Steps"],
        rows,
        [*map(vars, found)],
        left=(5,),
    )


def _row(n: int, ell: int) -> Rivals:
    q = paper.PRIMES[ell]
    work = Workload(Quotient(n, NEGACYCLIC), q)
    plans = {
        "hybrid": paper_plan(work, PAPER_W, Layout.PADDED),
        "without_nussbaumer": cheapest(work, PAPER_W, exclude=["nussbaumer"]).plans(1)[0],
        "best": cheapest(work, PAPER_W).plans(1)[0],
    }
    runs = {name: measure(plan, n, q) for name, plan in plans.items()}
    if not all(run.holds for run in runs.values()):
        raise ArithmeticError(f"a plan for n = {n}, q = {q} did not run as predicted")
    costs = {name: float(run.measured.weighted()) for name, run in runs.items()}
    return Rivals(n, q, ell, **costs, plan=runs["best"].plan)
