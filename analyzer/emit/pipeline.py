"""The compiler's passes, in their order."""

from dataclasses import dataclass
from fractions import Fraction

from analyzer.emit.c.section import Section
from analyzer.emit.form import Program
from analyzer.emit.interface import Interface
from analyzer.emit.loops.entries import program
from analyzer.emit.loops.estimate import Estimate
from analyzer.emit.loops.inlining import inlined
from analyzer.emit.loops.tree import TreeSolver
from analyzer.emit.targets.target import Lanes, Target
from analyzer.emit.words import effort
from analyzer.emit.words.lowering import word_program
from analyzer.emit.words.memory import placed
from analyzer.model.collector import uncollected
from analyzer.plans.execute import check_inner_sizes
from analyzer.plans.plan import Plan
from analyzer.plans.tree import unroll
from chains.errors import InputError


class NoLanesError(InputError):
    def __init__(self, target: Target) -> None:
        super().__init__(
            f"the target {target.name} has no lanes for these moduli; take scalar, or another plan"
        )


@dataclass(frozen=True)
class Compiled:
    """One plan for one target."""

    plan: Plan
    section: Section
    cycles: float  # by the model, for the call that the workload asks about
    code_bytes: float  # likewise


def lanes_for(plan: Plan, interface: Interface, target: Target) -> Lanes | None:
    """The narrowest that suit each modulus, if the target has any."""
    check_inner_sizes(tree := unroll(plan, interface.work))
    uses = {(node.problem.setting.q or 1, not node.children) for node in tree.walk()}
    if max(q for q, _ in uses) > 1 << 64:
        raise InputError("the plan has a modulus above 2^64; plan with --word 64 or less")
    return next((x for x in target.lanes if all(x.suits(*use) for use in uses)), None)


def loop_form(plan: Plan, interface: Interface, target: Target, lanes: Lanes) -> Program:
    work = interface.work
    inner = next(node.problem.setting.q for node in unroll(plan, work).walk() if not node.children)
    tree = unroll(plan, work, Fraction(1, lanes.product_divisor(inner or 1)))
    return program(TreeSolver(tree, Estimate(work, lanes), target, plan.small), interface)


@uncollected()
def compiled(plan: Plan, interface: Interface, target: Target) -> Compiled:
    if not (lanes := lanes_for(plan, interface, target)):
        raise NoLanesError(target)
    loops = inlined(loop_form(plan, interface, target, lanes))
    words = word_program(loops, interface, lanes)
    return Compiled(
        plan,
        Section(target, lanes, placed(words, lanes)),
        effort.cycles(words, target, lanes)[interface.entries[-1].name],
        effort.code_bytes(words, lanes),
    )
