"""One level of Toom-Cook for any scheme (the paper's Section 2.3). Karatsuba is one of them.

Any other bilinear formula runs the same way, with its linear forms for the evaluation. A scheme
with an overlapped program interpolates and adds up the halves of its products in one go.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from analyzer.field.batch import Batch, join
from analyzer.field.cost import Stage
from analyzer.plans.problem import Kind, Problem
from analyzer.plans.steps.blocks import overlap_add
from analyzer.plans.steps.step import Call, Scale, Step, Word
from analyzer.plans.steps.stretches import interpolation_stretches, run_stretches
from analyzer.schemes.bilinear import Bilinear
from analyzer.schemes.scheme import Scheme
from analyzer.schemes.text import named_schemes, read_scheme, scheme_word
from chains.base.errors import InputError
from chains.base.rounding import ceil_div

MAX_PADDING = 1  # coefficients, where the planner tries a formula


@dataclass(frozen=True)
class SchemeStep(Step):
    """What all steps that run a scheme have in common."""

    scheme: Bilinear

    def __str__(self) -> str:
        return self.form.replace("SCHEME", scheme_word(self.scheme))

    @classmethod
    def read(cls, word: Word) -> Self | None:
        if not word.name.startswith(prefix := cls.form.removesuffix("SCHEME")):
            return None
        scheme = read_scheme(word.name.removeprefix(prefix), word.argument, word.designer)
        return cls(scheme) if scheme else None

    @classmethod
    def options(cls, problem: Problem) -> Iterable[Self]:
        """Formulas gain too little to pay for much padding, and would bring in many more sizes."""
        return (
            cls(scheme)
            for scheme in named_schemes().values()
            if isinstance(scheme, Scheme) or -problem.size % scheme.split <= MAX_PADDING
            if problem.setting.q == 2 or not scheme.binary
        )

    @property
    def scale(self) -> Scale:
        scale = self.scheme.scale  # the planner is much faster with integers
        return scale.numerator if scale.denominator == 1 else scale

    @property
    def loss(self) -> int:
        return self.scheme.loss

    def check_modulus(self, problem: Problem) -> None:
        if problem.setting.packed and self.scheme.divisor % 2 == 0:
            raise InputError(f"{self.name} divides by 2; on packed words, take toom3-mod2")
        if q := problem.setting.q:
            (self.scheme.check_exact if problem.setting.widened else self.scheme.check_modulus)(q)

    def values(self, fs: list[Batch], gs: list[Batch], call: Call) -> list[Batch]:
        """The values of H(X) = F(X)·G(X) at the points."""
        with fs[0].ring.stage(Stage.EVALUATION):
            f_values, g_values = self.scheme.evaluation.run(fs), self.scheme.evaluation.run(gs)
        return call.products(f_values, g_values)

    def interpolated(self, h_values: list[Batch]) -> list[Batch]:
        """The blocks of scale·H."""
        with h_values[0].ring.stage(Stage.INTERPOLATION):
            return self.scheme.interpolation.run(h_values)


@dataclass(frozen=True)
class Toom(SchemeStep):
    form = "SCHEME"
    kinds = (Kind.PLAIN,)
    on_words = True

    def subproblems(self, problem: Problem) -> tuple[Problem, ...]:
        s = self.scheme.split
        if problem.size < s:
            raise InputError(
                f"{self.name} cannot split size {problem.size}; use fewer levels of it"
            )
        return (problem.part(ceil_div(problem.size, s)),)

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        s = self.scheme.split
        m, h_values = ceil_div(len(f), s), self.values(f.blocks(s), g.blocks(s), call)
        if self.scheme.overlapped:
            padded = call.problem.part(s * m)
            return self.from_halves(h_values, m, padded.slots)[: call.problem.slots]
        h = self.interpolated(h_values)
        with f.ring.stage(Stage.RECOMPOSITION):
            return overlap_add(h, m)[: call.problem.slots]

    def from_halves(self, h_values: list[Batch], m: int, length: int) -> Batch:
        """So many coefficients of scale·H(xᵐ), from the low and the high halves of its values."""
        stretches = interpolation_stretches(self.scheme, m, [*map(len, h_values)], length)
        halves = [h[:m] for h in h_values] + [h[m:] for h in h_values]
        with halves[0].ring.stage(Stage.INTERPOLATION):
            return join(run_stretches(stretches, halves))
