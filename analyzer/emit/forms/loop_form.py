"""The blocks of the loop form, which is the first of the two intermediate forms.

Each operation works on one vector of field elements, and says nothing yet of how a residue is held
in a machine word. An operand is the number of an earlier operation in the same block. `text.py`
prints a butterfly so:

    v0 = load whole[0]
    v1 = load whole[32]
    v2 = scale v1 by k[0] mod 257
    v3 = add v0, v2 mod 257
    v4 = sub v0, v2 mod 257
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from analyzer.emit.forms.program import Address, Block, Index, Pointer


class Kind(StrEnum):
    ZERO = "zero"
    INPUT = "input"
    ADD = "add"
    SUBTRACT = "sub"
    NEGATE = "negate"
    MULTIPLY = "mul"
    SCALE = "scale"  # by a constant, and then perhaps an exact division
    MOVE = "move"  # the centred representative, to another modulus
    # These leave the residue as it is, and ask for a representative of it.
    REDUCE = "reduce"  # a small one
    CENTRE = "centre"  # that from −q/2 up to below q/2
    CANONICAL = "canonical"  # the least
    SIGNED = "signed"  # as CENTRE, and with its sign also in lanes that have none
    # Only packed words have these.
    SHIFT_LEFT = "shift_left"
    SHIFT_RIGHT = "shift_right"
    MASK = "mask"  # keeps so many low bits
    LOW = "low"  # half of a sum of products, which is a double word
    HIGH = "high"


ON_BITS = (Kind.SHIFT_LEFT, Kind.SHIFT_RIGHT, Kind.MASK, Kind.LOW, Kind.HIGH)


@dataclass(frozen=True, slots=True)
class StoreSite:
    """One store of a function, by its number. Stores that no load tells apart share the 0."""

    number: int = 0


@dataclass(frozen=True, slots=True)
class ReducedFactors:
    """All stores that leave a kernel's factors, reduced modulo this, in any function."""

    modulus: int


# A load names the tags of the stores that it reads. The word form then needs to assume only the
# ranges of those stores, and not the widest range in the whole buffer.
Tag = StoreSite | ReducedFactors


@dataclass(frozen=True, slots=True)
class Load:
    pointer: Pointer
    tags: frozenset[Tag] = frozenset()  # without any, it may read every store to its buffer
    broadcast: bool = False  # every lane takes the first element


@dataclass(frozen=True, slots=True)
class Store:
    pointer: Pointer
    value: int
    tag: Tag = StoreSite()
    lanes: Index | None = None  # it stores only so many


@dataclass(frozen=True, slots=True)
class Apply:
    """An operation that needs nothing but its operands and the modulus."""

    kind: Kind
    operands: tuple[int, ...]
    modulus: int


@dataclass(frozen=True, slots=True)
class Scale:
    value: int
    constant: Index  # which vector in the function's row of its table
    modulus: int
    divisor: int = 1


@dataclass(frozen=True, slots=True)
class Move:
    """Takes the centred representative modulo `old` as a residue modulo `new`."""

    value: int
    old: int
    new: int
    bound: int | None = None  # on the centred representative, where the caller promises one


@dataclass(frozen=True, slots=True)
class Reduce:
    """A small representative. With `terms`, only if a sum of so many products needs one."""

    value: int
    modulus: int
    terms: int = 0


@dataclass(frozen=True, slots=True)
class OnBits:
    """An operation on the bits of packed words."""

    kind: Kind
    value: int
    bits: int  # of a shift or a mask


class Term(NamedTuple):
    sign: int
    f: int
    g: int
    slot: int  # numbers the f, so that all sums can pair theirs alike


@dataclass(frozen=True, slots=True)
class Dot:
    """Σ ±f·g, over the lanes' `product_divisor`."""

    terms: tuple[Term, ...]
    modulus: int


class Window(NamedTuple):
    """Its lane j is Σ f[i]·g[j − i], where g is `above`, and g[−1] is the last lane of `below`."""

    f: int
    below: int
    above: int


@dataclass(frozen=True, slots=True)
class Convolution:
    """The sum of the windows, over the lanes' `product_divisor`."""

    windows: tuple[Window, ...]
    modulus: int


Operation = Load | Store | Apply | Scale | Move | Reduce | OnBits | Dot | Convolution


@dataclass(frozen=True, slots=True)
class FieldBlock(Block):
    operations: tuple[Operation, ...]

    @property
    def addresses(self) -> Iterator[Address]:
        for operation in self.operations:
            if isinstance(operation, Load | Store):
                yield operation.pointer
            if isinstance(operation, Store) and operation.lanes:
                yield operation.lanes
