"""`polycost bench`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from analyzer.cli.numbers import integer
from analyzer.cli.options import SeedOption, TableFormat, TableFormatOption, integer_option
from analyzer.cli.output import print_table
from analyzer.cli.running import working
from analyzer.report.files import check_folder, write_files
from analyzer.report.paper import table2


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
    sizes, moduli = [integer(x, "n") for x in n or ()], [integer(x, "q") for x in q or ()]
    if out:
        check_folder(out)
    with working() as watch:
        result = table2.bench(sizes, moduli, trials, seed, watch.progress)
        if out and result.correct:
            from analyzer.report.figures import timing_files

            write_files(out, timing_files(result))
    print_table(table2.bench_table(result), form, result)
    return int(not result.correct)
