"""The code for each target of a request: chosen or tuned, and checked where it runs here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path

from analyzer.emit.choice.tune import Timed, checked, fastest, leading, runs_here, tuned
from analyzer.emit.interface import Interface
from analyzer.emit.pipeline import Compiled, compiled
from analyzer.emit.targets.catalogue import default_targets, described_first, targets_for
from analyzer.emit.targets.target import Target
from analyzer.plans.conventions import Conventions
from analyzer.plans.plan import Plan
from analyzer.plans.problem import Workload
from chains.base.errors import note
from chains.base.watch import Watch

MOST_REFUSALS = 3  # for each target, after which the fault is unlikely to lie with the plan

Compiler = list[str] | None  # its command


@dataclass(frozen=True)
class Request:
    work: Workload
    preset: str | None = None
    targets: Sequence[Target] = ()  # without any, the default ones
    plans: Mapping[Target, Plan] = field(default_factory=dict)  # the others are chosen
    name: str = "polymul"
    folder: Path = Path()
    tune: bool = False
    conventions: Conventions = Conventions()  # noqa: RUF009 (frozen)
    time_limit: float = inf  # of the proof, which has its own clock

    def interface(self, may_rely_on_small: bool = True) -> Interface:
        work = self.work if may_rely_on_small else replace(self.work, small=None)
        return Interface(work, self.conventions)


@dataclass(frozen=True)
class Refused:
    """A plan that `emit` chose itself, and gave up because the prover refused its code."""

    plan: Plan
    reason: str


@dataclass(frozen=True)
class TargetCode:
    best: Timed
    checked: bool  # this machine has run it
    candidates: Sequence[Timed] = ()  # of the tuning, fastest first
    complete: bool = True  # the tuning was not cut short
    refused: tuple[Refused, ...] = ()

    @property
    def code(self) -> Compiled:
        return self.best.code


def all_targets(request: Request, compiler: Compiler, watch: Watch) -> dict[Target, TargetCode]:
    """The target that the released JSON keys describe comes first."""
    asked = request.targets or default_targets(request.work)
    wanted = described_first([target for target in targets_for(request.work) if target in asked])
    made: dict[Target, TargetCode] = {}
    for done, target in enumerate(wanted):
        # Operands that the first target takes must not fail on another processor.
        interface = request.interface(all(x.code.plan.small for x in made.values()))
        share = watch.share(1 / (len(wanted) - done))
        made[target] = _one_target(request, interface, target, compiler, share)
    return made


def next_best(
    request: Request,
    made: Mapping[Target, TargetCode],
    target: Target,
    reason: str,
    compiler: Compiler,
    watch: Watch,
) -> TargetCode | None:
    """Return other code for a target that the prover refused, unless the user chose its plan."""
    old = made[target]
    if old.code.plan == request.plans.get(target) or len(old.refused) == MOST_REFUSALS:
        return None
    refused = (*old.refused, Refused(old.code.plan, reason))
    without = [x.plan for x in refused]
    if timed := [x for x in old.candidates if x.code.plan not in without]:
        return replace(old, best=timed[0], refused=refused)
    # The new plan may rely on a small operand only if the file already does.
    interface = request.interface(any(x.code.plan.small for x in made.values()))
    if not leading(interface.work, target, 1, 1, without):
        return None
    code = fastest(interface, target, watch.progress, without)
    return replace(_checked(interface, code, compiler, watch), refused=refused)


def _one_target(
    request: Request, interface: Interface, target: Target, compiler: Compiler, watch: Watch
) -> TargetCode:
    plan = request.plans.get(target)
    if compiler and request.tune and runs_here(compiler, target):
        timed, complete = tuned(interface, target, plan, compiler, watch)
        return TargetCode(timed[0], checked=True, candidates=timed, complete=complete)
    if request.tune:
        note(f"{target.name} is not tuned, since this machine cannot run it")
    watch.progress(f"writing the code for {target.name}", 0, None)
    code = compiled(plan, interface, target) if plan else fastest(interface, target, watch.progress)
    return _checked(interface, code, compiler, watch)


def _checked(interface: Interface, code: Compiled, compiler: Compiler, watch: Watch) -> TargetCode:
    if not (compiler and runs_here(compiler, code.section.target)):
        return TargetCode(Timed(code), checked=False)
    watch.progress(f"compiling and checking {code.section.target.name}", 0, None)
    return TargetCode(checked(interface, code, compiler), checked=True)
