"""Looks for operands that show a fault, by running the file on the models of its primitives.

A failed proof does not mean that the file is wrong. So the same machine runs again, with concrete
words in the place of abstract lanes, on a few extreme and random operands. If one of them gives a
wrong product, the report shows it.
"""

from random import Random
from typing import Any

import numpy as np

from analyzer.field.batch import Array
from analyzer.plans.conventions import Conventions
from analyzer.plans.problem import Workload
from analyzer.plans.reference import extreme_operands, random_operands, reference_product
from analyzer.prove.batches import Limits
from analyzer.prove.failure import Location
from analyzer.prove.models import models, result_word, wrapped
from analyzer.prove.program import Word

RANDOM_CASES = 2
MAX_COEFFICIENTS = 1 << 14  # beyond that it would take longer than the proof


class ConcreteWords:
    """A lane holds its word for each of a few operands."""

    limits = Limits()

    def __init__(self, work: Workload, lane: Word, conventions: Conventions) -> None:
        random = Random(0)
        cases = extreme_operands(work, random) + [
            random_operands(work, random) for _ in range(RANDOM_CASES)
        ]
        self.operands = {
            name: np.array([np.array(case[side], object).ravel() for case in cases]).T
            for side, name in enumerate("fg")
        }
        self.products = np.array(
            [np.array(reference_product(*case, work), object).ravel() for case in cases]
        ).T
        _, high = conventions.ends(work.modulus)
        for array in (*self.operands.values(), self.products):
            array[array > high] -= work.modulus
        self.lane, self.models = lane, models(lane)
        self.store = np.zeros((2, len(cases)), object)

    def operand(self, name: str) -> Array:
        return self.operands[name]

    def grow(self, size: int) -> None:
        self.store = np.resize(self.store, (size, self.store.shape[1]))

    def fetch(self, numbers: Array, word: Word, location: Location) -> Any:
        return wrapped(self.store[numbers], word)

    def keep(self, numbers: Array, value: Any, location: Location) -> None:
        self.store[numbers] = _by_lane(value)

    def apply(self, primitive: str, arguments: list[Any], location: Location) -> Any:
        if primitive == "convert":
            return wrapped(_by_lane(arguments[0]), arguments[1])
        result, word = (
            self.models[primitive](*map(_by_lane, arguments)),
            result_word(primitive, self.lane),
        )
        return wrapped(result, word) if word else result

    def wrong_case(self, results: Array) -> int | None:
        return next(iter(np.flatnonzero((results != self.products).any(axis=0)).tolist()), None)


def _by_lane(value: Any) -> Any:
    """A table's constant is the same for all operands."""
    return (
        value.astype(object)[:, None]
        if isinstance(value, np.ndarray) and value.ndim == 1
        else value
    )
