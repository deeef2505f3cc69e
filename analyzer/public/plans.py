"""Counting a plan, finding the cheapest, and closed forms."""

from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from analyzer.field.cost import PAPER_W, Cost
from analyzer.measurement import Measurement, measure_work
from analyzer.model.designer import Designer
from analyzer.model.obstacles import included_steps, step_names
from analyzer.model.planner import cheapest
from analyzer.model.recurrences import predict_work
from analyzer.plans.operands import callers_ring
from analyzer.plans.plan import Plan
from analyzer.plans.problem import Workload
from analyzer.plans.text import parse_plan
from analyzer.public.arguments import (
    Weight,
    WorkloadKeywords,
    asked_for,
    integer_within,
    optional_integer,
    weights_of,
    with_a_modulus,
)
from analyzer.report.asked import Asked, whole_number
from analyzer.report.count import Count, Hybrid, count_plan, fitted_to, matching_plan
from analyzer.report.plan import Planned, Wishes, plan_work
from analyzer.schemes.text import by_columns
from chains.base.watch import Watch

if TYPE_CHECKING:
    from analyzer.report.family import ClosedForm


def measure(
    plan: str | Plan,
    size: int | None = None,
    *,
    q: int | None = None,
    seed: int = 0,
    ring: Any = None,
    square: bool = False,
    n: int | None = None,
    d: int | None = None,
    shape: tuple[int, int] | None = None,
    small: int | str | None = None,
    prepared: str | None = None,
    preset: str | None = None,
    packed: bool = False,
) -> Measurement:
    """Run a plan on random operands, and count its operations."""
    keywords = WorkloadKeywords(
        n=n,
        d=d,
        ring=ring,
        q=q,
        shape=shape,
        small=small,
        prepared=prepared,
        square=square,
        preset=preset,
        packed=packed,
    )
    parsed, asked = _planned(plan, size, keywords)
    return measure_work(parsed, asked.work, seed)


def predict(
    plan: str | Plan,
    size: int | None = None,
    *,
    ring: Any = None,
    square: bool = False,
    q: int | None = None,
    n: int | None = None,
    d: int | None = None,
    shape: tuple[int, int] | None = None,
    small: int | str | None = None,
    prepared: str | None = None,
    preset: str | None = None,
    packed: bool = False,
) -> Cost:
    """Return the cost of a plan by its recurrences. Nothing is run, so it needs no modulus."""
    keywords = WorkloadKeywords(
        n=n,
        d=d,
        ring=ring,
        q=q,
        shape=shape,
        small=small,
        prepared=prepared,
        square=square,
        preset=preset,
        packed=packed,
    )
    parsed, asked = _planned(plan, size, keywords)
    return predict_work(parsed, _without_default_q(asked, ring)).cost


def _without_default_q(asked: Asked, ring: Any) -> Workload:
    """With no modulus, nothing about one is checked, and a ring keeps its coefficients."""
    if not asked.q_is_default:
        return asked.work
    return replace(
        asked.work, q=None, ring=asked.work.ring if ring is None else callers_ring(ring, None)[0]
    )


def _planned(plan: str | Plan, size: int | None, keywords: WorkloadKeywords) -> tuple[Plan, Asked]:
    """With a size alone, the plan says whether the product is plain or modulo xⁿ + 1."""
    parsed = parse_plan(str(plan))
    if size is not None and all(keywords.get(x) is None for x in ("n", "d", "ring", "preset")):
        keywords["n" if parsed.in_ring else "d"] = whole_number(size)
    asked = asked_for(keywords, size)
    return fitted_to(parsed, asked.work, may_fold=True), asked


def explain(
    plan: str | Plan | None = None,
    *,
    w: Weight = PAPER_W,
    wc: Weight = 1,
    seed: int = 0,
    **workload: Unpack[WorkloadKeywords],
) -> Count:
    """Run a plan, or the paper's, and show its tree. This is `polycost count --explain`."""
    asked, designer = asked_for(workload), Designer(Watch())
    what = Hybrid() if plan is None else matching_plan(str(plan), asked.work, True, designer)
    seed = integer_within(seed, "seed", 0)
    result = count_plan(asked.work, asked.preset, weights_of(w, wc), what, seed, designer)
    return replace(result, explained=True)


def find_plan(
    *,
    word: int | None = None,
    w: Weight = PAPER_W,
    wc: Weight = 1,
    exclude: str | Collection[str] = (),
    include: str | Collection[str] = (),
    by_weight: bool = False,
    seed: int = 0,
    **workload: Unpack[WorkloadKeywords],
) -> Planned:
    """Find the cheapest plan, run it, and say why it wins. This is `polycost plan --explain`."""
    asked, own_steps = asked_for(workload), included_steps(include, by_columns)
    wishes = Wishes(optional_integer(word), step_names(exclude), own_steps, bool(by_weight))
    seed = integer_within(seed, "seed", 0)
    return replace(
        plan_work(asked.work, asked.preset, weights_of(w, wc), wishes, seed), explained=True
    )


def cheapest_plan(
    n: int | None = None,
    *,
    q: int | None = None,
    w: Weight = PAPER_W,
    exclude: str | Collection[str] = (),
    ring: Any = None,
    word: int | None = None,
    small: int | str | None = None,
    shape: tuple[int, int] | None = None,
    prepared: str | None = None,
    square: bool = False,
    wc: Weight = 1,
    d: int | None = None,
    preset: str | None = None,
    include: str | Collection[str] = (),
    packed: bool = False,
) -> str:
    """Return only the text of the plan that `find_plan` finds. Nothing is run."""
    keywords = WorkloadKeywords(
        n=optional_integer(n),
        d=d,
        ring=ring,
        q=q,
        shape=shape,
        small=small,
        prepared=prepared,
        square=square,
        preset=preset,
        packed=packed,
    )
    work, weights = with_a_modulus(asked_for(keywords)).work, weights_of(w, wc)
    excluded, included = step_names(exclude), included_steps(include, by_columns)
    planning = cheapest(work, weights.w, optional_integer(word), excluded, weights.wc, included)
    return str(planning.plans(1)[0])


def closed_form(family: str, against: str | None = None) -> "ClosedForm":
    """Solve a family such as "toom4a^L karatsuba^k". This is `polycost formula --plan`."""
    from analyzer.report import family as report

    return report.closed_form(
        str(family), None if against is None else str(against), Designer(Watch())
    )
