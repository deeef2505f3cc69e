"""A plan unrolled on a workload: the step for each problem, and the rescalings that it needs."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

from analyzer.field.residues import shared_part
from analyzer.plans.plan import Cases, Plan, Steps
from analyzer.plans.problem import Kind, Problem, Workload
from analyzer.plans.steps.catalogue import STEPS
from analyzer.plans.steps.moduli import Widen
from analyzer.plans.steps.rescale import Rescale
from analyzer.plans.steps.step import Scale, Step
from chains.base.errors import InputError, quoted

MAX_NODES = 100_000


@dataclass(frozen=True, eq=False)
class Node:
    """Equal problems with equal plans share a node."""

    problem: Problem
    step: Step | None  # none for a product of single coefficients
    children: tuple["Node", ...] = ()  # one for each of the step's subproblems
    scale: Scale = 1  # that its result carries
    loss: int = 1  # the divisions on the way to it

    def rescaled(self, scale: Scale = 1) -> "Node":
        if scale == self.scale:
            return self
        step = Rescale(Fraction(scale) / self.scale)
        return Node(self.problem, step, (self,), scale, self.loss * step.loss)

    def walk(self) -> Iterator["Node"]:
        """Each node once, before its children if it is their only parent."""
        seen, pending = {self}, [self]
        while pending:
            yield (node := pending.pop())
            pending += [child for child in node.children if child not in seen]
            seen.update(node.children)


def joined(step: Step, problem: Problem, children: Sequence[Node]) -> Node:
    """Results can be put together only at one scale. The first, which is largest, keeps its own."""
    scale = children[0].scale if children and not step.exact else 1
    matched = tuple(child.rescaled(scale) for child in children)
    return Node(
        problem, step, matched, scale * step.scale, step.loss * lcm(*(c.loss for c in matched))
    )


def unroll(plan: Plan, work: Workload, base_scale: Scale = 1) -> Node:
    """`base_scale` is what each product of two coefficients leaves, as Montgomery's does."""
    if plan.small and work.small and work.small > plan.small:
        raise InputError(
            f"the plan relies on small({plan.small}), and the bound {work.small} is greater; "
            "plan again for that bound"
        )
    done: dict[tuple[int, int, Problem], Node] = {}

    def node(steps: Steps, place: int, problem: Problem) -> Node:
        if (key := (id(steps), place, problem)) not in done:
            if len(done) > MAX_NODES:
                raise InputError(f"the plan leaves too many problems; the limit is {MAX_NODES}")
            done[key] = build(steps, place, problem)
        return done[key]

    def build(steps: Steps, place: int, problem: Problem) -> Node:
        step, last = steps[place], place == len(steps) - 1
        if last and problem.is_single:
            return Node(problem, None, scale=base_scale)
        if isinstance(step, Cases):
            if named := dict(step.named).get(problem.label):
                return node(named, 0, problem)
            if not step.otherwise:
                raise InputError(
                    f"the plan has no case for {problem.label}; plan again for this ring"
                )
            step = step.otherwise
        if isinstance(step, Rescale):
            return node(steps, place + 1, problem).rescaled()
        if not (inner := _subproblems(step, problem, repeats=last)):
            if not last:
                raise InputError(f"{step} finishes the product; make it the plan's last step")
            return Node(problem, step, scale=base_scale)
        parts = [node(steps, _next_place(steps, place, step, part), part) for part in inner]
        whole = joined(step, problem, parts)
        _check_room(whole)
        return whole

    return node(plan.steps, 0, work.problem(plan.layout)).rescaled()


def _next_place(steps: Steps, place: int, step: Step, part: Problem) -> int:
    """Return where in the plan a subproblem goes on. The last step takes all that come so far."""
    for later, following in enumerate(steps[place + 1 : -1], start=place + 1):
        if not (isinstance(following, Step) and step.passes_over(part, following)):
            return later
    if part.size > 1 and isinstance(last := steps[-1], Step) and step.passes_over(part, last):
        raise InputError(
            f"{step} also leaves {part.kind}, which {quoted(last)} cannot do; "
            "end with fold karatsuba or short-schoolbook"
        )
    return len(steps) - 1


def _subproblems(step: Step, problem: Problem, repeats: bool) -> tuple[Problem, ...]:
    if problem.setting.packed and not step.on_words:
        raise InputError(
            f"{quoted(step)} does not work on packed words; go on with {_fitting(problem)}"
        )
    if problem.kind not in step.kinds:
        advice = "put fold before it, or " * (
            problem.kind is not Kind.PLAIN and Kind.PLAIN in step.kinds
        )
        raise InputError(
            f"{quoted(step)} meets {problem.kind} of size {problem.size}, which it cannot do; "
            f"{advice}go on with {_fitting(problem)}"
        )
    try:
        return _checked(step, problem)
    except InputError as error:
        if repeats and not problem.whole:
            raise InputError(
                f"{error}. The last step repeats, so end with {_fitting(problem)}"
            ) from None
        raise


def _checked(step: Step, problem: Problem) -> tuple[Problem, ...]:
    inner = step.subproblems(problem)
    step.check_modulus(problem)
    return inner


def _fitting(problem: Problem) -> str:
    """One step of each kind that would work here."""
    found: dict[type, str] = {}
    needed = {problem.kind}
    if problem.kind is Kind.TRUNCATED:  # Mulders' split leaves a plain product beside it
        needed.add(Kind.PLAIN)
    for kind in (kind for kind in STEPS if needed <= {*kind.kinds} and kind.shrinks):
        for step in kind.options(problem) if kind.solves(problem) else ():
            with suppress(InputError):
                _checked(step, problem)
                found.setdefault(kind, str(step))
    *others, last = [*found.values(), *["fold karatsuba"] * (problem.kind is not Kind.PLAIN)]
    return f"{', '.join(others)} or {last}" if others else last


def _check_room(node: Node) -> None:
    if isinstance(node.step, Widen) and (q := node.problem.setting.q):
        needed = q * shared_part(node.loss, node.step.modulus)
        if node.step.modulus % needed:
            raise InputError(
                f"{node.step} leaves too little room for the plan's divisions; take widen({needed})"
            )
