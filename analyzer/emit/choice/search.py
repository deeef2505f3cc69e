"""Lists the plans that are likely to be fast on a target. Nothing here is compiled or timed.

It is dynamic programming over subproblems, with the estimate of `loops/estimating` as the cost. For
each problem it keeps the few cheapest ways to finish it, and builds those from the ways to finish
what each step leaves. So the ways for size 256 include Toom-4 followed by each way for size 64.

A problem has two tables, as a step has two prices. One is for vectors across the products. The
other is for vectors along the coefficients, and there transposing is one more way to go on.
"""

from dataclasses import replace
from functools import cache, lru_cache
from itertools import groupby
from math import inf
from operator import itemgetter
from typing import NamedTuple

from analyzer.emit import tunables
from analyzer.emit.choice.moves import fitting_steps
from analyzer.emit.choice.packed_search import packed_plans
from analyzer.emit.choice.starts import starts
from analyzer.emit.loops.estimating.step_costs import Estimate
from analyzer.emit.targets.lanes import Lanes
from analyzer.emit.targets.target import Target
from analyzer.model.planner import root_problem
from analyzer.plans.plan import Plan
from analyzer.plans.problem import Kind, Layout, Problem, Workload
from analyzer.plans.steps.marks import Prescale, Small
from analyzer.plans.steps.moduli import Lift
from analyzer.plans.steps.ntt import NTT
from analyzer.plans.steps.step import Scale, Step
from chains.base.collector import uncollected


class PartialPlan(NamedTuple):
    """Steps that finish one problem."""

    cycles: float
    steps: tuple[Step, ...]
    tally: int  # how often each kind of step occurs in it, with a byte for each kind


def promising_plans(work: Workload, target: Target) -> list[tuple[float, Plan]]:
    """Return plans with their estimated cycles, the least first."""
    found: dict[Plan, float] = {}
    bits = max(32, target.bits_worth_trying(size := work.operand_length, work.modulus))
    for lanes in sorted(target.lanes_at(size), key=lambda lanes: lanes.bits > bits):
        if lanes.bits > bits and found and work.modulus < 1 << 31:  # wider lanes are a last resort
            break
        for plan, cycles in _plans(work, lanes).items():
            found[plan] = min(cycles, found.get(plan, cycles))
    return sorted(((cycles, plan) for plan, cycles in found.items()), key=lambda pair: pair[0])


@lru_cache(maxsize=32)
@uncollected()
def _plans(work: Workload, lanes: Lanes) -> dict[Plan, float]:
    if work.packed:
        return packed_plans(work, lanes)
    root = root_problem(work, None)
    # Rescaling an operand pays only if that is done ahead, or less often than for the results.
    prescales = work.prepared or work.shape.rows > work.shape.columns
    favoured = root.setting.favoured if prescales else None
    root = root._replace(setting=root.setting._replace(favoured=favoured))
    search, found = _Search(Estimate(work, lanes)), dict[Plan, float]()
    for first, problem, moduli in starts(root, lanes):
        widened = problem.setting.widened
        vectors = problem.slots * work.shape.rows / lanes.width
        remainders = tunables.REMAINDER_CYCLES * moduli**2 * vectors if moduli > 1 else 0
        marks: list[Step] = []
        if work.small and any(isinstance(step, Lift) for step in first):
            marks.append(Small(work.small))
        if favoured and not widened:
            marks.append(Prescale(favoured))
        room = (1 << lanes.bits) // work.modulus if widened else 1
        for rest in search.best(problem, room):
            plan = Plan(_with_whole_ntts((*marks, *first, *rest.steps)), _layout(rest, lanes))
            slowness = lanes.slowness_at(problem.setting.q or 1)
            found.setdefault(plan, slowness * (moduli * rest.cycles + remainders))
    return found


def _layout(plan: PartialPlan, lanes: Lanes) -> Layout:
    """The padded layout's extra slot fills a vector where the tight one leaves a gap."""
    splits = any(step.shrinks and Kind.PLAIN in step.kinds for step in plan.steps[:-1])
    return Layout.PADDED if splits and lanes.width > 1 else Layout.TIGHT


class _PricedStep(NamedTuple):
    steps: tuple[Step]
    part: Problem | None
    branches: int
    room: int
    across: float  # cycles
    along: float
    tally: int


# A plan that is not put together yet: its cycles, its first steps with their tally, and the rest.
_Option = tuple[float, tuple[Step, ...], int, PartialPlan]
_NOTHING = PartialPlan(0, (), 0)


class _Search:
    """`room` is always the factor of a widened modulus that divisions may still use up."""

    def __init__(self, estimate: Estimate) -> None:
        self.estimate, self.lanes = estimate, estimate.lanes
        self.kinds: dict[tuple[type[Step], Scale], int] = {}  # the byte of each in a tally
        self.priced_steps = cache(self._priced_steps)
        self.across, self.along = cache(self._across), cache(self._along)

    def best(self, problem: Problem, room: int) -> list[PartialPlan]:
        return self.along(problem, 1, room) if self.lanes.width > 1 else self.across(problem, room)

    def _priced_steps(self, problem: Problem) -> list[_PricedStep]:
        priced = []
        for step, counts, room in fitting_steps(problem, self.lanes):
            across = self.estimate.across(counts)
            along = self.estimate.along(counts, across)
            part = counts.parts[0] if counts.parts else None
            byte = self.kinds.setdefault((type(step), step.scale), len(self.kinds))
            priced.append(
                _PricedStep((step,), part, counts.fan_out, room, across, along, 256**byte)
            )
        return priced

    def _across(self, problem: Problem, room: int) -> list[PartialPlan]:
        options: list[_Option] = []
        for steps, part, branches, used, own, _, tally in self.priced_steps(problem):
            if not part:
                options.append((own, steps, tally, _NOTHING))
            elif used <= room:
                rests = self.across(part, room // used)
                options += [(own + branches * rest.cycles, steps, tally, rest) for rest in rests]
        return _cheapest(options)

    def _along(self, problem: Problem, products: int, room: int) -> list[PartialPlan]:
        transposed = self.estimate.transposed(problem, products)
        options: list[_Option] = [
            (transposed(rest.cycles), (), 0, rest) for rest in self.across(problem, room)
        ]
        # A step that costs more by itself than each of those whole plans cannot be kept.
        limit = options[-1][0] if len(options) == tunables.KEPT_PLANS else inf
        if products <= tunables.MAX_SIDE_BY_SIDE and problem.size >= self.lanes.width:
            for steps, part, branches, used, _, own, tally in self.priced_steps(problem):
                if part and used <= room and (cycles := products * own) <= limit:
                    rests = self.along(part, products * branches, room // used)
                    options += [(cycles + rest.cycles, steps, tally, rest) for rest in rests]
                elif not part and own < inf:
                    options.append((products * own, steps, tally, _NOTHING))
        return _cheapest(options)


def _cheapest(options: list[_Option]) -> list[PartialPlan]:
    """Of plans that differ only in the order of their steps, one is enough."""
    kept: dict[int, PartialPlan] = {}
    for cycles, steps, own_tally, rest in sorted(options, key=itemgetter(0)):
        if (tally := own_tally + rest.tally) not in kept:
            kept[tally] = PartialPlan(cycles, steps + rest.steps, tally)
            if len(kept) == tunables.KEPT_PLANS:
                break
    return list(kept.values())


def _with_whole_ntts(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    """Write a row of single layers as one NTT."""
    merged: list[Step] = []
    for step, run in groupby(steps):
        times = len(list(run))
        merged += [replace(step, depth=times)] if isinstance(step, NTT) else [step] * times
    return tuple(merged)
