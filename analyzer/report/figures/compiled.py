"""Table 2 in compiled C."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from analyzer.report.figures.style import MARKERS
from analyzer.report.paper.compiled import METHODS, CompiledBench


def compiled_times(result: CompiledBench, figure: Figure) -> None:
    figure.set_size_inches(7.5, 4)
    axes, rows = figure.subplots(), result.rows
    methods = METHODS | ({"flint": "FLINT"} if rows[0].flint_ns else {})
    for place, (method, name) in enumerate(methods.items()):
        times = [row.nanoseconds(method) / 1000 for row in rows]
        axes.plot(
            np.arange(len(rows)) + 0.11 * (place - 2.5), times, MARKERS[place], ms=5, label=name
        )
    axes.set_xticks(range(len(rows)), [f"n = {row.n}\nℓ = {row.ntt_depth}" for row in rows], size=8)
    axes.set(yscale="log", ylabel="µs per product")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    axes.grid(axis="y", which="both", lw=0.3)
    axes.set_title(f"{result.hardware}; {result.compiler}", wrap=True, parse_math=False)
    figure.legend(loc="outside lower center", ncols=len(methods))
