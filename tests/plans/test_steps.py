"""The suite that every step must pass."""

from collections import Counter
from random import Random

import flint
import pytest
from dilithium_py.polynomials.polynomials import PolynomialRing as DilithiumRing
from hypothesis import given, settings
from hypothesis import strategies as st
from kyber_py.polynomials.polynomials import PolynomialRing as KyberRing

import analyzer
from analyzer import Cost, CountingField
from analyzer.field.batch import Ring
from analyzer.plans import execute
from analyzer.plans.steps.catalogue import STEPS
from analyzer.plans.steps.step import Kind
from analyzer.plans.text import parse_plan

MODULI = [2, 7, 251, 257, 3329, 8192, 12289, 8380403, 8380417, 2**31 - 1, 2**31, 2013265921]
MODULI += [2**32 - 99, 2**64 - 59, 2**64 - 2**32 + 1, 2**255 - 19]
OPTIONS = [step for kind in STEPS for step in kind.options(256)]
PLAIN_STEPS = [str(step) for step in OPTIONS if Kind.PLAIN in step.kinds]
PLAIN_STEPS += ["toom(0,1,-1,1/2,inf)", "toom(1,-1,2)"]
RING_STEPS = [str(step) for step in OPTIONS if Kind.PLAIN not in step.kinds]


def is_valid(words, size, q):
    """Whether some ending makes a valid plan of these first steps."""
    for ending in ([], ["karatsuba"], ["fold", "karatsuba"]):
        try:
            plan = parse_plan(" ".join(words + ending))
            plan.unroll(size)
            plan.check_modulus(q)
        except ValueError:
            continue
        return ending
    return None


@st.composite
def problems(draw, largest=64):
    """A random valid plan, with a size and a modulus."""
    q, in_ring = draw(st.sampled_from(MODULI)), draw(st.booleans())
    size = largest + 1 - draw(st.integers(1, largest))  # hypothesis favours small numbers
    size = 1 << (size.bit_length() - 1) if in_ring else size
    words = []
    for _ in range(draw(st.integers(1, 6))):
        pool = RING_STEPS + PLAIN_STEPS + ["rescale"]
        pool = pool if words else RING_STEPS if in_ring else PLAIN_STEPS
        if options := [word for word in pool if is_valid([*words, word], size, q) is not None]:
            words.append(draw(st.sampled_from(options)))
    layout = draw(st.sampled_from(["padded", "tight"]))
    return f"{layout}: {' '.join(words + is_valid(words, size, q))}", size, q


def operands(size, q, seed=0):
    random = Random(seed)
    return ([random.randrange(q) for _ in range(size)] for _ in range(2))


def flint_product(f, g, q, in_ring):
    h = flint.fmpz_poly(f) * flint.fmpz_poly(g)
    if in_ring:
        h %= flint.fmpz_poly([1, *[0] * (len(f) - 1), 1])
    return [int(h[i]) % q for i in range(len(f) if in_ring else len(f) + len(g) - 1)]


@settings(max_examples=400)
@given(problems(largest=300), st.integers(0, 99))
def test_random_plans(problem, seed):
    text, size, q = problem
    plan = parse_plan(text)
    assert parse_plan(str(plan)) == plan
    run = analyzer.measure(text, size, q=q)
    assert run.stages == run.predicted_stages
    assert run.correct
    # Seed 0 takes the greatest residues, which overflow first.
    f, g = operands(size, q, seed) if seed else ([q - 1] * size, [q - 1] * size)
    assert analyzer.multiply(f, g, q=q, plan=text) == flint_product(f, g, q, plan.in_ring)


@settings(max_examples=250)
@given(problems())
def test_scalars_count_as_arrays_do(problem):
    text, size, q = problem
    plan, field = parse_plan(text), CountingField(q)
    f, g = operands(size, q)
    ring = Ring(q, field(0))
    ring.stage = field.stage
    with field.counting() as tally:
        h = execute.product(plan, [*map(field, f)], [*map(field, g)], ring)
    run = analyzer.measure(text, size, q=q)
    assert (tally.stages, tally.constant_products) == (run.stages, run.constant_products)
    assert [*map(int, h)] == flint_product(f, g, q, plan.in_ring)


@given(problems())
def test_splitting_the_batch_changes_nothing(problem):
    text, size, q = problem
    whole = analyzer.measure(text, size, q=q)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(execute, "CHUNK", 24)
        assert analyzer.measure(text, size, q=q) == whole


@pytest.mark.parametrize("options", ["--n 64 --q 8380249 --toom-depth 1", "--d 23 --layout tight"])
def test_callers_own_type_counts_as_count_does(cli, options):
    report = cli(f"count {options} --format json").json
    q, counts = report["q"], Counter()

    class Mine:
        def __init__(self, value):
            self.value = value % q

        def __add__(self, other):
            counts["A"] += 1
            return Mine(self.value + other.value)

        def __sub__(self, other):
            counts["A"] += 1
            return Mine(self.value - other.value)

        def __mul__(self, other):
            counts["M"] += 1
            assert type(other) in (Mine, int)
            return Mine(self.value * getattr(other, "value", other))

    f, g = operands(report.get("n") or report["d"], q)
    h = analyzer.multiply(map(Mine, f), map(Mine, g), q=q, plan=report["plan"], zero=Mine(0))
    assert counts == report["measured"]
    assert [x.value for x in h] == flint_product(f, g, q, "n" in report)


@pytest.mark.parametrize(("ring", "depth"), [(KyberRing(), 7), (DilithiumRing(), 8)])
def test_standard_rings(ring, depth):
    f, g = operands(256, ring.q)
    expected = (ring(list(f)).to_ntt() * ring(list(g)).to_ntt()).from_ntt().coeffs
    h = analyzer.multiply(f, g, q=ring.q, plan=f"ntt({depth}) fold karatsuba")
    assert h == [c % ring.q for c in expected]


@pytest.mark.parametrize(
    ("steps", "d", "M", "padded", "tight"),
    [
        ("toom4 karatsuba", 4, 14, 216, 124),
        ("karatsuba", 128, 2187, 16472, 12100),
        ("karatsuba", 256, 6561, 50440, 37320),
        ("toom4 karatsuba", 256, 5614, 51064, 40780),
        ("toom4^2 karatsuba", 1024, 37768, 412744, 340664),
    ],
)
def test_reference_counts(steps, d, M, padded, tight):
    assert analyzer.measure(f"padded: {steps}", d).measured == Cost(padded, M)
    assert analyzer.measure(f"tight: {steps}", d).measured == Cost(tight, M)


@pytest.mark.parametrize("word", PLAIN_STEPS + RING_STEPS)
def test_each_step_alone_and_under_an_ntt(word):
    ran = 0
    for above in ([], ["ntt(1)"], ["ntt(1)", "fold"], ["nussbaumer(2)"]):
        for layout in ("padded", "tight"):
            if (ending := is_valid([*above, word], 256, 12289)) is not None:
                assert analyzer.measure(
                    f"{layout}: {' '.join([*above, word, *ending])}", 256, q=12289
                ).holds
                ran += 1
    assert ran


@pytest.mark.parametrize(
    ("plan", "size", "cost"),
    [
        ("nussbaumer(16) ring-karatsuba", 256, Cost(17296, 2848)),
        ("nussbaumer(16) ring-karatsuba", 512, Cost(47552, 8288)),
        ("nussbaumer(32) ring-karatsuba", 1024, Cost(101280, 16576)),
        ("ring-karatsuba", 2, Cost(5, 3)),
        ("ring-toom4", 4, Cost(127, 7 + 4)),
        ("tight: refined-karatsuba", 4, Cost(3 * 4 + 11, 9)),
    ],
)
def test_reference_counts_beyond_the_paper(plan, size, cost):
    assert analyzer.measure(plan, size).measured == cost


def test_unequal_lengths_and_unreduced_integers():
    f, g = [-1, 10**30, 3], [5, -7, 11, 13, 17]
    for plan in ("schoolbook", "toom4 karatsuba"):
        assert analyzer.multiply(f, g, q=97, plan=plan) == flint_product(f, g, 97, False)


@pytest.mark.parametrize(
    ("f", "g", "q", "plan", "cause"),
    [
        ([], [1], 7, "karatsuba", "empty"),
        ([1.5], [1], 7, "karatsuba", "not an integer"),
        ([1], [1], 1, "karatsuba", "no modulus"),
        ([1], [1], 7.0, "karatsuba", "not an integer"),
        ([1] * 4, [1] * 2, 7, "fold karatsuba", "equal lengths"),
        ([1] * 3, [1] * 3, 7, "fold karatsuba", "power of two"),
        ([1] * 4, [1] * 4, 15, "toom4 karatsuba", "modulo 3"),
        ([1] * 4, [1] * 4, 65, "ntt(1) fold karatsuba", "prime"),
        ([1] * 4, [1] * 4, 2, "ntt(1) fold karatsuba", "greatest depth is 0"),
        ([1] * 4, [1] * 4, 17, "ntt(1) karatsuba", "put fold before it"),
        ([1] * 4, [1] * 4, 17, "ntt(1) ntt(1) fold karatsuba", "cannot do"),
        ([1] * 4, [1] * 4, 17, "schoolbook karatsuba", "last step"),
        ([1] * 4, [1] * 4, 17, "fold", "never multiplies"),
        ([1] * 8, [1] * 8, 17, "toom4", "cannot split size 2"),
        ([1] * 4, [1] * 4, 16, "nussbaumer(2) ring-karatsuba", "odd q"),
        ([1] * 8, [1] * 8, 17, "nussbaumer(4) ring-karatsuba", "square root"),
        ([1] * 16, [1] * 16, 17, "nussbaumer(3) ring-karatsuba", "power of two"),
        ([1] * 16, [1] * 16, 17, "ntt(1) nussbaumer(2) ring-karatsuba", "cannot do"),
        ([1] * 65537, [1], 7, "karatsuba", "65536"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(f, g, q, plan, cause):
    with pytest.raises(ValueError, match=cause):
        analyzer.multiply(f, g, q=q, plan=plan)
