"""Runs a plan on the instrumented field, and checks its product and its counts."""

from dataclasses import dataclass, field, replace
from random import Random

from analyzer.field.batch import Operand
from analyzer.field.cost import Cost, Stage, total
from analyzer.field.counting import CountedArrays, Ledger, Tally
from analyzer.field.residues import checked_modulus
from analyzer.model.recurrences import predict_work
from analyzer.plans.execute import check_executable
from analyzer.plans.plan import Plan
from analyzer.plans.problem import Workload
from analyzer.plans.products import product
from analyzer.plans.reference import random_operands, reference_product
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
    preparation_stages: dict[str, Cost] = field(default_factory=dict)  # not among `stages`
    predicted_preparation_stages: dict[str, Cost] = field(default_factory=dict)

    @property
    def measured(self) -> Cost:
        return total(self.stages.values())

    @property
    def predicted(self) -> Cost:
        return total(self.predicted_stages.values())

    @property
    def agrees(self) -> bool:
        """Each stage counted exactly what was predicted."""
        predicted = self.predicted_stages, self.predicted_preparation_stages
        return (self.stages, self.preparation_stages) == predicted

    @property
    def holds(self) -> bool:
        return self.correct and self.agrees


def measure(plan: Plan, size: int, q: int = DEFAULT_Q) -> Measurement:
    return measure_work(plan, plan.workload(size, checked_modulus(q)))


def measure_work(
    plan: Plan, work: Workload, seed: int = 0, progress: Progress = silent
) -> Measurement:
    predicted = predict_work(plan, work)
    check_executable(work)
    q, operations = work.modulus, sum(c.A + c.M for part in predicted for c in part.values())
    matrix, vector = random_operands(replace(work, small=work.small or plan.small), Random(seed))
    ledger = Ledger(work.prepared_operands, lambda done: progress("counting", done, operations))
    h = product(plan, work, matrix, vector, *(CountedArrays(q, ledger, x) for x in Operand))
    progress("checking the product", 0, None)
    return Measurement(
        str(plan),
        _in_order(ledger.main),
        ledger.main.constant_products,
        predicted.stages,
        h == reference_product(matrix, vector, work),
        _in_order(ledger.preparation),
        predicted.preparation,
    )


def _in_order(tally: Tally) -> dict[str, Cost]:
    order = [*Stage, *tally.stages]
    return dict(sorted(tally.stages.items(), key=lambda item: order.index(item[0])))
