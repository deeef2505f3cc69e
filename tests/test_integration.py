"""The projects of docs/integration.md are built and run, with the page's own commands."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from toolchain import needs

PAGE = (Path(__file__).parents[1] / "docs" / "integration.md").read_text("utf-8")
DEBIAN_CRATES = Path("/usr/share/cargo/registry")  # so that Cargo needs no network
OFFLINE = f"""[source.crates-io]
replace-with = "debian"
[source.debian]
directory = "{DEBIAN_CRATES}"
"""


def commands(text):
    return re.findall(r"```sh\n(.*)\n", text)


@pytest.mark.thorough
@pytest.mark.parametrize(
    "heading",
    [
        pytest.param("CMake", marks=needs("cmake", "make")),
        pytest.param("Rust", marks=needs("cargo")),
        pytest.param("Go", marks=needs("go", "gcc")),
        pytest.param("Bare metal", marks=needs("make", "arm-none-eabi-gcc", "qemu-system-arm")),
    ],
)
def test_the_example_builds_quietly_and_runs(cli, heading, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    section = PAGE.partition(f"\n## {heading}")[2].partition("\n## ")[0]
    *_, emit, build = commands(PAGE)[0], *commands(section)  # a section may emit its own files
    assert cli(emit.removeprefix("polycost ")).status == 0
    files = dict(re.findall(r"^`(\S+)`:\n\n```\w+\n(.*?)^```", section, re.M | re.S))
    if any(DEBIAN_CRATES.glob("cc-*")):
        files[".cargo/config.toml"] = OFFLINE
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    caches = {"GOCACHE": f"{tmp_path}/.go", "CARGO_HOME": f"{tmp_path}/.crates"}
    done = subprocess.run(
        build,
        shell=True,
        stdin=subprocess.DEVNULL,
        env=os.environ | caches,
        capture_output=True,
        text=True,
    )
    assert done.stdout.split()[-1:] == ["3328"], done.stderr
    assert "without optimisation" not in done.stdout + done.stderr
