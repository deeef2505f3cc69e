"""Runs a plan on the instrumented field, and checks its product and its counts."""

from dataclasses import dataclass, field, replace
from itertools import count
from math import gcd
from random import Random

import numpy as np

from analyzer.field.batch import Operand, Ring, join, residue
from analyzer.field.cost import Cost, Stage, total
from analyzer.field.counting import CountedArrays, CountedWords, CountingField, Ledger, Tally
from analyzer.field.residues import checked_modulus
from analyzer.model.recurrences import predict_work
from analyzer.plans.execute import check_executable
from analyzer.plans.plan import Plan
from analyzer.plans.problem import Workload
from analyzer.plans.products import product
from analyzer.plans.reference import random_operands, reference_product
from analyzer.plans.steps.blocks import overlap_add
from analyzer.schemes.bilinear import Bilinear
from chains.base.watch import Progress, silent

DEFAULT_Q = 8380403
SECOND_EVALUATION = "second evaluation"
LEVEL_STAGES = (Stage.EVALUATION, SECOND_EVALUATION, Stage.INTERPOLATION, Stage.RECOMPOSITION)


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
    predicted_constant_products: dict[str, int] | None = None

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
        constants = self.predicted_constant_products in (None, self.constant_products)
        return constants and (self.stages, self.preparation_stages) == predicted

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
    q, operations = work.modulus, sum(c.A + c.M for part in predicted[:2] for c in part.values())
    matrix, vector = random_operands(replace(work, small=work.small or plan.small), Random(seed))
    ledger = Ledger(work.prepared_operands, lambda done: progress("counting", done, operations))
    rings = (
        CountedWords(ledger, x) if work.packed else CountedArrays(q, ledger, x) for x in Operand
    )
    h = product(plan, work, matrix, vector, *rings)
    progress("checking the product", 0, None)
    return Measurement(
        str(plan),
        _in_order(ledger.main),
        ledger.main.constant_products,
        predicted.stages,
        h == reference_product(matrix, vector, work),
        _in_order(ledger.preparation),
        predicted.preparation,
        predicted.constant_products,
    )


def measure_level(scheme: Bilinear) -> dict[str, Cost]:
    """One padded level on blocks of one coefficient, less its subproducts, with a check."""
    q = 2 if scheme.binary else next(q for q in count(DEFAULT_Q) if gcd(q, scheme.divisor) == 1)
    counted, random = CountingField(q), Random(0)
    operands = [random.choices(range(q), k=program.inputs) for program in scheme.evaluations]
    ring = Ring(q, counted(0))
    with counted.counting() as tally:
        values = []
        for role, program, f in zip(LEVEL_STAGES, scheme.evaluations, operands, strict=False):
            with counted.stage(role):
                values.append(program.run([ring.batch([[[counted(c)]]], 1) for c in f]))
        with counted.stage(Stage.BASE):
            products = [(x * y).resized(2) for x, y in zip(*values, strict=True)]
        with counted.stage(Stage.INTERPOLATION):
            halves = [x[:1] for x in products] + [x[1:] for x in products]
            overlapped = scheme.overlapped
            blocks = overlapped.run(halves) if overlapped else scheme.interpolation.run(products)
        with counted.stage(Stage.RECOMPOSITION):
            h = join(blocks) if overlapped else overlap_add(blocks, 1)
    first, second = (np.array(f, object) for f in operands)
    expected = np.convolve(first, second) * residue(scheme.scale, q) % q
    if [*map(int, ring.coefficients(h[:-1])[0])] != expected.tolist():
        raise ArithmeticError("a level of the scheme gave a wrong product")
    return {stage: tally.stages.get(stage, Cost()) for stage in LEVEL_STAGES}


def _in_order(tally: Tally) -> dict[str, Cost]:
    order = [*Stage, *tally.stages]
    return dict(sorted(tally.stages.items(), key=lambda item: order.index(item[0])))
