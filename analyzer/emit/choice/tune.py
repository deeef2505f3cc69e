"""Picks among the promising plans: by counting their instructions, or by timing them.

The search's estimate is rough, so its first few plans are all compiled. `fastest` then takes the
one with the fewest cycles by the model, which gives the same code on every machine. `tuned` builds
and times each of them instead, for `--tune`.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from math import inf
from typing import NamedTuple

from analyzer.emit import tunables
from analyzer.emit.c.dispatch import PLAIN_COMPILER, force
from analyzer.emit.c.files import files
from analyzer.emit.check.compiler import meets
from analyzer.emit.check.driver import NAME, Subject, built
from analyzer.emit.choice.moves import overlapping
from analyzer.emit.choice.search import promising_plans
from analyzer.emit.interface import Interface
from analyzer.emit.pipeline import Compiled, compiled
from analyzer.emit.targets.catalogue import targets_for
from analyzer.emit.targets.target import Budget, Target
from analyzer.plans.plan import Cases, Plan
from analyzer.plans.problem import Workload
from analyzer.plans.steps.step import Step
from analyzer.plans.steps.toom import Toom
from analyzer.schemes.classic import REFINED_KARATSUBA
from chains.base.collector import uncollected
from chains.base.errors import InputError
from chains.base.watch import Progress, Watch, silent


class Timed(NamedTuple):
    code: Compiled
    nanoseconds: float | None = None  # None if it has a fault, or was not run
    fault: str | None = None


@uncollected()
def fastest(
    interface: Interface,
    target: Target,
    progress: Progress = silent,
    without: Collection[Plan] = (),
) -> Compiled:
    """Return the code with the fewest cycles among those that fit the target's memory."""
    size, tail = interface.length("f"), interface.work.ring.tail
    # Code for a large ring takes long to make, so fewer plans are compiled.
    effort = size * (1 + len(tail or ()) // tunables.TERMS_PER_RING)
    effort *= tunables.PACKED_EFFORT if interface.work.packed else 1
    count = max(1, min(tunables.COUNTED, tunables.COUNTED_COEFFICIENTS // effort))
    ranked = leading(interface.work, target, tunables.FALLBACKS, tunables.FALLBACKS_WITHIN, without)
    near = leading(interface.work, target, count, tunables.COUNTED_WITHIN, without)
    whole, interface = interface, Interface(interface.work)  # the same plan for any conventions
    budget, found = _budget(interface, target), []

    def rank(code: Compiled) -> tuple[float, bool, float]:
        too_deep = code.section.stack_bytes > budget.buffers
        return max(code.code_bytes, budget.code), too_deep, code.cycles

    # The others are tried only while none fits.
    for code in _compiled(interface, target, [*dict.fromkeys(near + ranked)], progress):
        found.append(code)
        if len(found) >= len(near) and any(rank(x)[:2] == (budget.code, False) for x in found):
            break
    best = min(found, key=rank)
    if (twin := overlapping(best.plan)) not in (best.plan, *without):
        with suppress(InputError):  # it may pass a limit
            best = min(best, compiled(twin, interface, target), key=rank)
    return best if whole == interface else compiled(best.plan, whole, target)


def _budget(interface: Interface, target: Target) -> Budget:
    functions = len(interface.entries)
    if target.small_product and interface.size("f") <= tunables.SMALL_PRODUCT:
        return target.small_product._replace(code=target.small_product.code * functions)
    polynomial = interface.length("f") * interface.bits // 8
    return Budget((target.code_bytes or inf) * max(1, polynomial / 512) * functions, buffers=inf)


def leading(
    work: Workload, target: Target, count: int, within: float, without: Collection[Plan] = ()
) -> list[Plan]:
    """Return up to `count` plans, each estimated at most `within` times as slow as the best."""
    plans = [pair for pair in promising_plans(work, target) if pair[1] not in without]
    seen, ranked = Counter[object](), []
    for cycles, plan in (pair for pair in plans if pair[0] <= within * plans[0][0]):
        # The estimate errs alike on plans of one family, so other families get their turn early.
        family = frozenset(map(_kind_of, plan.steps))
        ranked.append((cycles * (1 + tunables.FAMILY_HANDICAP * seen[family]), plan))
        seen[family] += 1
    return [plan for _, plan in sorted(ranked, key=lambda pair: pair[0])[:count]]


def _kind_of(step: Step | Cases) -> object:
    is_refined = step == Toom(REFINED_KARATSUBA)
    return type(step), is_refined, len(getattr(step, "moduli", ()))


def subject(interface: Interface, code: Compiled) -> Subject:
    """Return files that hold this target alone, to be built and run."""
    texts = files(NAME, interface, [code.section])
    return Subject(texts, interface, code.plan.small, code.section.stack_bytes)


def runs_here(compiler: Sequence[str], target: Target) -> bool:
    return not target.condition or meets(compiler, f"!({PLAIN_COMPILER}) && {target.condition}")


def native_target(compiler: Sequence[str], work: Workload) -> Target:
    """Return the best target that this machine runs."""
    return next(target for target in targets_for(work) if runs_here(compiler, target))


def checked(interface: Interface, code: Compiled, compiler: Sequence[str]) -> Timed:
    """Build, check and time the code as run-time dispatch has it, with no flag for a processor."""
    flags = "-O2", f"-D{force(code.section.target)}"
    with built(subject(interface, code), compiler, flags) as driver:
        fault = driver.fault()
        return Timed(code, None if fault else driver.nanoseconds(), fault)


def tuned(
    interface: Interface, target: Target, own: Plan | None, compiler: Sequence[str], watch: Watch
) -> tuple[list[Timed], bool]:
    """Return the timed plans, fastest first, and whether the time was enough for all of them."""
    if own:
        compiled(own, interface, target)  # if it is refused, the user must hear why
    others = leading(interface.work, target, tunables.TIMED, tunables.TIMED_WITHIN)
    others[1:1] = map(overlapping, others[:1])
    plans, timed = list(dict.fromkeys([*filter(None, [own]), *others])), []
    for code in _compiled(interface, target, plans, watch.progress):
        timed.append(checked(interface, code, compiler))
        if watch.over:
            break
    complete = not watch.over or timed[-1].code.plan == plans[-1]
    return sorted(timed, key=lambda row: row.nanoseconds or 0), complete


def _compiled(
    interface: Interface, target: Target, plans: list[Plan], progress: Progress
) -> Iterator[Compiled]:
    """A plan that passes a limit drops out, unless all do."""
    refusals = []
    for done, plan in enumerate(plans):
        progress(f"trying plans for {target.name}", done, len(plans))
        try:
            code = compiled(plan, interface, target)
        except InputError as error:
            refusals.append(error)
        else:
            yield code
    if len(refusals) == len(plans):
        raise refusals[0]
