"""A job asks for the code of one node of the plan's tree, and a `JobCode` is the answer.

The same node can need different code, depending on how its operands lie in memory and on which of
them are prepared. A job holds all of that, so equal jobs can share one function.

Each function is called as `function(h, f, g, ring)`, less the parameters that it does not use.
Below an NTT, one function serves many rings x^d − ω, and has a row of constants for each. `ring` is
the number of that row, and a job's `omegas` are those ω. A prepared operand has a second function,
`preparation(out, f, ring)`, which does all the work on that operand ahead of time. The product then
takes what the preparation wrote.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from analyzer.emit.forms.loop_form import Kind
from analyzer.emit.forms.program import Call, Function, Index, Pointer, counter
from analyzer.emit.loops.tracing.recorder import Omegas
from analyzer.plans.problem import Shape
from analyzer.plans.tree import Node

OPERANDS = ("f", "g")
RESULT = "h"
ARRAYS = (*OPERANDS, RESULT)
PREPARED = "out"  # where a preparation writes
_MOST_COMMENT = 200  # characters of step names


@dataclass(frozen=True)
class AlongCoefficients:
    """A vector holds neighbouring coefficients of one polynomial."""

    products: int  # that lie side by side in memory, and that one call multiplies


@dataclass(frozen=True)
class AcrossProducts:
    """A vector holds the same coefficient of different products, one in each lane."""


Direction = AlongCoefficients | AcrossProducts


@dataclass(frozen=True)
class Job:
    node: Node
    shape: Shape
    prepared: tuple[str, ...]  # the operands that arrive prepared
    direction: Direction
    spacings: tuple[int, ...] = ()  # lanes from one polynomial of f, g and h to the next
    level: int = 1  # how many calls deep it is
    final_reduction: Kind | None = None  # brings the results into the caller's range
    omegas: Omegas | None = None
    gapless: frozenset[str] = frozenset()  # arrays with no padding between products side by side

    @property
    def across(self) -> bool:
        return isinstance(self.direction, AcrossProducts)

    @property
    def side_by_side(self) -> int:
        """How many products follow each other in memory. Across, they share their vectors."""
        return self.direction.products if isinstance(self.direction, AlongCoefficients) else 1

    @property
    def operands(self) -> tuple[str, ...]:
        return OPERANDS[:1] if self.node.problem.setting.square else OPERANDS

    @property
    def unprepared(self) -> list[str]:
        return [name for name in self.operands if name not in self.prepared]

    def polynomials(self, name: str) -> int:
        K, L = self.shape
        return {"f": K * L, "g": L, RESULT: K}[name]

    def length(self, name: str) -> int:
        return self.node.problem.slots if name == RESULT else self.node.problem.size

    def spacing(self, name: str) -> int:
        return self.spacings[ARRAYS.index(name)]

    def each(self, name: str) -> Index:
        """Return the counter of the loop over the polynomials of f, g or h."""
        return counter("e", self.polynomials(name))

    def spaced(self, spacings: Mapping[str, int]) -> "Job":
        """Return the job with these spacings. A lone polynomial gets 0, so more jobs match."""
        kept = (spacings[name] if self.polynomials(name) > 1 else 0 for name in ARRAYS)
        return replace(self, spacings=tuple(kept))

    def comment(self, nodes: Iterable[Node]) -> str:
        steps = " ".join(str(node.step) for node in nodes if node.step)[:_MOST_COMMENT] or "no step"
        return f"{steps}, at size {self.node.problem.size} modulo {self.node.problem.setting.q}"


class Preparation(NamedTuple):
    function: Function
    size: int  # the lanes that it writes


@dataclass(frozen=True)
class JobCode:
    function: Function
    preparations: dict[str, Preparation]
    # Those of f, g and h that cannot be a caller's array, mostly since a vector runs past their
    # end.
    overruns: frozenset[str] = frozenset()

    def call(self, arrays: Mapping[str, Pointer], shares: Mapping[str, Index], ring: Index) -> Call:
        """Return a call of the product if h is among `arrays`, and else of their one preparation.

        A caller hands its own prepared operand on, in pieces. `shares` says where the piece for
        this call starts, both when it is written and when it is read.
        """
        if RESULT in arrays:
            pieces = {name: Pointer(name, shares[name]) for name in self.preparations}
            return self.function.call(**{**arrays, **pieces}, ring=ring)
        (name,) = arrays
        piece = {PREPARED: Pointer(PREPARED, shares[name])}
        return self.preparations[name].function.call(**arrays, **piece, ring=ring)
