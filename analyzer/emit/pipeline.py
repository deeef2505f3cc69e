"""The compiler's passes, in their order: from one plan to its code for one target.

    tree ─ loops ─► loop form ─ inlining ─► loop form ─ words ─► word form ─ allocation ─► section

A target offers several kinds of lanes. The passes run for each kind that suits the plan's moduli
and has a fair estimate, and the code with the fewest cycles by the model is kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from analyzer.emit import tunables
from analyzer.emit.c.section import Section
from analyzer.emit.forms.program import Program
from analyzer.emit.interface import Interface
from analyzer.emit.loops.estimating.step_costs import Estimate
from analyzer.emit.loops.estimating.survey import survey
from analyzer.emit.loops.functions.entries import program
from analyzer.emit.loops.functions.fusion import in_layers
from analyzer.emit.loops.functions.inlining import inlined
from analyzer.emit.targets.lanes import Lanes, Use
from analyzer.emit.targets.target import Target
from analyzer.emit.words import cycles
from analyzer.emit.words.allocation import placed
from analyzer.emit.words.lowering import word_program
from analyzer.plans import transform
from analyzer.plans.execute import check_inner_sizes
from analyzer.plans.plan import Plan
from analyzer.plans.tree import Node, unroll
from chains.base.collector import uncollected
from chains.base.errors import InputError


@dataclass(frozen=True)
class Compiled:
    """One plan for one target."""

    plan: Plan
    section: Section
    cycles: float  # by the model, for the call that the workload asks about
    code_bytes: float  # likewise


@dataclass(frozen=True)
class Source:
    """What is compiled: a plan, and the public functions that are wanted of it."""

    plan: Plan
    interface: Interface

    @cached_property
    def tree(self) -> Node:
        tree = unroll(self.plan, self.interface.work)
        check_inner_sizes(tree)
        return tree

    @cached_property
    def product_moduli(self) -> list[int]:
        """The moduli in which coefficients are multiplied."""
        return [node.problem.setting.q or 1 for node in self.tree.walk() if not node.children]

    def tree_for(self, lanes: Lanes) -> Node:
        """Montgomery's reduction leaves a factor on each product, which the tree has to remove."""
        if (divisor := lanes.product_divisor(self.product_moduli[0])) == 1:
            return self.tree
        return unroll(self.plan, self.interface.work, Fraction(1, divisor))


def suited(source: Source, among: Sequence[Lanes]) -> list[Lanes]:
    """Return the lanes that can work with each of the plan's moduli."""
    settings = {node.problem.setting for node in source.tree.walk()}
    uses = {Use(x.q or 1, x.q in source.product_moduli, divisions=x.widened) for x in settings}
    if source.interface.transforms:
        uses.add(Use(source.interface.work.modulus, products=True))
    if max(use.q for use in uses) > 1 << 64:
        raise InputError("the plan has a modulus above 2^64; plan with --word 64 or less")
    return [lanes for lanes in among if all(map(lanes.suits, uses))]


def loop_form(source: Source, lanes: Lanes) -> Program:
    interface, trees = source.interface, {"": source.tree_for(lanes)}
    if root := interface.conventions.ntt_root:
        scale = Fraction(1, lanes.product_divisor(interface.work.modulus))
        for suffix, own in transform.workloads(interface.work).items():
            trees[suffix] = transform.tree(suffix, root, own, scale)
    return program(trees, interface, lanes, source.plan.small)


@uncollected()
def compiled_in(source: Source, target: Target, lanes: Lanes) -> Compiled:
    words = word_program(inlined(loop_form(source, lanes)), source.interface, lanes)
    section = Section(target, lanes, placed(words, lanes))
    spent = cycles.cycles(words, lanes)[source.interface.products[-1].name]
    spent *= lanes.slowness_at(source.product_moduli[0])
    if section.stack_bytes > 2 * tunables.CACHE_BYTES:
        spent *= tunables.UNCACHED_SLOWNESS
    return Compiled(source.plan, section, spent, cycles.code_bytes(words, lanes))


def compiled(plan: Plan, interface: Interface, target: Target) -> Compiled:
    """Compile the plan in the lanes that the model finds fastest."""
    source = Source(plan, interface)
    codes = (compiled_in(source, target, lanes) for lanes in _promising_lanes(source, target))
    return min(codes, key=lambda code: code.cycles)


def _promising_lanes(source: Source, target: Target) -> list[Lanes]:
    """Take the narrowest lanes, and wider ones that may be faster, if their estimate is fair."""
    work = source.interface.work
    options = suited(source, target.lanes_at(work.operand_length))
    narrowest = min(lanes.bits for lanes in options)
    # Above 32 bits, doubles and IFMA compete with whole words, so all kinds stay.
    if (bits := max(narrowest, target.bits_worth_trying(work.ring.size, work.modulus))) <= 32:
        options = [lanes for lanes in options if lanes.bits <= bits]
    if len(options) == 1:
        return options
    tree = in_layers(source.tree)
    estimates = {lanes: survey(tree, Estimate(work, lanes)).cycles for lanes in options}
    return [x for x in options if estimates[x] <= tunables.FAIR_LANES * min(estimates.values())]
