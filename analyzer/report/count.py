"""The result of `count`: one run beside its prediction."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import lcm
from typing import TYPE_CHECKING

from analyzer.field.cost import Cost, Weights, total
from analyzer.measurement import Measurement, measure_work
from analyzer.model.depth import paper_plan
from analyzer.model.designer import Designer, cut_short
from analyzer.model.recurrences import predict_work
from analyzer.plans.execute import check_executable, executable
from analyzer.plans.plan import Cases, Plan
from analyzer.plans.problem import Kind, Layout, Prepared, Shape, Workload
from analyzer.plans.steps.ntt import NTT
from analyzer.plans.steps.toom import Toom
from analyzer.plans.text import parse_plan
from analyzer.report.document import Block, Columns, Lines, Picture, PlanText, Shown
from analyzer.report.explanation import LevelReport, level_reports, tree_text
from analyzer.report.tabular import decimal, hidden
from analyzer.report.wording import described, workload_lines
from analyzer.schemes.design import Method
from analyzer.schemes.points import Points, points_text
from analyzer.schemes.scheme import Scheme
from chains.base.errors import InputError
from chains.base.watch import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_DRAWN_LEVELS = 150


_LAYOUTS = {
    Layout.TIGHT: "'tight' says that a product of size m is kept in 2m - 1 coefficients.",
    Layout.PADDED: "'padded' says that a product of size m is kept in 2m coefficients.",
}


@dataclass(frozen=True, kw_only=True)
class Run(Shown):
    """Where the plan was not run, `cost` and `stages` are the prediction."""

    plan: Plan
    n: int | None = None  # the degree of the ring
    d: int | None = None
    ring: str | None = None
    q: int
    shape: Shape
    small: int | None
    prepared: Prepared | None
    square: bool
    packed: bool
    preset: str | None
    w: Fraction
    wc: Fraction
    layout: Layout
    run: bool
    measured: Cost | None
    predicted: Cost
    cost: Fraction
    correct: bool | None
    stages: dict[str, Cost]
    constant_products: dict[str, int] | None
    predicted_constant_products: dict[str, int]
    preparation: Cost | None = None  # no other count includes it
    levels: list[LevelReport]
    work: Workload = hidden()
    agrees: bool = hidden()  # with the prediction, in every stage
    explained: bool = hidden()  # its text has the tree of levels

    @property
    def fails(self) -> bool:
        return self.run and not (self.correct and self.agrees)

    def priced(self, cost: Fraction) -> str:
        """Return a cost as a decimal, with as many places as these weights need."""
        return decimal(cost, like=Fraction(1, lcm(self.w.denominator, self.wc.denominator)))

    def blocks(self) -> Iterator[Block]:
        prices = f"w = {self.w}" + (f", wc = {self.wc}" if self.wc != 1 else "")
        yield Lines(f"{described(self.work)}, {prices}")
        yield from map(Lines, workload_lines(self.work, self.preset))
        if self.packed:
            yield (
                f"Each polynomial takes {self.work.operand_length} words, and the plan's sizes are "
                "in words. M counts carry-less products of two words. A counts XORs, shifts and "
                "masks of one word."
            )
        yield from (PlanText("Plan: ", self.plan), "", self._stage_table(), "")
        if self.run:
            yield (
                f"The counts {'equal' if self.agrees else 'DIFFER FROM'} the prediction. "
                f"The product {'equals' if self.correct else 'DIFFERS FROM'} an independent one."
            )
        else:
            yield "Not run: it is past the limit for execution. These counts are predicted."
        if self.explained:
            yield from ("", self._tree_caption(), "", Lines(tree_text(self.levels)))
            yield from [Picture(self.draw)] if len(self.levels) <= MAX_DRAWN_LEVELS else ()

    def draw(self, figure: "Figure") -> None:
        from analyzer.report.figures.tree import plan_tree

        if len(self.levels) > MAX_DRAWN_LEVELS:
            raise InputError(f"a drawing holds up to {MAX_DRAWN_LEVELS} levels; use --explain")
        title = f"{described(self.work)}: cost {self.priced(self.cost)} at w = {self.w}"
        if self.packed:
            title += "\nSizes are in words. Additions are XORs, shifts and masks."
        plan_tree(self.levels, Weights(self.w, self.wc), title, figure)

    def _tree_caption(self) -> str:
        caption = (
            "How the plan works, from the outermost step in. Each row shows how many products a "
            "step is given, what it turns each into, and its own share of the cost. The cost "
            f"counts multiplications (M) as 1 and additions (A) as w. {_LAYOUTS[self.plan.layout]}"
        )
        if self.packed:
            caption += " Here each coefficient is a word."
        if any(len(level.parts) > 1 for level in self.levels):
            caption += (
                " Products of one size share a row, even if several steps lead to them, so a row "
                "may have more products than the row above it makes."
            )
        if any(level.spends > 1 for level in self.levels):
            caption += " Spent bits add up along one path from the top, not over all rows."
        if isinstance(self.plan.steps[-1], Cases):
            caption += (
                " In the plan's text, braces hold the steps for the sizes that they name, "
                "and last the step for any other size."
            )
        if self.shape != Shape():
            caption += " Here a product is a whole matrix times a vector."
        return caption

    def _stage_table(self) -> Columns:
        def row(name: str, cost: Cost, constants: int) -> list[str]:
            weighted = self.priced(Weights(self.w, self.wc).of(cost, constants))
            return [name, str(cost.M), str(constants), str(cost.A), weighted]

        constants = self.constant_products or self.predicted_constant_products
        rows = [row(stage, cost, constants[stage]) for stage, cost in self.stages.items()]
        if self.measured:
            rows.append(row("measured", self.measured, sum(constants.values())))
        rows.append(
            row("predicted", self.predicted, sum(self.predicted_constant_products.values()))
        )
        if self.preparation is not None:
            rows.append(row("preparation, apart", self.preparation, self.preparation.M))
        cost = "M + w·A" if self.wc == 1 else "weighted"
        return Columns(["stage", "M", "M by constants", "A", cost], rows, left=(0,))


@dataclass(frozen=True, kw_only=True)
class Count(Run):
    points: Points | None = None
    complete: bool
    stopped: str | None
    to_run_scheme: str | None = hidden()  # the options for that, if the best plan leaves it out

    def blocks(self) -> Iterator[Block]:
        yield from super().blocks()
        if self.points:
            yield f"Points: {points_text(self.points)}"
        if options := self.to_run_scheme:
            yield Lines(f"No Toom level pays here. To run the scheme all the same, give {options}.")
        yield from cut_short(self.stopped)


@dataclass(frozen=True)
class Hybrid:
    """What is asked of the paper's plan. The rest is chosen as the paper would."""

    ntt_depth: int | None = None
    toom_depth: int | None = None
    layout: Layout | None = None
    points: Points | None = None
    method: Method | None = None


def count_plan(
    work: Workload,
    preset: str | None,
    weights: Weights,
    what: Hybrid | Plan,
    seed: int,
    designer: Designer,
) -> Count:
    check_executable(work)
    scheme, advice, w = None, None, weights.w
    if isinstance(what, Plan):
        plan = what
    else:
        if what.points or what.method:
            scheme = designer.chosen(what.points, what.method, w, work.modulus)
        layout = what.layout or Layout.PADDED
        plan = paper_plan(work, w, layout, what.ntt_depth, what.toom_depth, scheme)
        if scheme and what.toom_depth is None and Toom(scheme) not in plan.steps:
            advice = _options_for_a_level(work, plan, scheme)
    return Count(
        **vars(run_plan(plan, work, preset, weights, seed, designer.watch.progress)),
        points=scheme.points if scheme else None,
        complete=not designer.stopped,
        stopped=designer.stopped,
        to_run_scheme=advice,
    )


def _options_for_a_level(work: Workload, plan: Plan, scheme: Scheme) -> str:
    """One Toom level needs as many coefficients as it has parts, so the NTT must leave as many."""
    if work.ring.size < scheme.split:
        return f"--toom-depth 1, with a size of {scheme.split} or more"
    deepest = (work.ring.size // scheme.split).bit_length() - 1
    too_deep = any(isinstance(step, NTT) and step.depth > deepest for step in plan.steps)
    return f"--ntt-depth {deepest} --toom-depth 1" if too_deep else "--toom-depth 1"


def matching_plan(text: str, work: Workload, may_fold: bool, designer: Designer) -> Plan:
    return fitted_to(parse_plan(text, designer.by_columns), work, may_fold)


def fitted_to(plan: Plan, work: Workload, may_fold: bool) -> Plan:
    """In a ring, a plan for plain products gets a reduction."""
    in_ring = work.ring.tail is not None
    if plan.in_ring and not in_ring:
        is_short = plan.usual_kind is Kind.TRUNCATED
        advice = f"--ring x^{work.ring.size}" if is_short else "--n or --ring"
        raise InputError(f"this plan multiplies in a ring; use {advice}")
    if in_ring and not plan.in_ring and not may_fold:
        raise InputError("this plan gives a plain product; use --d, or start the plan with fold")
    return plan.folded() if in_ring else plan


def run_plan(
    plan: Plan, work: Workload, preset: str | None, weights: Weights, seed: int, progress: Progress
) -> Run:
    run = measure_work(plan, work, seed, progress) if executable(work) else None
    return run_report(plan, work, preset, weights, run)


def run_report(
    plan: Plan, work: Workload, preset: str | None, weights: Weights, run: Measurement | None
) -> Run:
    predicted, (size, tail) = predict_work(plan, work), work.ring
    stages, preparation = (run.stages, run.preparation_stages) if run else predicted[:2]
    constants = (run or predicted).constant_products
    return Run(
        plan=plan,
        n=None if tail is None else size,
        d=size if tail is None else None,
        ring=None if tail is None else str(work.ring),
        q=work.modulus,
        shape=work.shape,
        small=work.small or plan.small,
        prepared=work.prepared,
        square=work.square,
        packed=work.packed,
        preset=preset,
        w=weights.w,
        wc=weights.wc,
        layout=plan.layout,
        run=run is not None,
        measured=run.measured if run else None,
        predicted=predicted.cost,
        cost=weights.of(total(stages.values()), sum(constants.values())),
        correct=run.correct if run else None,
        stages=stages,
        constant_products=run.constant_products if run else None,
        predicted_constant_products=predicted.constant_products,
        preparation=total(preparation.values()) if work.prepared else None,
        levels=level_reports(plan, work, weights),
        work=work,
        agrees=bool(run and run.agrees),
        explained=False,
    )
