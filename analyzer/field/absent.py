"""The second operand of a square, which is not there."""

import numpy as np

from analyzer.field.batch import Batch, Constant, Ring


class Absent(Ring):
    """Steps treat it as any operand. Its batches keep their shape, and nothing is computed."""

    def add(self, x: Batch, y: Batch) -> Batch:
        return x

    subtract = add

    def scale(self, x: Batch, c: Constant) -> Batch:
        return x

    def move(self, x: Batch, q: int) -> Batch:
        return x


def absent_like(f: Batch) -> Batch:
    return Batch(np.zeros(f.data.shape, np.int8), Absent(None))
