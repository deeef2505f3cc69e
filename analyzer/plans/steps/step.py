"""What a step is: it turns one product into smaller ones, and puts their results together."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from enum import StrEnum
from fractions import Fraction
from typing import ClassVar, NamedTuple, Self

import numpy as np

from analyzer.field.batch import Array, Batch, stack
from analyzer.schemes.text import Designer
from chains.arithmetic import integer
from chains.errors import InputError


class Layout(StrEnum):
    PADDED = "padded"  # a plain product of length-m polynomials has 2m slots, the top one zero
    TIGHT = "tight"  # it has 2m − 1


class Kind(StrEnum):
    PLAIN = "a plain product"
    NEGACYCLIC = "a product modulo x^n + 1"
    TWISTED = "a product modulo x^d - omega"


class Problem(NamedTuple):
    """A product of two polynomials with `size` coefficients each."""

    size: int
    kind: Kind
    layout: Layout

    @property
    def slots(self) -> int:
        """The length of the result."""
        if self.kind is Kind.PLAIN:
            return 2 * self.size - (self.layout is Layout.TIGHT)
        return self.size


@dataclass(frozen=True)
class Call:
    """What a running step knows besides its operands."""

    problem: Problem
    omega: Array | None  # in a twisted ring, the ω of each lane
    scale: Fraction  # the factor that the results of `below` carry
    below: Callable[[Batch, Batch, Array | None], Batch]  # the rest of the plan

    def products(self, fs: Sequence[Batch], gs: Sequence[Batch]) -> list[Batch]:
        """Multiply pair by pair, all in one batch, modulo the same ω if there is one."""
        omega = None if self.omega is None else np.tile(self.omega, len(fs))
        return self.below(stack(fs), stack(gs), omega).unstack(len(fs))

    def plus_omega(self, x: Batch, y: Batch) -> Batch:
        """x + ω·y, which takes no product when ω = −1."""
        return x - y if self.omega is None else x + y * self.omega


class Word(NamedTuple):
    """One word of plan text."""

    name: str
    argument: str | None  # what stands in its brackets
    designer: Designer  # finds the scheme for a word that gives only its points


@dataclass(frozen=True)
class Step(ABC):
    """Subclasses are frozen dataclasses. Their fields are the numbers in their word."""

    form: ClassVar[str]  # its word in plan text, with letters for the numbers
    kinds: ClassVar[tuple[Kind, ...]]  # the problems that it solves

    def __str__(self) -> str:
        numbers = ",".join(map(str, vars(self).values()))
        return self.form.partition("(")[0] + (f"({numbers})" if numbers else "")

    @classmethod
    def read(cls, word: Word) -> Self | None:
        """The step that the word stands for, if it is of this class."""
        if word.name != cls.form.partition("(")[0]:
            return None
        texts = [] if word.argument is None else word.argument.split(",")
        numbers = [integer(text, f"in {cls.form},") for text in texts]
        if len(numbers) != len(fields(cls)) or not all(0 < k < 1 << 64 for k in numbers):
            takes = "positive numbers in brackets" if fields(cls) else "no brackets"
            raise InputError(f"{word.name} takes {takes}; write it as {cls.form}")
        return cls(*numbers)

    @classmethod
    def options(cls, size: int) -> Iterable[Self]:
        """The steps of this class that the planner tries on products up to this size."""
        return [cls()]

    @property
    def scale(self) -> Fraction:
        """The step leaves its result multiplied by this."""
        return Fraction(1)

    def check_modulus(self, q: int) -> None:  # noqa: B027 (most steps work with any q)
        """Raise InputError if the step cannot work modulo q."""

    @abstractmethod
    def subproblem(self, problem: Problem) -> Problem | None:
        """What is left to the next step, if anything. Raise InputError if the size does not fit."""

    @abstractmethod
    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        """The product of f and g, lane by lane, in `call.problem.slots` coefficients."""


IN_RING = (Kind.NEGACYCLIC, Kind.TWISTED)
