"""Works out the constants that a function computes from its tables, such as twiddle factors.

A block that loads only from tables depends on no operand. So the prover needs no intervals there,
and runs the models of the primitives on the words themselves. The array that the block fills then
counts as a table. If a computed constant is wrong, the proof fails where it is used.

Such a block runs once for each ring, with one row from each of its tables. It is worked out for all
pairs of rows at once.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from analyzer.field.batch import Array
from analyzer.prove.accesses import AccessGroup
from analyzer.prove.failure import NotProvenError
from analyzer.prove.memory import UNWRITTEN, Pointer
from analyzer.prove.models import FUSED, models, wrapped
from analyzer.prove.program import BasicBlock, Word

MAX_WORDS = 1 << 22  # that a block may load, over all rows of its tables

Accesses = Sequence[tuple[AccessGroup, Pointer]]


class ComputedConstants:
    def __init__(self, lane: Word) -> None:
        self.lane, self.models, self.conditions = lane, models(lane), _conditions(lane)
        self._known: dict[object, Array] = {}

    def fill(self, block: BasicBlock, accesses: Accesses) -> None:
        """Run a block that loads only from tables. It must fill one new array, and all of it."""
        loads = [(group, pointer) for group, pointer in accesses if not group.stores]
        (stores, to), *others = ((group, pointer) for group, pointer in accesses if group.stores)
        buffer, location = to.buffer, stores.location
        is_whole = stores.stores_each_once and stores.offsets.size == len(buffer.cells)
        is_new = not buffer.callers and (buffer.cells == UNWRITTEN).all()
        from_tables = all(x.buffer.rows and x.word == self.lane for _, x in loads)
        if others or not (is_whole and is_new and from_tables and to.word == self.lane):
            raise NotProvenError(location, "these constants do not fill an array of their own")
        key = block, *((group, x.buffer, x.offset - x.start) for group, x in loads)
        if key not in self._known:
            self._known[key] = self._for_all_rows(block, loads)
        rows = tuple(x.start // (x.end - x.start) for _, x in loads)  # that this call reads
        buffer.cells = np.empty(len(buffer.cells), self._known[key].dtype)
        buffer.cells[to.offset + stores.offsets] = self._known[key][rows]
        buffer.constant, buffer.writable, buffer.dirty = True, False, 0

    def _for_all_rows(self, block: BasicBlock, loads: Accesses) -> Array:
        """Return what the block stores, as [a row of each table…, store, lane]."""
        shape = (*(x.buffer.rows for _, x in loads), loads[0][0].offsets.shape[1])
        if np.prod(shape, dtype=object) * len(block.accesses) > MAX_WORDS:
            raise NotProvenError(loads[0][0].location, "these tables have too many pairs of rows")
        loaded: dict[int, Array] = {}
        for axis, (group, pointer) in enumerate(loads):
            rows = pointer.buffer.cells.reshape(pointer.buffer.rows, -1).astype(object)
            own = [size if k in (axis, len(loads)) else 1 for k, size in enumerate(shape)]
            for place, offsets in zip(group.places, group.offsets, strict=True):
                loaded[place] = rows[:, pointer.offset - pointer.start + offsets].reshape(own)
        values = self._values(block, [loaded[place] for place in sorted(loaded)])
        stored = [values[x.value] for x in block.accesses if x.value is not None]
        whole = np.stack([np.broadcast_to(np.array(x, object), shape) for x in stored], axis=-2)
        return whole.astype(np.int64 if self.lane.signed else np.uint64)

    def _values(self, block: BasicBlock, loaded: list[Array]) -> list[Any]:
        values, loads = list[Any](), iter(loaded)
        for location, primitive, places in block.operations:
            if primitive in ("literal", "load"):
                values.append(places[0] if primitive == "literal" else next(loads))
                continue
            holds = self.conditions.get(primitive)
            if not holds or not np.all(holds(*(arguments := [values[x] for x in places]))):
                raise NotProvenError(location, f"this {primitive} of constants is not understood")
            value = wrapped(self.models[primitive](*arguments), self.lane)
            if np.any((value < self.lane.low) | (value > self.lane.high)):  # only a double can be
                raise NotProvenError(location, "this constant is too large for an exact double")
            values.append(value)
        return values


def _conditions(lane: Word) -> dict[str, Callable[..., Any]]:
    """Return where each model holds. The rules for operands ask the same of these primitives.

    c_q is the word that is stored beside a constant c, for the quotient of a product by c.
    """
    W = lane.bits

    def barrett(x: Any, c: Any, c_q: Any, q: int) -> Any:
        quotient_fits = not lane.floating or abs(x * c_q) >> (W - 1) < 1 << (W - 2)
        return (q > 0) & (c_q != lane.low) & quotient_fits

    def rounded_product(a: Any, b: Any, inverse: int, k: int, q: int) -> Any:
        size = abs(a * b) + (abs(a * b) >> W) + 1  # as a double
        return q > 0 and 1 <= k <= W - 2 and size * abs(inverse) >> (W + k) < 1 << (W - 2)

    def montgomery(x: Any, c: Any, c_q: Any, q: int) -> Any:
        return (q > 0) & ((c_q * q - c) % (1 << W) == 0)

    def montgomery_52(x: Any, c: Any, c_q: Any, q: int) -> Any:
        return ((x | c | q) >> FUSED == 0) & ((c_q * q - c) % (1 << FUSED) == 0)

    on_signed_lanes = ("sub", "mul_low", "masked", "sub_if_above", "add_if_below", "barrett_floor")
    return {
        **dict.fromkeys(on_signed_lanes, lambda *_: lane.signed),
        "shift_left": lambda _, k: 0 <= k < W,
        "add_if_negative": lambda x, q: (q > 0) & (x >= -q),
        "barrett": barrett,
        "rounded_product": rounded_product,
        "montgomery": montgomery,
        "montgomery_52": montgomery_52,
    }
