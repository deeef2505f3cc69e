"""Instruction selection: one block of field operations becomes a block of primitives.

Each operation goes to the `Arithmetic` for its modulus, which chooses the primitives and puts in
the reductions that the ranges call for. `v2 = scale v1 by k[0] mod 257` may so become `v2 =
montgomery v1, k[0], k[16], 257`, and the table then holds two vectors for each constant.

One reduction is put in early. The function that reads a buffer next knows only one range for all of
it. Three layers of an inverse NTT store seven small values, and one sum of eight. If that outlier
stayed, the reader would have to reduce all eight, so it is reduced before it is stored.
"""

from collections.abc import Callable, Container
from functools import cache, partial
from typing import NamedTuple

from analyzer.emit import tunables
from analyzer.emit.forms import loop_form as field
from analyzer.emit.forms.loop_form import Dot, FieldBlock, Kind, Load, Move, Reduce, Scale, Store
from analyzer.emit.forms.program import CONSTANTS, Index, Pointer
from analyzer.emit.forms.word_form import Constant, Range, WordBlock
from analyzer.emit.targets.lanes import Lanes, Method, Use
from analyzer.emit.words.arithmetic import (
    Arithmetic,
    BlockBuilder,
    Product,
    Value,
    WindowValues,
    Wrapping,
    zero,
)
from analyzer.emit.words.carryless import Carryless
from analyzer.emit.words.floating import Floating
from analyzer.emit.words.ifma import Fused
from analyzer.emit.words.plantard import Plantard, PlantardPairs
from analyzer.emit.words.signed import Signed
from analyzer.emit.words.unsigned import Unsigned, moved_unsigned


def arithmetic(block: BlockBuilder, q: int) -> Arithmetic:
    """Return the way in which the block's lanes compute modulo q. A new method goes here."""
    lanes = block.lanes
    if lanes.wraps(q):
        return Wrapping(block, q)
    if lanes.method is Method.FUSED and lanes.suits(Use(q, products=True)):
        return Fused(block, q)
    own: dict[Method, type[Arithmetic]] = {
        Method.PLANTARD: Plantard,
        Method.PLANTARD_PAIRS: PlantardPairs,
        Method.FLOATING: Floating,
        Method.LEAST: Unsigned,
        Method.CARRYLESS: Carryless,
    }
    return own.get(lanes.method, Signed)(block, q)


class Memory(NamedTuple):
    """What a block must know of its function's buffers and table."""

    loaded: Callable[[Load], Range]
    stored: Callable[[Store, Range], None]  # hears of the range that is put there
    constant_vectors: int
    q: int  # of the caller's coefficients
    words: Container[str]  # the buffers that hold a caller's words, which the lanes convert


def word_block(block: FieldBlock, lanes: Lanes, memory: Memory) -> WordBlock:
    """A block never loads what it has stored, so its stores are reported at its end."""
    selector = _Selector(block, lanes, memory, reduced=frozenset())
    if outliers := selector.outliers():
        selector = _Selector(block, lanes, memory, reduced=outliers)
    for store, within in selector.stores:
        memory.stored(store, within)
    return WordBlock(tuple(selector.out.instructions))


class _Selector:
    """One pass over a block. The operations in `reduced` are reduced before they are stored."""

    def __init__(
        self, block: FieldBlock, lanes: Lanes, memory: Memory, reduced: frozenset[int]
    ) -> None:
        self.operations, self.lanes, self.memory = block.operations, lanes, memory
        self.reduced, self.out = reduced, BlockBuilder(lanes)
        self.modulo = cache(partial(arithmetic, self.out))
        self.stores: list[tuple[Store, Range]] = []
        self.values: list[Value] = []
        for operation in block.operations:
            self.values.append(self._value(operation))

    def outliers(self) -> frozenset[int]:
        """Return the stored sums that fill over half a lane, if few stores are so wide."""
        wide = [store.value for store, x in self.stores if 2 * x.size > self.out.limit.high]
        if len(wide) * tunables.STORES_PER_OUTLIER > len(self.stores):
            return frozenset()
        return frozenset(x for x in wide if _is_sum(self.operations[x]))

    def _value(self, operation: field.Operation) -> Value:
        values, modulo = self.values, self.modulo
        match operation:
            case Load():
                return self._load(operation)
            case Store():
                return self._store(operation)
            case Scale(x, entry, q, divisor):
                scaled = modulo(q).scale(values[x], self._constant(entry))
                return scaled if divisor == 1 else modulo(q).divided(scaled, divisor)
            case Move(x, old, new, bound):
                return _moved(values[x], modulo(old), modulo(new), bound)
            case Reduce(x, q, terms):
                if not terms or terms * q * values[x].range.size > modulo(q).greatest_sum:
                    modulo(q).reduce(values[x])
                return values[x]
            case field.OnBits(kind, x, bits):
                return modulo(2).on_bits(kind, values[x], bits)
            case Dot(terms, q):
                return modulo(q).dot([Product(s, values[f], values[g], k) for s, f, g, k in terms])
            case field.Convolution(windows, q):
                return modulo(q).convolution(
                    [WindowValues(*(values[x] for x in w)) for w in windows]
                )
            case field.Apply(kind, operands, q):
                return _computed(kind, [values[x] for x in operands], modulo(q))

    def _load(self, load: Load) -> Value:
        within, q = self.memory.loaded(load), self.memory.q
        whole = "load_words" if load.pointer.buffer in self.memory.words else "load"
        result = self.out.put("broadcast" if load.broadcast else whole, load.pointer, within=within)
        if within.low < 0 and not self.lanes.signed and not self.lanes.wraps(q):
            own = self.modulo(q)  # only a caller's coefficient can be negative in such lanes
            return own.value(own.least, "add_if_negative", result, q)
        return Value(result, within)

    def _store(self, store: Store) -> Value:
        value, origin = self.values[store.value], self.operations[store.value]
        if store.value in self.reduced and isinstance(origin, field.Apply):
            self.modulo(origin.modulus).reduce(value)
        if store.lanes:
            self.out.put("store_first", store.pointer, value.vector, store.lanes)
        else:
            whole = "store_words" if store.pointer.buffer in self.memory.words else "store"
            self.out.put(whole, store.pointer, value.vector)
        self.stores.append((store, value.range))
        return value

    def _constant(self, entry: Index) -> list[Constant]:
        """Return the vectors of the table that stand for one vector of residues."""
        count, width = self.memory.constant_vectors, self.lanes.width
        start = Pointer(CONSTANTS, entry * (count * width))
        return [Constant(start + k * width) for k in range(count)]


def _is_sum(operation: field.Operation) -> bool:
    return isinstance(operation, field.Apply) and operation.kind in (Kind.ADD, Kind.SUBTRACT)


def _computed(kind: Kind, operands: list[Value], modulo: Arithmetic) -> Value:
    match kind, operands:
        case Kind.ADD | Kind.SUBTRACT, [x, y]:
            return modulo.combine(x, 1 if kind is Kind.ADD else -1, y)
        case Kind.NEGATE, [x]:
            return modulo.combine(zero(), -1, x)
        case Kind.CANONICAL, [x]:
            return modulo.canonical(x)
        case Kind.SIGNED, [x]:
            return modulo.with_sign(x)
        case Kind.CENTRE, [x]:
            modulo.centre(x)
            return x
    return zero()


def _moved(x: Value, old: Arithmetic, new: Arithmetic, bound: int | None) -> Value:
    if not old.block.lanes.signed:
        return moved_unsigned(x, old, new)
    # Down to a divisor, all representatives agree. Two powers of two meet only in `widen`,
    # which is right for any representative.
    wrapping = [isinstance(each, Wrapping) for each in (old, new)]
    if all(wrapping) or (not any(wrapping) and old.q % new.q == 0):
        return Value(x.vector, x.range)
    old.centre(x)
    size = bound or x.range.size
    return Value(x.vector, Range(max(-size, x.range.low), min(size, x.range.high)))
