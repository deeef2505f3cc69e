"""`polycost verify`."""

from fractions import Fraction
from typing import TYPE_CHECKING, Annotated

from typer import Option

from analyzer.cli.options import Format, FormatOption
from analyzer.cli.output import print_columns, print_json, print_paragraph
from analyzer.cli.running import working
from analyzer.field.cost import PAPER_W, Cost

if TYPE_CHECKING:
    from analyzer.report.paper.verify import Outcome, Verification


def verify(
    details: Annotated[bool, Option("--details", help="List every case of each claim.")] = False,
    form: FormatOption = Format.TEXT,
) -> int:
    """Check each claim of the paper by running the algorithms."""
    from analyzer.report.paper.verify import verify as check_claims

    with working():
        result = check_claims()
    if form is Format.JSON:
        print_json(result)
    else:
        _print(result, details)
    return int(bool(result.failed))


def _print(result: "Verification", details: bool) -> None:
    outcomes, failed = result.claims, result.failed
    print(f"Oku and Kudo, arXiv:2605.17505, against execution (w = {PAPER_W}, padded layout)\n")
    if details:
        for outcome in outcomes:
            _print_cases(outcome)
    headings = ["", "claim", "case shown", "expected", "measured", "agree"]
    print_columns(headings, [*map(_row, outcomes)], left=(0, 1, 2, 3, 4))
    print()
    for note in result.notes:
        print_paragraph(note)
    print()
    for outcome in failed:
        for label, (expected, measured) in list(outcome.failures.items())[:1]:
            claim = outcome.claim.id
            print(f"{claim} fails at {label}: expected {_text(expected)}, got {_text(measured)}")
    print(f"{len(outcomes) - len(failed)} of {len(outcomes)} claims hold.", end="")
    print("" if details else " --details lists every case.")


def _row(outcome: "Outcome") -> list[str]:
    claim, cases, failures = outcome.claim, outcome.cases, outcome.failures
    shown = list(failures.items())[:1] or list(cases.items())[-claim.shown :]
    label = shown[0][0] if failures or not claim.label else claim.label
    expected, measured = (" ".join(_text(pair[side]) for _, pair in shown) for side in (0, 1))
    agree = f"{len(cases) - len(failures)}/{len(cases)}"
    return [outcome.status, claim.id, label, expected[:40], measured[:40], agree]


def _print_cases(outcome: "Outcome") -> None:
    print_paragraph(f"{outcome.claim.id}: {outcome.claim.statement}")
    for label, (expected, measured) in outcome.cases.items():
        relation = "=" if expected == measured else "DIFFERS FROM"
        print(f"  {label}: expected {_text(expected)} {relation} measured {_text(measured)}")
    print()


def _text(value: object) -> str:
    if isinstance(value, Cost):
        return f"{value.M}M+{value.A}A"
    if isinstance(value, Fraction) and value.denominator == 5:
        return str(float(value))
    return " ".join(map(str, value)) if isinstance(value, list) else str(value)
