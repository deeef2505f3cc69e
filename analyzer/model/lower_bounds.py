"""Lower bounds on the cost of each move, which let the search skip most of them.

Suppose that scales cost nothing to remove, and that spare bits never run out. Then each problem
needs only its cheapest way, and one quick pass over the graph finds it. No real way costs less.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import inf
from typing import NamedTuple

from analyzer.model.moves import Move, MoveGraph
from analyzer.plans.problem import Problem

MoveTest = Callable[[Move], bool]


class Rules(NamedTuple):
    """What one search looks for."""

    w: Fraction
    allowed: MoveTest | None = None
    required: MoveTest | None = None  # at least one move of the plan must pass this

    def left_to_parts(self, move: Move, needed: bool) -> bool:
        """Say if one of the move's parts must still supply the required step."""
        return needed and not (self.required and self.required(move))


class LowerBounds:
    """`needed` says that the plan for the problem must contain a required step."""

    def __init__(self, graph: MoveGraph, rules: Rules) -> None:
        self.graph, self.rules = graph, rules
        self.per_addition, self.per_product = graph.prices(rules.w)
        self.of_problem = cache(self._of_problem)

    def best_first(self, problem: Problem, needed: bool) -> list[tuple[float, int, Move]]:
        """Return each move that can lead to a plan, with its bound and its place in the graph."""
        moves = enumerate(filter(self.rules.allowed, self.graph.moves(problem)))
        bounded = ((self._of_move(move, needed), place, move) for place, move in moves)
        return sorted(entry for entry in bounded if entry[0] < inf)

    def _of_problem(self, problem: Problem, needed: bool) -> float:
        if problem.is_single:
            product = self.graph.product
            return inf if needed else self.per_product * product.M + self.per_addition * product.A
        moves = filter(self.rules.allowed, self.graph.moves(problem))
        return min([self._of_move(move, needed) for move in moves], default=inf)

    def _of_move(self, move: Move, needed: bool) -> float:
        """Return an integer, or infinity if the move leads to no plan."""
        bound: float = self.per_product * move.own.M + self.per_addition * move.own.A
        for part, times in zip(move.parts, move.branches, strict=True):
            bound += times * self.of_problem(part, False)
        if bound == inf or not self.rules.left_to_parts(move, needed):
            return bound
        surcharges = (
            times * (self.of_problem(part, True) - self.of_problem(part, False))
            for part, times in zip(move.parts, move.branches, strict=True)
        )
        return bound + min(surcharges, default=inf)
