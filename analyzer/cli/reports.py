"""`polycost formula`, `table` and `figures`."""

import sys
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from analyzer.cli.numbers import integer, weight
from analyzer.cli.options import (
    BriefTimeLimitOption,
    Format,
    FormatOption,
    LayoutOption,
    MethodOption,
    PointsOption,
    TableFormat,
    TableFormatOption,
    WeightOption,
)
from analyzer.cli.output import print_json, print_table, print_text_table
from analyzer.cli.points import Designer
from analyzer.cli.running import working
from analyzer.field.cost import PAPER_W
from analyzer.multiply.plan import check_size
from analyzer.multiply.points import points_text
from analyzer.multiply.steps.step import Layout
from analyzer.report import paper
from analyzer.report.costs import cost_table
from analyzer.report.files import check_folder, write_files


class FormulaFormat(StrEnum):
    TEXT = "text"
    JSON = "json"
    LATEX = "latex"


def formula(
    layout: LayoutOption = Layout.PADDED,
    points: PointsOption = None,
    method: MethodOption = None,
    time_limit: BriefTimeLimitOption = None,
    form: Annotated[FormulaFormat, Option("--format", help="Form of the output.")] = (
        FormulaFormat.TEXT
    ),
) -> None:
    """Print the closed forms, and the w at which each Toom depth pays."""
    from analyzer.report import formulas

    with working() as watch:
        designer = Designer(watch, time_limit)
        scheme = designer.chosen(points, method, PAPER_W)
        thresholds = replace(formulas.threshold_table(layout, scheme), notes=designer.notes)
        forms = formulas.formulas(layout, scheme)
    if form is FormulaFormat.JSON:
        print_json(
            {
                "layout": layout,
                "points": [*map(str, scheme.points)],
                "formulas": {name: str(value) for name, value in forms.items()},
                "latex": {name: formulas.as_latex(value) for name, value in forms.items()},
                "thresholds": thresholds.records,
                **designer.record,
            }
        )
    elif form is FormulaFormat.LATEX:
        print(formulas.formulas_latex(layout, scheme), thresholds.latex(), sep="\n", end="")
        sys.stderr.writelines(f"{text}\n" for text in designer.notes)
    else:
        print(f"L levels of Toom-{scheme.split} at {points_text(scheme.points)}", end=" ")
        print(f"over Karatsuba, {layout} layout, any w\n")
        print(formulas.formulas_text(layout, scheme), end="\n\n")
        print_text_table(thresholds)


def table(
    n: Annotated[
        list[str] | None,
        Option("--n", metavar="N", help="A ring size; repeatable. [default: 256, 512, 1024]"),
    ] = None,
    w: WeightOption = "1/5",
    layout: LayoutOption = Layout.PADDED,
    points: PointsOption = None,
    method: MethodOption = None,
    time_limit: BriefTimeLimitOption = None,
    form: TableFormatOption = TableFormat.TEXT,
) -> None:
    """Print the paper's Table 1, for any n, w and layout."""
    sizes, price = [integer(size, "n") for size in n] if n else paper.SIZES, weight(w)
    for size in sizes:
        check_size(size, in_ring=True)
    with working() as watch:
        designer = Designer(watch, time_limit)
        scheme = designer.chosen(points, method, price)
        costs = replace(cost_table(sizes, price, layout, scheme), notes=designer.notes)
    print_table(
        costs,
        form,
        {"w": price, "layout": layout, "points": [*map(str, scheme.points)], "rows": costs.records}
        | designer.record,
    )


def figures(
    out: Annotated[Path, Option(metavar="FOLDER", help="Where they go.")] = Path("figures"),
    form: FormatOption = Format.TEXT,
) -> None:
    """Write the tables and plots. Timings are left as they are."""
    check_folder(out)
    from analyzer.report.figures import figure_files

    with working():
        paths = [*map(str, write_files(out, figure_files()))]
    if form is Format.JSON:
        print_json({"files": paths})
    else:
        print(*paths, sep="\n")
