"""Plans that are likely to be fast, by the model of the machine. Nothing here is timed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import groupby
from typing import NamedTuple

from analyzer.emit.bodies import suits, wraps
from analyzer.emit.machine import MAX_SIDE_BY_SIDE, Machine
from analyzer.field.residues import shared_part
from analyzer.model.collector import uncollected
from analyzer.model.obstacles import candidates, is_worth_trying, refusal
from analyzer.model.planner import root_problem
from analyzer.model.recurrences import recurrence
from analyzer.plans.plan import Plan
from analyzer.plans.problem import BINOMIAL, Kind, Layout, Problem, Workload
from analyzer.plans.steps.fold import Fold
from analyzer.plans.steps.marks import Prescale, Small
from analyzer.plans.steps.moduli import Lift, Widen
from analyzer.plans.steps.ntt import NTT
from analyzer.plans.steps.step import Step

KEPT = 5  # ways to solve each problem
MAX_LEAF = 20  # the size up to which a schoolbook product is straight-line code
# The paper's Toom-4 is never faster than toom4a. NTTs are built here from single layers.
_LEFT_OUT = ("toom5", "widen", "lift")
_WORDS = {16: (14, 15), 32: (28, 31)}  # a spare bit or more saves reductions


class Way(NamedTuple):
    cycles: float
    steps: tuple[Step, ...]


@uncollected()
def promising_plans(work: Workload) -> list[tuple[float, Plan]]:
    """With their estimated cycles, the least first."""
    root = root_problem(work, None)
    favoured = (
        root.setting.favoured if work.prepared or work.shape.rows > work.shape.columns else None
    )
    root = root._replace(setting=root.setting._replace(favoured=favoured))
    found: dict[Plan, float] = {}
    for bits in (16, 32, 64):
        search = _Search(Machine(work, bits))
        for first, problem, moduli in _starts(root, bits) if bits < 64 or not found else ():
            room = (1 << bits) // work.modulus if problem.setting.widened else 1
            # Each modulus costs its copies, and the remainders cost products.
            extra = (
                (moduli > 1)
                * moduli**2
                * 2.5
                * problem.slots
                * work.shape.rows
                / search.machine.lanes
            )
            for way in search.along(problem, 1, room):
                marks: list[Step] = (
                    [Small(work.small)]
                    if work.small and any(isinstance(s, Lift) for s in first)
                    else []
                )
                marks += [Prescale(favoured)] if favoured and not problem.setting.widened else []
                # The padded layout's extra slot fills a vector where the tight one leaves a gap.
                splits = any(step.shrinks and Kind.PLAIN in step.kinds for step in way.steps[:-1])
                layout = Layout.PADDED if splits else Layout.TIGHT
                plan = Plan(_merged((*marks, *first, *way.steps)), layout)
                found.setdefault(plan, moduli * way.cycles + extra)
    return sorted(((cycles, plan) for plan, cycles in found.items()), key=lambda pair: pair[0])


def _starts(root: Problem, bits: int) -> Iterator[tuple[tuple[Step, ...], Problem, int]]:
    """The ways to get to moduli that suit these lanes, and how many moduli each takes."""
    q = root.setting.q or 1
    if wraps(q, bits) and q < 1 << bits:
        yield (widen := Widen(1 << bits),), widen.subproblems(root)[0], 1
    elif suits(q, bits, products=True):
        yield (), root, 1
    if not suits(q, bits, products=False):
        return
    heads: list[tuple[tuple[Step, ...], Problem]] = [((), root)]
    if root.kind is not Kind.PLAIN and (root.kind not in BINOMIAL or root.size.bit_count() > 1):
        heads.append(((Fold(),), Fold().subproblems(root)[0]))
    for head, problem in heads:
        worded = (
            problem._replace(setting=problem.setting._replace(word=word))
            for word in _WORDS.get(bits, ())
        )
        lifts = list(dict.fromkeys(lift for each in worded for lift in Lift.options(each)))
        for lift in lifts:
            if len(lift.moduli) <= min(len(other.moduli) for other in lifts) + (bits == 16):
                yield (
                    (*head, lift),
                    max(lift.subproblems(problem), key=lambda p: p.setting.q or 0),
                    len(lift.moduli),
                )


class _Move(NamedTuple):
    step: Step
    part: Problem | None
    branches: int
    room: int  # that its divisions spend
    across: float
    along: float


class _Search:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.moves = cache(lambda problem: list(self._moves(problem)))
        self.across, self.along = cache(self._across), cache(self._along)

    def _moves(self, problem: Problem) -> Iterator[_Move]:
        options = [
            (s, parts) for s, parts in candidates(problem, _LEFT_OUT) if not isinstance(s, NTT)
        ]
        if problem.kind in BINOMIAL and problem.size % 2 == 0:
            options.append((NTT(1), NTT(1).subproblems(problem)))
        for step, parts in options:
            word = str(step).removeprefix("ring-")
            if word in ("toom4", "uneven-karatsuba") or str(step) == "karatsuba" or len(parts) > 1:
                continue
            fits = is_worth_trying(step, problem, parts) and (parts or problem.size <= MAX_LEAF)
            if fits and not refusal(step, problem):
                room = shared_part(int(step.scale * step.loss), problem.setting.q or 1)
                costs = (
                    cost(step, problem, parts) for cost in (self.machine.across, self.machine.along)
                )
                yield _Move(
                    step,
                    parts[0] if parts else None,
                    sum(recurrence(step, problem).branches),
                    room,
                    *costs,
                )

    def _across(self, problem: Problem, room: int) -> list[Way]:
        ways = []
        for move in self.moves(problem):
            if not move.part:
                ways.append(Way(move.across, (move.step,)))
            elif move.room <= room:
                below = self.across(move.part, room // move.room)
                ways += [
                    Way(move.across + move.branches * w.cycles, (move.step, *w.steps))
                    for w in below
                ]
        return _best(ways)

    def _along(self, problem: Problem, count: int, room: int) -> list[Way]:
        ways = [
            w._replace(cycles=self.machine.transposing(problem, count, w.cycles))
            for w in self.across(problem, room)
        ]
        for move in (
            self.moves(problem)
            if count <= MAX_SIDE_BY_SIDE and problem.size >= self.machine.lanes
            else ()
        ):
            if move.part and move.room <= room:
                below = self.along(move.part, count * move.branches, room // move.room)
                ways += [Way(count * move.along + w.cycles, (move.step, *w.steps)) for w in below]
        return _best(ways)


def _best(ways: list[Way]) -> list[Way]:
    """Of those that differ only in the order of their steps, one is enough."""
    kept: dict[tuple[str, ...], Way] = {}
    for way in sorted(ways, key=lambda way: way.cycles):
        kept.setdefault(tuple(sorted(type(s).__name__ + str(s.scale) for s in way.steps)), way)
        if len(kept) == KEPT:
            break
    return list(kept.values())


def _merged(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    runs = [(step, len(list(run))) for step, run in groupby(steps)]
    return tuple(
        x
        for step, k in runs
        for x in ([replace(step, depth=k)] if isinstance(step, NTT) else [step] * k)
    )
