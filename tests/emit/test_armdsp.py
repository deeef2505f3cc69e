"""The target for the Cortex-M4: its passes, its builds on bare metal, and its budgets."""

import subprocess
from functools import cache
from inspect import cleandoc as text

import pytest

from analyzer.emit.choice.tune import fastest, subject
from analyzer.emit.forms.program import Copy, Transposition, walk
from analyzer.emit.forms.text import body_text
from analyzer.emit.interface import Interface
from analyzer.emit.pipeline import Source, compiled_in
from analyzer.emit.targets.armdsp import ARMDSP
from analyzer.emit.targets.scalar import SCALAR
from analyzer.model.presets import PRESETS
from analyzer.plans.conventions import Conventions
from analyzer.plans.text import parse_plan
from emitting import check, edited, emitted, ring, source, write
from interpreter import first_wrong_pass
from microcontroller import PQM4, bare_compiler, build, needs_bare_tools, run
from proving import claim
from samples import DSP_SAMPLES, SAMPLES
from toolchain import FOR_ARM, needs

PAIRS, WORDS, *_ = ARMDSP.lanes
MOST_INSTRUCTIONS = {"ML-KEM": 1.25, "ML-DSA": 1.2, "Saber": 1.5, "NTRU-HPS 677": 1.5}  # of pqm4's
AT_256 = [work for work, _ in PQM4.values() if work.ring.size == 256] + [PRESETS["saber"].workload]
each_compiler = pytest.mark.parametrize("compiler", ["gcc", "clang"])


def statements(work, plan, lanes):
    code = compiled_in(Source(parse_plan(plan), Interface(work)), ARMDSP, lanes)
    return [x for f in code.section.placed.program.functions.values() for x in walk(f.body)]


@cache
def chosen(work):
    return subject(interface := Interface(work), fastest(interface, ARMDSP))


@cache
def samples():
    cases = enumerate([*SAMPLES.values(), *DSP_SAMPLES])
    return [emitted(*case, [ARMDSP], name=f"p{i}") for i, case in cases]


@pytest.mark.parametrize(("work", "plan"), DSP_SAMPLES)
def test_each_pass_keeps_the_product_and_the_file_is_proven(work, plan):
    assert first_wrong_pass(parse_plan(plan), work, ARMDSP) is None
    assert claim(work, plan, ARMDSP).proof().proven


@pytest.mark.parametrize(
    ("ring_text", "plan", "slides"),
    [
        ("x^32+1", "ntt(3) ring-schoolbook", True),
        ("x^32+1", "prescale(first) ntt(3) ring-schoolbook", True),
        ("x^32+1", "fold karatsuba^2 schoolbook", True),
        ("x^24-1", "ntt(3) ring-schoolbook", False),  # a product of size 3 fills no whole vectors
    ],
)
def test_a_schoolbook_product_of_even_size_needs_no_transposition(ring_text, plan, slides):
    found = statements(ring(ring_text, 3329), plan, PAIRS)
    assert any(isinstance(x, Transposition) for x in found) != slides


@pytest.mark.parametrize(("q", "copies"), [(8192, 0), (32768, 0), (40000, 3)])
def test_words_take_a_callers_short_coefficients_if_those_read_the_same_with_a_sign(q, copies):
    work, plan = ring("x^16+1", q), "lift(2013265921,2130706433) ntt(2) ring-schoolbook"
    assert sum(isinstance(x, Copy) for x in statements(work, plan, WORDS)) == copies
    assert claim(work, plan, ARMDSP).proof().proven


def test_a_butterfly_on_words_takes_four_instructions_between_its_loads_and_stores():
    loop, *_ = statements(ring("x^32+1", 8380417), "ntt(1) ring-schoolbook", WORDS)
    block = body_text(loop.body)
    assert [line.partition("  in")[0] for line in block.splitlines()] == text("""
        v0 = load whole[i + 16]
        v1 = load k[0]
        v2 = load k[1]
        v3 = fraction v0, v1, v2
        v4 = load whole[i]
        v5 = add_times_q v4, v3, 8380417
        store part0[i], v5
        v7 = sub_times_q v4, v3, 8380417
        store part0[i + 16], v7
    """).splitlines()


@pytest.mark.parametrize(
    ("case", "old", "new", "reason"),
    [
        (0, r"= times_q\((v\d+), splat\(8392193\)", r"= add(\1, splat(0)", "each fraction must"),
        (0, r"= fraction\((v\d+), v\d+, v\d+\)", r"= add(\1, \1)", "each fraction must"),
        (
            0,
            r"(?s)(void level1_back.*?fraction\(v\d+), v\d+,",
            r"\1, splat(0),",
            "not precise enough",
        ),
        (0, r"\(const int16_t \*\)whole", "(const int16_t *)whole + 1", "reaches outside"),
        (0, r"POLYCOST_PRAGMA\(unroll copies\)", "if (0)", "belongs to no target"),
        (
            2,
            r"= convolved\((v\d+), (v\d+), (v\d+)\)",
            r"= convolved(\1, \3, \2)",
            "not the product's",
        ),
        (3, r"(plantard_narrowed\(v\d+), splat\(\d+", r"\1, splat(5", "not precise enough"),
    ],
)
def test_the_prover_refuses(case, old, new, reason):
    made = claim(*DSP_SAMPLES[case], ARMDSP)
    assert reason in made.substituted(old, new).proof().failure.reason


@needs_bare_tools
@pytest.mark.thorough
@each_compiler
@pytest.mark.parametrize("name", PQM4)
def test_it_executes_about_the_instructions_of_hand_written_code(name, compiler, tmp_path):
    work, theirs = PQM4[name]
    build([chosen(work)], compiler, "-O2", tmp_path)
    assert theirs / 2 < len(run([chosen(work)], tmp_path).trace) <= MOST_INSTRUCTIONS[name] * theirs


@needs_bare_tools
@pytest.mark.thorough
@each_compiler
@pytest.mark.parametrize("work", AT_256)
def test_a_product_of_size_256_fits_a_small_chip(work, compiler, tmp_path):
    code = chosen(work)
    assert build([code], compiler, "-Os", tmp_path) <= 12_000
    assert code.stack_bytes <= run([code], tmp_path).stack_bytes <= 4_000
    build([code], compiler, "-O2", tmp_path)
    assert code.stack_bytes <= run([code], tmp_path).stack_bytes <= 4_000


@needs_bare_tools
@pytest.mark.thorough
@each_compiler
@pytest.mark.parametrize("level", ["-O2", "-Os"])
def test_the_trace_is_the_same_for_any_operands(compiler, level, tmp_path):
    """The program links with no library, not even the compiler's own."""
    presets = [emitted(x, None, [ARMDSP], name=f"q{i}") for i, (x, _) in enumerate(PQM4.values())]
    build(subjects := [*samples(), *presets], compiler, level, tmp_path)
    first, second = (run(subjects, tmp_path, seed).trace for seed in (0, 4))
    assert len(first) > 100_000 and hash(tuple(first)) == hash(tuple(second))


@needs_bare_tools
@pytest.mark.thorough
def test_a_planted_branch_shows_in_the_trace(tmp_path):
    call = "POLYCOST_CHOSEN(call(h, f, g));"
    branch = "for (volatile int i = f[0] & 255; i; i--) {}"
    subjects = [edited(emitted(*DSP_SAMPLES[0], [ARMDSP]), call, branch + call)]
    build(subjects, "gcc", "-O2", tmp_path)
    assert run(subjects, tmp_path, 0).trace != run(subjects, tmp_path, 4).trace


@needs_bare_tools
@pytest.mark.thorough
@pytest.mark.parametrize(
    "compiler", ["gcc", "clang", pytest.param("clang-19", marks=needs("clang-19"))]
)
@pytest.mark.parametrize(
    ("core", "level"), [("cortex-m7", "-O3"), ("cortex-m33", "-O1"), ("cortex-m4", "-Og")]
)
def test_other_cores_and_levels(compiler, core, level, tmp_path):
    subjects = samples()[-len(DSP_SAMPLES) :]
    build(subjects, compiler, level, tmp_path, core)
    assert run(subjects, tmp_path).trace


@needs_bare_tools
@pytest.mark.thorough
@each_compiler
@pytest.mark.parametrize(
    ("flags", "taken"),
    [
        ("cortex-m4", "armdsp"),
        ("cortex-m4 -DPOLYCOST_SHORT_PRODUCTS", "scalar"),
        ("cortex-m4 -mbig-endian", "scalar"),
        ("cortex-m33", "armdsp"),
        ("cortex-m33+nodsp", "scalar"),
        ("cortex-m3", "scalar"),
        ("cortex-m0", "scalar"),
    ],
)
def test_the_flags_choose_the_target(compiler, flags, taken, tmp_path):
    core, *others = flags.split()
    path = write(emitted(*DSP_SAMPLES[0], [ARMDSP, SCALAR]), tmp_path)
    command = [*bare_compiler(compiler, core, tmp_path), *others, "-E", "-P", path]
    preprocessed = subprocess.check_output(command, text=True)
    assert {x for x in ("armdsp", "scalar") if f"product_{x}_call" in preprocessed} == {taken}


@needs_bare_tools
def test_a_build_for_another_core_is_not_told_to_drop_the_target(tmp_path):
    path = write(emitted(*DSP_SAMPLES[0], [ARMDSP]), tmp_path)
    command = [*bare_compiler("gcc", "cortex-m3", tmp_path), "-E", path]
    said = subprocess.run(command, capture_output=True, text=True).stderr
    assert "no scalar target" in said and "-mcpu=cortex-m4), or add that target to --target" in said


@needs_bare_tools
@pytest.mark.thorough
@each_compiler
@pytest.mark.parametrize(
    ("work", "plan"),
    [
        (PRESETS["ml-dsa-87"].workload, None),
        (
            PRESETS["sntrup761"].workload,
            "fold truncated-rader(17,96) radix3-ntt ntt(1) ring-schoolbook",
        ),
    ],
)
def test_the_wiping_covers_all_frames_together(work, plan, compiler, tmp_path):
    """These two have the largest frames that we know of."""
    code = emitted(work, plan, [ARMDSP], conventions=Conventions(wipe=True, scratch=True))
    for level in ("-O2", "-Os"):
        command = [*bare_compiler(compiler, "cortex-m4", tmp_path), level, "-fstack-usage", "-c"]
        subprocess.run([*command, write(code, tmp_path), "-o", "p.o"], cwd=tmp_path, check=True)
        rows = (line.split("\t") for line in (tmp_path / "p.su").read_text().splitlines())
        frames = {name.rpartition("armdsp_")[2]: int(size) for name, size, _ in rows}
        assert 0 <= frames.pop("wipe_frames") - PAIRS.frame_bytes < 64
        assert 0 < sum(frames.values()) < PAIRS.frame_bytes - 512


@needs("arm-linux-gnueabihf-gcc", "clang", "qemu-arm")
@pytest.mark.thorough
@pytest.mark.parametrize("compiler", FOR_ARM, ids=lambda command: command[0])
@pytest.mark.parametrize("preset", ["ml-kem", "ml-kem-768", "ml-dsa"])
def test_every_convention_at_once(preset, compiler):
    work = PRESETS[preset].workload
    conventions = Conventions(signed=True, scratch=True, wipe=True, ntt_root=PRESETS[preset].root)
    made = claim(work, fastest(Interface(work), ARMDSP).plan, ARMDSP, conventions=conventions)
    assert made.proof().proven and "Target armdsp" in source(made.subject)
    check(made.subject, compiler, ["-O2"])
