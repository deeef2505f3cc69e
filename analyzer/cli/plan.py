"""`polycost plan`."""

from fractions import Fraction
from typing import Annotated

from typer import Option

from analyzer.cli.count import print_run, run_record
from analyzer.cli.numbers import integer, weight
from analyzer.cli.options import Format, FormatOption, SeedOption, WeightOption
from analyzer.cli.output import print_columns, print_json, print_paragraph
from analyzer.cli.running import working
from analyzer.field.residues import checked_modulus
from analyzer.model.depth import paper_plan
from analyzer.model.planner import Choice, Planning, cheapest
from analyzer.model.presets import PRESETS, preset_ring
from analyzer.model.recurrences import predict
from analyzer.multiply.execute import MAX_SIZE
from analyzer.multiply.steps.step import Layout
from analyzer.report.measure import DEFAULT_Q, measure
from analyzer.report.tabular import Record, decimal
from chains.errors import InputError

RUNNERS_UP = 4


def plan(
    n: Annotated[str | None, Option("--n", metavar="N", help="The ring is modulo x^n + 1.")] = None,
    q: Annotated[
        str | None, Option("--q", metavar="Q", help=f"The modulus. [default: {DEFAULT_Q}]")
    ] = None,
    preset: Annotated[str | None, Option(metavar="NAME", help=", ".join(PRESETS))] = None,
    w: WeightOption = "1/5",
    exclude: Annotated[
        list[str] | None, Option(metavar="STEP", help="Like nussbaumer, toom or ntt; repeatable.")
    ] = None,
    seed: SeedOption = 0,
    form: FormatOption = Format.TEXT,
) -> int:
    """Find the cheapest plan for a ring, and run it."""
    if preset is not None and n is None and q is None:
        size, modulus = preset_ring(preset)
    elif preset is None and n is not None:
        size, modulus = (
            integer(n, "n"),
            checked_modulus(DEFAULT_Q if q is None else integer(q, "q")),
        )
    else:
        raise InputError("name one ring: --n with --q, or a --preset such as ml-kem")
    price = weight(w)
    names = [name for text in exclude or () for name in text.lower().replace(",", " ").split()]
    with working() as watch:
        planning = cheapest(size, modulus, price, names)
        best = planning.choices[0]
        hybrid = paper_plan(size, True, modulus, price, Layout.PADDED)
        paper = Choice(hybrid, predict(hybrid, size))
        run = measure(best.plan, size, modulus, seed, watch.progress) if size <= MAX_SIZE else None

    def entry(choice: Choice) -> Record:
        return {
            "plan": str(choice.plan),
            "predicted": choice.cost,
            "cost": choice.cost.weighted(price),
        }

    ratio = paper.cost.weighted(price) / best.cost.weighted(price)
    if form is Format.JSON:
        record = run_record(best.plan, size, modulus, price, run) | {
            "paper": entry(paper),
            "times_cheaper": ratio,
            "runners_up": [*map(entry, planning.choices[1 : 1 + RUNNERS_UP])],
            "w_range": planning.best_for,
            "ruled_out": planning.ruled_out,
        }
        print_json(record)
    else:
        print_run(best.plan, size, modulus, price, run)
        _print_context(planning, paper, ratio, price)
    return int(run is not None and not run.holds)


def _print_context(planning: Planning, paper: Choice, ratio: Fraction, w: Fraction) -> None:
    def row(role: str, choice: Choice) -> list[str]:
        return [role, decimal(choice.cost.weighted(w), like=w), str(choice.plan)]

    def shown(edge: Fraction) -> str:
        return f"{edge} ({float(edge):.3g})" if edge.denominator > 1 else str(edge)

    low, high = planning.best_for
    print(f"\nThe paper's hybrid costs {float(ratio):.2f} times as much.")
    print(f"No plan from these steps is cheaper for w from {shown(low)}", end=" ")
    print("upwards." if high is None else f"to {shown(high)}.", end="\n\n")
    rows = [row("other first step", choice) for choice in planning.choices[1 : 1 + RUNNERS_UP]]
    print_columns(["", "predicted", "plan"], [*rows, row("the paper", paper)], left=(0, 2))
    reasons: dict[str, list[str]] = {}
    for step, reason in planning.ruled_out.items():
        reasons.setdefault(reason, []).append(step)
    print("\nRuled out by q:" + " nothing" * (not reasons))
    for reason, steps in reasons.items():
        print_paragraph(f"- {', '.join(steps)}: {reason}.")
