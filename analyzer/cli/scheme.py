"""`polycost scheme`."""

from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from analyzer.cli.numbers import integer, weight
from analyzer.cli.options import (
    Format,
    FormatOption,
    MethodOption,
    PointsOption,
    SeedOption,
    TimeLimitOption,
    WeightOption,
    integer_option,
)
from analyzer.cli.output import print_columns, print_json, print_paragraph
from analyzer.cli.running import exit_status, working
from analyzer.field.residues import checked_modulus
from analyzer.model.recurrences import level_per_block
from analyzer.multiply import design
from analyzer.multiply.design import Design, Method
from analyzer.multiply.points import parse_points, split_of
from analyzer.multiply.program_files import Role, file_text, points_of, read_file
from analyzer.multiply.scheme import (
    Scheme,
    WrongProgramError,
    check_points,
)
from analyzer.multiply.shipped import shipped_for
from analyzer.report.files import check_folder, write_files
from analyzer.report.schemes import scheme_record
from analyzer.report.tabular import Record, decimal
from chains.errors import InputError

ROLES = tuple(Role)
MAX_DRAWN = 400
FileOption = Annotated[Path | None, Option(metavar="FILE", help="Check and price this .slp file.")]


def scheme(
    points: PointsOption = None,
    method: MethodOption = None,
    w: WeightOption = "1/5",
    q: Annotated[str | None, Option("--q", metavar="Q", help="Check against a modulus.")] = None,
    time_limit: TimeLimitOption = design.TIME_LIMIT,
    seed: SeedOption = 0,
    starts: Annotated[
        int | None, integer_option("--starts", "Random starts of the shared search.", 1, 65536)
    ] = None,
    evaluation: FileOption = None,
    interpolation: FileOption = None,
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write both programs there as .slp files.")
    ] = None,
    draw: Annotated[
        Path | None, Option(metavar="FILE", help="Draw both programs: .png, .pdf or .svg.")
    ] = None,
    form: FormatOption = Format.TEXT,
) -> int:
    """Find or check the Toom programs for a set of points."""
    chosen, price = None if points is None else parse_points(points), weight(w)
    modulus = None if q is None else checked_modulus(integer(q, "q"))
    paths = {role: p for role, p in zip(ROLES, (evaluation, interpolation), strict=True) if p}
    _check_destinations(out, draw, [*paths.values()])
    files = [read_file(path, role, chosen) for role, path in paths.items()]
    try:
        chosen = chosen or points_of(files)
        check_points(chosen, modulus or 1)
        for file in files:
            file.prove(chosen)
    except WrongProgramError as error:
        if form is Format.JSON:
            print_json({"points": [*map(str, chosen or ())], "correct": False, "error": str(error)})
        else:
            print(*[f"Points: {','.join(map(str, chosen))}"] if chosen else [], error, sep="\n")
        return 1

    programs = {file.role: file.program for file in files}
    status = dict.fromkeys(programs, "from your file, equal to its matrix")
    complete, proven = True, False
    with working(time_limit, keep=True) as watch:
        if len(programs) < len(ROLES):
            if method is Method.SHARED:
                found = design.shared_design(chosen, price, watch, starts, seed)
            else:
                found = design.columns_design(
                    chosen, watch, 0 if Role.INTERPOLATION in programs else None
                )
            complete = found.complete or (
                method is not Method.SHARED and Role.INTERPOLATION in programs and not watch.stops
            )
            proven = found.proven and Role.INTERPOLATION not in programs
            status = _status(found) | status
            programs = {role: getattr(found.scheme, role) for role in ROLES} | programs
    result = (
        Scheme(chosen, programs[Role.EVALUATION], programs[Role.INTERPOLATION])
        if paths
        else found.scheme
    )
    if modulus:
        result.check_modulus(modulus)

    record = scheme_record(result, price)
    record |= {"correct": True, "complete": complete, "proven": proven, "status": status}
    record |= {"q": modulus, "stopped": None if complete else watch.cause}
    _write(result, record, out, draw)
    if form is Format.JSON:
        print_json(record)
    else:
        _print(record, price)
        if method is Method.SHARED:
            _mention_shipped(result, price)
    return exit_status(watch)


def _check_destinations(out: Path | None, draw: Path | None, sources: list[Path]) -> None:
    if out:
        check_folder(out)
        if {(out / f"{role}.slp").resolve() for role in ROLES} & {p.resolve() for p in sources}:
            raise InputError("--out would overwrite your own program file; name another folder")
    if draw:
        check_folder(draw.parent)
        if draw.suffix not in (".png", ".pdf", ".svg"):
            raise InputError(f"cannot draw to {draw.name!r}; end the name in .png, .pdf or .svg")


def _status(found: Design) -> dict[Role, str]:
    if found.lower_bound is None:
        cut = "" if found.complete else " before the search was stopped"
        return dict.fromkeys(ROLES, f"best found{cut}")
    return {
        Role.EVALUATION: "as in the paper"
        if design.classic_for(found.scheme.points)
        else "best found",
        Role.INTERPOLATION: "each column's chain is optimal among all addition chains"
        if found.proven
        else f"best found; the columns method needs at least {found.lower_bound} A",
    }


def _write(result: Scheme, record: Record, out: Path | None, draw: Path | None) -> None:
    if draw:
        if len(result.evaluation.operations) + len(result.interpolation.operations) > MAX_DRAWN:
            raise InputError(f"a drawing holds up to {MAX_DRAWN} operations; leave out --draw")
        from analyzer.report.figures.graphs import scheme_programs
        from analyzer.report.figures.style import render

        picture = render(draw.stem, partial(scheme_programs, result), (draw.suffix[1:],))
        write_files(draw.parent, picture)
    if out:
        write_files(out, {f"{role}.slp": file_text(result, role).encode() for role in ROLES})


def _print(record: Record, w: Fraction) -> None:
    points, level = record["points"], record["level"]
    print(f"Toom-{split_of(points)} at {','.join(points)}, scale {record['scale']}")
    print(f"Primes that must not divide q: {', '.join(map(str, record['avoid_primes'])) or 'none'}")
    if record["q"]:
        print(f"It suits q = {record['q']}.")
    print("\nEvaluation matrix, a row for each point")
    rows = zip(points, record["evaluation_matrix"], strict=True)
    print_columns([""] * (split_of(points) + 1), [[f"{p}:", *map(str, row)] for p, row in rows])
    print(f"\nInverse matrix times {record['least_scale']}, a column for each point")
    print_columns(points, [[*map(str, row)] for row in record["interpolation_matrix"]])
    for role in ROLES:
        program = record["programs"][role]
        print(f"\n{role.capitalize()}: {record[role]}, depth {program['depth']}", end=", ")
        print(f"cost {decimal(program['cost'])} ({record['status'][role]})")
        print_paragraph(" ".join(program["slp"].split()))
        if program["repriced"] != record[role]:
            print(f"With chains for its small constants it would be {program['repriced']}.")
        if program["dead_operations"]:
            print(f"Operations that no output needs: {program['dead_operations']}.")
    print(
        f"\nOne level of size d, padded: {float(level['M']):g}d M + {float(level['A']):g}d A",
        end=", ",
    )
    print(f"cost {float(level['cost']):g}d at w = {w}")
    if record["stopped"]:
        print(f"The search was cut short by {record['stopped']}.")
    print(f"In a plan: {record['step']}")


def _mention_shipped(result: Scheme, w: Fraction) -> None:
    for shipped in shipped_for(result.points):
        if (cost := level_per_block(shipped).weighted(w)) < level_per_block(result).weighted(w):
            print(f"The shipped {shipped.name} costs {float(cost / result.split):g}d a level.")
