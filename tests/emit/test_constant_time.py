"""No branch, address or division depends on an operand."""

import re
import subprocess
from dataclasses import replace
from functools import cache

import pytest

from analyzer.emit.check.compiler import FLAGS, compile_with
from analyzer.emit.check.driver import built
from analyzer.emit.unit import generate
from analyzer.model.presets import PRESETS
from analyzer.plans.text import parse_plan
from toolchain import COMPILERS, PATHS, needs

# Between them, they use every primitive.
PLANS = {
    "16-bit NTT": ("ml-kem-512", "prescale(first) ntt(6) ring-schoolbook"),
    "32-bit NTT": ("ml-dsa", "ntt(5) ring-schoolbook"),
    "wrapping": ("saber", "widen(65536) fold toom4a refined-karatsuba^2 schoolbook"),
    "Nussbaumer": ("lac-512", "nussbaumer(16) nussbaumer(4) ring-schoolbook"),
    "two primes": ("lightsaber", "small(5) lift(7681,10753) ntt(7) ring-schoolbook"),
    "31-bit primes": ("ml-dsa", "lift(2013265921,2130706433) ntt(6) ring-schoolbook"),
    "64-bit lanes": ("saber", "lift(8589952001) ntt(6) ring-schoolbook"),
}
LEAKS = {
    "branch": "if (g[1] & 1) { volatile int seen = 0; (void)seen; }",
    "address": "static const volatile char t[4] = {1, 2, 3, 4}; space[0] = t[f[0] & 3]; HIDE(w);",
    "division": "{ volatile unsigned quotient = 77777u / (g[0] + 1u); (void)quotient; }",
}


@cache
def unit_for(name):
    preset, plan = PLANS[name]
    return generate(parse_plan(f"tight: {plan}"), PRESETS[preset].workload)


def leaking(kind):
    unit = unit_for("32-bit NTT")
    return replace(unit, code=unit.code.replace("HIDE(w);", f"HIDE(w); {LEAKS[kind]}"))


def passes_valgrind(unit, compiler, path):
    """The operands are marked undefined, so Valgrind objects to a jump or address from them."""
    with built(unit, compiler, ["-O2", "-gdwarf-4", "-DMARK_SECRETS", *path]) as program:
        assert not program.fault()
        watched = ("valgrind", "-q", "--error-exitcode=1", *program.command)
        return not replace(program, command=watched).fault()


def divisions(unit, compiler, flags, folder):
    for name, data in unit.files("p", []).items():
        (folder / name).write_bytes(data)
    compile_with(compiler, flags, ["-c", str(folder / "p.c"), "-o", str(folder / "p.o")])
    listing = subprocess.run(
        ["objdump", "-dr", folder / "p.o"], capture_output=True, text=True, check=True
    )
    assert "ret" in listing.stdout
    return re.findall(r"\t[a-z]*div[a-z]*\b|__u?(?:div|mod)[a-z]i3", listing.stdout)


@needs("valgrind", "objdump", "gcc")
@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=pytest.mark.thorough if i else ()) for i, n in enumerate(PLANS)]
)
def test_nothing_leaks(name, tmp_path):
    for compiler in COMPILERS:
        for path in PATHS:
            assert passes_valgrind(unit_for(name), compiler, path), (compiler, path)
        for flags in (FLAGS, ["-Os", *PATHS[0]]):
            assert divisions(unit_for(name), compiler, flags, tmp_path) == []


@needs("valgrind", "objdump", "gcc")
def test_planted_leaks_are_caught(tmp_path):
    for kind in ("branch", "address"):
        assert not passes_valgrind(leaking(kind), COMPILERS[0], PATHS[-1])
    assert divisions(leaking("division"), COMPILERS[0], FLAGS, tmp_path)
