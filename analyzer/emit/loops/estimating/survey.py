"""Estimates the cycles of a whole tree, and finds where its products should be transposed.

A call brings one product, so the code starts with vectors along the coefficients. Each level makes
more and smaller products. At some point they are transposed, so that each lane has its own, and the
rest runs across. Too early, and most lanes are empty. Too late, and the polynomials are shorter
than a vector. For x²⁵⁶ + 1 and 16 lanes, four NTT layers give 16 products of size 16, which suits
both.

Dynamic programming finds the best point: for each node and number of products, it compares
transposing now with doing one more step along.
"""

from functools import cache
from math import inf
from typing import NamedTuple

from analyzer.emit import tunables
from analyzer.emit.loops.estimating.step_costs import Estimate, StepCounts, step_counts
from analyzer.plans.tree import Node


class Survey(NamedTuple):
    cycles: float
    transpositions: set[tuple[Node, int]]  # a node, and the number of products that reach it


def survey(root: Node, estimate: Estimate) -> Survey:
    lanes, transpositions = estimate.lanes, set[tuple[Node, int]]()
    most_branches = lanes.most_branches(root.problem.size)

    @cache
    def across(node: Node) -> float:
        below = sum(times * across(child) for child, times in branches(node))
        return estimate.across(counts(node)) + below

    @cache
    def best(node: Node, products: int) -> float:
        now, later = estimate.transposed(node.problem, products)(across(node)), inf
        if products <= tunables.MAX_SIDE_BY_SIDE:
            step = counts(node)
            share = tunables.FUSED_SHARE if products * step.fan_out <= most_branches else 1
            later = products * estimate.along(step, estimate.across(step)) * share
            later += sum(best(child, products * times) for child, times in branches(node))
        if now < later and has_one_modulus(node):  # the modulus can change only along
            transpositions.add((node, products))
            return now
        return later

    # With a single lane there is nothing to transpose, and all is across.
    cycles = best(root, 1) if lanes.tiles else across(root)
    *_, leaf = root.walk()
    return Survey(lanes.slowness_at(leaf.problem.setting.q or 1) * cycles, transpositions)


def counts(node: Node) -> StepCounts:
    return step_counts(node.step, node.problem, tuple(child.problem for child in node.children))


def branches(node: Node) -> list[tuple[Node, int]]:
    """Each child, with the number of products that the step hands to it."""
    return list(zip(node.children, counts(node).branches, strict=True))


def has_one_modulus(node: Node) -> bool:
    return not node.problem.whole or len({n.problem.setting.q for n in node.walk()}) == 1
