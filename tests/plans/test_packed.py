"""Packed words: right products, and counts that equal their recurrences."""

from random import Random

import numpy as np
import pytest

import analyzer
from analyzer.field.cost import Cost
from analyzer.field.words import Words, carryless_product
from analyzer.measurement import measure_work
from analyzer.plans.products import product
from analyzer.plans.reference import reference_product
from chains.base.errors import InputError
from random_plans import flint_product, operands, random_packed_case
from samples import first


def test_the_carryless_product_is_a_sum_of_shifts():
    random = Random(0)
    ends = [0, 1, 2**63, 2**64 - 1, 0x1111111111111111, 2**32 - 1]
    words = [*ends, *(random.getrandbits(64) for _ in range(20))]
    low, high = carryless_product(np.array(words, np.uint64)[:, None], np.array(words, np.uint64))
    for i, a in enumerate(words):
        for j, b in enumerate(words):
            expected = 0
            for k in range(64):
                expected ^= (a >> k & 1) * (b << k)
            assert int(high[i, j]) << 64 | int(low[i, j]) == expected


@pytest.mark.parametrize("start", first(1, range(0, 600, 100)))
def test_random_plans_agree_with_their_recurrences_and_with_flint(start):
    for seed in range(start, start + 100):
        work, plan = random_packed_case(seed)
        assert measure_work(plan, work, seed).holds, seed
        case = operands(work, seed % 3)
        expected = flint_product(*case, work)
        assert product(plan, work, *case, Words(), Words()) == expected, seed
        assert reference_product(*case, work) == expected, seed


@pytest.mark.parametrize(
    ("plan", "keywords", "cost"),
    [
        ("schoolbook", {"d": 128}, Cost(A=4, M=4)),  # one sum of double words, and two carries
        ("refined-karatsuba", {"d": 128}, Cost(A=7, M=3)),
        ("schoolbook", {"d": 1000, "square": True}, Cost(A=0, M=16)),
        ("fold schoolbook", {"ring": "x^128-1"}, Cost(A=4 + 2, M=4)),
        # Three shifts and an XOR for the upper 69 bits, two XORs to add them, and one mask.
        ("fold schoolbook", {"ring": "x^70-1"}, Cost(A=4 + 4 + 2 + 1, M=4)),
    ],
)
def test_counts_that_were_worked_out_on_paper(plan, keywords, cost):
    assert analyzer.measure(plan, packed=True, **keywords).measured == cost


@pytest.mark.parametrize(
    ("plan", "keywords", "words"),
    [
        ("karatsuba", {"d": 100, "q": 3}, "give --q 2"),
        ("tight: karatsuba", {"d": 100}, "no tight layout"),
        ("peel karatsuba", {"d": 300}, "does not work on packed words; go on with karatsuba"),
        ("ring-schoolbook", {"ring": "x^100-1"}, "go on with fold karatsuba"),
        ("toom3a karatsuba", {"d": 1000}, "divides by 2"),
        ("frobenius", {"d": 1000}, "only for squares"),
        ("karatsuba", {"ring": "+".join(f"x^{e}" for e in range(70))}, "takes up to 64"),
    ],
)
def test_refusals(plan, keywords, words):
    with pytest.raises(InputError, match=words):
        analyzer.measure(plan, packed=True, **keywords)


@pytest.mark.parametrize("n", [640, 1000, 4000])
def test_the_planner_is_no_worse_than_any_uniform_plan(n):
    def cost(plan):
        return analyzer.predict(plan, d=n, packed=True).weighted()

    best = cost(analyzer.cheapest_plan(d=n, packed=True))
    rivals = ["uneven-karatsuba", "toom3-mod2 uneven-karatsuba", "formula3a schoolbook"]
    assert best <= min(map(cost, rivals))
