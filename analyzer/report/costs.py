"""The paper's Table 1, for any sizes, weight, layout and scheme."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from analyzer.field.cost import PAPER_W
from analyzer.model.depth import best_depth
from analyzer.model.recurrences import predict, program_cost
from analyzer.multiply.classic import TOOM4
from analyzer.multiply.plan import greatest_toom_depth, hybrid
from analyzer.multiply.points import points_text
from analyzer.multiply.scheme import Scheme
from analyzer.multiply.steps.step import Layout
from analyzer.report import paper
from analyzer.report.tabular import Record, Table, decimal

METHODS = ("karatsuba", "toom4", "hybrid")


def toom_depths(d: int, w: Fraction, layout: Layout, scheme: Scheme = TOOM4) -> dict[str, int]:
    """The Toom depth of each method that the paper compares."""
    depths = (0, greatest_toom_depth(d, scheme), best_depth(d, w, layout, scheme))
    return dict(zip(METHODS, depths, strict=True))


def cost_table(
    sizes: Iterable[int] = paper.SIZES,
    w: Fraction = PAPER_W,
    layout: Layout = Layout.PADDED,
    scheme: Scheme = TOOM4,
) -> Table:
    exact = [row for n in sizes for row in _rows(n, w, layout, scheme)]
    rows = [
        [str(row[key]) for key in ("n", "ntt_depth", "d")]
        + [decimal(row[method], like=w) for method in METHODS]
        + [str(row["toom_depth"])]
        for row in exact
    ]
    records = [
        row | {method: float(row[method]) for method in METHODS} | {"w": float(w), "layout": layout}
        for row in exact
    ]
    points = f", points {{{points_text(scheme.points)}}}"
    if scheme != TOOM4:
        evaluation, interpolation = map(program_cost, (scheme.evaluation, scheme.interpolation))
        points += f" (evaluation {evaluation}, interpolation {interpolation})"
    return Table(
        f"Cost M + w·A of a product modulo x^n + 1, with w = {w}, {layout} layout{points}. "
        "ℓ is the NTT depth and L the hybrid's Toom depth.",
        ["n", "ℓ", "d", "Karatsuba", f"Toom-{scheme.split}", "Hybrid", "L"],
        rows,
        records,
    )


def _rows(n: int, w: Fraction, layout: Layout, scheme: Scheme) -> Iterator[Record]:
    """Down to d = 128 as in the paper, and on for as long as Toom pays."""
    for ell in range(n.bit_length()):
        depths = toom_depths(n >> ell, w, layout, scheme)
        costs = {
            method: predict(hybrid(depth, layout, scheme, ell), n).weighted(w)
            for method, depth in depths.items()
        }
        yield {"n": n, "ntt_depth": ell, "d": n >> ell, **costs, "toom_depth": depths["hybrid"]}
        if n >> ell <= 128 and depths["hybrid"] == 0:
            return
