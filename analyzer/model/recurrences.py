"""The cost of each step, apart from its subproducts, and of a plan as their sum.

The functions that take block sizes use only + - *, so `closed_forms` calls them on symbols.
"""

from typing import NamedTuple

from analyzer.field.cost import Cost, Stage, total
from analyzer.plans.plan import Plan
from analyzer.plans.steps.fold import Fold
from analyzer.plans.steps.ntt import NTT
from analyzer.plans.steps.nussbaumer import Nussbaumer
from analyzer.plans.steps.refined import RefinedKaratsuba
from analyzer.plans.steps.rescale import Rescale
from analyzer.plans.steps.ring_schoolbook import RingSchoolbook
from analyzer.plans.steps.ring_toom import RingToom
from analyzer.plans.steps.schoolbook import Schoolbook
from analyzer.plans.steps.step import Kind, Layout, Problem, Step
from analyzer.plans.steps.toom import Toom
from analyzer.schemes.scheme import Scheme
from chains.linear.program import Program

Stages = dict[str, Cost]


class Recurrence(NamedTuple):
    """T(problem) = branches·T(subproblem) + own."""

    branches: int
    own: Stages


def recurrence(step: Step, problem: Problem) -> Recurrence:
    d, kind, layout = problem
    twisted = int(kind is Kind.TWISTED)
    match step:
        case Toom(scheme):
            return Recurrence(len(scheme.points), toom_level(scheme, -(-d // scheme.split), layout))
        case Schoolbook():
            return Recurrence(0, {Stage.BASE: Cost(A=(d - 1) ** 2, M=d * d)})
        case Fold():
            return Recurrence(1, {Stage.REDUCTION: reduction(d, twisted)})
        case Rescale():
            return Recurrence(1, {Stage.RESCALING: Cost(M=2 * d - 1 if kind is Kind.PLAIN else d)})
        case NTT(depth):
            return Recurrence(2**depth, {Stage.TRANSFORM: ntt_layer(d // 2) * depth})
        case RefinedKaratsuba():
            m = -(-d // 2)
            interpolation = Cost(A=5 * m - 3 * (layout is Layout.TIGHT))
            return Recurrence(
                3, {Stage.EVALUATION: Cost(A=2 * m), Stage.INTERPOLATION: interpolation}
            )
        case RingSchoolbook():
            base = Cost(A=d * (d - 1), M=d * d)
            return Recurrence(0, {Stage.BASE: base, Stage.REDUCTION: Cost(M=twisted * (d - 1))})
        case RingToom(scheme):
            s, r = scheme.split, d // scheme.split
            own: Stages = {
                Stage.EVALUATION: program_cost(scheme.evaluation) * (2 * r),
                Stage.INTERPOLATION: program_cost(scheme.interpolation) * r,
                Stage.REDUCTION: Cost(A=r, M=twisted) * (s - 1),
            }
            return Recurrence(2 * s - 1, own)
        case Nussbaumer(m):
            truncated = step.truncated
            # log m layers in each forward transform and one more in the inverse, of 2m blocks each.
            # Truncation saves one block in each of the three.
            r, blocks = d // m, 2 * m * (3 * (m.bit_length() - 1) + 1) - 3 * truncated
            own = {Stage.TRANSFORM: Cost(A=blocks * r), Stage.REDUCTION: Cost(A=(m - 1) * r)}
            return Recurrence(2 * m - truncated, own)
    raise NotImplementedError(f"{step} has no recurrence")


def toom_level(scheme: Scheme, m: int, layout: Layout) -> Stages:
    """One level on blocks of m coefficients."""
    slots = 2 * m - int(layout is Layout.TIGHT)
    return {
        Stage.EVALUATION: program_cost(scheme.evaluation) * (2 * m),
        Stage.INTERPOLATION: program_cost(scheme.interpolation) * slots,
        Stage.RECOMPOSITION: Cost(A=(len(scheme.points) - 1) * (slots - m)),
    }


def level_per_block(scheme: Scheme) -> Cost:
    """One padded level costs this much for each coefficient of a block, of which there are d/s."""
    return total(toom_level(scheme, 1, Layout.PADDED).values())


def ntt_layer(butterflies: int) -> Cost:
    """One layer of the two forward transforms and the inverse one."""
    return Cost(A=2, M=1) * (3 * butterflies)


def reduction(d: int, twisted: int) -> Cost:
    return Cost(A=1, M=twisted) * (d - 1)


def program_cost(program: Program) -> Cost:
    return Cost(program.additions, program.products)


def predict_stages(plan: Plan, size: int) -> Stages:
    """The cost of each stage that does any work."""
    stages = dict.fromkeys(Stage, Cost())
    products = 1
    for step, problem, _ in plan.unroll(size):
        branches, own = recurrence(step, problem)
        for stage, cost in own.items():
            stages[Stage(stage)] += cost * products
        products *= branches
    stages[Stage.BASE] += Cost(M=products)
    return {str(stage): cost for stage, cost in stages.items() if cost != Cost()}


def predict(plan: Plan, size: int) -> Cost:
    return total(predict_stages(plan, size).values())
