"""Removes the scale that the steps below have left: one product for each coefficient."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from analyzer.field.batch import Batch, Operand
from analyzer.field.cost import Stage
from analyzer.plans.problem import Kind, Problem
from analyzer.plans.steps.step import Call, Step, Word


@dataclass(frozen=True)
class Rescale(Step):
    factor: Fraction = Fraction(1)  # filled in once the steps below are known
    form = "rescale"
    kinds = tuple(Kind)
    shrinks = False
    on_words = True

    def __str__(self) -> str:
        return self.form

    @classmethod
    def of(cls, word: Word) -> Self | None:
        return cls() if word.argument is None else None

    @classmethod
    def options(cls, problem: Problem) -> Iterable[Self]:
        return ()  # a plan gets those that it needs, and they serve best

    @property
    def scale(self) -> Fraction:
        return self.factor

    @property
    def loss(self) -> int:
        return self.factor.denominator

    def check_modulus(self, problem: Problem) -> None:
        pass  # the steps that left the scale have done so

    def subproblems(self, problem: Problem) -> tuple[Problem]:
        return (problem,)

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        favoured = call.problem.setting.favoured
        with f.ring.stage(Stage.RESCALING):
            f = f * self.factor if favoured is Operand.FIRST else f
            g = g * self.factor if favoured is Operand.SECOND else g
        h = call.below(f, g, call.omega)
        with f.ring.stage(Stage.RESCALING):
            # The padded layout's top slot is no coefficient of the product.
            return h if favoured else (h[: call.problem.length] * self.factor).resized(len(h))
