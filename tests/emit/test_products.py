"""Generated code gives python-flint's products, on each target."""

import re
from dataclasses import replace
from itertools import count

import pytest

from analyzer.emit.check.compiler import FLAGS
from analyzer.emit.interface import Interface
from analyzer.emit.pipeline import Source, compiled_in, suited
from analyzer.emit.targets.avx2 import AVX2
from analyzer.field.cost import PAPER_W
from analyzer.field.residues import is_prime
from analyzer.model.planner import cheapest
from analyzer.model.presets import PRESETS
from analyzer.plans.problem import Shape, Workload
from analyzer.plans.rings import Quotient
from analyzer.plans.text import parse_plan
from emitting import check, emitted, own_lanes, ring, source, subject_of
from proving import Claim, claim
from random_plans import LONG_MODULI, SMALL_MODULI, random_case
from random_workloads import planned_case
from samples import CORNERS, RECORD_CASES, SAMPLES, SWEEP, WITHIN_LIMIT, spread
from toolchain import NATIVE, RUNNABLE, WITH_DOUBLES, compilers_for, flags_for, needs, strictest

each_target = pytest.mark.parametrize("target", RUNNABLE)
QUICK = ["ml-kem", "ml-dsa-44", "saber"]


def check_in_turn(work, plan, target, turn):
    """Successive turns go through the lengths of vector, the compilers and the sanitizers."""
    subject, compilers = emitted(work, plan, [target], turn=turn // 2), compilers_for(target)
    if turn % 3 == 0:
        check(subject, *strictest(target))
    else:
        check(subject, compilers[turn % len(compilers)], ["-O2", *flags_for(target)])


def check_preset(name, target):
    """And it is proven."""
    made = claim(PRESETS[name].workload, None, target, turn=len(name))
    check(made.subject, compilers_for(target)[0], ["-O2", *flags_for(target)])
    assert made.proof().proven


@pytest.mark.parametrize("target", NATIVE)
@pytest.mark.parametrize("name", QUICK)
def test_common_presets(name, target):
    check_preset(name, target)


@spread("name", WITHIN_LIMIT.values(), quick=0)
def test_presets(name, target):
    check_preset(name, target)


@spread("seed", range(30), quick=4)
@pytest.mark.thorough
def test_random_rings_and_plans(seed, target):
    check_in_turn(*random_case(seed, largest=80, moduli=SMALL_MODULI), target, seed)


@spread("seed", range(26), quick=2)
@pytest.mark.thorough
def test_random_rings_and_plans_with_long_moduli(seed, target):
    check_in_turn(*random_case(seed, largest=48, moduli=LONG_MODULI), target, seed)


@spread("power", [28, 31, 32, 34, 50, 52, 60, 61, 63, 64], quick=0, targets=5)
def test_moduli_on_both_sides_of_a_change_of_method(power, target):
    """In every kind of lanes that takes them, and proven too."""
    below, above = (
        next(q for q in count((1 << power) + 1 - 32 * (side < 0), 32 * side) if is_prime(q))
        for side in (-1, 1)
    )
    plan = parse_plan("ntt(2) ring-karatsuba ring-schoolbook")
    for work in (ring("x^16+1", q) for q in (below, above) if q < 2**64):
        for lanes in suited(source := Source(plan, Interface(work)), own_lanes(target)):
            subject = subject_of(work, [compiled_in(source, target, lanes)])
            check(subject, compilers_for(target)[0], ["-O1", *flags_for(target)])
            assert Claim(subject, work, {}).proof().proven, (work.q, lanes.method)


@pytest.mark.parametrize("target", WITH_DOUBLES)
@pytest.mark.thorough
def test_doubles_are_exact_under_any_contraction_and_refuse_fast_math(target):
    subject = emitted(*SAMPLES["50 bits"], [target])
    assert "typedef double lane;" in source(subject)
    for compiler in compilers_for(target):
        check(subject, compiler, ["-O2", "-ffp-contract=fast", *flags_for(target)])
    with pytest.raises(ValueError, match="without -ffast-math"):
        check(subject, compiler, ["-ffast-math", *flags_for(target)])


@spread("seed", range(SWEEP or 40), quick=3)
@pytest.mark.thorough
def test_the_planners_own_plans(seed, target):
    check_in_turn(*planned_case(seed), target, seed)


@spread("name", ["ntru-hps-509", "ntru-hrss-701", "sntrup653", "ntru+864"], quick=0)
def test_the_planners_plans_for_presets(name, target):
    work = PRESETS[name].workload
    check_in_turn(work, cheapest(work, PAPER_W).plans(1)[0], target, turn=0)


@spread("case", RECORD_CASES, quick=1)
def test_overlapped_uneven_and_truncated_steps(case, target):
    check_in_turn(*case, target, turn=0)


@spread("corner", CORNERS[::-1], quick=4, targets=3)
@pytest.mark.thorough
def test_corners(corner, target):
    turn, text, q, plan, more = corner
    check_in_turn(ring(text, q, *more), plan, target, turn)


@each_target
@pytest.mark.parametrize("plan", ["schoolbook", "karatsuba"])
def test_rows_of_results_that_are_longer_than_those_of_f(plan, target):
    check_in_turn(Workload(Quotient(17), 97, Shape(3, 1)), plan, target, turn=0)


@needs("gcc")
@pytest.mark.parametrize("target", [x for x in RUNNABLE if AVX2 in x.values])
def test_stores_that_overlap_from_turn_to_turn(target):
    """GCC 12 at -O2 moves such stores wrongly, if it can see their step."""
    subject = emitted(
        ring("x^256+1", 8380403), "nussbaumer(16) ring-karatsuba ring-schoolbook", [target]
    )
    assert not re.search(r"store\w*\([^,]* i( \* [2-7])?\)?,", source(subject))
    check(subject, ["gcc"], FLAGS)


@each_target
@pytest.mark.parametrize(
    ("text", "q", "plan"),
    [
        ("x^256+1", 3329, None),
        ("x^30+1", 8192, "ring-formula5 ring-formula3 ring-schoolbook"),
        ("x^40-5", 97, "ring-schoolbook"),
        ("Phi_43", 8192, None),
        ("Phi_43", 1000, "multiple(43) fold lift(7681,10753) formula6 formula7 schoolbook"),
    ],
)
@pytest.mark.thorough
def test_squares_formulas_and_multiples(text, q, plan, target):
    check_in_turn(replace(ring(text, q), square=True), plan, target, turn=0)
