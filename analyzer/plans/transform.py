"""The standard's transform, its inverse and the product between them, each as a tree of steps.

All three are the NTT with some of its butterflies left out. Where a layer has none, it only takes
the halves apart or joins them, and the remainders stay in the standard's order.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from analyzer.field.batch import Batch, join, stack
from analyzer.plans.conventions import standard_transform
from analyzer.plans.problem import BINOMIAL, Layout, Problem, Shape, Workload
from analyzer.plans.roots import residues
from analyzer.plans.steps.ntt import butterflies, inverse_butterflies
from analyzer.plans.steps.ring_schoolbook import RingSchoolbook
from analyzer.plans.steps.ring_toom import RingToom
from analyzer.plans.steps.step import Call, Scale, Step
from analyzer.plans.tree import Node, joined
from analyzer.schemes.text import named_schemes

MOST_SCHOOLBOOK = 16  # coefficients of a remainder


@dataclass(frozen=True)
class Layer(Step):
    """x^(2m) − R^(2e) splits into x^m − R^e and x^m + R^e."""

    root: int
    forward: bool = False
    backward: bool = False
    kinds = BINOMIAL

    def __str__(self) -> str:
        return "ntt(1)" if self.forward or self.backward else "halves"

    @property
    def scale(self) -> int:
        return 2 if self.backward else 1

    @property
    def only_cuts(self) -> bool:
        return not self.forward

    @property
    def only_joins(self) -> bool:
        return not self.backward

    def subproblems(self, problem: Problem) -> tuple[Problem]:
        return (problem.part(problem.size // 2, 2),)

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        q = f.ring.modulus
        omega = call.omega
        if omega is None:  # the first layer
            omega = residues([call.problem.constant % q] * f.lanes, q)
        table = _square_roots(self.root, q)
        roots = residues([table[x] for x in omega.ravel().tolist()], q).reshape(*omega.shape, 2)
        zeta, inverse = roots[..., 0], roots[..., 1]
        f, g = (butterflies(x, zeta) if self.forward else stack(x.blocks(2)) for x in (f, g))
        # Each ring's two parts become neighbours, as they are in the caller's array.
        order = np.arange(f.lanes).reshape(2, -1).T.ravel()
        omega = np.concatenate([zeta, q - zeta], axis=-1)[..., order]
        h = call.below(f.in_lanes(order), g.in_lanes(order), omega).in_lanes(np.argsort(order))
        return inverse_butterflies(h, inverse) if self.backward else join(h.unstack(2))


@dataclass(frozen=True)
class Unchanged(Step):
    """The end of a tree with one operand and no product."""

    kinds = BINOMIAL

    def __str__(self) -> str:
        return "copy"

    def subproblems(self, problem: Problem) -> tuple[()]:
        return ()

    def run(self, f: Batch, g: Batch, call: Call) -> Batch:
        return f

    def square(self, f: Batch, call: Call) -> Batch:
        return f


def workloads(work: Workload) -> dict[str, Workload]:
    """Of each function, by its suffix. One that has a single operand looks like a square."""
    single = Workload(work.ring, work.q, Shape(), square=True)
    return {"_ntt": single, "_intt": single, "_mul_ntt": Workload(work.ring, work.q, work.shape)}


def tree(suffix: str, root: int, work: Workload, base_scale: Scale) -> Node:
    """For that function's own workload. `base_scale` is as for `unroll`."""
    layer = Layer(root, forward=suffix == "_ntt", backward=suffix == "_intt")
    problems = [work.problem(Layout.TIGHT)]
    for _ in range(standard_transform(root, work).depth):
        problems += layer.subproblems(problems[-1])
    last = problems.pop()
    node = Node(last, Unchanged()) if work.square else _product(last, base_scale).rescaled()
    for problem in reversed(problems):
        node = joined(layer, problem, [node])
    return node.rescaled()


def _product(problem: Problem, base_scale: Scale) -> Node:
    if problem.size <= MOST_SCHOOLBOOK or problem.size % 2:
        return Node(problem, RingSchoolbook(), scale=base_scale)
    step = RingToom(named_schemes()["karatsuba"])
    return joined(step, problem, [_product(x, base_scale) for x in step.subproblems(problem)])


@lru_cache(maxsize=4)
def _square_roots(root: int, q: int) -> dict[int, tuple[int, int]]:
    """R^e and its inverse for each R^(2e), with e below half of R's order."""
    table, power, back, inverse = {}, 1, 1, pow(root, -1, q)
    while power != q - 1:
        table[power * power % q] = power, back
        power, back = power * root % q, back * inverse % q
    return table
