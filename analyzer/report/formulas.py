"""The closed forms and the weights at which each depth pays, ready to print."""

from typing import Any

import sympy

from analyzer.model import closed_forms as model
from analyzer.model.depth import Range, paying_ranges
from analyzer.multiply.points import points_text
from analyzer.multiply.scheme import Scheme
from analyzer.multiply.steps.step import Layout
from analyzer.report.tabular import Table

_LATEX_SYMBOLS = {
    model.ell: r"\ell",
    model.L_positive: r"\mathbf{1}_{L>0}",
    model.ell_positive: r"\mathbf{1}_{\ell>0}",
}
# key: its name in text, and in LaTeX
NAMES = {
    "level_A": ("A of one level", r"\mathsf{A}_{\mathrm{level}}(d)"),
    "level_M": ("M of one level", r"\mathsf{M}_{\mathrm{level}}(d)"),
    "T_M": ("T_M(d;L)", r"T_{\mathsf{M}}(d;L)"),
    "T_A": ("T_A(d;L)", r"T_{\mathsf{A}}(d;L)"),
    "ring_M": ("M(n;ell,L)", r"\mathsf{M}(n;\ell,L)"),
    "ring_A": ("A(n;ell,L)", r"\mathsf{A}(n;\ell,L)"),
}


def formulas(layout: Layout, scheme: Scheme) -> dict[str, Any]:
    forms = model.closed_forms(layout, scheme)
    return {key: getattr(forms, key) for key in (*NAMES, "C_w")}


def as_latex(form: Any) -> str:
    return str(sympy.latex(form, symbol_names=_LATEX_SYMBOLS))


def formulas_text(layout: Layout, scheme: Scheme) -> str:
    forms = formulas(layout, scheme)
    lines = [f"{name:<15}= {forms[key]}".replace("**", "^") for key, (name, _) in NAMES.items()]
    lines.append(f"{'C_w(n;ell,L)':<15}= M(n;ell,L) + w*A(n;ell,L)")
    lines.append(f"where d = n/2^ell = {scheme.split}^L * 2^k, and [P] is 1 if P holds, else 0.")
    return "\n".join(lines)


def formulas_latex(layout: Layout, scheme: Scheme) -> str:
    """An `align*` environment, which needs amsmath."""
    forms = formulas(layout, scheme)
    lines = [f"{name} &= {as_latex(forms[key])}" for key, (_, name) in NAMES.items()]
    lines.append(r"C_w(n;\ell,L) &= \mathsf{M}(n;\ell,L) + w\,\mathsf{A}(n;\ell,L)")
    lines.append(rf"d &= n/2^\ell = {scheme.split}^L \cdot 2^k \quad \text{{({layout} layout)}}")
    return (
        f"% points {points_text(scheme.points)}\n"
        + "\\begin{align*}\n"
        + " \\\\\n".join(lines)
        + "\n\\end{align*}"
    )


def threshold_table(layout: Layout, scheme: Scheme) -> Table:
    s, depths = scheme.split, 3
    sizes = [s**depths << k for k in range(7)]
    sizes = sorted({*(s**j << k for j in (1, 2) for k in (0, 1)), *sizes})
    ranges = {d: paying_ranges(d, layout, scheme)[:depths] for d in sizes}
    return Table(
        f"The weights w at which Toom depth L is cheaper than L - 1, {layout} layout."
        + " Karatsuba pads odd sizes with zeros." * (s.bit_count() > 1),
        ["d", *(f"L = {depth + 1}" for depth in range(depths))],
        [[str(d), *map(_condition, row), *[""] * (depths - len(row))] for d, row in ranges.items()],
        [
            {"d": d, "toom_depth": depth, "pays": _condition(weights)}
            for d, row in ranges.items()
            for depth, weights in enumerate(row, start=1)
        ],
    )


def _condition(weights: Range | None) -> str:
    if weights is None:
        return "never"
    if weights.high is not None:
        return f"w < {weights.high}"
    return f"w > {weights.low}" if weights.low else "always"
