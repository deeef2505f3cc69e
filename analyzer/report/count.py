"""The result of `count`: one run beside its prediction."""

from dataclasses import dataclass, replace
from fractions import Fraction

from analyzer.field.cost import Cost, total
from analyzer.field.residues import checked_modulus
from analyzer.measurement import measure
from analyzer.model.depth import paper_plan
from analyzer.model.designer import Designer
from analyzer.model.recurrences import predict_stages
from analyzer.plans.execute import MAX_SIZE, check_executable
from analyzer.plans.plan import Plan, check_size
from analyzer.plans.steps.step import Layout
from analyzer.plans.steps.toom import Toom
from analyzer.plans.text import parse_plan
from analyzer.report.tabular import hidden
from analyzer.schemes.design import Method
from analyzer.schemes.points import Points
from chains.errors import InputError
from chains.watch import Progress


@dataclass(frozen=True, kw_only=True)
class Run:
    """Where the plan was not run, `cost` and `stages` are the prediction."""

    plan: Plan
    n: int | None = None
    d: int | None = None
    q: int
    w: Fraction
    layout: Layout
    run: bool
    measured: Cost | None
    predicted: Cost
    cost: Fraction
    correct: bool | None
    stages: dict[str, Cost]
    constant_products: dict[str, int] | None
    agrees: bool = hidden()  # with the prediction, in every stage

    @property
    def fails(self) -> bool:
        return self.run and not (self.correct and self.agrees)


@dataclass(frozen=True, kw_only=True)
class Count(Run):
    points: Points | None = None
    complete: bool
    stopped: str | None
    scheme_unused: bool = hidden()


@dataclass(frozen=True)
class Hybrid:
    """What is asked of the paper's plan. The rest is chosen as the paper would."""

    ntt_depth: int | None = None
    toom_depth: int | None = None
    layout: Layout | None = None
    points: Points | None = None
    method: Method | None = None


def count_plan(
    size: int, in_ring: bool, q: int, w: Fraction, what: Hybrid | str, seed: int, designer: Designer
) -> Count:
    """Run the hybrid, or a plan that is given as text."""
    checked_modulus(q)
    check_executable(size)
    scheme, unused = None, False
    if isinstance(what, str):
        plan = parse_plan(what, designer.by_columns)
        if in_ring and not plan.in_ring:
            raise InputError(
                "this plan gives a plain product; use --d, or start the plan with fold"
            )
        if plan.in_ring and not in_ring:
            raise InputError("this plan multiplies modulo x^n + 1; use --n")
    else:
        check_size(size, in_ring)
        if what.points or what.method:
            scheme = designer.chosen(what.points, what.method, w, q)
        layout = what.layout or Layout.PADDED
        plan = paper_plan(size, in_ring, q, w, layout, what.ntt_depth, what.toom_depth, scheme)
        unused = bool(scheme and what.toom_depth is None and Toom(scheme) not in plan.steps)
    return Count(
        **vars(run_plan(plan, size, q, w, seed, designer.watch.progress)),
        points=scheme.points if scheme else None,
        complete=not designer.stopped,
        stopped=designer.stopped,
        scheme_unused=unused,
    )


def run_plan(plan: Plan, size: int, q: int, w: Fraction, seed: int, progress: Progress) -> Run:
    stages = predict_stages(plan, size)
    predicted = total(stages.values())
    unrun = Run(
        plan=plan,
        n=size if plan.in_ring else None,
        d=None if plan.in_ring else size,
        q=q,
        w=w,
        layout=plan.layout,
        run=False,
        measured=None,
        predicted=predicted,
        cost=predicted.weighted(w),
        correct=None,
        stages=stages,
        constant_products=None,
        agrees=False,
    )
    if size > MAX_SIZE:
        return unrun
    run = measure(plan, size, q, seed, progress)
    return replace(
        unrun,
        run=True,
        measured=run.measured,
        cost=run.measured.weighted(w),
        correct=run.correct,
        stages=run.stages,
        constant_products=run.constant_products,
        agrees=run.stages == stages,
    )
