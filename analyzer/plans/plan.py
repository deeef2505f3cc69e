"""A plan: a sequence of steps and a layout."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from analyzer.plans.steps.fold import Fold
from analyzer.plans.steps.ntt import NTT
from analyzer.plans.steps.rescale import Rescale
from analyzer.plans.steps.step import Kind, Layout, Problem, Step
from analyzer.plans.steps.toom import Toom
from analyzer.schemes.classic import KARATSUBA, TOOM4
from analyzer.schemes.scheme import Scheme
from chains.errors import InputError, quoted

MAX_FORMULA_BITS = 128


class Level(NamedTuple):
    step: Step
    problem: Problem
    scale: Fraction  # what the levels below leave on their results


@dataclass(frozen=True)
class Plan:
    """The last step repeats until only products of single coefficients are left.

    Whatever scale the steps leave is removed by one rescaling at the very end.
    """

    steps: tuple[Step, ...]
    layout: Layout = Layout.PADDED

    def __post_init__(self) -> None:
        if not self.steps or isinstance(self.steps[-1], Fold | Rescale):
            raise InputError("the plan never multiplies; end it with a step such as karatsuba")

    def __str__(self) -> str:
        runs = [(step, len(list(run))) for step, run in groupby(self.steps)]
        words = [f"{step}^{times}" if times > 1 else str(step) for step, times in runs]
        return f"{self.layout}: {' '.join(words)}"

    @property
    def in_ring(self) -> bool:
        """Whether it multiplies modulo xⁿ + 1. The first step decides."""
        first = next(step for step in self.steps if not isinstance(step, Rescale))
        return Kind.PLAIN not in first.kinds

    def check_modulus(self, q: int) -> None:
        for step in self.steps:
            step.check_modulus(q)

    def problem(self, size: int) -> Problem:
        check_size(size, self.in_ring)
        return Problem(size, Kind.NEGACYCLIC if self.in_ring else Kind.PLAIN, self.layout)

    def unroll(self, size: int) -> list[Level]:
        """The levels that run on operands of this size, outermost first."""
        problem: Problem | None = self.problem(size)
        path = []
        for step in (Rescale(), *self.steps[:-1]):
            if problem is None:
                break
            path.append((step, problem))
            problem = _descend(step, problem)
        if problem is None:
            raise InputError(f"{path[-1][0]} finishes the product; make it the plan's last step")
        while problem is not None and problem.size > 1:
            path.append((self.steps[-1], problem))
            problem = _descend(self.steps[-1], problem)

        levels, scale = [], Fraction(1)
        for step, problem in reversed(path):
            if not isinstance(step, Rescale):
                levels.append(Level(step, problem, scale))
                scale *= step.scale
            elif scale != 1:
                levels.append(Level(step, problem, scale))
                scale = Fraction(1)
        return levels[::-1]


def _descend(step: Step, problem: Problem) -> Problem | None:
    if problem.kind not in step.kinds:
        advice = "put fold before it, or " * (Kind.PLAIN in step.kinds)
        fitting = (
            "karatsuba, toom4 or schoolbook"
            if problem.kind is Kind.PLAIN
            else "ring-schoolbook, ring-karatsuba or fold karatsuba"
        )
        raise InputError(
            f"{quoted(step)} meets {problem.kind} of size {problem.size}, which it cannot do; "
            f"{advice}go on with {fitting}"
        )
    return step.subproblem(problem)


def check_size(size: int, in_ring: bool) -> None:
    if abs(size) > 1 << MAX_FORMULA_BITS:
        raise InputError(f"the size is too large; formulas go up to 2^{MAX_FORMULA_BITS}")
    if size < 1:
        raise InputError(f"the size is {size}; polynomials need at least 1 coefficient")
    if in_ring and size.bit_count() != 1:
        below = 1 << (size.bit_length() - 1)
        raise InputError(f"n = {size} is not a power of two; take {below} or {2 * below}")


def greatest_toom_depth(d: int, scheme: Scheme = TOOM4) -> int:
    """L_max: levels go on while there are enough coefficients to split."""
    s = scheme.split
    return 1 + greatest_toom_depth(-(-d // s), scheme) if d >= s else 0


def hybrid(
    toom_depth: int,
    layout: Layout = Layout.PADDED,
    scheme: Scheme = TOOM4,
    ntt_depth: int | None = None,
) -> Plan:
    """The paper's plan: L Toom levels over Karatsuba, in the ring if there is an NTT depth.

    As in the paper, the Toom scale is removed before the reduction, apart from the NTT's.
    """
    steps: list[Step] = [NTT(ntt_depth)] if ntt_depth else []
    if ntt_depth is not None:
        steps += [Fold(), Rescale()] if toom_depth else [Fold()]
    return Plan((*steps, *[Toom(scheme)] * toom_depth, Toom(KARATSUBA)), layout)
