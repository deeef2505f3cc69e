from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import analyzer
from analyzer.model.catalogue import catalogue
from analyzer.model.planner import cheapest
from analyzer.model.presets import PRESETS
from analyzer.model.recurrences import predict
from analyzer.plans.plan import Plan
from analyzer.plans.steps.rescale import Rescale
from analyzer.plans.steps.step import Kind, Layout, Problem
from analyzer.report.paper import stated as paper


def sequences(steps, problem, rescaled=False):
    """Every sequence of steps that finishes the product, with inner rescalings too."""
    if problem is None or problem.size == 1:
        yield ()
        return
    for step in steps if rescaled else [*steps, Rescale()]:
        if problem.kind in step.kinds:
            try:
                inner = step.subproblem(problem)
            except ValueError:
                continue
            for rest in sequences(steps, inner, rescaled or step == Rescale()):
                yield step, *rest


@cache
def all_costs(n, q):
    steps = catalogue(n, q).allowed
    return {
        predict(Plan(sequence, layout), n)
        for layout in Layout
        for sequence in sequences(steps, Problem(n, Kind.NEGACYCLIC, layout))
    }


@pytest.mark.parametrize("w", ["0", "1/50", "1/5", "1/3", "1", "40"])
@pytest.mark.parametrize(
    ("n", "q"), [(2, 17), (4, 7), (8, 17), (16, 8380403), (16, 97), (32, 8192)]
)
def test_planner_equals_enumeration(n, q, w):
    def least(w):
        return min(cost.weighted(w) for cost in all_costs(n, q))

    planning = cheapest(n, q, Fraction(w))
    best, (low, high), tiny = planning.choices[0].cost, planning.best_for, Fraction(1, 10**9)
    assert best.weighted(Fraction(w)) == least(Fraction(w))
    assert all(predict(choice.plan, n) == choice.cost for choice in planning.choices)
    for inside in (low, 10**9 if high is None else high):
        assert best.weighted(inside) == least(inside)
    for outside in [low - tiny] * (low > 0) + ([] if high is None else [high + tiny]):
        assert best.weighted(outside) > least(outside)


@pytest.mark.parametrize("q", paper.PRIMES)
@pytest.mark.parametrize(("n", "known"), [(256, "6307.2"), (512, "17798.4"), (1024, "36832")])
def test_known_plans_and_the_paper_are_beaten(n, known, q):
    run = analyzer.measure(analyzer.cheapest_plan(n, q=q), n, q=q)
    assert run.holds
    assert run.measured.weighted() <= Fraction(known)
    if row := paper.TABLE_1.get((n, paper.PRIMES.index(q))):
        assert run.measured.weighted() * Fraction(3, 2) <= Fraction(row[2])


@pytest.mark.parametrize("preset", PRESETS)
def test_presets(cli, preset):
    report = cli(f"plan --preset {preset} --format json").json
    assert report["correct"]
    assert report["measured"] == report["predicted"]
    assert report["cost"] <= report["paper"]["cost"]


def test_saber_never_divides(cli):
    report = cli("plan --preset Saber --format json").json
    assert "rescaling" not in report["stages"]
    assert {"ntt", "nussbaumer", "toom4", "ring-toom4"} <= set(report["ruled_out"])


def test_excluding_steps(cli):
    plan = cli("plan --n 1024 --exclude nussbaumer,toom --exclude ring --format json").json["plan"]
    assert plan == "tight: fold refined-karatsuba^9 karatsuba"


def test_a_size_past_execution_is_marked(cli):
    report = cli("plan --n 2^17 --format json").json
    assert (report["run"], report["measured"], report["correct"]) == (False, None, None)
    assert "Not run" in cli("plan --n 2^17").out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "--preset"),
        ("--preset saber --n 4", "one ring"),
        ("--preset falcon", "falcon-512"),
        ("--n 100", "power of two"),
        ("--n 2^33", "2^32"),
        ("--n 16 --exclude fft", "nussbaumer"),
        ("--n 2 --exclude karatsuba,schoolbook", "no plan"),
    ],
)
def test_bad_input(refused, options, cause):
    refused(f"plan {options}", cause)


def test_python_callers_sizes_and_weights():
    assert analyzer.cheapest_plan(np.int64(64), q=np.int64(7)) == analyzer.cheapest_plan(64, q=7)
    for n, w in ((64.0, 1), ("64", 1), (64, -1), (64, float("nan"))):
        with pytest.raises(ValueError, match="is not a"):
            analyzer.cheapest_plan(n, q=7, w=w)
