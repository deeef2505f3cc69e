"""A ring product as a plain product, then reduction modulo the ring's polynomial."""

from dataclasses import dataclass

import numpy as np

from analyzer.field.batch import Batch, join
from analyzer.field.cost import Stage
from analyzer.plans.problem import BINOMIAL, Kind, Problem
from analyzer.plans.rings import Tail
from analyzer.plans.steps.shifts import reduced_by_shifts
from analyzer.plans.steps.step import Call, Step


@dataclass(frozen=True)
class Fold(Step):
    form = "fold"
    kinds = (*BINOMIAL, Kind.TRUNCATED, Kind.GENERAL, Kind.PACKED)
    shrinks = False
    on_words = True
    shifts_result = True

    def subproblems(self, problem: Problem) -> tuple[Problem]:
        return (problem._replace(tail=None, degree=1),)

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        d, plain = len(f), call.parts[0].problem
        h = call.below(f, g, None)[: plain.length]
        with f.ring.stage(Stage.REDUCTION):
            if call.problem.kind is Kind.PACKED:
                return reduced_by_shifts(h, plain.setting.packed, call.problem.tail or ())
            if call.problem.kind is Kind.GENERAL:
                return long_division(h, d, call.problem.tail or ())
            return join([call.plus_omega(h[: d - 1], h[d:]), h[d - 1 : d]])


def long_division(h: Batch, d: int, tail: Tail) -> Batch:
    """Replace x^d by the tail, in as many top coefficients at a time as land below themselves."""
    width = d - tail[-1][0] if tail else d
    # Terms that take the same operation, and lie too far apart to meet, are done together.
    alike = {
        sign: [term for term in tail if (term[1] if abs(term[1]) == 1 else 0) == sign]
        for sign in (1, -1, 0)
    }
    rounds = [
        (sign, [e for e, _ in terms[i::width]], [c for _, c in terms[i::width]])
        for sign, terms in alike.items()
        for i in range(min(width, len(terms)))
    ]
    while len(h) > d:
        start = max(d, len(h) - width)
        h, top = h[:start], h[start:]
        for sign, exponents, factors in rounds:
            places = np.add.outer(exponents, np.arange(len(top)) + start - d).ravel()
            added = top[np.tile(np.arange(len(top)), len(exponents))]
            if not sign:
                added = added * np.array(factors, object).repeat(len(top))[:, None]
            h = h.replaced(places, h[places] - added if sign < 0 else h[places] + added)
    return h
