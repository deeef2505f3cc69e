"""`polycost bench`."""

import itertools
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from analyzer.cli.numbers import integer
from analyzer.cli.options import SeedOption, TableFormat, TableFormatOption, integer_option
from analyzer.cli.output import print_table
from analyzer.cli.running import working
from analyzer.report import timing
from analyzer.report.bench import bench_record, bench_table
from analyzer.report.files import check_folder, write_files


def bench(
    n: Annotated[
        list[str] | None, Option("--n", metavar="N", help="A ring size; repeatable.")
    ] = None,
    q: Annotated[
        list[str] | None, Option("--q", metavar="Q", help="A modulus; repeatable.")
    ] = None,
    trials: Annotated[
        int, integer_option("--trials", "Batches of random inputs.", 1, 100_000)
    ] = 100,
    seed: SeedOption = 0,
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Also write the table and a plot there.")
    ] = None,
    form: TableFormatOption = TableFormat.TEXT,
) -> int:
    """Repeat the paper's Table 2, and fit this machine's w."""
    rings = timing.rings([integer(x, "n") for x in n or ()], [integer(x, "q") for x in q or ()])
    if out:
        check_folder(out)
    done = itertools.count(1)
    with working() as watch:

        def tick() -> None:
            watch.progress("timing", next(done), trials * len(rings))

        rows = [timing.time_ring(size, modulus, trials, seed, tick) for size, modulus in rings]
    record = bench_record(rows)
    table, correct = bench_table(record), all(row.correct for row in rows)
    if out and correct:
        from analyzer.report.figures.clock import time_against_cost
        from analyzer.report.figures.style import render

        write_files(out, table.files("timing") | render("timing", partial(time_against_cost, rows)))
    print_table(table, form, record)
    return int(not correct)
