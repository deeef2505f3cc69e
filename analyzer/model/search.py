"""One search for the cheapest plan at one weight, by dynamic programming over problems.

A *move* is one step on a problem, and a *way* is a whole plan for it. The cheapest way is built
from the ways to solve what each move leaves.

One way for each problem is not enough, though. A way that leaves a scale forces a later rescaling,
and under `widen` its divisions spend spare bits. Call that its *burden*. Each problem keeps a
Pareto front: the cheapest way, and each dearer one whose burden is lighter in some respect. At size
8, for example, a Toom-4 level that spends three bits stays beside Karatsuba, which spends none.

Fronts take long to work out, so the search is also a branch and bound. It tries a problem's moves
in the order of their lower bounds, and stops once those are too dear to be of any use.

A search can also be told that the plan must contain a certain kind of step. Each problem then has a
second front, of the ways that contain one.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache, lru_cache
from math import inf, lcm
from operator import attrgetter
from typing import NamedTuple

from analyzer.field.cost import Cost
from analyzer.field.residues import shared_part
from analyzer.model.lower_bounds import LowerBounds, Rules
from analyzer.model.moves import Move, MoveGraph, spare_factor, widened_q
from analyzer.plans.problem import Kind, Problem
from analyzer.plans.steps.fold import Fold
from analyzer.plans.steps.moduli import Widen
from analyzer.plans.steps.step import Scale, Step
from chains.base.collector import uncollected

_KEY = attrgetter("key")
_shared_part = lru_cache(maxsize=1 << 14)(shared_part)


class Burden(NamedTuple):
    """What a way asks of the steps above it.

    The two factors must be kept apart. If a step has two parts, the second is brought to the scale
    of the first, so the first one's scale and the second one's divisions add up.
    """

    rescaling: bool
    spent_later: int  # the factor of a widened modulus that removing its scale will take
    spent: int  # the factor that its own divisions take

    def at_most(self, other: "Burden") -> bool:
        if self.rescaling > other.rescaling:
            return False
        return other.spent_later % self.spent_later == 0 and other.spent % self.spent == 0


class Way(NamedTuple):
    """A solution of one problem."""

    key: tuple[int, int, int, int]  # ways compare by cost, then by fewer M, fewer A and fewer steps
    scale: Scale  # that its result is multiplied by
    spent: int  # the factor of a widened modulus that its divisions take
    problem: Problem
    step: Step | None
    parts: tuple["Way", ...] = ()

    @property
    def cost(self) -> Cost:
        return Cost(self.key[2], self.key[1])


class _Front(NamedTuple):
    ways: list[Way]  # cheapest first
    by_scale: dict[Scale, list[Way]]  # a front for each scale, which holds more ways


@uncollected()
def cheapest_way(graph: MoveGraph, rules: Rules) -> Way | None:
    search = _Search(graph, rules)
    ways = search.promising(graph.root, needed=rules.required is not None)
    return min(map(search.finished, ways), key=_KEY, default=None)


@uncollected()
def cheapest_ways(graph: MoveGraph, rules: Rules) -> list[Way]:
    """Return the cheapest way for each first step, the best first."""
    search = _Search(graph, rules)
    firsts = search.by_first_step(graph.root, needed=rules.required is not None)
    return sorted((min(map(search.finished, ways), key=_KEY) for ways in firsts if ways), key=_KEY)


class _Search:
    """`needed` always says that the ways must contain a required step."""

    def __init__(self, graph: MoveGraph, rules: Rules) -> None:
        self.graph, self.rules, self.bounds = graph, rules, LowerBounds(graph, rules)
        self.per_addition, self.per_product = graph.prices(rules.w)
        self.front = cache(self._front)
        self.at_scale = cache(self._at_scale)

    def key(self, A: int, M: int, steps: int) -> tuple[int, int, int, int]:
        return self.per_product * M + self.per_addition * A, M, A, steps

    def by_first_step(self, problem: Problem, needed: bool) -> Iterator[list[Way]]:
        for move in filter(self.rules.allowed, self.graph.moves(problem)):
            # Such a ring has hardly another choice, so the runners-up differ in the next step.
            if problem.kind in (Kind.GENERAL, Kind.PACKED) and isinstance(move.step, Fold):
                for ways in self.by_first_step(move.parts[0], needed):
                    yield [self._joined(problem, move, (inner,)) for inner in ways]
            else:
                yield self._starting_with(problem, move, needed)

    def finished(self, way: Way) -> Way:
        """Add the rescaling at the top, if the way leaves a scale."""
        return self._rescaled(way, 1)

    def promising(self, problem: Problem, needed: bool) -> list[Way]:
        """Return the ways that may be of use, in the order of their moves.

        A way that spends no spare bits can take the place of any other, after a rescaling. Where no
        step above has cut the operands up, none above divides, so a way may spend all the bits.
        """
        margin, limit = self._margin(problem), inf
        free = spare_factor(problem) if problem.whole else 1
        found: dict[int, list[Way]] = {}
        for bound, place, move in self.bounds.best_first(problem, needed):
            if bound > limit:
                break
            found[place] = self._starting_with(problem, move, needed)
            for way in found[place]:
                if way.key[0] + margin < limit and way.spent * _spent_later(way) <= free:
                    limit = way.key[0] + margin
        return [way for place in sorted(found) for way in found[place] if way.key[0] <= limit]

    def _margin(self, problem: Problem) -> int:
        """Return what the right scale can save: a rescaling, at most twice as long one level up."""
        return 2 * self.per_product * self.graph.rescaling(problem)

    def _front(self, problem: Problem, needed: bool) -> _Front:
        if problem.is_single:
            key = self.key(self.graph.product.A, self.graph.product.M, 0)
            ways = [] if needed else [Way(key, 1, 1, problem, None)]
        else:
            ways = self.promising(problem, needed)
        return _pareto(ways, spare_factor(problem), self._margin(problem))

    def _starting_with(self, problem: Problem, move: Move, needed: bool) -> list[Way]:
        places = range(len(move.parts))
        needs = [(False,) * len(places)]
        if self.rules.left_to_parts(move, needed):  # any one of them may supply it
            needs = [tuple(place == chosen for place in places) for chosen in places]
        choices = (parts for need in needs for parts in self._choices(move, need))
        return [self._joined(problem, move, parts) for parts in choices]

    def _choices(self, move: Move, needs: tuple[bool, ...]) -> Iterator[tuple[Way, ...]]:
        """Yield ways for the move's parts, which all have the same scale."""
        if not move.parts:
            yield ()
            return
        front = self.front(move.parts[0], needs[0])
        if len(move.parts) == 1:
            yield from zip(map(self.finished, front.ways) if move.step.exact else front.ways)
            return
        # A way that is not on the front may have just the scale that the other part has. Splits of
        # xⁿ − 1 are nested, so there it may also be the next split up that needs this scale.
        others = [*zip(move.parts[1:], needs[1:], strict=True)]
        is_nested = move.parts[1].kind is Kind.CYCLIC
        scales = {way.scale for way in front.ways} | self.front(*others[0]).by_scale.keys()
        for scale, firsts in front.by_scale.items():
            if is_nested or scale in scales:
                choices: Iterable[tuple[Way, ...]] = zip(firsts)
                for other in others:
                    choices = _extended(choices, self.at_scale(*other, scale))
                yield from choices

    def _at_scale(self, problem: Problem, needed: bool, scale: Scale) -> list[Way]:
        """Return the front of the ways that leave this scale, with a rescaling or without."""
        front = self.front(problem, needed)
        rescaled = [self._rescaled(way, scale) for way in front.ways]
        kept: list[Way] = []
        for way in sorted(front.by_scale.get(scale, []) + rescaled, key=_KEY):
            if _spends_less_than_all(way, kept):
                kept.append(way)
        return kept

    def _rescaled(self, way: Way, scale: Scale) -> Way:
        """The way keeps its steps, since plan text leaves rescalings unsaid."""
        if way.scale == scale:
            return way
        (_, M, A, steps), problem = way.key, way.problem
        key = self.key(A, M + self.graph.rescaling(problem), steps)
        spent = way.spent * _spent_on_rescaling(way.scale, scale, widened_q(problem))
        return Way(key, scale, spent, problem, way.step, way.parts)

    def _joined(self, problem: Problem, move: Move, parts: tuple[Way, ...]) -> Way:
        """This follows `tree.joined`."""
        A, M, step = move.own.A, move.own.M, move.step
        steps, scale, spent = 0, move.scale * (parts[0].scale if parts else 1), 1
        for part, times in zip(parts, move.branches, strict=True):
            _, part_M, part_A, part_steps = part.key
            A, M = A + times * part_A, M + times * part_M
            steps, spent = max(steps, part_steps), lcm(spent, part.spent)
        if isinstance(step, Widen):
            step, spent = Widen(step.modulus * spent), 1
        spent *= _shared_part(move.loss, widened_q(problem))
        return Way(self.key(A, M, steps + move.length), scale, spent, problem, step, parts)


def _extended(choices: Iterable[tuple[Way, ...]], ways: list[Way]) -> Iterator[tuple[Way, ...]]:
    """Add a way for the next part to each choice."""
    for choice in choices:
        for way in ways:
            yield *choice, way
            if choice[0].spent % way.spent == 0:
                break  # the dearer ones cannot make the whole spend less


def _pareto(ways: Iterable[Way], spare: int, margin: int) -> _Front:
    """A way that is off the front is kept for its scale, if it is dearer by at most the margin."""
    front = _Front([], {})
    kept: dict[Burden, Way] = {}
    best_within: dict[Burden, Way] = {}  # the cheapest way whose burden is no heavier
    for way in sorted(ways, key=_KEY):
        burden = Burden(way.scale != 1, _spent_later(way), way.spent)
        if burden.spent * burden.spent_later > spare:
            continue
        if burden not in best_within:
            lighter = (other for its, other in kept.items() if its.at_most(burden))
            best_within[burden] = next(lighter, way)
        if best_within[burden] is way:
            kept[burden] = way
            front.ways.append(way)
        if way.key[0] <= best_within[burden].key[0] + margin:
            alike = front.by_scale.setdefault(way.scale, [])
            if _spends_less_than_all(way, alike):
                alike.append(way)
    return front


def _spends_less_than_all(way: Way, others: Iterable[Way]) -> bool:
    """It is enough to spend less of one prime."""
    return all(way.spent % other.spent for other in others)


def _spent_later(way: Way) -> int:
    return _shared_part(way.scale.numerator, widened_q(way.problem))


@lru_cache(maxsize=1 << 14)
def _spent_on_rescaling(old: Scale, new: Scale, q: int) -> int:
    return shared_part(Fraction(new, old).denominator, q)
