import shlex
import subprocess

import pytest

from analyzer.emit.check import compiler, driver
from analyzer.emit.targets.catalogue import TARGETS
from analyzer.generate.targets import Request
from analyzer.model.designer import Designer
from analyzer.plans.problem import Workload
from analyzer.plans.rings import Quotient
from analyzer.plans.text import parse_plan
from analyzer.report.emit import emit_files
from analyzer.report.paper import compiled
from chains.base.watch import Watch
from toolchain import COMPILERS, STRICT, needs

OWN_WORDS = "add store call load f h vec lane level1_forward low w space a__b v0 known"
SMALL = "emit --n 32 --q 97"


def test_a_user_calls_the_function(cli, tmp_path):
    report = cli(f"emit --ring x^3-5 --q 97 --name cube --out {tmp_path} --format json").json
    assert (report["function"], report["coefficient_bits"], report["checked"]) == ("cube", 16, True)
    assert report["files"] == [str(tmp_path / "cube.c"), str(tmp_path / "cube.h")]
    (tmp_path / "main.c").write_text(
        '#include "cube.h"\nint main(void) { uint16_t f[] = {0, 0, 1}, g[] = {0, 3, 0};'
        " cube(f, f, g); return f[0] + f[1] + f[2]; }\n"
    )
    subprocess.run(
        [*COMPILERS[0], *STRICT, "main.c", "cube.c", "-o", "m"], cwd=tmp_path, check=True
    )
    assert subprocess.run(tmp_path / "m").returncode == 15


@pytest.mark.thorough
def test_the_command_in_the_head_comment_gives_the_same_bytes(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "none")
    first = cli(f"emit --preset lightsaber --n 64 --prepared both --out {tmp_path}/a")
    assert "unchecked" in first.out
    text = (tmp_path / "a" / "polymul.c").read_text("ascii")
    command = text.partition(" * polycost ")[2].splitlines()[0]
    assert cli(f"{command} --out {tmp_path}/b").status == 0
    assert (tmp_path / "b" / "polymul.c").read_text("ascii") == text


@pytest.mark.parametrize("name", OWN_WORDS.split())
@pytest.mark.thorough
def test_a_name_that_the_code_uses_itself(cli, tmp_path, monkeypatch, name):
    monkeypatch.setenv("CC", "none")
    plan = "toom(0,1,-1;a+b,a-b=a,c,d;b+c,b-c,d*1/2,e*1/2,f-a=a,g,h)"
    options = f"--d 32 --q 97 --prepared first --plan '{plan}' --name {name}"
    assert cli(f"emit {options} --out {tmp_path}").status == 0
    files = ["-c", str(tmp_path / f"{name}.c"), "-o", str(tmp_path / "o.o")]
    compiler.compile_with(COMPILERS[0], STRICT, files)


@pytest.mark.thorough
def test_tuning_shows_its_table_and_keeps_its_time_limit(cli, tmp_path):
    report = cli(f"{SMALL} --tune --time-limit 0 --out {tmp_path} --format json").json
    assert (len(report["tuning"]), report["complete"], report["stopped"]) == (
        1,
        False,
        "the time limit",
    )
    report = cli(f"emit --n 2 --q 97 --target scalar --tune --out {tmp_path} --format json").json
    times = [row["nanoseconds"] for row in report["tuning"]]
    assert (report["plan"], report["complete"]) == (report["tuning"][0]["plan"], True)
    assert len(times) > 1
    assert times == sorted(times)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *(
            (f"{SMALL} --name {shlex.quote(name)}", "no C identifier")
            for name in ("a-b", "1a", "../a", "a*/", "é", "", "a\n")
        ),
        *(
            (f"{SMALL} --name {name}", "taken by C")
            for name in ("int", "main", "memcpy", "_x", "size_t")
        ),
        (f"{SMALL} --target sse2", "avx512, avx2, neon, armdsp, scalar"),
        ("emit --preset hqc-128 --packed --target cortex-m4", "use scalar on that core"),
        (f"{SMALL} --target cortex-m7", "give armdsp for a 32-bit core with the DSP"),
        (f"{SMALL} --plan cortex-m4=ring-karatsuba", "a plan for armdsp, but --target leaves"),
        (f"{SMALL} --target avx2 --plan scalar=karatsuba", "plain product"),
        (f"{SMALL} --target avx2 --plan scalar=ring-karatsuba", "leaves that out"),
        ("emit --n 8 --q 2^64+1", "one file for each factor"),
        ("emit --preset ml-kem --ntt-root 3", "17 has order 256"),
        ("emit --preset ml-dsa --ntt-root 0", "1753 has order 512"),
        ("emit --n 4 --q 3329 --ntt-root 17", "from 4 to 8"),
        ("emit --preset saber --ntt-root 17", "even"),
        ("emit --n 8 --q 7 --ntt-root 6", "no root of unity of order 4"),
        ("emit --preset sntrup761 --ntt-root 17", "needs x^n + 1"),
        ("emit --n 2^18", "131072"),
        ("emit --n 8 --q 16 --plan 'widen(2^70) ring-karatsuba'", "2^64"),
        ("emit --n 8 --q 16 --plan ntt(2)", "odd modulus"),
    ],
)
def test_bad_input_writes_nothing(refused, tmp_path, options, cause):
    refused(f"{options} --out {tmp_path}/new", cause)
    assert [*tmp_path.iterdir()] == []


@needs("false", "true")
@pytest.mark.parametrize(
    ("cc", "cause"), [("no-such-cc", "is not there"), ("false", "failed"), ("true", "no program")]
)
def test_a_compiler_that_does_not_work(refused, tmp_path, monkeypatch, cc, cause):
    monkeypatch.setenv("CC", cc)
    refused(f"{SMALL} --plan ring-karatsuba --out {tmp_path}", cause)
    assert [*tmp_path.iterdir()] == []


def test_without_a_compiler_nothing_is_timed(refused, monkeypatch):
    monkeypatch.setenv("CC", "none")
    refused(f"{SMALL} --tune", "needs a C compiler")
    refused("bench --compiled", "needs a C compiler")


def test_wrong_code_is_not_written(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(driver, "reference_product", lambda *_: [[0] * 32])
    monkeypatch.setattr(driver, "cases_for", driver.cases_for.__wrapped__)
    status, out, _ = cli(f"{SMALL} --plan ring-karatsuba --out {tmp_path}")
    assert (status, "wrong product" in out, [*tmp_path.iterdir()]) == (1, True, [])


def test_a_users_own_file_is_spared(refused, tmp_path):
    (tmp_path / "polymul.h").write_text("mine")
    refused(f"{SMALL} --out {tmp_path}", "not polycost's file")
    assert (tmp_path / "polymul.h").read_text() == "mine"


@pytest.mark.thorough
def test_compiled_bench(cli, tmp_path):
    report = cli(f"bench --compiled --n 16 --q 97 --trials 1 --out {tmp_path} --format json").json
    (row,) = report["rows"]
    assert row["correct"]
    assert all(row[f"{method}_ns"] > 0 for method in (*compiled.METHODS, "flint"))
    assert {path.suffix for path in tmp_path.glob("compiled.*")} == {
        ".md",
        ".csv",
        ".tex",
        ".png",
        ".pdf",
    }


def test_the_smallest_ring(cli, tmp_path):
    for command in ("plan", f"emit --out {tmp_path}"):
        assert cli(f"{command} --ring x --q 97 --format json").json["correct"]


def test_ntru_is_warned_of_key_generation(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "none")

    def caution(options):
        line = f"emit --preset {options} --n 8 --out {tmp_path} --format json"
        return cli(line).json.get("caution", "")

    assert "--small 3" in caution("ntru-hps-677 --plan 'small(1) ring-karatsuba'")
    assert "--small 6" in caution("ntru-hrss-701 --small 3 --plan 'small(3) ring-karatsuba'")
    assert "--small" not in caution("ntru-hps-677 --small 3 --plan 'small(3) ring-karatsuba'")
    assert caution("ntru-hps-677 --plan ring-karatsuba") == ""


def test_a_result_says_itself_that_its_search_was_cut_short(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "none")
    designer = Designer(Watch(), stopped="the time limit")
    plan, work = parse_plan("karatsuba"), Workload(Quotient(2), 97)
    result = emit_files(
        Request(work, plans=dict.fromkeys(TARGETS, plan), folder=tmp_path), designer
    )
    assert (result.complete, result.stopped) == (False, "the time limit")


@pytest.mark.thorough
def test_each_target_has_its_own_plan(cli, tmp_path):
    plans = "--plan 'scalar=ntt(2) ring-schoolbook' --plan ring-karatsuba"
    report = cli(f"emit --n 8 --q 97 {plans} --out {tmp_path} --format json").json
    assert report["targets"]["scalar"]["plan"] == "padded: ntt(2) ring-schoolbook"
    assert report["plan"] == report["targets"]["avx2"]["plan"] == "padded: ring-karatsuba"
    assert report["targets"]["scalar"]["checked"]
    report = cli(f"emit --n 8 --q 97 {plans} --target Scalar --out {tmp_path} --format json").json
    assert ([*report["targets"]], report["plan"]) == (["scalar"], "padded: ntt(2) ring-schoolbook")
    assert "_avx2_" not in (tmp_path / "polymul.c").read_text("ascii")


def test_a_tiny_ring_gets_straight_code_on_single_words(cli, tmp_path):
    assert cli(f"emit --ring x^4-11 --q babybear --out {tmp_path}").status == 0
    text = (tmp_path / "polymul.c").read_text("ascii")
    assert all(f"Target {name}." in text for name in ("avx2", "neon", "scalar"))
    assert "avx512 has no code here" in text
    assert not any(word in text for word in ("transpose", "intrin", "cpuid"))


@pytest.mark.thorough
def test_no_target_asks_more_of_the_operands_than_the_first(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "none")
    line = f"emit --n 256 --q 8192 --small 1 --plan avx2=ring-karatsuba --out {tmp_path}"
    assert "small" not in cli(f"{line} --format json").json["targets"]["scalar"]["plan"]


@pytest.mark.thorough
def test_a_square_takes_one_operand(cli, tmp_path):
    assert cli(f"emit --n 8 --q 97 --square --name sq --out {tmp_path}/a").status == 0
    header = (tmp_path / "a" / "sq.h").read_text("ascii")
    assert "void sq(uint16_t *h, const uint16_t *f);" in header
    command = header.partition(" * polycost ")[2].splitlines()[0]
    assert cli(f"{command} --out {tmp_path}/b").status == 0
    assert (tmp_path / "b" / "sq.h").read_text("ascii") == header


def test_buffers_that_pass_a_usual_stack_are_told_of(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "none")
    line = f"emit --q 1152921504606584833 --target scalar --time-limit 0 --out {tmp_path}"
    for n, told in ((64, False), (8192, True)):
        out = cli(f"{line} --n {n} --plan 'ntt({n.bit_length() - 3}) ring-schoolbook'").out
        header = (tmp_path / "polymul.h").read_text("ascii")
        assert ("a thread" in out, "a thread" in header) == (told, told)


@pytest.mark.thorough
def test_the_head_comment_repeats_the_conventions(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "none")
    line = "emit --n 4 --q 17 --prepared second --signed --scratch --wipe --ntt-root -2"
    report = cli(f"{line} --out {tmp_path}/a --format json").json
    assert (report["ntt_root"], report["functions"][-1]) == (15, "polymul_mul_ntt")
    header = (tmp_path / "a" / "polymul.h").read_text("ascii")
    assert "void polymul_ntt(int16_t *h, const int16_t *f, polymul_scratch *scratch);" in header
    command = header.partition(" * polycost ")[2].splitlines()[0]
    assert cli(f"{command} --out {tmp_path}/b").status == 0
    assert (tmp_path / "b" / "polymul.h").read_text("ascii") == header
    assert "wiped before" in " ".join(cli(f"prove {tmp_path}/b/polymul.c").out.split())


def test_a_presets_root_is_for_its_own_ring(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "none")
    line = f"emit --preset ml-kem --target scalar --plan 'ntt(2) ring-karatsuba' --out {tmp_path}"
    roots = [
        cli(f"{line} {more} --time-limit 0 --format json").json.get("ntt_root")
        for more in ("", "--ntt-root None", "--n 8", "--q 7681")
    ]
    assert roots == [17, None, None, None]
