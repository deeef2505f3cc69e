"""Generated code gives python-flint's products, on both paths."""

import os
import re
import subprocess
from dataclasses import replace

import pytest

from analyzer.emit.check.compiler import FLAGS, compile_with
from analyzer.emit.check.driver import built
from analyzer.emit.tune import leading
from analyzer.emit.unit import generate
from analyzer.field.cost import PAPER_W
from analyzer.model.planner import cheapest
from analyzer.model.presets import PRESETS
from analyzer.plans.problem import Prepared, Shape, Workload
from analyzer.plans.ring_text import parse_ring
from analyzer.plans.rings import Quotient
from analyzer.plans.text import parse_plan
from random_plans import SMALL_MODULI, flint_product, operands, random_case
from random_workloads import planned_case
from toolchain import COMPILERS, PATHS, SANITIZERS, STRICT, ZIG, needs

SWEEP = int(os.environ.get("POLYCOST_SWEEP", 40))  # so many random workloads
QUICK = ["ml-kem", "ml-dsa-44", "saber", "ntru+768"]
WITHIN_LIMIT = [name for name, preset in PRESETS.items() if preset.q < 2**31]


def check(unit, compiler, flags):
    """Into an array of its own and over each operand, on extreme and on random operands."""
    cases = [operands(unit.work, seed) for seed in range(6)]
    with built(unit, compiler, [*flags, *STRICT]) as program:
        expected = [[flint_product(*case, unit.work)] * 3 for case in cases]
        assert program.products(cases) == expected, (unit.work, str(unit.plan), compiler, flags)


def check_in_turn(unit, turn):
    """Successive turns go through the compilers, the paths and the sanitizers."""
    path = PATHS[turn % len(PATHS)]
    if turn % 3 == 0 and SANITIZERS:
        check(unit, ["gcc"], ["-O0", *path, *SANITIZERS])
    else:
        check(unit, COMPILERS[turn // 2 % len(COMPILERS)], ["-O2", *path])


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=() if name in QUICK else pytest.mark.thorough)
        for name in WITHIN_LIMIT
    ],
)
def test_presets(name):
    work = PRESETS[name].workload
    unit = generate(leading(work, 1, 1)[0], work)
    check(unit, COMPILERS[0], FLAGS)
    check(unit, COMPILERS[0], ["-O0", *PATHS[0], *SANITIZERS])


@pytest.mark.parametrize(
    "seed", [pytest.param(s, marks=() if s < 18 else pytest.mark.thorough) for s in range(30)]
)
def test_random_rings_and_plans(seed):
    work, plan = random_case(seed, largest=80, moduli=SMALL_MODULI)
    check_in_turn(generate(plan, work), seed)


@pytest.mark.parametrize(
    "seed", [pytest.param(s, marks=() if s < 12 else pytest.mark.thorough) for s in range(SWEEP)]
)
def test_the_planners_own_plans(seed):
    work, plan = planned_case(seed)
    check_in_turn(generate(plan, work), seed)


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["ntru-hps-509", "ntru-hrss-701", "sntrup653", "ntru+864"])
def test_the_planners_plans_for_presets(name):
    work = PRESETS[name].workload
    check(generate(cheapest(work, PAPER_W).plans(1)[0], work), COMPILERS[0], ["-O1", *PATHS[-1]])


@pytest.mark.parametrize(
    ("turn", "ring", "q", "plan", "more"),
    [
        (3, "x^256+1", 8380403, "nussbaumer(16) ring-karatsuba ring-schoolbook", ()),
        (
            1,
            "x^256+1",
            8380403,
            "truncated-nussbaumer(16) truncated-nussbaumer(4) ring-karatsuba",
            (),
        ),
        (5, "x^64+1", 2013265921, "ntt(4) ring-schoolbook", (Shape(2, 5),)),
        (2, "x^64+1", 32749, "ring-toom4a ring-karatsuba ring-schoolbook", ()),
        (1, "x^64+1", 2**31 - 2, "ring-karatsuba", ()),
        (1, "x^64+1", 8192, "lift(18446744069414584321) ntt(6)", ()),
        (1, "x^48-1", 1000, "small(3) lift(7681,12289) radix3-ntt ntt(4)", (Shape(), 3)),
        (3, "x^50-3", 3329, "ring-schoolbook", (Shape(2, 2), None, Prepared.FIRST)),
        (1, "x^35+1", 8380417, "tight: fold uneven-karatsuba", ()),
        (1, "x^4+1", 6, "lift(97,3) ring-schoolbook", ()),
        (1, "x^4+1", 3, "lift(27) ring-schoolbook", ()),
        (
            1,
            "x^16+1",
            131074,
            "small(116) lift(65537,12289) ntt(2) ring-schoolbook",
            (Shape(), 116),
        ),
        (1, "x^67-x^66+5x^3-1", 97, "fold schoolbook", ()),
    ],
)
def test_corners(turn, ring, q, plan, more):
    check_in_turn(generate(parse_plan(plan), Workload(parse_ring(ring, q), q, *more)), turn)


@needs("gcc")
def test_stores_that_overlap_from_turn_to_turn():
    """GCC 12 at -O2 moves such stores wrongly, if it can see their step."""
    work = Workload(parse_ring("x^256+1", None), 8380403)
    unit = generate(parse_plan("nussbaumer(16) ring-karatsuba ring-schoolbook"), work)
    assert not re.search(r"store\w*\([^,]* i( \* [2-7])?,", unit.code)
    check(unit, ["gcc"], FLAGS)


def test_the_check_catches_a_wrong_product():
    unit = generate(parse_plan("karatsuba"), Workload(Quotient(4), 97))
    for code, right in ((unit.code, True), (unit.code.replace("= sub(", "= add(", 1), False)):
        with built(replace(unit, code=code), COMPILERS[0]) as program:
            assert (program.fault() is None) == right


def test_it_compiles_for_aarch64_without_warnings(tmp_path):
    for name in ("ml-kem", "ml-dsa-44", "saber"):
        work = PRESETS[name].workload
        for file, data in generate(leading(work, 1, 1)[0], work).files("p", []).items():
            (tmp_path / file).write_bytes(data)
        source = ["-c", str(tmp_path / "p.c"), "-o", str(tmp_path / "p.o")]
        compile_with(ZIG, ["-target", "aarch64-linux-musl", "-O2", *STRICT], source)
        assert (tmp_path / "p.o").read_bytes()[18] == 183  # ELF's number for AArch64


@needs("gcc")
def test_the_stated_stack_is_nearly_all_and_nothing_else_is_writable(tmp_path):
    work = PRESETS["ml-dsa-44"].workload
    unit = generate(leading(work, 1, 1)[0], work)
    for file, data in unit.files("p", []).items():
        (tmp_path / file).write_bytes(data)
    subprocess.run(
        ["gcc", *FLAGS, "-fstack-usage", "-fno-stack-protector", "-c", "p.c"],
        cwd=tmp_path,
        check=True,
    )
    largest = max(int(line.split("\t")[1]) for line in (tmp_path / "p.su").read_text().splitlines())
    assert unit.stack_bytes <= largest <= unit.stack_bytes + 4096
    symbols = subprocess.run(["nm", "p.o"], cwd=tmp_path, capture_output=True, text=True).stdout
    kinds = {(kind, name) for *_, kind, name in map(str.split, symbols.splitlines())}
    assert {name for kind, name in kinds if kind not in "tr"} - {"memcpy"} == {
        "p",
        "p_prepare_first",
        "p_prepared",
    }
