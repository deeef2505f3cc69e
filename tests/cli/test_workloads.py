"""The options that name a workload, and how the output repeats it."""

import shlex

import pytest

from analyzer.model.presets import PRESETS, preset_name
from analyzer.plans.text import parse_plan, wrapped_plan
from random_plans import random_case


def understood(cli, options):
    return cli(f"count {options} --format json").json


def test_a_modulus_in_the_ring_is_q(cli, refused):
    assert understood(cli, "--ring 'Z_97[X]/(X^4+1)'")["q"] == 97
    assert understood(cli, "--preset ml-kem --ring 'Z_97[X]/(X^4+1)'")["q"] == 97
    refused("count --ring 'Z_97[X]/(X^4+1)' --q 17", "modulo 97, but q is 17")


@pytest.mark.parametrize(
    "text", ["±2", r"\pm 2", "+/-2", "[-2, 2]", "{-2,…,2}", "-2..=2", "-1 to 2", "η = 2"]
)
def test_bounds(cli, text):
    assert understood(cli, f"--n 2 --small={shlex.quote(text)}")["small"] == 2


@pytest.mark.parametrize(
    "text", ["6-by-5", "6 by 5", "6 × 5", r"$6 \times 5$", "(k, ℓ) = (6, 5)", "k=6, l=5", "6 5"]
)
def test_shapes(cli, text):
    assert understood(cli, f"--n 2 --shape {shlex.quote(text)}")["shape"] == [6, 5]


def test_shapes_that_are_refused(refused):
    refused("count --n 2 --shape l=5,k=6", "rows by columns")
    refused("count --n 2 --shape 0x3", "1 to 64")


def test_a_note_goes_to_standard_error(cli):
    status, out, err = cli("count --n 2 --q '223 − 213 + 1'")
    assert (status, "q = 11" in out, err.count("note:")) == (0, True, 1)
    assert "2^23 - 2^13 + 1" in err
    assert "2^255 - 21" in cli("chain '2255 − 21'").err


def test_the_table_of_presets(cli):
    rows = {row.pop("preset"): row for row in cli("presets --format json").json["rows"]}
    assert [*rows] == [*PRESETS]
    for name, ring, q, small in [
        ("newhope-1024", "x^1024 + 1", 12289, 8),
        ("ntrulpr761", "x^761 - x - 1", 4591, 1),
        ("ntru-hps-1229", "x^1229 - 1", 4096, 1),
        ("ntru-hrss-1373", "x^1373 - 1", 16384, 1),
        ("hqc-192", "x^35851 - 1", 2, None),
    ]:
        assert [rows[name][key] for key in ("ring", "q", "small")] == [ring, q, small]
    assert rows["ml-dsa-65"]["shape"] == [6, 5]
    for form in ("text", "csv", "markdown", "latex"):
        assert "6x5" in cli(f"presets --format {form}").out


def test_spellings_of_presets():
    for spelled, name in {
        "NewHope512-CCA": "newhope-512",
        "NTRU LPRime 761": "ntrulpr761",
        "ntruhps40961229": "ntru-hps-1229",
        "HRSS1373": "ntru-hrss-1373",
        "HQC-5": "hqc-256",
        "Dilithium3": "ml-dsa-65",
    }.items():
        assert preset_name(spelled) == name
    assert [*map(preset_name, PRESETS)] == [*PRESETS]


def test_an_unknown_preset_gets_the_nearest(cli, refused):
    for name in ("Dilithium III", "Dilithium-Ⅲ"):
        refused(
            f"plan --preset '{name}'", "--shape 5x4; for the standard's, give --preset ml-dsa-65"
        )
    error = cli("plan --preset falkon-512").err
    assert ("falcon-512" in error, "polycost presets" in error, "saber" in error) == (1, 1, 0)
    assert "firesaber" not in cli("plan --help").out


def test_a_long_plan_is_wrapped_and_reads_back(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    line = "plan --ring x^509-1 --q 7681"
    out, plan = cli(line).out, cli(f"{line} --format json").json["plan"]
    assert len(plan) > 100 >= max(map(len, out.splitlines()))
    assert str(parse_plan(out[out.index("Plan:") :].partition("\n\n")[0])) == plan


def test_any_wrapped_plan_reads_back():
    spelled = parse_plan("toom(0,1,-1;a+b,a-b=a,c,d;b+c,b-c,d*1/2,e*1/2,f-a=a,g,h)")
    for plan in [spelled, *(random_case(seed)[1] for seed in range(30))]:
        for margin in ("\n", "\n *   "):
            assert str(parse_plan(margin.join(wrapped_plan(plan, 20)))) == str(plan)
