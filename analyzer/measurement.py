"""Runs a plan on the instrumented field, and checks its product and its counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import MAX_EMAX, MAX_PREC, Context, Decimal
from random import Random

from analyzer.field.cost import Cost, Stage, total
from analyzer.field.counting import CountedArrays, CountingField
from analyzer.model.recurrences import predict_stages
from analyzer.plans.execute import check_executable, product
from analyzer.plans.plan import Plan
from chains.watch import Progress, silent

DEFAULT_Q = 8380403


@dataclass(frozen=True)
class Measurement:
    """What one execution counted, beside what the recurrences predict."""

    plan: str
    stages: dict[str, Cost]
    constant_products: dict[str, int]  # those among each stage's M
    predicted_stages: dict[str, Cost]
    correct: bool  # the product equals an independent one

    @property
    def measured(self) -> Cost:
        return total(self.stages.values())

    @property
    def predicted(self) -> Cost:
        return total(self.predicted_stages.values())

    @property
    def holds(self) -> bool:
        """The product is right, and each stage counted exactly what was predicted."""
        return self.correct and self.stages == self.predicted_stages


def measure(
    plan: Plan, size: int, q: int = DEFAULT_Q, seed: int = 0, progress: Progress = silent
) -> Measurement:
    field = CountingField(q)
    predicted = predict_stages(plan, size)
    check_executable(size)
    random, work = Random(seed), sum(cost.A + cost.M for cost in predicted.values())
    f, g = ([random.randrange(field.q) for _ in range(size)] for _ in range(2))
    with field.counting() as tally:
        h = product(plan, f, g, CountedArrays(field, lambda done: progress("counting", done, work)))
    order = [*Stage, *tally.stages]
    stages = dict(sorted(tally.stages.items(), key=lambda item: order.index(item[0])))
    correct = h == reference_product(f, g, field.q, plan.in_ring)
    return Measurement(str(plan), stages, tally.constant_products, predicted, correct)


def reference_product(f: Sequence[int], g: Sequence[int], q: int, in_ring: bool) -> list[int]:
    """Kronecker substitution: one product of long decimals, sharing no code with the steps.

    Python multiplies those in quasi-linear time, which it does not do for ints.
    """
    width = len(str(len(f) * q * q))
    x, y = (Decimal("".join(f"{c:0{width}}" for c in reversed(p))) for p in (f, g))
    digits = str(Context(MAX_PREC, Emax=MAX_EMAX).multiply(x, y)).zfill(width * (len(f) + len(g)))
    h = [int(digits[end - width : end]) for end in range(len(digits), 0, -width)]
    if in_ring:
        return [(low - high) % q for low, high in zip(h[: len(f)], h[len(f) :], strict=True)]
    return [c % q for c in h[:-1]]
