"""`polycost emit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from analyzer.cli.options import Format, FormatOption, TimeLimitOption
from analyzer.cli.output import (
    plan_cell,
    print_columns,
    print_json,
    print_paragraph,
    print_plan,
    print_stopped,
)
from analyzer.cli.running import exit_status, working
from analyzer.cli.workload import (
    DOption,
    NOption,
    PreparedOption,
    PresetOption,
    QOption,
    RingOption,
    ShapeOption,
    SmallOption,
    assumptions,
    described,
    workload,
)
from analyzer.model.designer import Designer
from analyzer.report.count import matching_plan

if TYPE_CHECKING:
    from analyzer.report.emit import Emitted


def emit(
    n: NOption = None,
    d: DOption = None,
    ring: RingOption = None,
    q: QOption = None,
    shape: ShapeOption = None,
    small: SmallOption = None,
    prepared: PreparedOption = None,
    preset: PresetOption = None,
    plan: Annotated[
        str | None, Option(metavar="TEXT", help="[default: the fastest by a model of the machine]")
    ] = None,
    tune: Annotated[
        bool, Option("--tune", help="Time the leading plans, and take the fastest.")
    ] = False,
    time_limit: TimeLimitOption = 60,
    name: Annotated[
        str, Option("--name", metavar="NAME", help="Of the function and its files.")
    ] = "polymul",
    out: Annotated[Path, Option(metavar="FOLDER", help="Where NAME.c and NAME.h go.")] = Path(),
    form: FormatOption = Format.TEXT,
) -> int:
    """Write fast, constant-time C for a ring."""
    from analyzer.report.emit import emit_files

    work, known = workload(n, d, ring, q, shape, small, prepared, preset)
    with working(time_limit, keep=tune) as watch:
        designer = Designer(watch, time_limit)
        chosen = None if plan is None else matching_plan(plan, work, n is None, designer)
        result = emit_files(work, known, chosen, name, out, tune, designer)
    (print_json if form is Format.JSON else _print)(result)
    return 1 if result.fails else exit_status(watch)


def _print(result: "Emitted") -> None:
    print(described(result.work), *assumptions(result.work, result.preset), sep="\n")
    if result.tuning:
        rows = [
            [
                f"{row.nanoseconds:.0f}" if row.nanoseconds else "FAILS",
                str(row.model_cycles),
                str(row.lane_bits),
                plan_cell(row.plan, 33),
            ]
            for row in result.tuning
        ]
        print()
        print_columns(["ns", "model cycles", "lane bits", "plan"], rows, left=(3,))
        print()
    print_stopped(result.stopped)
    print_plan("Plan: ", result.plan)
    print(
        f"It takes {result.measured}, in {result.lane_bits}-bit lanes, "
        f"and {result.stack_bytes} bytes of buffers on the stack."
    )
    if result.plan.small:
        print(
            f"The code is right only if the second operand lies "
            f"from -{result.plan.small} to {result.plan.small}."
        )
    if result.caution:
        print_paragraph(result.caution)
    if result.fails:
        print_paragraph(
            f"THE CHECK FAILED: the code {result.fault or 'gave a wrong product'}, "
            "so nothing was written. Try another compiler or plan."
        )
        return
    if result.checked:
        print_paragraph(
            "Checked: its products equal independent ones, on random and extreme operands. "
            f"{result.functions[-1]} takes {result.nanoseconds:.0f} ns here ({result.compiler})."
        )
    else:
        print(
            "The code is unchecked: there is no C compiler. "
            "Set CC, or install the [compiler] extra."
        )
    kind = f"uint{result.coefficient_bits}_t"
    print(f"\nWrote {' and '.join(map(str, result.files))}:")
    print(f"  void {result.function}({kind} *h, const {kind} *f, const {kind} *g);")
    if others := result.functions[1:]:
        print(f"  and {', '.join(others)}")
