"""`polycost plan`."""

from fractions import Fraction
from typing import Annotated

from typer import Option

from analyzer.cli.count import print_run
from analyzer.cli.numbers import integer, weight
from analyzer.cli.options import Format, FormatOption, SeedOption, WeightOption
from analyzer.cli.output import print_columns, print_json, print_paragraph
from analyzer.cli.running import working
from analyzer.measurement import DEFAULT_Q
from analyzer.model.presets import PRESETS, preset_ring
from analyzer.report.plan import Planned, Rival, plan_ring
from analyzer.report.tabular import decimal
from chains.errors import InputError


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
        size, modulus = integer(n, "n"), DEFAULT_Q if q is None else integer(q, "q")
    else:
        raise InputError("name one ring: --n with --q, or a --preset such as ml-kem")
    names = [name for text in exclude or () for name in text.lower().replace(",", " ").split()]
    with working() as watch:
        result = plan_ring(size, modulus, weight(w), names, seed, watch.progress)
    (print_json if form is Format.JSON else _print)(result)
    return int(result.fails)


def _print(result: Planned) -> None:
    def row(role: str, rival: Rival) -> list[str]:
        return [role, decimal(rival.cost, like=result.w), str(rival.plan)]

    def shown(edge: Fraction) -> str:
        return f"{edge} ({float(edge):.3g})" if edge.denominator > 1 else str(edge)

    print_run(result)
    low, high = result.w_range
    print(f"\nThe paper's hybrid costs {float(result.times_cheaper):.2f} times as much.")
    print(f"No plan from these steps is cheaper for w from {shown(low)}", end=" ")
    print("upwards." if high is None else f"to {shown(high)}.", end="\n\n")
    rows = [row("other first step", rival) for rival in result.runners_up]
    print_columns(["", "predicted", "plan"], [*rows, row("the paper", result.paper)], left=(0, 2))
    reasons: dict[str, list[str]] = {}
    for step, reason in result.ruled_out.items():
        reasons.setdefault(reason, []).append(step)
    print("\nRuled out by q:" + " nothing" * (not reasons))
    for reason, steps in reasons.items():
        print_paragraph(f"- {', '.join(steps)}: {reason}.")
