"""`polycost count`."""

from fractions import Fraction
from typing import Annotated

from typer import Option

from analyzer.cli.numbers import integer, weight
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
from analyzer.cli.points import Designer
from analyzer.cli.running import working
from analyzer.field.cost import Cost, total
from analyzer.field.residues import checked_modulus
from analyzer.model.depth import paper_plan
from analyzer.model.recurrences import predict, predict_stages
from analyzer.multiply.execute import MAX_SIZE, check_executable
from analyzer.multiply.plan import Plan, check_size
from analyzer.multiply.plan_text import parse_plan
from analyzer.multiply.points import points_text
from analyzer.multiply.steps.step import Layout
from analyzer.multiply.steps.toom import Toom
from analyzer.report.measure import DEFAULT_Q, Measurement, measure
from analyzer.report.tabular import Record, decimal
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
    in_ring = n is not None
    size = integer(n, "n") if n is not None else integer(d or "", "d")
    modulus, price = checked_modulus(integer(q, "q")), weight(w)
    check_executable(size)
    if plan is not None and any(
        o is not None for o in (ntt_depth, toom_depth, layout, points, method)
    ):
        raise InputError("--plan already says depths, layout and points; drop the other options")
    scheme = None
    with working() as watch:
        designer = Designer(watch, time_limit)
        if plan is None:
            check_size(size, in_ring)
            if points is not None or method:
                scheme = designer.chosen(points, method, price, modulus)
            chosen = paper_plan(
                size,
                in_ring,
                modulus,
                price,
                layout or Layout.PADDED,
                ntt_depth,
                toom_depth,
                scheme,
            )
        else:
            chosen = _matching_plan(parse_plan(plan, designer.by_columns), in_ring)
        run = measure(chosen, size, modulus, seed, watch.progress)
    if form is Format.JSON:
        named = {"points": [*map(str, scheme.points)]} if scheme else {}
        print_json(run_record(chosen, size, modulus, price, run) | named | designer.record)
    else:
        print_run(chosen, size, modulus, price, run)
        if scheme:
            print(f"Points: {points_text(scheme.points)}")
        if scheme and toom_depth is None and Toom(scheme) not in chosen.steps:
            print("No Toom level pays here. To run the scheme all the same, add --toom-depth 1.")
        for text in designer.notes:
            print_paragraph(text)
    return int(not run.holds)


def _matching_plan(plan: Plan, in_ring: bool) -> Plan:
    if in_ring and not plan.in_ring:
        raise InputError("this plan gives a plain product; use --d, or start the plan with fold")
    if plan.in_ring and not in_ring:
        raise InputError("this plan multiplies modulo x^n + 1; use --n")
    return plan


def run_record(plan: Plan, size: int, q: int, w: Fraction, run: Measurement | None) -> Record:
    """With no run, `cost` and `stages` are the prediction."""
    stages = run.stages if run else predict_stages(plan, size)
    return {
        "plan": str(plan),
        "n" if plan.in_ring else "d": size,
        "q": q,
        "w": w,
        "layout": plan.layout,
        "run": run is not None,
        "measured": run and run.measured,
        "predicted": predict(plan, size),
        "cost": total(stages.values()).weighted(w),
        "correct": run and run.correct,
        "stages": stages,
        "constant_products": run and run.constant_products,
    }


def print_run(plan: Plan, size: int, q: int, w: Fraction, run: Measurement | None) -> None:
    def row(name: str, cost: Cost, constants: object) -> list[str]:
        return [name, str(cost.M), str(constants), str(cost.A), decimal(cost.weighted(w), like=w)]

    problem = f"Product modulo x^{size} + 1" if plan.in_ring else f"Plain product of size {size}"
    print(f"{problem}, q = {q}, w = {w}\nPlan: {plan}\n")
    if run:
        rows = [
            row(stage, cost, run.constant_products[stage]) for stage, cost in run.stages.items()
        ]
        rows.append(row("measured", run.measured, sum(run.constant_products.values())))
        agree = run.stages == run.predicted_stages
        verdict = f"The counts {'equal' if agree else 'DIFFER FROM'} the prediction. "
        verdict += f"The product {'equals' if run.correct else 'DIFFERS FROM'} an independent one."
    else:
        rows = [row(stage, cost, "") for stage, cost in predict_stages(plan, size).items()]
        verdict = f"Not run: execution stops at size {MAX_SIZE}. These counts are predicted."
    rows.append(row("predicted", predict(plan, size), ""))
    print_columns(["stage", "M", "M by constants", "A", "M + w·A"], rows, left=(0,))
    print(f"\n{verdict}")
