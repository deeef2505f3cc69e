"""Schoolbook multiplication modulo xⁿ, which skips the products that land in the upper half."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from analyzer.field.batch import Batch
from analyzer.field.cost import Stage
from analyzer.plans.problem import Kind, Problem
from analyzer.plans.steps.schoolbook import Schoolbook
from analyzer.plans.steps.squares import added_at, rows_of_square
from analyzer.plans.steps.step import Call


@dataclass(frozen=True)
class ShortSchoolbook(Schoolbook):
    """Of a plain product, such as Mulders' split leaves, it skips nothing."""

    form = "short-schoolbook"
    on_words = False
    kinds = (Kind.TRUNCATED, Kind.PLAIN)

    @classmethod
    def options(cls, problem: Problem) -> Iterable[Self]:
        return [cls()] if problem.kind is Kind.TRUNCATED else []

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        if call.problem.kind is Kind.PLAIN:
            return super().run(f, g, call)
        with f.ring.stage(Stage.BASE):
            h = f[:1] * g
            for i in range(1, len(f)):
                h = added_at(h, f[i : i + 1] * g[:-i], i)
            return h

    def square(self, f: Batch, call: Call) -> Batch:
        if call.problem.kind is Kind.PLAIN:
            return super().square(f, call)
        n = len(f)
        with f.ring.stage(Stage.BASE):
            h = f[:0]
            for j, factors in rows_of_square(f, doubled=n // 2):
                h = added_at(h, factors[: n - j] * f[j : j + 1], j)
            return h
