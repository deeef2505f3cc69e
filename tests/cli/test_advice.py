"""What a message advises must work, and input with two readings gets a note."""

import re

import pytest
import typer

import analyzer
from analyzer.cli import app
from toolchain import HERE

BASES = {
    "count": "--n 16 --q 97",
    "plan": "--n 16 --q 97",
    "moduli": "--n 4 --below 99",
    "scheme": "--points 0,1,inf",
    "explore": "--split 2",
    "bench": "--n 16 --q 97",
    "emit": "--n 8 --q 3329 --target scalar --time-limit 0",
}
INTEGER_OPTIONS = [
    (command, parameter.opts[0])
    for command in BASES
    for parameter in typer.main.get_command(app).commands[command].params
    if parameter.metavar in ("INTEGER", "BITS", "N", "Q", "B", "KxL")
]


def with_option(command, option, value):
    others = re.sub(rf"{option} \S+", "", BASES[command])
    return f"{command} {others} {option} {value}"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.thorough
@pytest.mark.parametrize(("command", "option"), INTEGER_OPTIONS)
def test_each_option_gives_an_example_that_it_takes(cli, command, option):
    status, _, err = cli(with_option(command, option, "huge"))
    assert (status, "Value error" in err) == (2, False)
    example = re.search(r"write it like (\w+)", err)[1]
    assert cli(with_option(command, option, example)).status == 0


@pytest.mark.parametrize(
    ("line", "advice", "followed"),
    [
        ("count --n 256 --q 3329 --points 0,1,-1,2,inf", r"give (--.*)\.", "{line} {0}"),
        ("count --n 64 --q 7 --w 9 --points 0,1,-1,2,inf", r"give (--.*)\.", "{line} {0}"),
        ("plan --n 256 --q 3328", r"(--word \d+) would", "{line} {0}"),
        ("plan --n 16 --q 3329 --word 8", r"takes (\d+) or", "plan --n 16 --q 3329 --word {0}"),
        ("table --n 300", r"take (\d+) or", "table --n {0}"),
        ("count --d 8 --toom-depth 5", r"greatest is (\d+)", "count --d 8 --toom-depth {0}"),
        (
            "count --d 16 --q 16 --plan 'widen(32) toom4 karatsuba'",
            r"take (widen\(\d+\))",
            "count --d 16 --q 16 --plan '{0} toom4 karatsuba'",
        ),
        (
            "emit --n 4 --q 3329 --ntt-root 17",
            r"; (\d+) has order",
            "emit --n 4 --q 3329 --target scalar --ntt-root {0}",
        ),
        ("plan --d 12x23", r"give (--d \d+)", "plan {0}"),
        ("plan --preset dilithium-iii", r"give (--preset \S+)", "plan {0}"),
    ],
)
def test_advice_can_be_followed(cli, line, advice, followed):
    _, out, err = cli(line)
    found = re.search(advice, " ".join((out + err).split()))
    assert cli(followed.format(*found.groups(), line=line)).status == 0


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("plan --n 16,128 --q 97", "one number 16128; for 16 and 128"),
        ("moduli --n '16 384' --below 99999", "one number 16384; for 16 and 384"),
        ("count --d 4 --q 257,769", "one number 257769; for 257 and 769"),
        ("plan --d 12x23", "product 276; to multiply operands of 12 and 23"),
        ("emit --n 2 --target scalar", "no q was given"),
        ("emit --n 2 --q 5 --target scalar --out mul.c", "give --out . --name mul"),
    ],
)
@pytest.mark.thorough
def test_notes(cli, line, words):
    status, _, err = cli(line)
    assert (status, words in err) == (0, True)


@pytest.mark.parametrize(
    "line",
    [
        "count --n 1,024 --q 12,289",
        "count --d 0x10 --q 15x2^27+1",
        "count --n 4 --n 4 --q 97",
        "emit --ring Z_5[x]/(x^2+1) --target scalar",
    ],
)
def test_no_note_where_there_is_one_reading(cli, line):
    status, _, err = cli(line)
    assert (status, "note" in err) == (0, False)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("plan --n 256 --n 512", "--n takes one value, but is given '256' and '512'"),
        ("chain 5 --time-limit=1 --time-limit 2", "--time-limit takes one value"),
        ("emit --n 4 --q 17 --plan 'ntt(2)' --plan ring-karatsuba", "two plans for all targets"),
        ("emit --n 16 --q 2^255-19", "a prime of this size is not supported"),
        ("emit --n 16 --q 2^65", "a power of two of this size is not supported"),
    ],
)
def test_refusals(refused, line, cause):
    refused(line, cause)


@pytest.mark.parametrize("word", ["uint16", "uint16_t", "i16", "16-bit", "'16 bits'"])
def test_a_word_by_its_type(cli, word):
    assert cli(f"plan --n 4 --q 16 --word {word} --format json").json["word"] == 16


def test_targets_all_and_native(cli):
    def targets(option):
        return {*cli(f"emit --n 2 --q 5 --target {option} --format json").json["targets"]}

    assert targets("all") == {"avx512", "avx2", "neon", "scalar"}
    assert targets("all,Cortex-M4") == {"avx512", "avx2", "neon", "armdsp", "scalar"}
    assert targets("native,scalar") == {HERE[0].name, "scalar"}


def test_a_target_that_cannot_be_tuned_here(cli):
    other = "avx2" if HERE[0].name == "neon" else "neon"
    assert f"{other} is not tuned" in cli(f"emit --n 2 --q 5 --target {other} --tune").err


def test_one_excluded_name_is_a_list_of_one():
    plans = {analyzer.cheapest_plan(64, q=3329, exclude=x) for x in ("ntt", ["ntt"], "NTT, ntt")}
    assert len(plans) == 1 and "ntt" not in plans.pop()


def test_padding_does_not_decide_which_depth_pays(cli):
    rows = cli("formula --points 0,1,-1,2,inf --format json").json["thresholds"]
    assert all((row["d"] // 3 ** row["toom_depth"]).bit_count() == 1 for row in rows)
    assert {row["pays"] for row in rows if row["d"] >= 16 * 3 ** row["toom_depth"]} == {"always"}


def test_the_advice_for_products_modulo_a_power_of_x_works(cli, refused):
    for ending in ("karatsuba", "ring-karatsuba", ""):
        refused(f"count --ring x^20 --plan 'mulders(14) {ending}'", "fold karatsuba")
    for ending in ("fold karatsuba", "short-schoolbook", "{14: karatsuba; x^6: short-schoolbook}"):
        assert cli(f"count --ring x^20 --plan 'mulders(14) {ending}'").status == 0
    refused("count --d 20 --plan short-schoolbook", "use --ring x^20")
    refused("count --d 11 --plan 'peel(2) karatsuba'", "with no brackets")
    refused("plan --d 13 --include peel", "is not one scheme or formula")
