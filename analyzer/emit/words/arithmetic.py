"""What all ways of computing modulo q share, and the way that is free: wrapping round.

An `Arithmetic` takes field operations and appends primitives to a block. Each `Value` carries the
range that its lanes lie in, and each method works out the range of its result. The prover later
works all ranges out again by itself, so a mistake here makes a file fail its proof.

In the comments of this folder, W is the number of bits in a lane, and the *size* of a value is the
greatest absolute value in its range.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from analyzer.emit.forms.loop_form import Kind
from analyzer.emit.forms.program import Index
from analyzer.emit.forms.word_form import Argument, Instruction, Range, Result, Splat, Vector
from analyzer.emit.targets.lanes import Lanes
from analyzer.field.residues import twos_in


@dataclass(eq=False)
class Value:
    """A reduction replaces both fields, for all later uses."""

    vector: Vector
    range: Range

    def become(self, other: "Value") -> None:
        self.vector, self.range = other.vector, other.range


class Product(NamedTuple):
    sign: int
    f: Value
    g: Value
    slot: int


class WindowValues(NamedTuple):
    f: Value
    below: Value
    above: Value


class BlockBuilder:
    """Collects the instructions of a block. `limit` is the range that a lane can hold."""

    def __init__(self, lanes: Lanes) -> None:
        self.lanes, top = lanes, 1 << lanes.bits
        self.limit = Range(-top // 2, top // 2 - 1) if lanes.signed else Range(0, top - 1)
        self.instructions: list[Instruction] = []
        self._known: dict[Instruction, Result] = {}

    def put(self, primitive: str, *arguments: Argument, within: Range | None = None) -> Result:
        """Append an instruction."""
        self.instructions.append(Instruction(primitive, arguments, within))
        return Result(len(self.instructions) - 1)

    def let(self, primitive: str, *arguments: Argument, within: Range | None = None) -> Result:
        """Append an instruction, unless the block has it already."""
        if (key := Instruction(primitive, arguments)) not in self._known:
            self._known[key] = self.put(primitive, *arguments, within=within)
        return self._known[key]

    def word(self, c: int) -> int:
        """Return what a lane holds if c wraps round into it."""
        return (c - self.limit.low) % (1 << self.lanes.bits) + self.limit.low


def zero() -> Value:
    return Value(Splat(0), Range(0, 0))


class Arithmetic(ABC):
    """Field operations modulo one q, as instructions. Each value's range is kept track of."""

    spare_words = 0  # `scale` can do without so many of the last words that `stored` gives

    def __init__(self, block: BlockBuilder, q: int) -> None:
        self.block, self.q, self.bits = block, q, block.lanes.bits
        self.centred, self.least = Range(-(q // 2), (q - 1) // 2), Range(0, q - 1)
        # The greatest sum of products that can be reduced. Montgomery's reduction of x leaves at
        # most x/2^W + q/2, and that must fit a lane.
        self.greatest_sum = (block.limit.high - q // 2 - 1) << self.bits

    def value(self, within: Range | None, primitive: str, *arguments: Argument | int) -> Value:
        """Call a primitive. A number among the arguments stands in every lane."""
        given = (Splat(self.block.word(x)) if isinstance(x, int) else x for x in arguments)
        return Value(self.block.let(primitive, *given, within=within), within or self.block.limit)

    @abstractmethod
    def combine(self, x: Value, sign: int, y: Value) -> Value:
        """Return x ± y."""

    def stored(self, c: int) -> tuple[int, ...]:
        """Return the words that a table holds for the constant c, as `scale` takes them."""
        return (c,)

    def table_entry(self, constants: Sequence[int]) -> list[Sequence[int]]:
        """Return the vectors that a table holds for one vector of constants."""
        return [*zip(*map(self._stored_once, constants), strict=True)]

    @cached_property
    def _stored_once(self) -> Callable[[int], tuple[int, ...]]:
        return cache(self.stored)

    def constant_product(self, a: Sequence[Vector], b: Sequence[Vector]) -> Sequence[Vector]:
        """Multiply two stored constants, for `scale`. Return nothing if that cannot be done."""
        return ()

    @abstractmethod
    def scale(self, x: Value, c: Sequence[Vector]) -> Value: ...

    @abstractmethod
    def dot(self, products: Sequence[Product]) -> Value:
        """Return Σ ±f·g, over the lanes' `product_divisor`."""

    def convolution(self, windows: Sequence[WindowValues]) -> Value:
        """Return the sum of the windows, over the lanes' `product_divisor`."""
        raise TypeError("these lanes multiply only across")

    def wide_convolution(self, windows: Sequence[WindowValues]) -> Result:
        """Return that sum itself, in 2W bits."""
        first, *others = ([x.vector for x in window] for window in windows)
        total = self.block.put("convolved", *first)
        for vectors in others:
            total = self.block.put("add_convolved", total, *vectors)
        return total

    def reduce(self, x: Value) -> bool:
        """Give x a small representative. Return False if it has one already."""
        return False

    def centre(self, x: Value) -> None:  # noqa: B027 (unsigned lanes keep their least residues)
        """Give x the representative from −q/2 up to below q/2."""

    @abstractmethod
    def canonical(self, x: Value) -> Value:
        """Return the representative from 0 to below q."""

    def on_bits(self, kind: Kind, x: Value, bits: int) -> Value:
        raise TypeError("these lanes hold no packed words")

    def with_sign(self, x: Value) -> Value:
        """Return the centred representative. Lanes without a sign hold its two's complement."""
        if self.block.lanes.signed:
            self.centre(x)
            return x
        x = self.canonical(x)
        if self.q == 1 << self.bits:
            return x
        return self.value(None, "sub_if_above", x.vector, self.centred.high, self.q)

    def divided(self, x: Value, k: int) -> Value:
        """Return x/k, for an x whose least residue k divides."""
        return self.shifted_and_divided(self.canonical(x), k, Range(0, self.q // k))

    def shifted_and_divided(self, x: Value, k: int, within: Range | None) -> Value:
        """Shift the twos of k out. An exact division by the odd rest is a product modulo 2^W."""
        twos = twos_in(k)
        odd = k >> twos
        if twos:
            x = self.value(within if odd == 1 else None, "shift_right", x.vector, Index(twos))
        if odd > 1:
            x = self.value(within, "mul_low", x.vector, pow(odd, -1, 1 << self.bits))
        return x

    def signed_sum(self, terms: Sequence[tuple[int, Value]]) -> Value:
        """Add the terms with their signs. A positive one goes first, which saves a negation."""
        (lead, total), *rest = sorted(terms, key=lambda term: -term[0])
        for sign, x in rest:
            total = self.combine(total, sign * lead, x)
        return total if lead > 0 else self.combine(zero(), -1, total)


class Wrapping(Arithmetic):
    """Modulo a power of two. The bits above it may hold anything, so no range is kept."""

    def combine(self, x: Value, sign: int, y: Value) -> Value:
        return self.value(None, "add" if sign > 0 else "sub", x.vector, y.vector)

    def scale(self, x: Value, c: Sequence[Vector]) -> Value:
        return self.value(None, "mul_low", x.vector, c[0])

    def dot(self, products: Sequence[Product]) -> Value:
        total = None
        for sign, f, g, _ in sorted(products, key=lambda product: -product.sign):
            term = self.scale(f, [g.vector])
            total = (
                term if total is None and sign > 0 else self.combine(total or zero(), sign, term)
            )
        return total or zero()

    def convolution(self, windows: Sequence[WindowValues]) -> Value:
        return self.value(None, "low_words", self.wide_convolution(windows))

    def centre(self, x: Value) -> None:
        """Extend the sign of the residue's top bit, by a shift to the left and one back."""
        spare = Index(self.bits - twos_in(self.q))
        if self.block.lanes.signed and not self.centred.holds(x.range):
            top = self.value(None, "shift_left", x.vector, spare)
            x.become(self.value(self.centred, "shift_signed", top.vector, spare))

    def canonical(self, x: Value) -> Value:
        if self.q == 1 << self.bits:
            return x
        return self.value(self.least, "masked", x.vector, self.q - 1)

    def divided(self, x: Value, k: int) -> Value:
        return self.shifted_and_divided(x, k, None)
