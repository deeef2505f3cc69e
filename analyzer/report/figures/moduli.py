"""What each NTT depth is worth."""

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from analyzer.report.figures.style import COLOURS, MARKERS
from analyzer.report.moduli import Moduli


def cost_by_depth(results: list[Moduli], figure: Figure) -> None:
    axes = figure.subplots()
    for result, colour, marker in zip(results, COLOURS, MARKERS, strict=False):
        depths = [row.ntt_depth for row in result.rows]
        for name, key, line in (
            ("the paper's hybrid", "hybrid", ":"),
            ("cheapest plan", "cost", "-"),
        ):
            costs = [float(getattr(row, key)) / 1000 for row in result.rows]
            face = colour if line == "-" else "white"
            label = f"n = {result.n}, {name}"
            axes.plot(depths, costs, marker + line, color=colour, mfc=face, ms=4, label=label)
    axes.set(yscale="log", xticks=depths, xlabel="greatest NTT depth ℓ that q admits")
    axes.set_ylabel(f"predicted cost M + w·A in thousands, w = {results[0].w}")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    axes.set_title(
        f"One product modulo $x^n + 1$, with the greatest primes below {results[0].below}"
    )
    axes.legend(ncols=2, fontsize=8)
