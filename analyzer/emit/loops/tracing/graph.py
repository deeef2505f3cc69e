"""A graph of operations on single coefficients, written down an array at a time.

The steps work on whole batches, so one `low + t` in an NTT layer stands for n/2 additions. The
graph has a row for each of them, and an *element* is the number of the row that made it. Rows live
in a numpy array, since a large ring has millions. With inputs 1 to 4, a layer on x⁴ + 1 gives:

    5 = scale 3     7 = add 1, 5      9 = sub 1, 5
    6 = scale 4     8 = add 2, 6     10 = sub 2, 6

The graph simplifies as it grows. Element 0 is known to be zero, so adding it makes no row. Nor does
a product by 1, and two scalings in a row become one. That is how padding comes to cost nothing.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from analyzer.emit.forms.loop_form import Kind
from analyzer.field.batch import Array
from chains.base.errors import InputError

ZERO = 0  # the element that is known to be zero, and the operand that an operation lacks
NO_CONSTANT = -1
# All rows of one operation on a batch share their depth, and so end up in one loop.
ROW = np.dtype([(name, np.int32) for name in ("action", "x", "y", "constant", "depth")])


class Action(NamedTuple):
    """What an operation does, apart from its operands and its constant."""

    kind: Kind
    modulus: int = 0  # of its result
    divisor: int = 1  # of a scaling: the exact division that follows the product
    old_modulus: int = 0  # of a move
    terms: int = 0  # of a reduction, which happens only if a sum of so many products needs it
    bits: int = 0  # of a shift or a mask


class Op(NamedTuple):
    """One row, as Python objects."""

    action: Action
    operands: tuple[int, ...] = ()
    constant: int = NO_CONSTANT  # of a scaling: its place in `Graph.constants`

    @property
    def kind(self) -> Kind:
        return self.action.kind


class Graph:
    """Each method that makes operations takes arrays of elements, and returns such an array."""

    def __init__(self, stride: int, most_rows: float = inf) -> None:
        self.most_rows = most_rows
        self.stride = stride  # of the steps that are traced
        self.count = 1  # rows in use
        self.rows = np.array([(0, ZERO, ZERO, NO_CONSTANT, 0)], ROW)
        # A constant has one value, or one for each of the rings that the level will run in.
        self.constants: list[tuple[int, ...]] = []
        self._constant_numbers: dict[tuple[int, ...], int] = {}
        self._action_numbers = {Action(Kind.ZERO): 0}
        self._ops: list[Op] = []

    @property
    def ops(self) -> list[Op]:
        """All rows as objects, which suits only a small graph."""
        if len(self._ops) < self.count:
            self._ops += self.as_ops(self.rows[len(self._ops) : self.count])
        return self._ops

    def as_ops(self, rows: Array) -> list[Op]:
        actions = [*self._action_numbers]
        return [
            Op(actions[action], (x, y) if y else (x,) if x else (), constant)
            for action, x, y, constant, _ in rows.tolist()
        ]

    def constant(self, values: Sequence[int]) -> int:
        """Return the number of the constant that has these values, one for each ring."""
        key = tuple(values) if len({*values}) > 1 else (values[0],)
        if key not in self._constant_numbers:
            self._constant_numbers[key] = len(self.constants)
            self.constants.append(key)
        return self._constant_numbers[key]

    def operand(self, size: int, q: int) -> Array:
        """Inputs, numbered as they will lie in memory: by residue class, if there is a stride."""
        return self.inputs(1, size, q).reshape(self.stride, -1).T.reshape(-1, 1)

    def inputs(self, lanes: int, size: int, q: int) -> Array:
        no_operands = np.full(lanes * size, ZERO)
        return self._new(self._number(Action(Kind.INPUT, q)), no_operands).reshape(lanes, size)

    def add(self, q: int, x: Array, y: Array) -> Array:
        result = np.maximum(x, y)  # where one of the two is ZERO, that is the other
        both = (x != ZERO) & (y != ZERO)
        result[both] = self._new(self._number(Action(Kind.ADD, q)), x[both], y[both])
        return result

    def subtract(self, q: int, x: Array, y: Array) -> Array:
        result, needed = x.copy(), y != ZERO
        x, y = x[needed], y[needed]
        negates = x == ZERO
        negation, difference = (self._number(Action(k, q)) for k in (Kind.NEGATE, Kind.SUBTRACT))
        result[needed] = self._new(
            np.where(negates, negation, difference),
            np.where(negates, y, x),
            np.where(negates, ZERO, y),
        )
        return result

    def multiply(self, q: int, x: Array, y: Array) -> Array:
        result = np.full(len(x), ZERO)
        both = (x != ZERO) & (y != ZERO)
        result[both] = self._new(self._number(Action(Kind.MULTIPLY, q)), x[both], y[both])
        return result

    def scale(self, q: int, divisor: int, x: Array, constants: Array) -> Array:
        trivial = (constants == self.constant([1])) & (divisor == 1)
        result, places = x.copy(), self._in_memory_order(x, (x != ZERO) & ~trivial)
        x, constants = x[places], constants[places]
        earlier = self.rows[x]
        if (twice := earlier["action"] == self._number(Action(Kind.SCALE, q))).any():
            x[twice] = earlier["x"][twice]
            constants[twice] = self._products(earlier["constant"][twice], constants[twice], q)
        action = self._number(Action(Kind.SCALE, q, divisor=divisor))
        result[places] = self._new(action, x, constants=constants)
        return result

    def unary(self, action: Action, x: Array) -> Array:
        result, places = x.copy(), self._in_memory_order(x, x != ZERO)
        result[places] = self._new(self._number(action), x[places])
        return result

    def _in_memory_order(self, x: Array, needed: Array) -> Array:
        """Return the needed places. With a stride, results keep the order of their operands."""
        places = np.flatnonzero(needed)
        return places[np.argsort(x[places], kind="stable")] if self.stride > 1 else places

    def _products(self, first: Array, second: Array, q: int) -> Array:
        """Multiply constants pair by pair. All three arrays hold their numbers."""
        count = len(self.constants)
        pairs, places = np.unique(first.astype(np.int64) * count + second, return_inverse=True)
        products = []
        for pair in pairs.tolist():
            a, b = (np.array(self.constants[c], object) for c in divmod(pair, count))
            products.append(self.constant((a * b % q).tolist()))
        return np.array(products)[places]

    def _number(self, action: Action) -> int:
        return self._action_numbers.setdefault(action, len(self._action_numbers))

    def _new(
        self,
        actions: Array | int,
        x: Array,
        y: Array | int = ZERO,
        constants: Array | int = NO_CONSTANT,
    ) -> Array:
        start, self.count = self.count, self.count + len(x)
        if self.count > self.most_rows:
            raise InputError(
                f"one level of this plan has more than {self.most_rows} operations; "
                "take a plan with more levels"
            )
        if self.count > len(self.rows):
            self.rows.resize(self.count + self.count // 4, refcheck=False)  # no view of it is kept
        new, depths = self.rows[start : self.count], self.rows["depth"]
        new["action"], new["x"], new["y"], new["constant"] = actions, x, y, constants
        if x.any():
            new["depth"] = 1 + max(depths[x].max(), depths[y].max())
        return np.arange(start, self.count)
