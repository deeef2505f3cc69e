"""Closed forms of families equal the counts of their members, exactly."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest
import sympy

from analyzer.field.cost import Cost
from analyzer.measurement import measure_work
from analyzer.model import sums
from analyzer.model.closed_forms import closed_forms_of
from analyzer.model.comparison import contests
from analyzer.model.envelope import lower_envelope
from analyzer.model.members import fitting_modulus, growth, repeat_counts
from analyzer.model.recurrences import predict_work
from analyzer.plans.family import parse_family
from analyzer.plans.steps.catalogue import STEPS
from analyzer.plans.steps.mulders import Mulders
from analyzer.plans.steps.peel import Peel
from analyzer.schemes.text import named_schemes
from chains.base.errors import InputError
from samples import first

NEGATED = "toom(0,1,inf;a+b=a,c,b;-a,-c,a-b,f+c=d,g,e)"  # Karatsuba with the scale −1
HALVED = "toom(0,1,inf;a+b=a,c,b;b-a,d-c,a*1/2,e*1/2,c*1/2=f,g,h)"
SCHEMES = [*named_schemes(), "toom(0,1,-1,2,inf)", "formula(+0,0+,+-)", NEGATED, HALVED]
PLAIN = [*SCHEMES, "uneven-karatsuba", "uneven-toom3a", "uneven-toom4b"]
IN_RINGS = [*(f"ring-{x}" for x in SCHEMES), "ntt(1)", "ntt(2)", "radix3-ntt"]
NUSSBAUMER = ["nussbaumer(2)", "nussbaumer(4)", "truncated-nussbaumer(2)"]
REPEATED = sorted(PLAIN + IN_RINGS + NUSSBAUMER, key=lambda word: "formula" in word or "(0" in word)
FIRST = ["", "", "prescale(first)", "good-thomas", "cyclic-split", "trinomial-ntt"]


def solved(text):
    return closed_forms_of([parse_family(text)])[0]


def random_family(repeated, seed):
    """The given step repeats L times, among random others."""
    random = Random(f"{repeated} {seed}")
    count = random.choice(["^j", "^j", "^L", ""])
    binary = "mod2" in repeated  # then no other step may divide

    def companion(words):
        fits = (x for x in words if ("formula" in x if binary else "mod2" not in x))
        return random.choice([*fits])

    ring, plain = [companion(IN_RINGS) + count], [companion(PLAIN) + random.choice(["^k", ""])]
    if repeated in NUSSBAUMER:
        steps = [f"{repeated}^L", *ring, "ring-schoolbook"]
    elif repeated in IN_RINGS:
        ending = random.choice([["ring-schoolbook"], ["fold", *plain], ["fold", "rescale", *plain]])
        first = "" if binary else random.choice(FIRST)
        steps = [first, *random.sample([f"{repeated}^L", *ring], 2), *ending]
        if steps[0] == "good-thomas":  # it allows no further factor 3
            steps[0] *= solved(" ".join(steps[1:])).size_at(dict.fromkeys("Ljkb", 1)) % 3 > 0
    else:
        start = random.choice([[], [], ["fold"], [*ring, "fold"], [*ring, "fold", "rescale"]])
        ending = random.choice([[], ["schoolbook"]])
        steps = [*start, *random.sample([f"{repeated}^L", *plain], 2), *ending]
    return f"{random.choice(['tight', 'padded'])}: {' '.join(steps)}"


def runs(form, most):
    for counts, b in product(repeat_counts(form, most), (1, 2, 4)):
        values = counts | {"b": b} if "b" in counts else counts
        if form.size_at(values) <= most and ("b" in counts or b == 1):
            try:
                yield values, form.workload(values, fitting_modulus(form, values))
            except InputError:
                continue


@pytest.mark.parametrize(
    "case",
    first(25, [(repeated, seed) for seed in range(6) for repeated in REPEATED]),
    ids=lambda case: f"{case[1]}-{case[0][:40]}",
)
def test_random_families_equal_the_measured_counts(case):
    repeated, seed = case
    form = solved(random_family(repeated, seed))
    by_level = {}
    for values, work in runs(form, 600 * form.size_at(form.least)):
        by_level.setdefault(min(values["L"], 2), []).append((values, work))
    assert {0, 1} <= {*by_level}
    for values, work in (x for own in by_level.values() for x in (own[0], own[len(own) // 2])):
        run = measure_work(form.family.member(values), work)
        assert (form.cost_at(values), run.correct) == (run.measured, True), (
            str(form.family),
            values,
        )
        public = (form.piecewise(count).subs(values) for count in "AM")
        assert Cost(*public) == run.measured


def random_family_with_side_products(seed):
    random = Random(seed)
    toom = random.choice(["toom3a", "toom4", "formula3", "uneven-toom4a", HALVED])
    toom += random.choice(["^i", ""])
    halving = random.choice(["karatsuba^k", "refined-karatsuba^k", "schoolbook"])
    if seed % 2:
        steps = [*random.sample(["peel^L", toom, random.choice(["peel", ""])], 3), halving]
    else:
        start = [*random.sample(["mulders^L", random.choice(["mulders", "ring-karatsuba^j"])], 2)]
        steps = start + random.choice([["fold", toom, halving]] * 2 + [["short-schoolbook"]])
    return f"{random.choice(['tight', 'padded'])}: {' '.join(steps)}"


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(4, 30))]
)
def test_families_with_side_products_equal_the_measured_counts(seed):
    form = solved(random_family_with_side_products(seed))
    members = [*runs(form, 12 * form.size_at(form.least))]
    assert {0, 1, 2} <= {values["L"] for values, _ in members}
    for values, work in Random(seed).sample(members, min(12, len(members))):
        run = measure_work(form.family.member(values), work)
        assert (form.cost_at(values), run.correct) == (run.measured, True), (form.family, values)


def test_every_step_that_can_repeat_is_in_the_random_families():
    tested = {type(parse_family(f"{x}^L").repeats[0].step) for x in PLAIN + IN_RINGS + NUSSBAUMER}
    for kind in {*STEPS} - tested - {Peel, Mulders}:  # those have the test above
        word = kind.form.replace("first or second", "first").replace("p,…", "7681")
        word = word.replace("(a,b)", "(8,8)").replace("(p,m)", "(5,8)")
        word = word.replace("(N)", "(64)").replace("(Q)", "(64)").replace("(B)", "(1)")
        reasons = r"cannot repeat|no closed form|finishes the product|only for squares"
        with pytest.raises(InputError, match=reasons):
            solved(f"{word}^L {'schoolbook' if 'fold' in word else 'fold schoolbook'}")


def test_a_form_from_the_literature():
    """Bernstein's refined Karatsuba takes 6.5·3^k − 7·2^k + 1.5 operations on 2^k coefficients."""
    form, k = solved("tight: refined-karatsuba^k"), sympy.Symbol("k")
    expected = sympy.Rational(13, 2) * 3**k - 7 * 2**k + sympy.Rational(3, 2)
    assert sums.equal(form.piecewise("A") + form.piecewise("M"), expected)


def test_a_rescaling_is_piecewise_and_forms_hold_far_past_execution():
    form = solved("ntt(l) fold rescale toom4a^L karatsuba^k schoolbook")
    assert (form.piecewise("M").has(sympy.Piecewise), form.piecewise("A").has(sympy.Piecewise)) == (
        True,
        False,
    )
    values = {"l": 20, "L": 15, "k": 9, "b": 11}
    predicted = predict_work(form.family.member(values), form.workload(values))
    assert form.cost_at(values) == predicted.cost


def test_a_wrong_sum_fails_its_induction(monkeypatch):
    monkeypatch.setattr(sympy, "summation", lambda *_: sums._LEVELS)
    with pytest.raises(ArithmeticError):
        sums._geometric_sum.__wrapped__(7, 4)


def test_growth():
    rates = growth(solved("ntt(l) fold toom4^L schoolbook"))
    assert rates == {"l": (1, 1), "L": (sympy.log(7) / sympy.log(4), 0), "b": (2, 0)}


def test_the_lower_envelope_is_the_least_at_every_weight():
    random = Random(0)
    for _ in range(50):
        costs = [Cost(random.randrange(30), random.randrange(30)) for _ in range(8)]
        pieces = lower_envelope(costs)
        assert [piece.low for piece in pieces] == [0, *(piece.high for piece in pieces[:-1])]
        for low, high, cost in pieces:
            for w in (low, low + 100 if high is None else high):
                assert cost.weighted(w) == min(other.weighted(w) for other in costs)


def test_a_comparison_has_the_papers_thresholds():
    """With one Toom level or more against none, d = 128 pays below 77/752, as `formula` says."""
    found = contests(*closed_forms_of([*map(parse_family, ("toom4 karatsuba", "karatsuba"))]))
    by_size = {contest.size: contest.cheaper for contest in found}
    edge = Fraction(77, 752)
    assert by_size[128] == ([(0, edge)], [(edge, None)])
    assert by_size[1024] == ([(0, None)], [])


@pytest.mark.parametrize(
    ("family", "cause"),
    [
        ("{3: schoolbook; karatsuba}", "names sizes"),
        ("mulders^j fold toom3a^k", "double in size"),
        ("mulders^j fold karatsuba^j", "double in size"),
        ("mulders fold peel schoolbook", "double in size"),
        ("mulders^j ring-toom3a fold karatsuba^k", "different scales"),
        ("mulders(5) short-schoolbook", "only some sizes"),
        ("peel^k karatsuba^k", "shares the letter"),
        ("embed-cyclic(512) ntt(l)", "fits only some sizes"),
        ("nussbaumer(m) ring-schoolbook", "only repeat counts and NTT depths"),
        ("good-thomas^L ntt(l)", "good-thomas cannot repeat"),
        ("ntt(l) karatsuba", "put fold before it"),
        ("ntt(l)^2 fold karatsuba", "repeats already"),
        ("karatsuba^b", "is the size of a schoolbook step"),
        ("schoolbook^k", "cannot repeat"),
        ("nussbaumer(2)^k", "no plan of this family"),
        ("fold", "never multiplies"),
        ("karatsuba^a karatsuba^c karatsuba^d karatsuba^e karatsuba^f", "too many letters"),
        ("karatsuba^9999 schoolbook", "too many steps"),
    ],
)
def test_a_family_with_no_closed_form_gets_one_line(refused, family, cause):
    refused(f"formula --plan '{family}'", cause)


def test_the_command(cli, refused):
    family = "'tight: toom4a^L refined-karatsuba'"
    report = cli(f"formula --plan {family} --against toom4^L --format json").json
    assert (report["family"], report["holds"]) == ("tight: toom4a^L refined-karatsuba^k", True)
    assert report["formulas"]["size"] == "2**k*4**L"
    assert all(check["formula"] == check["measured"] for check in report["checks"])
    assert report["comparison"][-1]["cheaper"].startswith("w > ")
    assert r"\mathbf{1}_{L > 0}" in cli(f"formula --plan {family} --format latex").out
    refused("formula --against karatsuba", "give the first with --plan")
    refused("formula --plan karatsuba --layout tight", "drop the other options")
    refused("formula --plan karatsuba --against 'ntt(l)'", "put fold before")
    refused("formula --plan ring-toom3a --against 'ntt(l)'", "no size up to")
    refused("count --d 8 --plan karatsuba^k", "formula --plan")


@pytest.mark.parametrize("letter", "nAMwb")
def test_a_letter_that_the_formulas_use_is_refused(refused, letter):
    refused(f"formula --plan 'toom4^{letter} karatsuba^k'", "take another")


def test_a_widened_family_is_not_said_to_win_in_the_end(cli):
    out = cli("formula --plan 'widen(2) toom4a^L karatsuba' --against karatsuba").out
    assert "large enough" not in out and "only so many levels" in " ".join(out.split())
