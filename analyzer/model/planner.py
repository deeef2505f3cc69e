"""The cheapest plan for a ring, by dynamic programming over the sizes and kinds of subproducts."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

from analyzer.field.cost import Cost, total
from analyzer.model.catalogue import catalogue
from analyzer.model.depth import Range
from analyzer.model.recurrences import recurrence
from analyzer.plans.plan import Plan, check_size
from analyzer.plans.steps.rescale import Rescale
from analyzer.plans.steps.step import Kind, Layout, Problem, Step
from chains.errors import InputError

MAX_PLANNED_BITS = 32


class Choice(NamedTuple):
    plan: Plan
    cost: Cost


@dataclass(frozen=True)
class Planning:
    choices: list[Choice]  # the cheapest plan for each first step, best first
    ruled_out: dict[str, str]  # the steps that q forbids, and why
    w: Fraction
    graph: "_Graph"

    @cached_property
    def best_for(self) -> Range:
        """The weights at which no plan is cheaper than the first. It takes several more passes."""
        # No plan has as many as 4n⁴ products, so from that w on, the additions alone decide.
        ends = Fraction(0), max(self.w, Fraction(4 * self.graph.n**4))
        low, high = (self.graph.edge(self.choices[0].cost, end) for end in ends)
        return Range(low, None if high == ends[1] else high)


class _Move(NamedTuple):
    step: Step
    scales: bool
    branches: int
    own: Cost
    subproblem: Problem | None


class _Path(NamedTuple):
    """Paths compare by cost, then by fewer M, fewer A and fewer steps."""

    key: tuple[int, int, int, int]
    steps: tuple[Step, ...]


def cheapest(n: int, q: int, w: Fraction, exclude: Collection[str] = ()) -> Planning:
    check_size(n, in_ring=True)
    if n > 1 << MAX_PLANNED_BITS:
        raise InputError(f"n is too large; plans go up to 2^{MAX_PLANNED_BITS}")
    steps = catalogue(n, q, exclude)
    graph = _Graph(n, steps.allowed)
    choices = graph.choices(w)
    if not choices:
        raise InputError("no plan is left without those steps; exclude fewer")
    return Planning(choices, steps.ruled_out, w, graph)


class _Graph:
    def __init__(self, n: int, steps: list[Step]) -> None:
        self.n, self.steps = n, steps
        self.moves = cache(lambda problem: list(self._moves(problem)))

    def _moves(self, problem: Problem) -> Iterator[_Move]:
        for step in self.steps:
            if problem.kind in step.kinds:
                try:
                    subproblem = step.subproblem(problem)
                except InputError:
                    continue
                branches, own = recurrence(step, problem)
                yield _Move(step, step.scale != 1, branches, total(own.values()), subproblem)

    def choices(self, w: Fraction) -> list[Choice]:
        """One rescaling serves all steps, so it is enough to solve with and without it."""
        per_addition, per_product = w.as_integer_ratio()

        def extend(move: _Move, may_scale: bool) -> _Path | None:
            rest = best(move.subproblem, may_scale) if may_scale or not move.scales else None
            if rest is None:
                return None
            _, M, A, length = rest.key
            M, A = move.branches * M + move.own.M, move.branches * A + move.own.A
            return _Path(
                (per_product * M + per_addition * A, M, A, length + 1), (move.step, *rest.steps)
            )

        @cache
        def best(problem: Problem | None, may_scale: bool) -> _Path | None:
            if problem is None or problem.size == 1:
                return _Path((per_product, 1, 0, 0), ())
            paths = filter(None, (extend(move, may_scale) for move in self.moves(problem)))
            return min(paths, key=lambda path: path.key, default=None)

        found = []
        for layout in reversed(Layout):
            problem = Problem(self.n, Kind.NEGACYCLIC, layout)
            rescaling = total(recurrence(Rescale(), problem).own.values())
            for move in self.moves(problem):
                for path in filter(None, (extend(move, False), extend(move, True))):
                    cost = Cost(path.key[2], path.key[1])
                    if any(step.scale != 1 for step in path.steps):
                        cost += rescaling
                    found.append((cost, path.steps, layout))
        found.sort(key=lambda item: (item[0].weighted(w), item[0].M, item[0].A, len(item[1])))
        firsts: dict[Step, Choice] = {}
        for cost, steps, layout in found:
            if steps[0] not in firsts and (self.n > 1 or steps[0].subproblem(problem) is None):
                firsts[steps[0]] = Choice(Plan(_without_repeats(steps), layout), cost)
        return list(firsts.values())

    def edge(self, winner: Cost, w: Fraction) -> Fraction:
        """Move w towards the winner's range until it is inside.

        The least cost is concave in w. So the winner is beaten up to where its line crosses that
        of the plan that beats it, and each crossing is a safe next guess.
        """
        while (rival := self.choices(w)[0].cost).weighted(w) < winner.weighted(w):
            w = Fraction(rival.M - winner.M, winner.A - rival.A)
        return w


def _without_repeats(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    """The last step of a plan repeats by itself."""
    return _without_repeats(steps[:-1]) if steps[-2:-1] == steps[-1:] else steps
