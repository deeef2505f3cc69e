"""What `emit` writes is proven, on each target. No processor has to run it for that."""

from dataclasses import replace
from functools import partial
from random import Random

import numpy as np
import pytest

from analyzer.emit.targets.catalogue import TARGETS
from analyzer.plans.problem import Shape
from analyzer.plans.rings import NEGACYCLIC, Quotient
from analyzer.prove.hints import hints_from
from analyzer.prove.points import Hints, Points
from analyzer.prove.residues import Residues
from emitting import ring
from proving import claim
from random_plans import LONG_MODULI, SMALL_MODULI, flint_product, random_case
from random_workloads import planned_case
from samples import CORNERS, RECORD_CASES, SAMPLES, SWEEP, spread

each_target = pytest.mark.parametrize("target", TARGETS, ids=lambda target: target.name)
in_turn = partial(spread, among=[pytest.param(target, id=target.name) for target in TARGETS])


def assert_proven(work, plan, target, turn=0):
    proof = claim(work, plan, target, turn).proof()
    assert proof.proven, proof.failure
    assert all(own.error_bits >= 64 for own in proof.targets.values())


@in_turn("name", SAMPLES, quick=6, targets=5)
def test_samples(name, target):
    assert_proven(*SAMPLES[name], target)


@in_turn("seed", range(30), quick=1)
def test_random_rings_and_plans(seed, target):
    assert_proven(*random_case(seed, largest=80, moduli=SMALL_MODULI), target)


@in_turn("seed", range(26), quick=1)
def test_random_rings_and_plans_with_long_moduli(seed, target):
    assert_proven(*random_case(seed, largest=48, moduli=LONG_MODULI), target, turn=seed)


@in_turn("seed", dict.fromkeys([*range(SWEEP or 40), 86]), quick=1)
@pytest.mark.thorough
def test_the_planners_own_plans(seed, target):
    assert_proven(*planned_case(seed), target)


@in_turn("case", RECORD_CASES, quick=0)
def test_overlapped_uneven_and_truncated_steps(case, target):
    assert_proven(*case, target)


@in_turn("corner", CORNERS, quick=0)
def test_corners(corner, target):
    _, text, q, plan, more = corner
    assert_proven(ring(text, q, *more), plan, target)


@each_target
def test_a_bound_that_the_code_relies_on_cannot_be_dropped(target):
    original = claim(*SAMPLES["two primes"], target)
    failure = replace(original, work=replace(original.work, small=None)).proof().failure
    assert "the primes cannot hold" in failure.reason
    assert failure.f


@each_target
@pytest.mark.parametrize(("text", "q"), [("x^32-1", 12289), ("x^32+1", 7681), ("x^31+1", 12289)])
def test_code_is_not_proven_for_another_ring(text, q, target):
    assert not replace(claim(*SAMPLES["16 tight bits"], target), work=ring(text, q)).proof().proven


@pytest.mark.parametrize("q", [2, 3329, 8192, 2**31 - 1, 2**61 - 1, 2**64 - 59, 2**64])
def test_the_product_at_the_points_is_flints(q):
    work = ring("x^37-3x^20+5", q, Shape(2, 3))
    points = Points(work, Hints(), seed=1)
    f, g = (points.centred[name][0][:, -1] for name in "fg")
    expected = flint_product(f.reshape(2, 3, -1).tolist(), g.reshape(3, -1).tolist(), work)
    assert (
        points.product(0, work.ring)[:, -1].tolist() == np.array(expected, object).ravel().tolist()
    )


@pytest.mark.parametrize(
    "m",
    [3, 2**16, 2**32 - 5, 2**32 + 15, 2**50 - 27, 2**63 + 29, 2**64 - 2**32 + 1, 2**64 - 1, 2**64],
)
def test_residues_in_words_are_those_of_the_integers(m):
    block, random = Residues(m, 1), Random(m)
    ends = [x % m for near in (0, m // 2, m // 4, 2**32, 2**63) for x in range(near - 3, near + 4)]
    values = np.array([*ends, *(random.randrange(m) for _ in range(300))], object)
    a, b = np.meshgrid(values, values)
    for own, exact in [(block.add, a + b), (block.sub, a - b), (block.mul, a * b)]:
        assert own(block.of(a), block.of(b)).tolist() == (exact % m).tolist()


@pytest.mark.parametrize(
    ("plan", "hints"),
    [
        ("widen(65536) fold karatsuba", Hints(widened=65536)),
        ("lift(7681,10753) ntt(4)", Hints(None, (7681, 10753), Quotient(16, NEGACYCLIC))),
        ("{x^16+1: fold lift(7681,10753) karatsuba}", Hints(None, (7681, 10753), Quotient(16))),
        ("widen(12345) fold karatsuba", Hints()),
        ("widen(2^70) fold karatsuba", Hints()),
        ("fold karatsuba", Hints()),
        ("no such plan", Hints()),
    ],
)
def test_hints_come_from_the_first_change_of_modulus(plan, hints):
    assert hints_from(plan, ring("x^16+1", 8192)) == hints
