"""Time against modelled cost."""

from matplotlib.figure import Figure

from analyzer.field.cost import PAPER_W
from analyzer.report.figures.style import MARKERS
from analyzer.report.paper.table2 import Bench


def time_against_cost(result: Bench, figure: Figure) -> None:
    axes, rows, fit = figure.subplots(), result.timed, result.fit
    w = fit.w if fit else PAPER_W
    names = {"karatsuba": "Karatsuba", "toom4": "pure Toom-4", "hybrid": "hybrid, where L > 0"}
    for (method, name), marker in zip(names.items(), MARKERS, strict=False):
        points = [
            row.timings[method]
            for row in rows
            if method == "karatsuba" or row.timings[method] is not row.timings["karatsuba"]
        ]
        costs = [float(point.counts.weighted(w)) for point in points]
        times, spreads = [point.ms for point in points], [point.spread for point in points]
        axes.errorbar(costs, times, spreads, fmt=marker, ms=4, lw=0.8, label=name)
    if fit:
        label = f"fit, $R^2$ = {fit.r_squared:.3f}"
        axes.axline((0, 0), slope=fit.multiply_ns / 1e6, c="black", lw=0.8, label=label)
    axes.set_xlabel(f"modelled cost M + w·A, with {'the fitted ' * bool(fit)}w = {float(w):.2f}")
    axes.set(ylabel="ms per product (median, quartile spread)", xlim=(0, None), ylim=(0, None))
    axes.set_title(result.hardware, wrap=True, parse_math=False)
    axes.legend()
