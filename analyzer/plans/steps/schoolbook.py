"""Schoolbook multiplication: every coefficient times every other."""

from dataclasses import dataclass
from typing import ClassVar

from analyzer.field.batch import Batch, interleave
from analyzer.field.cost import Stage
from analyzer.plans.problem import Kind, Problem
from analyzer.plans.steps.blocks import in_slots, overlap_add
from analyzer.plans.steps.squares import added_at, rows_of_square
from analyzer.plans.steps.step import Call, Step


@dataclass(frozen=True)
class Schoolbook(Step):
    form = "schoolbook"
    kinds: ClassVar[tuple[Kind, ...]] = (Kind.PLAIN,)
    on_words: ClassVar[bool] = True

    def subproblems(self, problem: Problem) -> tuple[()]:
        return ()

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        with f.ring.stage(Stage.BASE):
            return in_slots(_sum_of_rows(f, g), call.problem)

    def square(self, f: Batch, call: Call) -> Batch:
        with f.ring.stage(Stage.BASE):
            if call.problem.setting.packed:  # each mixed product occurs twice, and cancels
                return interleave((f * f).halves())
            h = f[:0]
            for j, factors in rows_of_square(f):
                h = added_at(h, factors * f[j : j + 1], j)
            return h.resized(call.problem.slots)


def _sum_of_rows(f: Batch, g: Batch) -> Batch:
    """Σ fᵢ·g·xⁱ, summed in halves so that few rows are held at a time."""
    if len(f) == 1:
        return f * g
    half = len(f) // 2
    return overlap_add([_sum_of_rows(f[:half], g), _sum_of_rows(f[half:], g)], half)
