"""Long tables of twiddle factors: stored in one word, or computed from two short tables."""

import pytest

from analyzer.emit import tunables
from analyzer.emit.targets.avx2 import AVX2
from analyzer.emit.targets.avx512 import AVX512
from analyzer.emit.targets.scalar import SCALAR
from analyzer.plans.conventions import Conventions, deepest_transform
from analyzer.plans.text import parse_plan
from emitting import check, ring
from interpreter import first_wrong_pass
from proving import claim
from samples import spread
from toolchain import RUNNABLE, strictest

PLAN = "ntt(10) ring-schoolbook"
# Between them they take each way to scale. The second turn has IFMA's lanes in place of doubles.
CASES = [(998244353, 0), (8380417, 0), (18433, 0), (1125899903827969, 0), (1125899903827969, 1)]


@pytest.fixture(autouse=True)
def _every_table_is_long(monkeypatch):
    monkeypatch.setattr(tunables, "FACTORED_TABLE", 1)
    monkeypatch.setattr(tunables, "LONG_TABLE", 1)


# Plantard's constants are never computed.
@spread("case", CASES, quick=0, targets=4, among=[x for x in RUNNABLE if x.id != "armdsp"])
def test_computed_twiddle_factors_are_proven_and_right(case, target):
    q, turn = case[0], case[1] * (target is AVX512)
    work = ring("x^4096+1", q)
    root = deepest_transform(work).root if target is AVX2 else None
    made = claim(work, PLAN, target, turn, Conventions(wipe=True, ntt_root=root))
    assert "k_high" in made.text
    assert made.proof().proven, made.proof().failure
    check(made.subject, *strictest(target))


@pytest.mark.thorough
@pytest.mark.parametrize(("q", "turn"), CASES)
def test_those_of_avx512_are_proven_on_any_processor(q, turn):
    made = claim(ring("x^8192+1", q), PLAN, AVX512, turn)
    assert "k_high" in made.text and made.proof().proven


def test_each_pass_keeps_the_product():
    work, plan = ring("x^256+1", 12289), "ntt(5) ring-schoolbook"
    assert "k_high" in claim(work, plan, SCALAR).text
    assert first_wrong_pass(parse_plan(plan), work, SCALAR, [4]) is None


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (r"ring & 3\]", "ring & 2]", "is not the product's"),
        (r"ring >> 2\]", "ring >> 1]", "reads outside"),
        (r"ring >> 2\]", "ring >> 40]", "index is not understood"),
        (r"(?m)^    lane k\[(\d+)\]", r"    lane k[1\1]", "do not fill an array of their own"),
        (r"(load\(k_low\), load\(k_low) \+ 8\)", r"\1)", "of constants is not understood"),
        (r"store\(k \+ 8, v\d+\)", "store(k + 8, v0)", "two constants do not match"),
    ],
)
def test_the_prover_refuses(old, new, reason):
    made = claim(ring("x^1024+1", 998244353), "ntt(7) ring-schoolbook", AVX2)
    assert reason in made.substituted(old, new).proof().failure.reason
