"""The files are right, and say the truth, in the builds that people make of them."""

import re
import subprocess
from functools import cache

import pytest

from analyzer.emit.check.driver import built
from analyzer.emit.choice.tune import fastest
from analyzer.emit.interface import Interface
from analyzer.emit.targets.avx2 import AVX2
from analyzer.emit.targets.scalar import SCALAR
from analyzer.model.presets import PRESETS
from analyzer.plans.conventions import Conventions
from analyzer.plans.problem import Prepared, Shape
from emitting import STRING_H, check, edited, emitted, ring, source, subject_of, write
from proving import claim
from samples import PACKED_SAMPLES, SAMPLES, first
from toolchain import (
    COMPILERS,
    HERE,
    NATIVE,
    WARNINGS,
    WITH_DOUBLES,
    compilers_for,
    flags_for,
    needs,
    needs_processor,
)

ENTRY = "void product(uint64_t *h, const uint64_t *f, const uint64_t *g) {"
CALL = "POLYCOST_CHOSEN(call(h, f, g));"
GAPS = (
    ring("x^53-x-1", 10**12, Shape(), None, Prepared.FIRST),
    "fold refined-karatsuba^3 schoolbook",
)


def compiled(command, subject, folder):
    return subprocess.run(
        [*command, "-c", write(subject, folder), "-o", "p.o"],
        cwd=folder,
        capture_output=True,
        text=True,
    )


def with_libm(compiler):
    """The flags stand before the sources, so the linker must be told to keep the library."""
    return [
        "-Wl,-u,fesetround,-u,fegetround" if "-static" in compiler else "-Wl,--no-as-needed",
        "-lm",
    ]


def with_fenv(subject, before, after):
    """The product then runs between these statements."""
    subject = edited(subject, ENTRY, f"#include <fenv.h>\n#include <stdlib.h>\n{ENTRY}{before}")
    return edited(subject, CALL, CALL + after)


@pytest.mark.parametrize("target", WITH_DOUBLES)
@pytest.mark.parametrize("mode", first(1, ["FE_DOWNWARD", "FE_UPWARD", "FE_TOWARDZERO"]))
@pytest.mark.thorough
def test_doubles_are_right_in_every_rounding_mode_and_keep_it(mode, target):
    subject = emitted(*SAMPLES["50 bits"], [target])
    assert "typedef double lane" in source(subject)
    subject = with_fenv(subject, f"fesetround({mode});", f"if (fegetround() != {mode}) abort();")
    for compiler in compilers_for(target):
        check(subject, compiler, ["-O2", *flags_for(target), *with_libm(compiler)])


@needs("gcc")
@needs_processor(AVX2)
@pytest.mark.thorough
def test_stale_memory_reaches_no_arithmetic_on_doubles():
    """The stack is full of signalling NaNs. Any arithmetic on one would leave its flag raised."""
    stale = (
        "static __attribute__((noinline)) void soil(void) { volatile uint64_t nans[8192];"
        " for (int i = 0; i < 8192; i++) nans[i] = 0x7ff0000000000001u; (void)nans[0]; }\n"
    )
    subject = edited(emitted(*GAPS, [AVX2]), ENTRY, stale + ENTRY)
    subject = with_fenv(subject, "soil();", "if (fetestexcept(FE_INVALID)) abort();")
    uncleared = edited(subject, "    clear(space", "    (void)clear; clear_for_sanitizer(space")
    for code, fault in ((subject, None), (uncleared, "crashed with SIGABRT")):
        with built(code, ["gcc"], ["-O2", *flags_for(AVX2), *with_libm(["gcc"])]) as driver:
            assert driver.fault() == fault


@needs("gcc")
@needs_processor(AVX2)
def test_trapped_exceptions_do_not_fire():
    trap = "extern int feenableexcept(int), fedisableexcept(int); feenableexcept(FE_ALL_EXCEPT);"
    subject = with_fenv(emitted(*GAPS, [AVX2]), trap, "fedisableexcept(FE_ALL_EXCEPT);")
    check(subject, ["gcc"], ["-O2", *flags_for(AVX2), *with_libm(["gcc"])])


def test_buffers_are_cleared_only_where_a_vector_needs_it():
    assert "    clear(" not in source(emitted(ring("x^256+1", 1125899903827969), targets=[AVX2]))


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (r"    clear\(space", "    clear_for_sanitizer(space", "never written"),
        (r"    clear\(space, \d+", "    clear(space, 99999", "outside space"),
        (r"    restore_rounding\(modes\);", "", "does not give the caller's rounding"),
        (r"(    product\(.*\n)(    restore_rounding.*\n)", r"\2\1", "in the caller's rounding"),
        (r"product_H_LENGTH \d+", "product_H_LENGTH 52", "macro for H_LENGTH"),
    ],
)
def test_the_prover_holds_the_code_to_that(old, new, reason):
    made = claim(*GAPS, AVX2)
    assert made.proof().proven
    assert reason in made.substituted(old, new).proof().failure.reason


@cache
def own_choice(preset):
    interface = Interface(PRESETS[preset].workload)
    return subject_of(interface.work, [fastest(interface, target) for target in HERE])


@needs("clang-19")
@pytest.mark.thorough
@pytest.mark.parametrize("target", NATIVE)
@pytest.mark.parametrize("name", ["sntrup761", "16-bit NTT", "wrapping", "doubles with gaps"])
@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_memory_sanitizer_finds_nothing(name, target, level):
    subject = own_choice(name) if name in PRESETS else emitted(*SAMPLES[name], [target])
    with built(subject, ["clang-19"], [level, "-fsanitize=memory", *flags_for(target)]) as driver:
        assert driver.fault() is None


@pytest.mark.parametrize("compiler", COMPILERS, ids=lambda compiler: compiler[-1])
@pytest.mark.parametrize("wipe", [False, True])
def test_a_build_without_optimisation_says_so_and_goes_on(compiler, wipe, tmp_path):
    subject = emitted(ring("x^4+1", 97), targets=[SCALAR], conventions=Conventions(wipe=wipe))
    done = compiled([*compiler, "-O0", *WARNINGS], subject, tmp_path)
    assert (done.returncode, "without optimisation" in done.stderr) == (0, True)
    assert ("does NOT wipe" in done.stderr) == wipe
    for advice in re.findall(r"-O2|-DPOLYCOST_\w+", done.stderr.partition("so it")[2])[:2]:
        assert compiled([*compiler, "-O0", advice, *WARNINGS], subject, tmp_path).stderr == ""


@needs_processor(AVX2)
@pytest.mark.parametrize("targets", ["avx2", "avx512", "avx512,avx2", "avx2,neon"])
@pytest.mark.thorough
def test_a_file_without_scalar_names_flags_that_work(cli, targets, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "none")
    line = f"emit --n 512 --q 8380417 --target {targets} --time-limit 0 --out {tmp_path}"
    out = " ".join(cli(line).out.split())
    command = [*COMPILERS[0], "-O2", "-fsyntax-only", "polymul.c"]
    error = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
    flags = re.search(r"with ((?: ?-m\w+)+)", error)[1]
    subprocess.run([*command, *flags.split()], cwd=tmp_path, check=True)
    head = " ".join((tmp_path / "polymul.h").read_text().replace(" * ", " ").split())
    assert all(flags in text and "no scalar fallback" in text for text in (out, head))
    assert "takes scalar" not in head


@needs("clang")
@pytest.mark.thorough
@pytest.mark.parametrize("compiler", ["clang", pytest.param("clang-19", marks=needs("clang-19"))])
def test_clang_as_msvc_dispatches(compiler, tmp_path):
    (tmp_path / "string.h").write_text(STRING_H)
    command = [compiler, "--target=x86_64-pc-windows-msvc", "-ffreestanding", "-I.", "-O2"]
    names = ("16-bit NTT", "32-bit NTT", "50 bits", "Goldilocks", "2^64")
    for case in (*map(SAMPLES.get, names), PACKED_SAMPLES[0][:2]):
        for turn in range(2):
            done = compiled([*command, *WARNINGS], emitted(*case, turn=turn), tmp_path)
            assert (done.returncode, done.stderr) == (0, "")
            assert b"\x0f\xa2" in (tmp_path / "p.o").read_bytes()  # CPUID


@pytest.mark.thorough
@pytest.mark.parametrize(
    "command",
    [
        pytest.param(line.split(), id=line, marks=needs(line.split()[0]))
        for line in (
            "clang-19 --target=avr -mmcu=atmega2560 -ffreestanding -I. -Os",
            "clang-19 --target=msp430 -ffreestanding -I. -Os",
            "clang -O2 -Wconversion -Wsign-conversion -Wshadow -Wcast-qual -Wcast-align -Wundef",
            "clang -O2 -Wconversion -Wsign-conversion -DPOLYCOST_SHORT_PRODUCTS",
            "clang --target=aarch64-linux-gnu -march=armv8-a+crypto -O2 -Wconversion "
            "-Wsign-conversion -Wshadow",
            "gcc -O2 -Wconversion -Wsign-conversion -Wshadow -Wcast-qual -Wundef",
            "g++ -O2 -xc++",
        )
    ],
)
def test_clean_builds(command, tmp_path):
    if "-I." in command:
        (tmp_path / "string.h").write_text(STRING_H)
    codes = [emitted(*case, name=f"p{i}") for i, case in enumerate(SAMPLES.values())]
    codes += [emitted(*x, name=f"b{i}", turn=turn) for i, (*x, turn) in enumerate(PACKED_SAMPLES)]
    every = Conventions(signed=True, scratch=True, wipe=True)
    codes.append(emitted(PRESETS["ml-dsa"].workload, name="dsa", conventions=every))
    (tmp_path / "all.c").write_text("".join(f'#include "{write(x, tmp_path)}"\n' for x in codes))
    quiet = ["-Wno-avr-rtlib-linking-quirks"] if "--target=avr" in command else []
    done = subprocess.run(
        [*command, *quiet, *WARNINGS, "-c", "all.c"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr[:2000]) == (0, "")


@pytest.mark.parametrize(
    ("work", "values"),
    [
        (ring("x^4+1", 97, Shape(2, 3)), "N 4, Q 97, F_LENGTH 24, G_LENGTH 12, H_LENGTH 8"),
        (ring("x^2+1", 2**64 - 59), f"N 2, Q {2**64 - 59}u, F_LENGTH 2, G_LENGTH 2, H_LENGTH 2"),
        (ring("x^2+1", 2**64), "N 2, F_LENGTH 2, G_LENGTH 2, H_LENGTH 2"),
    ],
)
def test_the_header_has_the_sizes_as_macros(work, values):
    header = emitted(work, "ring-schoolbook", [SCALAR], name="p").files["p.h"].decode()
    assert ", ".join(re.findall(r"^#define p_(.*)$", header, re.M)) == values
