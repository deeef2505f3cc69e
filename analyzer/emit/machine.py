"""A model of the processor: what a step is likely to cost in cycles, before any code is made."""

from dataclasses import dataclass
from functools import cache
from math import inf, log2

from analyzer.emit.bodies import Effort, wraps
from analyzer.field.batch import Operand
from analyzer.field.cost import total
from analyzer.model.recurrences import Recurrence, recurrence
from analyzer.plans.problem import Problem, Workload
from analyzer.plans.steps.step import Step
from analyzer.plans.tree import Node

# Cycles for each kind of instruction, on a core with four vector pipes and one store a cycle.
CYCLES = Effort(operations=0.25, products=0.15, loads=0.15, stores=0.5, overhead=0.5)
MAX_SIDE_BY_SIDE = 256  # products whose vectors run along their coefficients


def cycles(effort: Effort) -> float:
    return float(sum(count * getattr(CYCLES, name) for name, count in vars(effort).items()))


@dataclass(frozen=True)
class Machine:
    """Code has two parts. At the top, a vector holds neighbouring coefficients ("along").

    Once there are enough subproducts, they are transposed, and each lane has its own ("across").
    """

    work: Workload
    bits: int

    @property
    def lanes(self) -> int:
        return 256 // self.bits

    @property
    def fresh(self) -> tuple[int, int]:
        """How many polynomials of each operand have to be transformed."""
        (K, L), prepared = self.work.shape, self.work.prepared_operands
        return K * L * (Operand.FIRST not in prepared), L * (Operand.SECOND not in prepared)

    def across(self, step: Step | None, problem: Problem, parts: tuple[Problem, ...]) -> float:
        """For a vector of products."""
        own, (K, L), q = recurrence(step, problem), self.work.shape, problem.setting.q or 2
        free, slow = wraps(q, self.bits), 8 if self.bits == 64 and not wraps(q, 64) else 1
        tight = 0 if free else min(1, 8 * q / 2**self.bits)  # how often a sum must be reduced
        per_add = 0.25 * slow + tight * (0.35 if self.bits == 16 else 1)
        per_scale = 0.4 if free else slow * (1.4 if self.bits == 16 else 2.8 + 2 * tight)
        favoured = self.fresh[problem.setting.favoured is not Operand.FIRST]
        counts = (
            total(own.operand.values()) * sum(self.fresh) + total(own.favoured.values()) * favoured
        )
        if own.products:
            wide = 1 if free else slow * (1.3 if self.bits == 16 else 2)
            finish = 0.6 if free else 3.2 if own.products > 4 else 2
            reading = problem.size * (K * L + L) * (0.2 if free else 0.6)
            spills = 1 + max(0, problem.size - 8) / 40
            return (
                counts.M * per_scale
                + reading
                + K * (L * own.products * 0.6 * wide * spills + problem.slots * finish)
            )
        counts += total(own.result.values()) * K
        return counts.A * per_add + counts.M * per_scale + self._traffic(own, problem, parts)

    def _traffic(self, own: Recurrence, problem: Problem, parts: tuple[Problem, ...]) -> float:
        """Small steps share a pass over memory, and large ones take several."""
        K, passes = self.work.shape.rows, log2(sum(own.branches)) / 3
        written = sum(part.size * times for part, times in zip(parts, own.branches, strict=True))
        read = sum(part.slots * times for part, times in zip(parts, own.branches, strict=True))
        return passes * (0.7 * written * sum(self.fresh) + K * (0.2 * read + 0.6 * problem.slots))

    def along(self, step: Step | None, problem: Problem, parts: tuple[Problem, ...]) -> float:
        """For one product."""
        if not step or not parts:
            return inf
        size = min(part.size for part in parts)
        cost = self.across(step, problem, parts) * -(-size // self.lanes) / size
        if step.stride > 1:
            polynomials = sum(self.fresh) + self.work.shape.rows
            cost += 1.5 * polynomials * size / self.lanes * max(step.stride, self.lanes // 2)
            # Rotations that are no multiple of a vector leave parts of vectors.
            rotation = size // step.stride if size % step.stride == 0 else 1
            cost *= 1 + (rotation % self.lanes > 0) * min(1.5, 3 * self.lanes / size)
        return cost

    def transposing(self, problem: Problem, count: int, below: float) -> float:
        """All that is left to do for so many products, if they go across now."""
        moved = problem.size * sum(self.fresh) + problem.slots * self.work.shape.rows
        return -(-count // self.lanes) * (below + (1.6 if self.bits == 16 else 1.3) * moved + 5)

    def crossing(self, root: Node) -> set[tuple[Node, int]]:
        """The nodes at which this tree does best to go across, by how many products reach them."""
        found: set[tuple[Node, int]] = set()

        def level(node: Node) -> tuple[Step | None, Problem, tuple[Problem, ...]]:
            return node.step, node.problem, tuple(child.problem for child in node.children)

        @cache
        def across(node: Node) -> float:
            return self.across(*level(node)) + sum(
                times * across(child) for child, times in branches(node)
            )

        @cache
        def best(node: Node, count: int) -> float:
            now, later = self.transposing(node.problem, count, across(node)), inf
            if node.children and count <= MAX_SIDE_BY_SIDE:
                later = count * self.along(*level(node))
                later += sum(best(child, count * times) for child, times in branches(node))
            # The modulus changes only along the coefficients.
            moduli = {n.problem.setting.q for n in node.walk()} if node.problem.whole else ()
            if now < later and len(moduli) < 2:
                found.add((node, count))
                return now
            return later

        best(root, 1)
        return found


def branches(node: Node) -> list[tuple[Node, int]]:
    return list(zip(node.children, recurrence(node.step, node.problem).branches, strict=True))
