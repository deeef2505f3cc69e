"""Results go to standard output, and progress to standard error."""

import json
import shutil
import sys
import textwrap
from fractions import Fraction
from typing import Any

from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from analyzer.cli.options import TableFormat
from analyzer.field.cost import Cost
from analyzer.report.tabular import Table


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, indent=2, default=_plain))


def _plain(value: Any) -> Any:
    if isinstance(value, Cost):
        return {"A": _plain(Fraction(value.A)), "M": _plain(Fraction(value.M))}
    if isinstance(value, Fraction):
        return int(value) if value.denominator == 1 else float(value)
    raise TypeError(f"{type(value)} has no JSON form")


def print_table(table: Table, form: TableFormat, data: dict[str, Any]) -> None:
    """The table, or `data` if the form is JSON."""
    if form is TableFormat.JSON:
        print_json(data)
    elif form is TableFormat.TEXT:
        print_text_table(table)
    else:
        print(getattr(table, form)(), end="")
    if form in (TableFormat.CSV, TableFormat.LATEX):  # these have no place for notes
        for note in table.notes:
            print(note, file=sys.stderr)


def print_text_table(table: Table) -> None:
    print_paragraph(table.caption)
    print()
    print_columns(table.headings, table.rows, table.left)
    if table.notes:
        print()
    for note in table.notes:
        print_paragraph(note)


def print_columns(headings: list[str], rows: list[list[str]], left: tuple[int, ...] = ()) -> None:
    grid = RichTable(box=None, pad_edge=False, show_header=any(headings))
    for index, heading in enumerate(headings):
        grid.add_column(Text(heading), justify="left" if index in left else "right")
    for row in rows:
        grid.add_row(*(Text(cell, "bold red" if cell == "fails" else "") for cell in row))
    console = Console(width=1_000_000)  # a figure is never cut off to fit the window
    with console.capture() as captured:
        console.print(grid)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_paragraph(text: str) -> None:
    width = min(100, shutil.get_terminal_size((100, 24)).columns)
    print(textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False))
