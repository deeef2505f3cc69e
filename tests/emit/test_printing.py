"""The text of the two files builds anywhere, and takes no more room than it says."""

import re
import subprocess
from functools import cache

import pytest

from analyzer.emit.c.files import files
from analyzer.emit.check.compiler import compile_with
from analyzer.emit.check.driver import built
from analyzer.emit.choice.tune import fastest, subject
from analyzer.emit.interface import Interface
from analyzer.emit.pipeline import compiled
from analyzer.emit.targets.catalogue import TARGETS
from analyzer.emit.targets.primitives import SIGNATURES
from analyzer.emit.targets.scalar import SCALAR
from analyzer.model.presets import PRESETS
from analyzer.plans.conventions import Conventions
from analyzer.plans.text import parse_plan
from emitting import emitted, own_lanes, ring, source, write
from samples import DSP_SAMPLES, SAMPLES, WITH_TURNS, first
from toolchain import COMPILERS, NATIVE, RUNNABLE, WARNINGS, compilers_for, flags_for, needs

EVERY_CONVENTION = Conventions(signed=True, scratch=True, wipe=True, ntt_root=17)


@cache
def samples():
    cases = enumerate([*WITH_TURNS, *((case, 0) for case in DSP_SAMPLES)])
    usual = [emitted(*case, TARGETS, name=f"p{i}", turn=turn) for i, (case, turn) in cases]
    ml_kem = ring("x^256+1", 3329), "ntt(7) ring-schoolbook"
    return [*usual, emitted(*ml_kem, TARGETS, name="p99", conventions=EVERY_CONVENTION)]


@pytest.mark.parametrize("target", [None, *(x for x in RUNNABLE if not x.values[0].features)])
@pytest.mark.parametrize("language", ["c99", "c++11"])
@pytest.mark.parametrize("turn", range(len(COMPILERS)))
@pytest.mark.thorough
def test_several_files_build_as_one_without_a_warning(turn, language, target, tmp_path):
    """Without a target, it holds all that the processor might take."""
    compiler = compilers_for(target)[turn]
    (tmp_path / "all.c").write_text(
        "".join(f'#include "{write(s, tmp_path)}"\n' for s in samples())
    )
    flags = [
        "-x",
        language[:-2],
        f"-std={language}",
        "-pedantic-errors",
        *WARNINGS,
        *(flags_for(target) if target else ()),
    ]
    compile_with(compiler, flags, ["-c", str(tmp_path / "all.c"), "-o", str(tmp_path / "all.o")])
    assert b"p0_prepared" in (tmp_path / "all.o").read_bytes()


@needs("tcc")
@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.thorough
def test_tcc(name):
    with built(emitted(*SAMPLES[name]), ["tcc"], ["-Wall", "-Werror"]) as driver:
        assert driver.fault() is None


@pytest.mark.thorough
def test_the_samples_use_every_primitive():
    text = "".join(map(source, samples()))
    for target in TARGETS:
        own = {name for lanes in own_lanes(target) for name in lanes.primitives} & {*SIGNATURES}
        assert own - {*re.findall(rf"#define (\w+) p\d+_{target.name}_", text)} == set()


def test_scalar_is_plain_c():
    text = "".join(source(emitted(*case, [SCALAR])) for case in SAMPLES.values())
    unguarded = re.sub(r"#if \(?defined\(__(SIZEOF_INT128|GNUC)__\).*?#else", "", text, flags=re.S)
    sections = re.findall(r"(?s)/\* Target scalar.*?#undef POLYCOST_CHOSEN", unguarded)
    assert (len(sections), re.findall(r"\b_\w+", "".join(sections))) == (len(SAMPLES), [])


def test_a_file_without_scalar_says_why_it_does_not_build(tmp_path):
    path = write(emitted(ring("x^4+1", 97), targets=TARGETS[:1]), tmp_path)
    with pytest.raises(ValueError, match="without --target"):
        compile_with(COMPILERS[0], ["-DPOLYCOST_PORTABLE"], ["-c", path, "-o", f"{path}.o"])


def test_no_text_can_end_the_comment():
    interface = Interface(ring("x+1", 97))
    section = compiled(parse_plan("ring-schoolbook"), interface, SCALAR).section
    text = files("p", interface, [section], ["a */ b /* c **/ ??/"])["p.h"].decode()
    head = text.partition("#ifndef")[0].removeprefix("/* clang-format off */")
    assert (head.count("*/"), head.count("/*"), head.count("??")) == (1, 1, 0)


@needs("gcc", "nm")
@pytest.mark.parametrize("target", NATIVE)
@pytest.mark.thorough
def test_the_stated_stack_is_nearly_all_and_nothing_else_is_writable(target, tmp_path):
    code = emitted(PRESETS["ml-dsa-44"].workload, targets=[target], name="p")
    flags = ["-O2", *flags_for(target), "-fstack-usage", "-fno-stack-protector"]
    subprocess.run(["gcc", *flags, "-c", write(code, tmp_path)], cwd=tmp_path, check=True)
    largest = max(int(line.split("\t")[1]) for line in (tmp_path / "p.su").read_text().splitlines())
    assert code.stack_bytes - 128 <= largest <= code.stack_bytes + 4096  # less the red zone
    symbols = subprocess.run(["nm", "p.o"], cwd=tmp_path, capture_output=True, text=True).stdout
    kinds = {(kind, name) for *_, kind, name in map(str.split, symbols.splitlines())}
    outside = {name for kind, name in kinds if kind not in "tr"} - {"memcpy"}
    assert outside == {"p", "p_prepare_first", "p_prepared"}


@pytest.mark.parametrize(
    "work", first(1, [PRESETS["ml-dsa-87"].workload, ring("x^4096+1", 1073479681)])
)
@pytest.mark.thorough
def test_buffers_fit_the_stack_of_a_thread_under_musl(work):
    """It has 128 kB, of which the caller keeps 56."""
    assert max(fastest(Interface(work), x).section.stack_bytes for x in TARGETS) < 72 << 10


@needs("arm-linux-gnueabihf-gcc")
@pytest.mark.parametrize(
    "q",
    [
        3329,
        *(
            pytest.param(q, marks=pytest.mark.thorough)
            for q in (2, 251, 257, 1000, 4591, 7681, 8192, 65521, 65536)
        ),
    ],
)
def test_scalar_fits_a_microcontroller(q, tmp_path):
    interface = Interface(ring("x^256+1", q))
    path = write(subject(interface, fastest(interface, SCALAR)), tmp_path)
    compile_with(["arm-linux-gnueabihf-gcc"], ["-Os", "-mthumb"], ["-c", path, "-o", f"{path}.o"])
    sizes = subprocess.check_output(["arm-linux-gnueabihf-size", f"{path}.o"], text=True)
    assert 0 < int(sizes.splitlines()[1].split()[3]) <= 16_000
