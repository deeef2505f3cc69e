"""C for packed binary rings: proven, right, and taken by the processors that can run it."""

import platform
import re
import subprocess
from dataclasses import replace
from random import Random

import pytest

from analyzer.emit.check.compiler import compile_with
from analyzer.emit.check.driver import built
from analyzer.emit.choice.tune import fastest, leading
from analyzer.emit.interface import Interface
from analyzer.emit.targets import packed
from analyzer.emit.targets.catalogue import PACKED_TARGETS
from analyzer.emit.targets.primitives import SIGNATURES
from analyzer.emit.targets.wiping import FRAME_BYTES
from analyzer.plans.conventions import Conventions
from analyzer.plans.problem import Prepared, Shape, Workload
from analyzer.plans.rings import Quotient
from analyzer.plans.text import parse_plan
from emitting import check, edited, emitted, largest_frame, packed_ring, source, subject_of, write
from interpreter import first_wrong_pass
from proving import claim
from random_plans import random_packed_case
from samples import PACKED_SAMPLES, spread
from toolchain import COMPILERS, PACKED_HERE, PACKED_RUNNABLE, needs, strictest

on_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="needs x86-64")
AROUND_WORDS = [64 * words + more for words in (17, 1, 2, 9, 40) for more in (1, -1, 0)]


def holds(made, target):
    assert made.proof().proven, made.proof().failure
    check(made.subject, *strictest(target))


@spread("seed", range(30), quick=1, among=PACKED_RUNNABLE)
def test_random_plans(seed, target):
    work, plan = random_packed_case(seed)
    switches = Conventions(scratch=seed % 3 == 0, wipe=seed % 4 == 0)
    holds(claim(work, plan, target, turn=seed // 5, conventions=switches), target)


@spread("n", AROUND_WORDS, quick=0, among=PACKED_RUNNABLE)
def test_its_own_plans_around_multiples_of_64(n, target):
    for work in (packed_ring(f"x^{n}-1"), Workload(Quotient(n), 2, square=n % 3 == 0, packed=True)):
        holds(claim(work, leading(work, target, 1, 1)[0], target), target)


@pytest.mark.parametrize("target", PACKED_TARGETS, ids=lambda target: target.name)
def test_each_pass_keeps_the_product(target):
    """This runs in Python, and so covers the targets that the processor lacks."""
    work, plan, _ = PACKED_SAMPLES[0]
    assert first_wrong_pass(parse_plan(plan), work, target, seeds=(4,)) is None
    assert claim(work, plan, target).proof().proven


def test_the_samples_use_each_primitive():
    text = "".join(source(emitted(*case, turn=turn)) for *case, turn in PACKED_SAMPLES)
    for_any_lanes = r"broadcast|store_first|wipe.*|clear|hidden_table|aligned_space"
    for name in packed.AVX2.lanes[0].primitives.keys() & SIGNATURES.keys():
        assert f"#define {name} " in text or re.fullmatch(for_any_lanes, name), name


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (r"masked\((v\d+), splat\(1u\)\)", r"masked(\1, splat(3u))", "h[19] is not the product's"),
        (r"(shift_left\(v\d+), 63\)", r"\1, 62)", "is not the product's word"),
        (r"(shift_left\(v\d+), 63\)", r"\1, 64)", "not understood on packed words"),
        (r"= high_words", "= low_words", "is not the product's word"),
        (r"(wide v\d+ = )add_bits_wide\((v\d+), v\d+\)", r"\1\2", "is not the product's word"),
        (r"= high_words\((v\d+)\)", r"= low_words(carryless(low_words(\1), v0))", "quadratic"),
        (r"    level1_forward\(g1, .*", "", "not shown to be quadratic"),
        (r"product_F_LENGTH 20", "product_F_LENGTH 1217", "macro for F_LENGTH"),
    ],
)
def test_the_prover_refuses(old, new, reason):
    made = claim(*PACKED_SAMPLES[0][:2], packed.AVX2)
    assert reason in made.substituted(old, new).proof().failure.reason


def test_a_fault_in_one_product_of_two_bits_is_found():
    """Only a quarter of all operands show it."""
    made = claim(packed_ring("x^63-1"), "fold schoolbook", packed.SCALAR)
    extra = "low_words(carryless(masked(v0, splat(1u)), masked(v1, splat(1u))))"
    changed = made.substituted(r"= (low_words\(v\d+\));", rf"= add_bits(\1, {extra});")
    failure = changed.proof().failure
    assert failure.f[0] & failure.g[0] & 1


@pytest.mark.thorough
@pytest.mark.parametrize("target", PACKED_HERE, ids=lambda target: target.name)
def test_a_changed_file_that_is_still_proven_is_right(target):
    made, random = claim(*PACKED_SAMPLES[0][:2], target), Random(0)
    start = made.text.index("static void level")
    numbers = [*re.compile(r"(?<=[+*<,] )\d+|(?<=[( ]v)\d+(?=[,)])").finditer(made.text, start)]
    refused = 0
    for found in random.sample(numbers, 25):
        other = str(int(found[0]) + random.choice([1, 4]))
        changed = made.with_text(made.text[: found.start()] + other + made.text[found.end() :])
        if changed.proof().proven:
            check(changed.subject, *strictest(target))
        else:
            refused += 1
    assert refused >= 20


def test_packed_code_is_not_proven_for_other_rings_nor_the_other_way_round():
    made = claim(packed_ring("x^4-1"), "fold schoolbook", packed.SCALAR)
    assert not replace(made, work=replace(made.work, packed=False)).proof().proven
    assert not replace(made, work=packed_ring("x^4+x+1")).proof().proven


@needs("gcc")
@pytest.mark.thorough
def test_frames_stay_within_what_is_wiped(tmp_path):
    work = packed_ring("x^4001-1", shape=Shape(2, 2), prepared=Prepared.SECOND)
    interface = Interface(work, Conventions(scratch=True))
    code = subject_of(work, [fastest(interface, x) for x in PACKED_TARGETS], interface.conventions)
    for compiler in COMPILERS:
        assert 0 < largest_frame(code, compiler, [], tmp_path) < FRAME_BYTES - 1024


def telling(subject):
    """Each target writes its name to standard error when it is called."""
    subject = edited(subject, "#include <string.h>", "#include <string.h>\n#include <stdio.h>")
    for name in re.findall(r"static void product_(\w+)_call\(", source(subject)):
        call = f"product_{name}_run(h, f, g);"
        subject = edited(subject, call, f'fputs("{name} ", stderr); {call}')
    return subject


@on_x86
@needs("qemu-x86_64")
@pytest.mark.thorough
@pytest.mark.parametrize("compiler", COMPILERS, ids=lambda compiler: compiler[-1])
def test_older_processors_take_what_they_can_run(compiler):
    expected = {"Haswell": "avx2", "Haswell,-fma": "avx2", "Haswell,-pclmulqdq": "scalar"}
    expected |= {"Nehalem": "scalar", "Westmere": "scalar", None: PACKED_HERE[0].name}
    with built(telling(emitted(*PACKED_SAMPLES[0][:2])), compiler, ["-O2"]) as driver:
        for processor, target in expected.items():
            command = (*(["qemu-x86_64", "-cpu", processor] if processor else []), *driver.command)
            assert replace(driver, command=command).fault() is None, processor
            done = subprocess.run([*command, "9999999"], input=bytes(320), capture_output=True)
            assert done.stderr.decode().split()[-1] == target, processor


@on_x86
@pytest.mark.parametrize(
    ("flags", "held"),
    [
        ("-mavx2", "avx512 vpclmul avx2 scalar"),
        ("-mavx2 -mpclmul", "avx512 vpclmul avx2"),
        ("-mavx512f -mpclmul -mvpclmulqdq", "avx512"),
        ("-DPOLYCOST_FORCE_AVX2", "avx2"),
    ],
)
def test_flags_leave_out_what_could_never_run(flags, held, tmp_path):
    path = write(emitted(*PACKED_SAMPLES[0][:2]), tmp_path)
    compile_with(COMPILERS[0], flags.split(), ["-E", path, "-o", f"{tmp_path}/p.i"])
    assert re.findall(r"void product_(\w+)_call\(", (tmp_path / "p.i").read_text()) == held.split()
