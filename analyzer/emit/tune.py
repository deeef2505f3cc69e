"""Picks among the promising plans: by counting their instructions, or by timing them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from analyzer.emit.check.driver import built
from analyzer.emit.choose import promising_plans
from analyzer.emit.unit import Unit, check_limits, generate
from analyzer.plans.plan import Plan
from analyzer.plans.problem import Workload
from chains.errors import InputError
from chains.watch import Progress, Watch, silent

TIMED = 16  # candidates


class Timed(NamedTuple):
    unit: Unit
    nanoseconds: float | None  # None if it has a fault
    fault: str | None


def fastest(work: Workload, progress: Progress = silent) -> Unit:
    """By the model alone, so the same workload always gives the same code."""
    # Code for a large ring, or one with many terms, takes long to make.
    count = max(1, min(12, 7000 // (work.ring.size * (1 + len(work.ring.tail or ()) // 20))))
    return min(_units(work, leading(work, count, 1.5), progress), key=lambda unit: unit.cycles)


def leading(work: Workload, count: int, within: float) -> list[Plan]:
    """Those that are estimated to be at most so many times as slow as the first."""
    check_limits(work)
    plans, seen, ranked = promising_plans(work), Counter[object](), []
    for cycles, plan in (pair for pair in plans if pair[0] <= within * plans[0][0]):
        # The estimate errs alike on plans of one family, so other families get their turn early.
        family = frozenset((type(step), len(getattr(step, "moduli", ()))) for step in plan.steps)
        ranked.append((cycles * (1 + 0.08 * seen[family]), plan))
        seen[family] += 1
    return [plan for _, plan in sorted(ranked, key=lambda pair: pair[0])[:count]]


def checked(unit: Unit, compiler: Sequence[str], seconds: float = 0.1) -> Timed:
    with built(unit, compiler) as driver:
        fault = driver.fault()
        return Timed(unit, None if fault else driver.nanoseconds(seconds), fault)


def tuned(
    work: Workload, own: Plan | None, compiler: Sequence[str], watch: Watch
) -> tuple[list[Timed], bool]:
    """Fastest first, and whether all had their turn. The first candidate always has."""
    plans = list(dict.fromkeys([*filter(None, [own]), *leading(work, TIMED, 2)]))
    timed = []
    for unit in _units(work, plans, watch.progress):
        timed.append(checked(unit, compiler, 0.2))
        if watch.over:
            break
    complete = not watch.over or timed[-1].unit.plan == plans[-1]
    return sorted(timed, key=lambda row: row.nanoseconds or 0), complete


def _units(work: Workload, plans: list[Plan], progress: Progress) -> Iterator[Unit]:
    for done, plan in enumerate(plans):
        progress("trying plans", done, len(plans))
        try:
            unit = generate(plan, work)
        except InputError:
            if not done:  # a runner-up that passes a limit only drops out
                raise
        else:
            yield unit
