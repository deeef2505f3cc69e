"""Toom-3 modulo 2, at the points 0, 1, x, x + 1 and ∞. It follows Bodrato and Bernstein.

Modulo 2 there are too few numbers for five points, so two of the points are polynomials. To
multiply by x is only to shift. The price is that the values at those two points are one or two
coefficients longer than a block. With blocks of m coefficients, X = xᵐ and H(X) = F(X)·G(X),

    U = H(0) + (H(0) + H(1))·X
    V = H(x) + (H(x) + H(x + 1))·(X + x)
    Q = (U + V + H(∞)·(x⁴ + x)) / (x² + x)
    H = U + H(∞)·(X⁴ + X) + Q·(X² + X)

The same holds on packed words, where x stands for a shift by one word.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, pairwise
from operator import add
from typing import NamedTuple, Self

from analyzer.field.batch import Batch, join
from analyzer.field.cost import Stage
from analyzer.plans.problem import Kind, Problem
from analyzer.plans.steps.blocks import plus
from analyzer.plans.steps.step import Call, Step
from chains.base.errors import InputError
from chains.base.rounding import ceil_div

LEAST_SIZE = 9  # below that it never pays, and the shifted terms overlap irregularly
MOST_PLANNED = 1024  # each level leaves several sizes, so the planner's graph grows quickly


class Sizes(NamedTuple):
    block: int
    last: int  # the last block is not padded
    value: int  # of F(x) and of F(x + 1)
    carry: int  # 1 if each product is one slot longer, as with packed words

    @classmethod
    def of(cls, problem: Problem) -> "Sizes":
        m = ceil_div(problem.size, 3)
        last = problem.size - 2 * m
        return cls(m, last, max(m + 1, last + 2), int(problem.setting.packed > 0))

    def of_product(self, size: int) -> int:
        return 2 * size - 1 + self.carry

    @property
    def products(self) -> list[int]:
        """The sizes of the five products, the largest first."""
        return [self.value, self.value, self.block, self.block, self.last]

    @property
    def difference(self) -> int:
        """The length of H(x) + H(x + 1), whose top coefficients cancel."""
        return self.block + self.last + 1 + self.carry

    @property
    def quotient(self) -> int:
        """The length of Q."""
        return 2 * self.block + self.last - 1 + self.carry


@dataclass(frozen=True)
class BinaryToom(Step):
    form = "toom3-mod2"
    kinds = (Kind.PLAIN,)
    shrinks = False  # it stops at LEAST_SIZE, so it cannot end a plan
    on_words = True

    @classmethod
    def options(cls, problem: Problem) -> Iterable[Self]:
        is_binary = problem.setting.q == 2 and not problem.setting.widened
        return [cls()] if is_binary and problem.size <= MOST_PLANNED else []

    def check_modulus(self, problem: Problem) -> None:
        if problem.setting.q not in (None, 2) or problem.setting.widened:
            raise InputError(f"{self} holds only modulo 2 itself; take toom3b")

    def subproblems(self, problem: Problem) -> tuple[Problem, ...]:
        if problem.size < LEAST_SIZE:
            raise InputError(
                f"{self} cannot split size {problem.size}; it takes {LEAST_SIZE} or more"
            )
        return tuple(map(problem.part, dict.fromkeys(Sizes.of(problem).products)))

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        sizes = Sizes.of(call.problem)
        with f.ring.stage(Stage.EVALUATION):
            fs, gs = _values(f, sizes), _values(g, sizes)
        with_slots = zip(fs, call.products(fs, gs), strict=True)
        products = [h[: sizes.of_product(len(x))] for x, h in with_slots]  # without a padded zero
        with f.ring.stage(Stage.INTERPOLATION):
            return _interpolated(products, sizes, sizes.of_product(len(f))).resized(
                call.problem.slots
            )


def _values(f: Batch, sizes: Sizes) -> list[Batch]:
    """Return F at 0, 1, x, x + 1 and ∞."""
    m = sizes.block
    f0, f1, f2 = f[:m], f[m : 2 * m], f[2 * m :]
    at_1 = plus(f0 + f1, f2)
    upper = _sum([(f1, 1), (f2, 2)], range(1, sizes.value))  # (f₁·x + f₂·x²) / x
    # F(x) is f₀ + f₁·x + f₂·x². Since (x + 1)² = x² + 1, F(x + 1) is the same with F(1) for f₀.
    at_x, at_x_1 = (_sum([(low, 0), (upper, 1)], range(sizes.value)) for low in (f0, at_1))
    return [f0, at_1, at_x, at_x_1, f2]


def _interpolated(products: list[Batch], sizes: Sizes, length: int) -> Batch:
    (h_0, h_1, h_x, h_x_1, h_inf), m = products, sizes.block
    u = _sum([(h_0, 0), (h_0 + h_1, m)], range(m + len(h_0)))
    difference = h_x[: sizes.difference] + h_x_1[: sizes.difference]
    v = [(h_x, 0), (difference, m), (difference, 1)]
    # To divide by x is to start at 1. To divide by x + 1 is to take running sums.
    dividend = _sum([(u, 0), *v, (h_inf, 4), (h_inf, 1)], range(1, sizes.quotient + 1))
    q = join([*accumulate(dividend[i : i + 1] for i in range(len(dividend)))])
    return _sum([(u, 0), (h_inf, 4 * m), (h_inf, m), (q, 2 * m), (q, m)], range(length))


def _sum(terms: list[tuple[Batch, int]], wanted: range) -> Batch:
    """Return these coefficients of Σ term·x^shift. Only those that terms share are added."""
    edges = {edge for term, shift in terms for edge in (shift, shift + len(term))}
    cuts = sorted({wanted.start, wanted.stop, *(edge for edge in edges if edge in wanted)})
    pieces = []
    for start, stop in pairwise(cuts):
        there = (x[start - at : stop - at] for x, at in terms if at <= start < at + len(x))
        pieces.append(reduce(add, there))
    return join(pieces)
