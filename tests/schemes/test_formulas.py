"""Bilinear formulas that are given by their linear forms."""

import pytest

import analyzer
from analyzer.plans.text import parse_plan
from analyzer.schemes.formulas import formula_for, parse_forms
from analyzer.schemes.shipped import shipped_entries, shipped_formulas


@pytest.mark.parametrize(("terms", "M", "A"), [(3, 6, 13), (5, 13, 45), (6, 17, 65), (7, 22, 87)])
def test_names_keep_their_counts_and_work_for_every_q(terms, M, A):
    formula = shipped_formulas()[name := f"formula{terms}"]
    assert formula.divisor == 1
    assert formula.evaluation.matrix == parse_forms(shipped_entries("formulas.toml")[name]["forms"])
    run = analyzer.measure(f"tight: {name}", terms, q=210)
    assert (run.measured, run.holds) == (analyzer.Cost(A, M), True)


@pytest.mark.parametrize("name", ["formula3", pytest.param("formula5", marks=pytest.mark.thorough)])
def test_the_search_finds_the_programs_again(name):
    entry = shipped_entries("formulas.toml")[name]
    assert formula_for(parse_forms(entry["forms"]), entry["starts"]) == shipped_formulas()[name]


def test_a_users_forms_are_spelled_out_and_may_leave_a_scale():
    plan = parse_plan("formula(+0, ++, +-)")  # the values at 0, 1 and −1
    assert (parse_plan(str(plan)), str(plan).count(";"), plan.steps[0].scale) == (plan, 2, 2)
    assert analyzer.multiply([1, 2], [3, 4], q=97, plan=str(plan)) == [3, 10, 8]
    assert str(parse_plan("formula(0++ +00 0+0 00+ ++0 +0+)")) == "padded: formula3"
    with pytest.raises(ValueError, match="shares the factor 2"):
        analyzer.multiply([1, 2], [3, 4], q=8, plan=str(plan))


@pytest.mark.parametrize(
    ("forms", "cause"),
    [
        ("+0,0+", "do not give the coefficient of x\\^1"),
        ("+00,0+0,00+,++0,+0+,--0", "do not give"),
        ("+0,0+,++,+-", "only 3 independent"),
        ("+0,0+,+2", "not a form"),
        ("+0,0+,+++", "not a form of 2 terms"),
        ("+0,00,++", "not a form"),
        ("+", "2 to 9 terms"),
        ("+0,0+,++;a+b=a,b,c;c-a,d+b=a,e,b", "does not give the product"),
        ("+0,0+,++;a-b=a,b,c;c-a,d-b=a,e,b", "does not give its forms"),
    ],
)
def test_bad_forms(forms, cause):
    with pytest.raises(ValueError, match=cause):
        parse_plan(f"formula({forms})")
