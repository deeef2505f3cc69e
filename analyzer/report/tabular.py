"""A table of text cells, and its Markdown, CSV and LaTeX forms."""

import csv
import io
import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

Record = dict[str, str | int | float | None]  # a row of CSV

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    **{
        text: f"${math}$"
        for text, math in (
            *((sign, sign) for sign in "<>|"),
            ("ℓ", r"\ell"),
            ("±", r"\pm"),
            ("·", r"\cdot"),
            ("→", r"\to"),
            ("x^n + 1", "x^n+1"),
        )
    },
}
_LATEX_PATTERN = re.compile("|".join(map(re.escape, sorted(_LATEX, key=len, reverse=True))))


def hidden() -> Any:
    """Marks a field of a result that its JSON leaves out, as it does a default of None."""
    return field(metadata={"hidden": True})


@dataclass(frozen=True)
class Table:
    caption: str
    headings: list[str]
    rows: list[list[str]]
    records: list[Record]  # the same rows as flat data, for CSV
    left: tuple[int, ...] = ()  # the columns of words; numbers are set to the right
    notes: tuple[str, ...] = ()

    def markdown(self) -> str:
        rule = [":--" if i in self.left else "--:" for i in range(len(self.headings))]
        lines = "\n".join(f"| {' | '.join(row)} |" for row in [self.headings, rule, *self.rows])
        return "\n\n".join([self.caption, lines, *self.notes]) + "\n"

    def csv(self) -> str:
        text = io.StringIO()
        writer = csv.DictWriter(text, next(iter(self.records), {}), lineterminator="\n")
        writer.writeheader()
        writer.writerows(self.records)
        return text.getvalue()

    def latex(self) -> str:
        """A `table` environment that needs no package."""
        head, *body = (" & ".join(map(_latex, row)) + r" \\" for row in [self.headings, *self.rows])
        columns = "".join("l" if i in self.left else "r" for i in range(len(self.headings)))
        lines = [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{_latex(self.caption)}}}",
            rf"\begin{{tabular}}{{{columns}}}",
            *(r"\hline", head, r"\hline", *body, r"\hline"),
            r"\end{tabular}",
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def files(self, name: str) -> dict[str, bytes]:
        forms = {"md": self.markdown(), "csv": self.csv(), "tex": self.latex()}
        return {f"{name}.{suffix}": text.encode() for suffix, text in forms.items()}


def _latex(text: str) -> str:
    return _LATEX_PATTERN.sub(lambda found: _LATEX[found[0]], text)


def decimal(value: Fraction, like: Fraction | None = None) -> str:
    """With the 1 to 4 decimals that `like`, or else the value, needs; past 4 it is rounded."""
    model = value if like is None else like
    places = next((p for p in (1, 2, 3) if (model * 10**p).denominator == 1), 4)
    whole, part = divmod(round(abs(value) * 10**places), 10**places)
    return f"{'-' * (value < 0)}{whole}.{part:0{places}d}"
