"""The blocks of the word form, which is the second of the two intermediate forms.

Each instruction calls one of a target's primitives on machine words, and becomes one line of C. Its
result carries the range that all its lanes lie in. `text.py` prints a butterfly so:

    v0 = load whole[0]  in [0, 256]
    v1 = load whole[32]  in [0, 256]
    v2 = montgomery v1, k[0], k[16], 257  in [-129, 129]
    v3 = add v0, v2  in [-129, 385]
    v4 = sub v0, v2  in [-129, 385]
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from analyzer.emit.forms.program import Address, Block, Index, Pointer

WORKSPACE = "w"  # the parameter in which a function has its buffers


class Range(NamedTuple):
    low: int
    high: int

    @property
    def size(self) -> int:
        """The greatest absolute value in it."""
        return max(-self.low, self.high)

    def holds(self, other: "Range") -> bool:
        return self.low <= other.low and other.high <= self.high

    def __str__(self) -> str:
        return f"[{self.low}, {self.high}]"


def hull(ranges: Iterable[Range]) -> Range:
    """Return the least range that holds them all."""
    lows, highs = zip(*ranges, strict=True)
    return Range(min(lows), max(highs))


@dataclass(frozen=True, slots=True)
class Result:
    """The result of an earlier instruction in the block."""

    number: int


@dataclass(frozen=True, slots=True)
class Splat:
    """The same number in every lane."""

    value: int


@dataclass(frozen=True, slots=True)
class Constant:
    """A vector from the table, which is loaded anew for each use."""

    pointer: Pointer


Vector = Result | Splat | Constant
Argument = Vector | Pointer | Index


@dataclass(frozen=True, slots=True)
class Instruction:
    primitive: str
    arguments: tuple[Argument, ...]
    # Of the lanes that matter. There is none for a store, or where lanes wrap round freely.
    range: Range | None = field(default=None, compare=False)

    @property
    def operands(self) -> list[int]:
        """The numbers of the instructions whose results it takes."""
        return [a.number for a in self.arguments if isinstance(a, Result)]


@dataclass(frozen=True, slots=True)
class WordBlock(Block):
    instructions: tuple[Instruction, ...]

    @property
    def addresses(self) -> Iterator[Address]:
        for argument in (a for instruction in self.instructions for a in instruction.arguments):
            if isinstance(argument, Constant):
                yield argument.pointer
            elif isinstance(argument, Pointer | Index):
                yield argument

    @property
    def used(self) -> set[int]:
        """The numbers of the instructions whose results another takes."""
        return {number for x in self.instructions for number in x.operands}

    def reordered(self, order: Sequence[int]) -> "WordBlock":
        """Return the block that has the instructions with these numbers, in this order."""
        numbers = {Result(old): Result(new) for new, old in enumerate(order)}

        def renumbered(x: Instruction) -> Instruction:
            arguments = (numbers[a] if isinstance(a, Result) else a for a in x.arguments)
            return replace(x, arguments=tuple(arguments))

        return WordBlock(tuple(renumbered(self.instructions[old]) for old in order))
