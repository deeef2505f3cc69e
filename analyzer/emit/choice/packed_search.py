"""Lists the plans on packed words that are likely to be fast.

It is the same dynamic programming as in `search`, with other steps to choose from. A carry-less
product costs as much as many XORs, so formulas and uneven splits pay here. An uneven split leaves
two sizes, each with its own steps, and so a partial plan is a tree.

Each problem has two lists of ways. *Across*, each lane of a vector has a product of its own.
*Along*, a vector holds neighbouring words, and steps go on so until there are enough products to
transpose. `loops/estimating` prices both.
"""

from collections.abc import Iterator
from functools import cache, lru_cache, partial
from operator import attrgetter
from typing import NamedTuple

from analyzer.emit import tunables
from analyzer.emit.loops.estimating.step_costs import Estimate, StepCounts, step_counts
from analyzer.emit.loops.functions.fusion import is_kernel
from analyzer.emit.targets.lanes import Lanes
from analyzer.model.obstacles import candidates, refusal
from analyzer.model.paths import Path, steps_of
from analyzer.plans.plan import Plan
from analyzer.plans.problem import Kind, Layout, Problem, Workload
from analyzer.plans.steps.binary_toom import BinaryToom
from analyzer.plans.steps.fold import Fold
from analyzer.plans.steps.frobenius import Frobenius
from analyzer.plans.steps.pad import Pad
from analyzer.plans.steps.schoolbook import Schoolbook
from analyzer.plans.steps.step import Step
from analyzer.plans.steps.toom import SchemeStep
from analyzer.plans.tree import Node
from chains.base.rounding import round_up


class _Way(NamedTuple):
    cycles: float
    node: Node
    word_products: int


def packed_plans(work: Workload, lanes: Lanes) -> dict[Plan, float]:
    """Return plans with their estimated cycles."""

    @cache
    def path(node: Node) -> Path:
        return Path(node.problem, node.step, tuple(map(path, node.children)))

    root, search = work.problem(Layout.PADDED), _PackedSearch(Estimate(work, lanes))
    plain = root if root.kind is Kind.PLAIN else Fold().subproblems(root)[0]
    found: dict[Plan, float] = {}
    for cycles, node, _ in search.along(plain, 1) if lanes.width > 1 else search.across(plain):
        plan = Plan(steps_of(path(node)) or (Schoolbook(),))
        found.setdefault(plan if plain is root else plan.folded(), lanes.slowness * cycles)
    return found


class _PackedSearch:
    def __init__(self, estimate: Estimate) -> None:
        self.estimate, self.width = estimate, estimate.lanes.width
        # Toom-3 saves about a tenth of the products. With an instruction for those, its longer
        # linear work takes the saving back.
        self.without = () if estimate.lanes.portable else (BinaryToom,)
        self.across, self.along = cache(self._across), cache(self._along)
        self.is_kernel = cache(
            partial(is_kernel, columns=estimate.work.shape.columns, lanes=estimate.lanes)
        )

    def steps(self, problem: Problem) -> list[tuple[Step, StepCounts]]:
        return [pair for pair in _steps(problem) if not isinstance(pair[0], self.without)]

    def _across(self, problem: Problem) -> list[_Way]:
        """Return the cheapest ways for one vector of products. Each has another first step."""
        if problem.size == 1:
            return [
                _Way(self.estimate.across(step_counts(None, problem, ())), Node(problem, None), 1)
            ]
        return _cheapest([self._starting_with(*option) for option in self.steps(problem)])

    def _starting_with(self, step: Step, counts: StepCounts) -> _Way:
        parts = [self.across(part)[0] for part in counts.parts]
        node = Node(counts.problem, step, tuple(part.node for part in parts))
        in_registers = self.is_kernel(node)
        cycles, word_products = self.estimate.across(counts, in_registers), counts.products
        for times, part in zip(counts.branches, parts, strict=True):
            cycles += times * part.cycles
            word_products += times * part.word_products
            if not in_registers and self.is_kernel(part.node):
                cycles += times * tunables.KERNEL_CYCLES * part.node.problem.size
        if not in_registers:
            cycles *= tunables.UNEVEN_HANDICAP ** (len(parts) - 1)
        return _Way(cycles, node, word_products)

    def _along(self, problem: Problem, products: int) -> list[_Way]:
        """Return the cheapest ways for so many products that lie side by side in memory."""
        transposed = self.estimate.transposed(problem, products)
        ways = [x._replace(cycles=transposed(x.cycles)) for x in self.across(problem)]
        if products <= tunables.MAX_SIDE_BY_SIDE and problem.size >= self.width:
            for step, counts in self.steps(problem):
                if len(counts.parts) == 1:
                    own = products * self.estimate.along(counts, self.estimate.across(counts))
                    for rest in self.along(counts.parts[0], products * counts.fan_out):
                        node = Node(problem, step, (rest.node,))
                        word_products = counts.fan_out * rest.word_products
                        ways.append(_Way(own + rest.cycles, node, word_products))
        return _cheapest(ways)


def _cheapest(ways: list[_Way]) -> list[_Way]:
    """Ways with equally many word products are mostly reorderings, so one of them is kept."""
    kept: dict[int, _Way] = {}
    for way in sorted(ways, key=attrgetter("cycles")):
        kept.setdefault(way.word_products, way)
    return [*kept.values()][: tunables.KEPT_PLANS]


@lru_cache(maxsize=1 << 12)  # the searches for all targets meet the same problems
def _steps(problem: Problem) -> list[tuple[Step, StepCounts]]:
    return [(step, step_counts(step, problem, parts)) for step, parts in _candidates(problem)]


def _candidates(problem: Problem) -> Iterator[tuple[Step, tuple[Problem, ...]]]:
    for step, parts in candidates(problem, exclude=()):
        if not refusal(step, problem) and _may_be_fast(step, problem):
            yield step, parts
    # A square's halves lie side by side in vectors only if they are equally long.
    padded = round_up(problem.size, tunables.SQUARE_BLOCKS)
    if problem.setting.square and problem.whole and padded > problem.size:
        yield Pad(padded), Pad(padded).subproblems(problem)


def _may_be_fast(step: Step, problem: Problem) -> bool:
    if isinstance(step, Schoolbook):
        return problem.size <= tunables.MAX_SCHOOLBOOK
    if problem.setting.square:
        return isinstance(step, Frobenius)
    if isinstance(step, BinaryToom):  # its running sum becomes straight-line code
        return problem.size <= tunables.MAX_RUNNING_SUM
    # A scheme without an overlapped program has a twin with one, which takes fewer XORs.
    return isinstance(step, SchemeStep) and step.scheme.overlapped is not None
