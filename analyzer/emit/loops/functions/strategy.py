"""Chooses the kind of function for each job, from the root of the tree down.

The code starts with levels whose vectors run along the coefficients. Where the survey found it
best, a transposition follows. Below that come levels across the products, and last a kernel. A plan
for x²⁵⁶ + 1 with seven NTT layers might be cut so, for 16 lanes:

    level, along     4 layers     1 product of size 256  →  16 of size 16
    transposition                 each of the 16 gets a lane
    level, across    3 layers     size 16  →  8 branches of size 2
    kernel                        a schoolbook product of size 2

With a single lane there is nothing to transpose, and every level is across.
"""

from dataclasses import replace
from functools import cache, partial
from itertools import takewhile

from analyzer.emit import tunables
from analyzer.emit.forms.program import Functions
from analyzer.emit.interface import Interface
from analyzer.emit.loops.estimating.step_costs import Estimate
from analyzer.emit.loops.estimating.survey import survey
from analyzer.emit.loops.functions import fusion
from analyzer.emit.loops.functions.builder import FunctionBuilder
from analyzer.emit.loops.functions.job import ARRAYS, AlongCoefficients, Job, JobCode
from analyzer.emit.loops.functions.kernel import Kernel
from analyzer.emit.loops.functions.level import Level
from analyzer.emit.loops.functions.sliding import sliding_kernel
from analyzer.emit.loops.functions.transposition import transposition
from analyzer.emit.loops.tracing.recorder import TraceRequest
from analyzer.emit.targets.lanes import Lanes
from analyzer.plans.tree import Node


class Strategy(FunctionBuilder):
    def __init__(
        self,
        root: Node,
        interface: Interface,
        lanes: Lanes,
        functions: Functions,
        bound: int | None,
    ) -> None:
        super().__init__(lanes, functions, bound)
        self.root = fusion.in_layers(root)
        self.transpositions = survey(self.root, Estimate(interface.work, lanes)).transpositions
        self._known = cache(lambda job: self._across(job) if job.across else self._along(job))

    def code_for(self, job: Job) -> JobCode:
        return self._known(job)

    def _across(self, job: Job) -> JobCode:
        is_kernel = partial(fusion.is_kernel, columns=job.shape.columns, lanes=self.lanes)
        # The top reads the caller's arrays, and reduces the results into the caller's range. That
        # takes a level, but a tiny ring can be one block.
        if (job.level > 1 or job.length("f") <= tunables.TINY_RING) and is_kernel(job.node):
            return Kernel(self, job).code()
        nodes = fusion.steps_until(job.node, lambda node, _: is_kernel(node))
        return Level(self, job, fusion.first_share(nodes, self._most_branches(job)), 1).code()

    def _along(self, job: Job) -> JobCode:
        products = job.side_by_side
        if job.level == 1 and (remainders := self._short_remainders(job)):
            return transposition(self, remainders)
        if job.level > 1 and (job.node, products) in self.transpositions:
            return transposition(self, job)
        if job.level > 1 and not job.node.children:
            return sliding_kernel(self, job) or transposition(self, job)

        def starts_next_level(node: Node, branches: int) -> bool:
            # All steps of a level work on blocks as short as its last parts. So a step whose parts
            # would fill only half a vector starts a new level, and does not slow the steps above.
            thins = node.children[0].problem.size <= self.width // 2 < node.problem.size
            return (node, products * branches) in self.transpositions or (thins and branches > 1)

        most = max(self._most_branches(job), min(self.width, tunables.MOST_BRANCHES_ALONG))
        nodes = fusion.first_share(fusion.steps_until(job.node, starts_next_level), most)
        return Level(self, job, *fusion.with_one_stride(nodes)).code()

    def _most_branches(self, job: Job) -> int:
        return self.lanes.most_branches(self.padded(job.length("f"), job))

    def _short_remainders(self, job: Job) -> Job | None:
        """Return the job for the caller's remainders, if they can be transposed where they lie.

        The product of two transforms starts with steps that only cut the arrays up. A level for
        those would copy each remainder into a vector of its own, which is wasteful for short ones.
        """

        def has_no_arithmetic(node: Node) -> bool:
            return bool(node.step and node.step.only_cuts and node.step.only_joins)

        if not (layers := [*takewhile(has_no_arithmetic, job.node.walk())]):
            return None
        size = layers[-1].children[0].problem.size
        count = job.length("f") // size
        if count < self.width or size > (2 if self.lanes.unzips_pairs else 1):
            return None
        (remainders,) = self.record(TraceRequest(job.node, len(layers), None)).subproblems
        assert remainders.omega is not None
        return replace(
            job,
            node=remainders.node,
            direction=AlongCoefficients(count),
            level=job.level + 1,
            omegas=(tuple(remainders.omega.ravel().tolist()),),
            gapless=frozenset(ARRAYS),
        )
