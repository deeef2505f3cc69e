"""A planner's answer, a step for each problem, and the shortest plan text that says it."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from analyzer.field.cost import Cost, total
from analyzer.model.recurrences import recurrence
from analyzer.plans.plan import Cases, Steps
from analyzer.plans.problem import Kind, Problem
from analyzer.plans.steps.schoolbook import Schoolbook
from analyzer.plans.steps.step import Step
from chains.base.errors import InputError


@dataclass(frozen=True, eq=False)
class Path:
    problem: Problem
    step: Step | None  # none for a product of single coefficients
    parts: tuple["Path", ...] = ()


@lru_cache(maxsize=1 << 12)  # many paths share their parts
def steps_of(path: Path) -> Steps:
    if not (step := path.step):
        return ()
    below = {part.problem.label: steps_of(part) for part in path.parts if part.step}
    same = {*below.values()}
    if not same:
        return (step,) if step.shrinks else (step, Schoolbook())
    singles = [part.problem for part in path.parts if not part.step]
    if len(same) == 1 and all(_reaches_the_end(x, step, *same) for x in singles):
        rest = same.pop()
        return rest if _repeats(step, rest, path.problem) else (step, *rest)
    return _as_exceptions(path, step) or (step, Cases(tuple(below.items())))


def _reaches_the_end(single: Problem, step: Step, rest: Steps) -> bool:
    """Only the last step of a sequence lets a single coefficient through."""
    return all(isinstance(x, Step) and step.passes_over(single, x) for x in rest[:-1])


def _repeats(step: Step, rest: Steps, problem: Problem) -> bool:
    """Whether the rest would start with this step by itself."""
    if isinstance(last := rest[0], Cases):
        return _acts_like(last.otherwise, step, problem) and problem.label not in dict(last.named)
    return rest == (step,)


def _as_exceptions(path: Path, step: Step) -> Steps | None:
    """The step for as long as it goes on, and a case for each problem where another takes over."""
    usual: set[Path] = set()
    exceptions: dict[str, Path] = {}
    pending = [path]
    while pending:
        if (here := pending.pop()) in usual or not here.step:
            continue
        if _acts_like(step, here.step, here.problem):
            usual.add(here)
            pending += here.parts
        elif exceptions.setdefault(here.problem.label, here) is not here:
            return None
    if not step.shrinks or any(here.problem.label in exceptions for here in usual):
        return None
    ordered = sorted(exceptions.items(), key=lambda case: -case[1].problem.size)
    named = tuple((label, steps_of(here)) for label, here in ordered)
    return (Cases(named, step),) if named else (step,)


def _acts_like(step: Step | None, other: Step, problem: Problem) -> bool:
    """Such as the three kinds of Karatsuba at size 2."""

    def effect(x: Step) -> tuple[object, ...]:
        parts, own = x.subproblems(problem), recurrence(x, problem)
        costs: list[Cost] = [total(part.values()) for part in (own.operand, own.result)]
        return parts, x.scale, x.loss, own.branches, costs

    if step is None or step == other:
        return step == other
    if problem.kind is Kind.PLAIN and problem.kind in step.kinds and step.shrinks:
        with suppress(InputError):
            return effect(step) == effect(other)
    return False
