import csv
import io
from fractions import Fraction
from pathlib import Path

import pytest

from analyzer.report.figures import hybrid
from analyzer.report.figures.style import render
from analyzer.report.paper import stated as paper
from analyzer.report.tabular import Table, decimal

FIGURES = Path(__file__).parents[2] / "figures"


def test_default_table_is_the_papers(cli):
    rows = cli("table --format json").json["rows"]
    assert {
        (r["n"], r["ntt_depth"]): (
            *(str(r[m]) for m in ("karatsuba", "toom4", "hybrid")),
            r["toom_depth"],
        )
        for r in rows
    } == paper.TABLE_1


def test_csv_names_its_weight_and_layout(cli):
    (row,) = csv.DictReader(io.StringIO(cli("table --n 1 --w 1/2 --layout tight --format csv").out))
    assert (row["hybrid"], row["w"], row["layout"]) == ("1.0", "0.5", "tight")


def test_latex_keeps_text_as_text():
    latex = Table(r"\input{x} 5% ℓ", ["a_b"], [["$&#"]], []).latex()
    assert r"\textbackslash{}input\{x\} 5\% $\ell$" in latex
    assert r"\$\&\# \\" in latex


def test_decimals_are_exact():
    assert decimal(Fraction(10**30 + 1, 5)) == "200000000000000000000000000000.2"
    assert decimal(Fraction(3), like=Fraction(1, 4)) == "3.00"
    assert decimal(Fraction(-2, 3)) == "-0.6667"


@pytest.mark.thorough
def test_figures_repeat_and_spare_other_files(cli, tmp_path):
    (tmp_path / "timing.md").write_text("mine")
    assert cli(f"figures --out {tmp_path}").status == 0
    written = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert written.pop("timing.md") == b"mine"
    assert render("stages", hybrid.stages).items() <= written.items()
    for name, data in written.items():
        assert (FIGURES / name).exists()
        if not name.endswith((".png", ".pdf")):  # a picture's bytes vary with matplotlib's version
            assert (FIGURES / name).read_text("utf-8") == data.decode()
