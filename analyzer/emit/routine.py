"""What the parts of the generator share: how a node is reached, and the C that solves it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

from analyzer.emit.bodies import Range
from analyzer.emit.phases import Phases
from analyzer.emit.record import Trace, trace
from analyzer.emit.source import Block, Function, Source
from analyzer.field.batch import Array
from analyzer.plans.problem import Shape
from analyzer.plans.tree import Node

OPERANDS = ("f", "g")
_PARAMETERS = {
    "h": "lane *",
    "out": "lane *",  # a prepared operand
    "f": "const lane *",
    "g": "const lane *",
    "w": "lane *",  # working space
    "ring": "size_t ",  # the row of its tables of constants
}


@dataclass(frozen=True)
class Site:
    """How a node is reached. Nodes that are reached alike share their code."""

    node: Node
    count: int | None  # so many products lie side by side; None if each lane has its own
    ranges: dict[str, Range]  # of f and g
    steps: dict[str, int]  # lanes from one polynomial of f, g or h to the next
    level: int
    omega: Array | None = None  # [product], or [ring, lane]

    @property
    def rings(self) -> object:
        return None if self.omega is None else (self.omega.shape, *self.omega.ravel().tolist())

    def length(self, name: str) -> int:
        return self.node.problem.slots if name == "h" else self.node.problem.size

    def about(self, steps: str) -> str:
        problem = self.node.problem
        return f"{steps[:200]}, at size {problem.size} modulo {problem.setting.q}"


class Prepare(NamedTuple):
    function: Function
    size: int  # of what it writes


@dataclass(frozen=True)
class Routine:
    """`function` takes a prepared operand in the form that its `Prepare` writes."""

    function: Function
    range: Range  # of the results
    scratch: int
    prepares: dict[str, Prepare]
    strays: set[str] = field(default_factory=set)  # of f, g and h: those touched past their end


class Context(ABC):
    def __init__(self, source: Source, shape: Shape, small: int | None) -> None:
        self.source, self.lanes, self.shape = source, source.lanes, shape
        self.phases = Phases(source, small)
        self.polynomials = {"f": shape.rows * shape.columns, "g": shape.columns, "h": shape.rows}
        self.prepared: tuple[str, ...] = ()
        self._traces: dict[object, Trace] = {}

    @abstractmethod
    def routine(self, site: Site) -> Routine: ...

    @property
    def fresh(self) -> list[str]:
        return [name for name in OPERANDS if name not in self.prepared]

    def traced(self, site: Site, depth: int, stride: int = 1, canonical: bool = False) -> Trace:
        if (key := (site.node, depth, site.rings, stride, canonical)) not in self._traces:
            self._traces[key] = trace(site.node, depth, site.omega, stride, canonical)
        return self._traces[key]

    def padded(self, length: int, site: Site) -> int:
        """The lanes that a polynomial takes."""
        return length * self.lanes if site.count is None else -(-length // self.lanes) * self.lanes

    def each(self, name: str, step: int) -> tuple[str, int, int]:
        """A term of an address, for the loop over the entries of f, g or h."""
        return "e", self.polynomials[name], step

    def define(self, stem: str, comment: str, body: Block) -> Function:
        return self.source.define(stem, comment, _PARAMETERS, body)
