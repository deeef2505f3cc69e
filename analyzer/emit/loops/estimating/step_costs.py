"""Estimates the cycles of one step from its recurrence, before any code exists.

The search over plans prices thousands of steps, so it cannot compile them. Instead it takes the
counts of additions and products from the cost model, multiplies them by the lanes' `Rates`, and
adds a charge for the traffic to memory.

A step has two prices, since vectors are filled in two ways. *Along* the coefficients, a vector
holds neighbouring coefficients of one polynomial. *Across* the products, each lane belongs to
another product. A Karatsuba level on 40 coefficients has halves of 20. Along, with 16 lanes, each
half takes two vectors and wastes 12 lanes. Across, it takes 20 vectors for 16 products, and wastes
nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import inf, log2

from analyzer.emit import tunables
from analyzer.emit.targets.lanes import Lanes
from analyzer.field.batch import Operand
from analyzer.field.cost import Cost, total
from analyzer.model.recurrences import recurrence
from analyzer.plans.problem import Problem, Workload
from analyzer.plans.steps.step import Step


@dataclass(frozen=True)
class StepCounts:
    """What the estimate needs of a step on one problem. It is the same for all lanes."""

    problem: Problem
    parts: tuple[Problem, ...]
    branches: tuple[int, ...]  # how often each part is multiplied
    stride: int
    on_operand: Cost
    on_favoured: Cost
    on_result: Cost
    products: int

    @property
    def fan_out(self) -> int:
        return sum(self.branches)


@lru_cache(maxsize=1 << 16)
def step_counts(step: Step | None, problem: Problem, parts: tuple[Problem, ...]) -> StepCounts:
    own = recurrence(step, problem)
    operand, favoured, result = (total(x.values()) for x in (own.operand, own.favoured, own.result))
    stride = step.stride if step else 1
    return StepCounts(problem, parts, own.branches, stride, operand, favoured, result, own.products)


@dataclass(frozen=True)
class Estimate:
    work: Workload
    lanes: Lanes

    @cached_property
    def transformed(self) -> tuple[int, int]:
        """How many polynomials of each operand a call has to transform."""
        (K, L), prepared = self.work.shape, self.work.prepared_operands
        first = 0 if Operand.FIRST in prepared else K * L
        second = 0 if self.work.square or Operand.SECOND in prepared else L
        return first, second

    def across(self, step: StepCounts, in_registers: bool = False) -> float:
        """Return the step's cycles for one vector of products, without its subproducts."""
        (K, L), problem = self.work.shape, step.problem
        q = problem.setting.q or 2
        rates = (self.lanes.wraps(q) and self.lanes.wrapping_rates) or self.lanes.rates
        reduced_share = min(1, tunables.TIGHT_SPARE_FACTOR * q / 2**self.lanes.bits)
        per_addition = rates.addition + reduced_share * rates.tight_addition
        per_scaling = rates.scaling + reduced_share * rates.tight_scaling

        both, (first, second) = sum(self.transformed), self.transformed
        favoured = first if problem.setting.favoured is Operand.FIRST else second
        scalings = step.on_operand.M * both + step.on_favoured.M * favoured
        if step.products:
            finish = rates.finish if step.products > tunables.SHORT_SUM else rates.short_finish
            reading = problem.size * (K * L + L) * rates.reading
            spills = 1 + max(0, problem.size - tunables.SPILL_FREE_SIZE) / tunables.SPILL_DOUBLING
            row = L * step.products * rates.product * spills + problem.slots * finish
            return scalings * per_scaling + reading + K * row
        scalings += step.on_result.M * K
        additions = step.on_operand.A * both + step.on_favoured.A * favoured + step.on_result.A * K
        traffic = 0 if in_registers else self._traffic(step)
        return additions * per_addition + scalings * per_scaling + traffic

    def _traffic(self, step: StepCounts) -> float:
        """Small steps share a sweep over memory, and large ones take several."""
        sweeps = log2(step.fan_out or 1) / tunables.LAYERS_IN_A_SWEEP
        written = read = 0
        for part, times in zip(step.parts, step.branches, strict=True):
            written += part.size * times
            read += part.slots * times
        forward = tunables.WRITING_CYCLES * written * sum(self.transformed)
        backward = tunables.READING_CYCLES * read + tunables.MERGING_CYCLES * step.problem.slots
        return sweeps * (forward + self.work.shape.rows * backward)

    def along(self, step: StepCounts, across: float) -> float:
        """Return the step's cycles for one product, given its cycles across."""
        if not step.parts:
            return across / self.lanes.width if self._slides(step) else inf
        size, width = min(part.size for part in step.parts), self.lanes.width
        cycles = across * self.lanes.vectors(size) / size
        if size > width and size % width:
            cycles *= 1 + self.lanes.weights.straddling
        if step.stride > 1:
            polynomials = sum(self.transformed) + self.work.shape.rows
            gathered = max(step.stride, width // 2)
            cycles += tunables.GATHERING_CYCLES * polynomials * size / width * gathered
            # Rotations that are no multiple of a vector leave parts of vectors.
            rotation = size // step.stride if size % step.stride == 0 else 1
            if rotation % width:
                penalty = tunables.ROTATION_PENALTY * width / size
                cycles *= 1 + min(tunables.MOST_ROTATION_PENALTY, penalty)
        return cycles

    def _slides(self, step: StepCounts) -> bool:
        """Say if a last step can run along the coefficients. On most lanes, none can."""
        if not self.lanes.convolves or self.work.square:
            return False
        size = step.problem.size
        products = step.products * self.work.shape.columns
        is_schoolbook = step.products == size**2 and products <= tunables.MAX_UNROLLED_PRODUCTS
        return is_schoolbook and size % self.lanes.width == 0

    def transposed(self, problem: Problem, products: int) -> Callable[[float], float]:
        """Return the cycles to transpose and finish so many products, by their cycles across."""
        assert self.lanes.tiles
        moved = problem.size * sum(self.transformed) + problem.slots * self.work.shape.rows
        vectors, moving = self.lanes.vectors(products), self.lanes.tiles.cycles * moved
        return lambda across: vectors * (across + moving + tunables.CALL_CYCLES)
