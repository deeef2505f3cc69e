"""`polycost emit`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from analyzer.cli.options import Format, FormatOption, TimeLimitOption
from analyzer.cli.output import print_result
from analyzer.cli.running import exit_status, working
from analyzer.cli.workload import with_workload
from analyzer.emit.targets.catalogue import TARGETS
from analyzer.model.designer import Designer
from analyzer.plans.conventions import Conventions
from analyzer.report.asked import Asked
from analyzer.report.emit_options import note_surprises, read_plans, read_root, read_targets

_DEFAULT_TARGETS = ", ".join(target.name for target in TARGETS if target.by_default)


@with_workload
def emit(
    asked: Asked,
    target: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help=f"Some of {_DEFAULT_TARGETS}, and with --packed vpclmul; all means these. "
            "Also armdsp, for a Cortex-M4, and native, for this machine. [default: all]",
        ),
    ] = None,
    plan: Annotated[
        list[str] | None,
        Option(
            metavar="[TARGET=]TEXT",
            help="For all targets, or for one; repeatable. [default: the fastest by a model]",
        ),
    ] = None,
    tune: Annotated[
        bool, Option("--tune", help="Time the leading plans, and take the fastest.")
    ] = False,
    signed: Annotated[
        bool, Option("--signed", help="Coefficients are centred around 0, in and out.")
    ] = False,
    scratch: Annotated[
        bool, Option("--scratch", help="The caller passes room for the buffers.")
    ] = False,
    wipe: Annotated[bool, Option("--wipe", help="Clear the buffers before the return.")] = False,
    ntt_root: Annotated[
        str | None,
        Option(
            metavar="R",
            help="Add the transform with this root; auto; or none. [default: a preset's]",
        ),
    ] = None,
    time_limit: TimeLimitOption = 60,
    name: Annotated[
        str, Option("--name", metavar="NAME", help="Of the function and its files.")
    ] = "polymul",
    out: Annotated[Path, Option(metavar="FOLDER", help="Where NAME.c and NAME.h go.")] = Path(),
    form: FormatOption = Format.TEXT,
) -> int:
    """Write fast, constant-time C for a ring."""
    from analyzer.generate.targets import Request
    from analyzer.report.emit import emit_files

    targets = read_targets(target or [], asked.work)
    with working(time_limit, keep=tune) as watch:
        designer = Designer(watch, time_limit)
        plans = read_plans(plan or [], asked, targets, designer)
        request = Request(
            asked.work,
            asked.preset,
            targets,
            plans,
            name,
            folder=out,
            tune=tune,
            conventions=Conventions(signed, scratch, wipe, read_root(ntt_root, asked)),
            time_limit=time_limit,
        )
        result = emit_files(request, designer)
    note_surprises(asked, out)
    print_result(result, form)
    return 1 if result.fails else exit_status(watch)
