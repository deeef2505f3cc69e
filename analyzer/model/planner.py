"""The cheapest plan for a workload: at one weight, within one approach, or for every weight.

`moves` has the graph of problems and steps, and `search` finds the cheapest way through it.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from analyzer.field.batch import Operand
from analyzer.model.approaches import Approach, approach_of_plan
from analyzer.model.depth import Range
from analyzer.model.envelope import crossing, lower_envelope
from analyzer.model.lower_bounds import MoveTest, Rules
from analyzer.model.moves import Move, MoveGraph
from analyzer.model.obstacles import MAX_WORD, check_excluded
from analyzer.model.paths import Path, steps_of
from analyzer.model.recurrences import predict_work
from analyzer.model.search import Way, cheapest_way, cheapest_ways
from analyzer.plans.plan import Plan, Steps, every_step
from analyzer.plans.problem import Problem, Workload
from analyzer.plans.steps.marks import Prescale, Small
from analyzer.plans.steps.moduli import Lift
from analyzer.plans.steps.step import Step
from chains.base.errors import InputError, quoted
from chains.base.watch import Progress, silent

MAX_PLANNED_BITS = 32
_SMALL = 16  # problems up to this size add little to a search


class BestFor(NamedTuple):
    weights: Range
    plan: Plan


@dataclass(frozen=True)
class Planning:
    graph: MoveGraph
    w: Fraction
    ways: list[Way]  # the cheapest for each first step, best first
    by_approach: Mapping[Approach, Way | None] = field(default_factory=dict)

    def plans(self, count: int) -> list[Plan]:
        return [self._winner, *map(self._plan, self.ways[1:count])]

    @cached_property
    def _winner(self) -> Plan:
        return self._plan(self.ways[0])

    def best_within(self, approach: Approach) -> Plan | None:
        """Return the cheapest plan that has a step of this approach, and none of an earlier one."""
        way = self._within(approach)
        if way is self.ways[0]:
            return self._winner
        return self._plan(way) if way else None

    def with_approaches(self) -> "Planning":
        """Search within each approach too, and take any cheaper plan that this brings to light.

        A narrower search keeps ways that the whole one drops, and their scales may match by luck.
        """
        found = {approach: self._within(approach) for approach in Approach}
        firsts = filter(None, found.values())
        better = sorted((x for x in firsts if x.key[0] < self.ways[0].key[0]), key=lambda x: x.key)
        return replace(self, ways=better + self.ways, by_approach=found)

    def _within(self, approach: Approach) -> Way | None:
        if approach in self.by_approach:
            return self.by_approach[approach]
        if approach_of_plan(self._winner) is approach:
            return self.ways[0]
        allowed = approach.and_later()
        required = None if len(allowed) == 1 else lambda move: move.approach is approach
        rules = Rules(self.w, lambda move: move.approach in allowed, required)
        return cheapest_way(self.graph, rules)

    def best_with(self, steps: Collection[Step]) -> Plan | None:
        """Return the cheapest plan that has one of these steps."""
        way = cheapest_way(self.graph, Rules(self.w, required=lambda move: move.step in steps))
        return self._plan(way) if way else None

    @cached_property
    def best_for(self) -> Range:
        """The weights at which the planner finds nothing cheaper. It takes several more passes."""
        # No plan has so many products, so from that w on, the additions alone decide.
        most_products = ((8 * self.graph.root.size) ** 4 << 12) * (1 + self.graph.per_constant)
        endless = max(self.w, Fraction(most_products))
        low, high = self._edge(Fraction(0)), self._edge(endless)
        return Range(low, None if high == endless else high)

    def _edge(self, w: Fraction) -> Fraction:
        """Return the end of the winner's range that lies between w and the user's weight.

        The least cost is concave in w. So the winner is beaten up to where its line crosses that
        of the plan that beats it, and each crossing is a safe next guess.
        """
        winner = self.ways[0]
        own = _problems_in(winner)

        def is_near(move: Move) -> bool:
            return all(part in own or part.size <= _SMALL for part in move.parts)

        # Searches among the winner's own subproblems are quick, and leave few whole ones to do.
        for allowed in (is_near, None):
            while self._beats(rival := self._best_at(w, allowed), winner, w):
                if not self._beats(winner, rival, self.w):  # they tie at the user's weight
                    return self.w
                w = self._crossing(winner, rival)
        return w

    def by_weight(self, progress: Progress = silent) -> list[BestFor]:
        """Return the cheapest plan for each range of w from 0 to 1.

        This is Eisner and Severance's method. Take the best plans at both ends of a range, and
        search again where their lines cross. If nothing is cheaper there, that is a break point.
        Otherwise the range is cut in two.
        """
        left, right = self._best_at(Fraction(0)), self._best_at(Fraction(1))
        found, pending = {left.cost: left, right.cost: right}, [(left, right)]
        while pending:
            left, right = pending.pop()
            if left.cost.A > right.cost.A:
                w = self._crossing(left, right)
                progress(
                    f"planning for w = {float(w):.4f}, with {len(found)} plans so far", 0, None
                )
                if self._beats(middle := self._best_at(w), left, w) and middle.cost not in found:
                    found[middle.cost] = middle
                    pending += [(middle, right), (left, middle)]
        unit, ranges = self.graph.unit, []
        for low, high, cost in lower_envelope(found):
            if low < unit:
                weights = Range(
                    low / unit, Fraction(1) if high is None else min(high / unit, Fraction(1))
                )
                ranges.append(BestFor(weights, self._plan(found[cost])))
        return ranges

    def _best_at(self, w: Fraction, allowed: MoveTest | None = None) -> Way:
        return cheapest_way(self.graph, Rules(w, allowed)) or self.ways[0]

    def _beats(self, first: Way, second: Way, w: Fraction) -> bool:
        return (first.cost - second.cost).weighted(w * self.graph.unit) < 0

    def _crossing(self, first: Way, second: Way) -> Fraction:
        return crossing(first.cost, second.cost) / self.graph.unit

    def _plan(self, way: Way) -> Plan:
        return plan_for(_path(way, {}), self.graph.work)


def cheapest(
    work: Workload,
    w: Fraction,
    word: int | None = None,
    exclude: Collection[str] = (),
    wc: Fraction = Fraction(1),
    include: Collection[Step] = (),
) -> Planning:
    check_plannable(work.ring.size)
    check_excluded(exclude)
    graph = MoveGraph(work, root_problem(work, word), exclude, include, wc)
    if not (ways := cheapest_ways(graph, Rules(w))):
        raise InputError("no plan is left without those steps; exclude fewer")
    return Planning(graph, w, ways)


def check_plannable(size: int) -> None:
    if size > 1 << MAX_PLANNED_BITS:
        raise InputError(f"n is too large; plans go up to 2^{MAX_PLANNED_BITS}")


def root_problem(work: Workload, word: int | None) -> Problem:
    """Take the cheaper layout, and put constants where they cost least."""
    if word is not None and not 1 <= word <= MAX_WORD:
        raise InputError(f"the word has {quoted(word)} bits; give 1 to {MAX_WORD}")
    if word and work.packed:
        raise InputError("packed words have no other modulus; leave out --word or --packed")
    if word and work.q and (bits := (work.q - 1).bit_length()) > word:
        raise InputError(f"a word of {word} bits is too small for q; it takes {bits} or more")
    root, (K, L) = work.problem(work.least_layout), work.shape
    if work.packed:  # it has no constants, and no other modulus
        return root
    fewer = [Operand.SECOND] * (L * root.size <= K * root.slots and not work.square)
    favoured = next(iter([*work.prepared_operands, *fewer]), None)
    return root._replace(
        setting=root.setting._replace(word=word, small=work.small, favoured=favoured)
    )


def plan_for(path: Path, work: Workload) -> Plan:
    """Return the path as a plan, with the marks that it needs and no others."""
    steps: Steps = steps_of(path)
    marks: Steps = ()
    if work.small and any(isinstance(step, Lift) for step in every_step(steps)):
        marks = (Small(work.small),) * (work.small < (work.q or 0) // 2)
    plans = [Plan((*marks, *steps), work.least_layout)]
    if favoured := path.problem.setting.favoured:
        plans.append(replace(plans[0], steps=(*marks, Prescale(favoured), *steps)))
    return min(plans, key=lambda plan: predict_work(plan, work).cost.M)


def _problems_in(way: Way) -> set[Problem]:
    seen, pending = {id(way): way}, [way]
    while pending:
        parts = [part for part in pending.pop().parts if id(part) not in seen]
        seen |= {id(part): part for part in parts}
        pending += parts
    return {x.problem for x in seen.values()}


def _path(way: Way, made: dict[int, Path]) -> Path:
    if id(way) not in made:
        made[id(way)] = Path(way.problem, way.step, tuple(_path(part, made) for part in way.parts))
    return made[id(way)]
