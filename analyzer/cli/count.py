"""`polycost count`."""

from typing import Annotated

from typer import Option

from analyzer.cli.numbers import integer, point_set, weight
from analyzer.cli.options import (
    BriefTimeLimitOption,
    Format,
    FormatOption,
    MethodOption,
    PointsOption,
    SeedOption,
    WeightOption,
    integer_option,
)
from analyzer.cli.output import print_columns, print_json, print_paragraph
from analyzer.cli.running import working
from analyzer.field.cost import Cost
from analyzer.measurement import DEFAULT_Q
from analyzer.model.designer import Designer, cut_short
from analyzer.plans.execute import MAX_SIZE
from analyzer.plans.steps.step import Layout
from analyzer.report.count import Count, Hybrid, Run, count_plan
from analyzer.report.tabular import decimal
from analyzer.schemes.points import points_text
from chains.errors import InputError


def count(
    n: Annotated[str | None, Option("--n", metavar="N", help="Multiply modulo x^n + 1.")] = None,
    d: Annotated[str | None, Option("--d", metavar="D", help="Or a plain product.")] = None,
    q: Annotated[str, Option("--q", metavar="Q", help="The modulus.")] = str(DEFAULT_Q),
    w: WeightOption = "1/5",
    seed: SeedOption = 0,
    ntt_depth: Annotated[
        int | None, integer_option("--ntt-depth", "[default: the greatest for q]")
    ] = None,
    toom_depth: Annotated[
        int | None, integer_option("--toom-depth", "[default: the best at w]")
    ] = None,
    layout: Annotated[Layout | None, Option(help="[default: padded]")] = None,
    points: PointsOption = None,
    method: MethodOption = None,
    plan: Annotated[
        str | None, Option(metavar="TEXT", help="Run this plan in place of the paper's hybrid.")
    ] = None,
    time_limit: BriefTimeLimitOption = None,
    form: FormatOption = Format.TEXT,
) -> int:
    """Run one multiplication and count its operations."""
    if (n is None) == (d is None):
        raise InputError("give one size: --n for a product modulo x^n + 1, or --d for a plain one")
    size = integer(n, "n") if n is not None else integer(d or "", "d")
    hybrid = Hybrid(ntt_depth, toom_depth, layout, point_set(points), method)
    if plan is not None and hybrid != Hybrid():
        raise InputError("--plan already says depths, layout and points; drop the other options")
    with working() as watch:
        what, designer = hybrid if plan is None else plan, Designer(watch, time_limit)
        result = count_plan(size, n is not None, integer(q, "q"), weight(w), what, seed, designer)
    (print_json if form is Format.JSON else _print)(result)
    return int(result.fails)


def _print(result: Count) -> None:
    print_run(result)
    if result.points:
        print(f"Points: {points_text(result.points)}")
    if result.scheme_unused:
        print("No Toom level pays here. To run the scheme all the same, add --toom-depth 1.")
    for text in cut_short(result.stopped):
        print_paragraph(text)


def print_run(run: Run) -> None:
    def row(name: str, cost: Cost, constants: object) -> list[str]:
        weighted = decimal(cost.weighted(run.w), like=run.w)
        return [name, str(cost.M), str(constants), str(cost.A), weighted]

    problem = f"Product modulo x^{run.n} + 1" if run.n else f"Plain product of size {run.d}"
    print(f"{problem}, q = {run.q}, w = {run.w}\nPlan: {run.plan}\n")
    constants = run.constant_products or {}
    rows = [row(stage, cost, constants.get(stage, "")) for stage, cost in run.stages.items()]
    verdict = f"Not run: execution stops at size {MAX_SIZE}. These counts are predicted."
    if run.measured:
        rows.append(row("measured", run.measured, sum(constants.values())))
        verdict = f"The counts {'equal' if run.agrees else 'DIFFER FROM'} the prediction. "
        verdict += f"The product {'equals' if run.correct else 'DIFFERS FROM'} an independent one."
    rows.append(row("predicted", run.predicted, ""))
    print_columns(["stage", "M", "M by constants", "A", "M + w·A"], rows, left=(0,))
    print(f"\n{verdict}")
