import re
import shutil
import subprocess

import pytest

from analyzer.cli import main
from analyzer.emit.words.arithmetic import Wrapping
from analyzer.generate import driver
from analyzer.prove import files
from analyzer.prove.failure import Failure
from analyzer.prove.proof import Proof
from toolchain import needs

SABER = "--n 32 --q 8192 --small 5 --plan 'small(5) lift(7681,10753) ntt(4) ring-schoolbook'"


@pytest.fixture(autouse=True)
def no_compiler(monkeypatch):
    monkeypatch.setenv("CC", "none")


@pytest.fixture(scope="module")
def emitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("emitted")
    assert (
        main(["emit", "--n", "32", "--q", "3329", "--prepared", "first", "--out", str(folder)]) == 0
    )
    return folder


@pytest.fixture
def file(emitted, tmp_path):
    return shutil.copytree(emitted, tmp_path / "copy") / "polymul.c"


def test_it_says_what_was_shown(cli, file):
    status, out, _ = cli(f"prove {file}")
    assert status == 0
    assert all(x in out for x in ("Target avx2", "Target scalar", "headroom", "2^-", "Trusted"))
    shown = cli(f"prove {file} --format json").json
    assert (shown["proven"], shown["q"], shown["ring"]) == (True, 3329, "x^32 + 1")
    scalar = shown["targets"]["scalar"]
    assert scalar["functions"] == ["polymul", "polymul_prepare_first", "polymul_prepared"]
    assert 0 <= min(scalar["headroom"].values()) < 15


def test_a_failure_names_its_place_and_operands(cli, file):
    file.write_text(file.read_text().replace(" = sub(v", " = add(v", 1))
    status, out, _ = cli(f"prove {file}")
    assert status == 1
    assert re.match(r"NOT PROVEN for avx2: line \d+, in \w+: .*\nIt goes wrong for f = ", out)
    assert cli(f"prove {file} --format json").json["proven"] is False


@pytest.mark.thorough
def test_options_override_the_head_comment(cli, tmp_path):
    assert cli(f"emit {SABER} --out {tmp_path} --format json").json["proven"] is True
    file = tmp_path / "polymul.c"
    statuses = [
        cli(f"prove {file} {x}").status for x in ("", "--small 3", "--small 4096", "--q 97")
    ]
    assert statuses == [0, 0, 1, 1]
    assert "is missing" in cli(f"prove {file} --prepared first").out


def test_the_line_ends_of_windows_change_nothing(cli, file):
    for path in file.parent.iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert cli(f"prove {file}").status == 0


@pytest.mark.parametrize("share", [0.002, 0.01, 0.1, 0.3, 0.5, 0.9, 0.9999])
@pytest.mark.parametrize("suffix", [".c", ".h"])
def test_a_file_that_is_cut_short(refused, file, share, suffix):
    text = (path := file.with_suffix(suffix)).read_text()
    path.write_text(text[: int(share * len(text)) - 3 * (share > 0.9)])
    refused(f"prove {file}", "polymul.c")


@pytest.mark.parametrize("data", [b"", b"int main(void) { return 0; }\n", bytes(range(256))])
def test_a_file_of_someone_else(refused, file, data):
    file.write_bytes(data)
    refused(f"prove {file}", "not polycost's")


def test_other_files_that_cannot_be_read(refused, file, monkeypatch):
    refused(f"prove {file.parent}", "cannot read")
    refused(f"prove {file.with_suffix('.h')}", "the .c file")
    text = file.read_text()
    file.write_text(text.replace("load(whole)", "(" * 5000 + "load(whole)" + ")" * 5000, 1))
    refused(f"prove {file}", "is not C")
    file.with_suffix(".h").unlink()
    refused(f"prove {file}", "polymul.h")
    monkeypatch.setattr(files, "MAX_BYTES", 1000)
    refused(f"prove {file}", "too large")


def test_without_time_emit_says_how_to_finish(cli, tmp_path):
    status, out, _ = cli(f"emit --n 16 --q 97 --time-limit 0 --out {tmp_path}")
    assert (status, "not proven" in out) == (0, True)
    assert cli(out.partition("run: polycost ")[2].splitlines()[0]).status == 0
    assert cli(f"prove {tmp_path}/polymul.c --time-limit 0").status == 1


def test_a_refuted_file_is_not_written(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(Wrapping, "canonical", lambda self, x: x)
    status, out, _ = cli(f"emit --n 16 --q 8192 --out {tmp_path}/out")
    assert (status, "NOT PROVEN" in out, "is not shown to lie in" in out) == (1, True, True)
    assert not (tmp_path / "out").exists()


LICENCE = (
    "/*\n * Copyright © 2026 Zoë, see C:\\licence #1. What?? 100%: free\n */\n// SPDX: MIT\n\n"
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
def test_files_as_projects_keep_them(cli, file, encoding):
    for path in file.parent.iterdir():
        text = path.read_text().replace("\n", " \t\n").replace("#endif", "#endif /* é */")
        path.write_text(LICENCE * 9 + text, encoding)
    assert cli(f"prove {file}").status == 0
    assert cli(f"emit --n 2 --q 5 --target scalar --out {file.parent}").status == 0


@pytest.mark.parametrize(
    "comment", ["// hides \\\n", "// hides ??/\n", "/* *\\ \n/", "#if 1 /*\n*/", "/*\n*/ #if 1\n"]
)
def test_a_comment_that_changes_how_lines_are_read(cli, file, comment):
    file.write_text(
        file.read_text().replace("#include <stddef.h>", comment + "#include <stddef.h>")
    )
    status, out, _ = cli(f"prove {file}")
    assert (status, "lines are read" in out or "joins" in out) == (1, True)


@needs("clang-format")
@pytest.mark.thorough
def test_the_formatter_leaves_the_files_alone(cli, refused, file):
    subprocess.run(["clang-format", "-i", *file.parent.iterdir()], check=True)
    assert cli(f"prove {file}").status == 0
    file.write_text(file.read_text().replace("/* clang-format off */", ""))
    subprocess.run(["clang-format", "-i", file], check=True)
    refused(f"prove {file}", "perhaps by a formatter")


@pytest.mark.thorough
def test_emit_takes_its_next_best_plan_if_the_prover_refuses(cli, tmp_path, monkeypatch):
    line = f"emit --n 32 --q 97 --target avx2,scalar --out {tmp_path}"
    best, real = cli(f"{line} --format json").json["targets"]["scalar"]["plan"], driver.proof_of

    def refusing(texts, head, *more):
        if head.plans["scalar"] != best:
            return real(texts, head, *more)
        return Proof(False, {}, failed_target="scalar", failure=Failure(7, None, "no reason"))

    monkeypatch.setattr(driver, "proof_of", refusing)
    result = cli(f"{line} --format json").json
    assert result["proven"] and result["targets"]["scalar"]["plan"] != best
    assert result["targets"]["scalar"]["refused"] == [{"plan": best, "reason": "line 7: no reason"}]
    assert "next best plan" in cli(line).out
    assert cli(f"prove {tmp_path}/polymul.c").status == 0
    assert cli(f"{line} --plan '{best}'").status == 1  # the user's own plan is never replaced


def test_a_target_without_code_keeps_its_keys(cli, file):
    targets = cli(f"prove {file} --format json").json["targets"]
    assert targets["avx512"] == targets["avx2"] | {"stands_back_for": "avx2"}
    assert "avx512" not in cli(f"prove {file}").out
