"""What a step is: it turns one product into smaller ones, and puts their results together."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import ClassVar, NamedTuple, Self

import numpy as np

from analyzer.field.absent import absent_like
from analyzer.field.batch import Array, Batch, stack
from analyzer.field.residues import shared_part
from analyzer.plans.problem import Kind, Problem
from analyzer.schemes.text import Designer
from chains.base.arithmetic import integer
from chains.base.errors import InputError

Scale = int | Fraction


class Part(NamedTuple):
    """One of a step's subproblems, and the rest of the plan for it."""

    problem: Problem
    run: Callable[[Batch, Batch, Array | None], Batch]


@dataclass(frozen=True)
class Call:
    """What a running step knows besides its operands."""

    problem: Problem
    omega: Array | None  # after an NTT, the ω of each lane
    parts: Sequence[Part]  # their results all carry the same scale

    def below(self, f: Batch, g: Batch, omega: Array | None) -> Batch:
        return self.parts[0].run(f, g, omega)

    def square_below(self, f: Batch) -> Batch:
        return self.below(f, absent_like(f), None)

    def products(self, fs: Sequence[Batch], gs: Sequence[Batch]) -> list[Batch]:
        """Multiply pair by pair, modulo the same ω. Pairs of one size make one batch."""
        results: dict[int, Batch] = {}
        for problem, run in self.parts:
            places = [i for i, f in enumerate(fs) if len(f) == problem.size]
            omega = None if self.omega is None else np.tile(self.omega, len(places))
            h = run(stack([fs[i] for i in places]), stack([gs[i] for i in places]), omega)
            results |= zip(places, h.unstack(len(places)), strict=True)
        return [results[i] for i in range(len(fs))]

    def times_omega(self, y: Batch) -> Batch:
        return y * (self.problem.constant if self.omega is None else self.omega)

    def plus_omega(self, x: Batch, y: Batch) -> Batch:
        """x + ω·y, which takes no product when ω is 0 or ±1."""
        if (kind := self.problem.kind) is Kind.TRUNCATED:
            return x
        if kind is Kind.TWISTED:
            return x + self.times_omega(y)
        return x + y if kind is Kind.CYCLIC else x - y


class Word(NamedTuple):
    """One word of plan text."""

    name: str
    argument: str | None  # what stands in its brackets
    designer: Designer  # finds the scheme for a word that gives only its points

    def numbers(self) -> list[int]:
        texts = [] if self.argument is None else self.argument.split(",")
        return [integer(text, f"in {self.name},", like="4") for text in texts]


@dataclass(frozen=True)
class Step(ABC):
    """Subclasses are frozen dataclasses. Their fields are the numbers in their word."""

    form: ClassVar[str]  # its word in plan text, with letters for the numbers
    kinds: ClassVar[tuple[Kind, ...]]  # the problems that it solves, its usual one first
    shrinks: ClassVar[bool] = True  # so it can end a plan
    exact: ClassVar[bool] = False  # it needs the results of its subproblems with no scale
    shifts_result: ClassVar[bool] = False  # it adds the top of a result to the bottom, as a whole
    on_words: ClassVar[bool] = False  # it also holds where each coefficient is a packed word

    def __str__(self) -> str:
        numbers = ",".join(map(str, vars(self).values()))
        return self.form.partition("(")[0] + (f"({numbers})" if numbers else "")

    @classmethod
    def read(cls, word: Word) -> Self | None:
        """The step that the word stands for, if it is of this class."""
        if word.name != cls.form.partition("(")[0]:
            return None
        if not (step := cls.of(word)):
            rule = "and any number there is positive" if "(" in cls.form else "with no brackets"
            raise InputError(f"{word.name} is written {cls.form}, {rule}")
        return step

    @classmethod
    def of(cls, word: Word) -> Self | None:
        numbers = word.numbers()
        return (
            cls(*numbers) if len(numbers) == len(fields(cls)) and min([1, *numbers]) > 0 else None
        )

    @classmethod
    def solves(cls, problem: Problem) -> bool:
        return problem.kind in cls.kinds and (cls.on_words or not problem.setting.packed)

    @classmethod
    def options(cls, problem: Problem) -> Iterable[Self]:
        """The steps of this class that the planner tries."""
        return [cls()]

    @property
    def name(self) -> str:
        """Its word without the brackets."""
        return str(self).partition("(")[0]

    @property
    def scale(self) -> Scale:
        """The step leaves its result multiplied by this."""
        return 1

    @property
    def loss(self) -> int:
        """The greatest number that it divides by on the way to any coefficient."""
        return 1

    def spends(self, q: int) -> int:
        """The factor of a widened multiple of q that its scale and its divisions use up."""
        return shared_part(self.scale.numerator * self.loss, q)

    @property
    def stride(self) -> int:
        """It takes its operands apart by their indices modulo this, or at 1 in blocks."""
        return 1

    @property
    def only_cuts(self) -> bool:
        """Its subproblems' operands are the consecutive blocks of its own, with no arithmetic."""
        return False

    @property
    def only_joins(self) -> bool:
        """Its result is its subproblems' results in a row, with no arithmetic."""
        return False

    @property
    def layers(self) -> tuple["Step", ...]:
        """Smaller steps that do the same, one after the other."""
        return (self,)

    def check_modulus(self, problem: Problem) -> None:
        """Raise InputError if the step cannot work modulo the problem's q."""
        if (
            (q := problem.setting.q)
            and self.scale != 1
            and q % 2 == 0
            and not problem.setting.widened
        ):
            raise InputError(
                f"this step divides by 2, which q = {q} forbids; take an odd q, or widen"
            )

    @abstractmethod
    def subproblems(self, problem: Problem) -> tuple[Problem, ...]:
        """The different problems that it leaves. Raise InputError if this one does not fit."""

    def passes_over(self, part: Problem, following: "Step") -> bool:
        """Say if a subproblem skips a step of the plan, because that step is for its sibling."""
        return False

    @abstractmethod
    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        """The product of f and g, lane by lane, in `call.problem.slots` coefficients."""

    def square(self, f: Batch, call: Call) -> Batch:
        """f·f. A step that treats both operands alike, and leaves squares, runs as usual."""
        return self.run(f, absent_like(f), call)
