"""The instrumented field. Only the arithmetic in this file changes a tally."""

import operator
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from fractions import Fraction

from analyzer.field.batch import Batch, Constant, Operand, residue
from analyzer.field.cost import Cost, total
from analyzer.field.residues import LazyResidues, checked_modulus
from analyzer.field.words import DOUBLE_WORD, Words
from chains.base.errors import InputError


class Tally:
    """The operations of one `with field.counting()` block."""

    def __init__(self) -> None:
        self._counts: Counter[tuple[str, str]] = Counter()

    @property
    def stages(self) -> dict[str, Cost]:
        """The cost of each stage that did any work."""
        counts = self._counts
        return {
            str(stage): Cost(counts[stage, "add"], counts[stage, "times"] + counts[stage, "scale"])
            for (stage, _), count in counts.items()
            if count
        }

    @property
    def constant_products(self) -> dict[str, int]:
        """How many of each stage's multiplications had a constant factor."""
        return {stage: self._counts[stage, "scale"] for stage in self.stages}

    @property
    def cost(self) -> Cost:
        return total(self.stages.values())


class CountingField:
    """The integers modulo q, with elements that count the arithmetic done on them."""

    def __init__(self, q: int) -> None:
        self.q = checked_modulus(q)
        self._tallies: list[Tally] = []
        self._stage = "other"

    def __call__(self, value: int) -> "Element":
        return Element(operator.index(value) % self.q, self)

    def __repr__(self) -> str:
        return f"CountingField({self.q})"

    @contextmanager
    def counting(self) -> Iterator[Tally]:
        """Count the operations inside the block. Blocks may nest."""
        self._tallies.append(tally := Tally())
        try:
            yield tally
        finally:
            self._tallies.remove(tally)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Book the operations inside the block under this name."""
        outer, self._stage = self._stage, name
        try:
            yield
        finally:
            self._stage = outer

    def _record(self, operation: str, count: int = 1) -> None:
        for tally in self._tallies:
            tally._counts[self._stage, operation] += count


class Element:
    """A residue of a CountingField. An int or a Fraction beside it is a precomputed constant."""

    __slots__ = ("_field", "_value")

    def __init__(self, value: int, field: CountingField) -> None:
        self._value = value
        self._field = field

    def __add__(self, other: "Value") -> "Element":
        return self._result("add", self._value + self._residue(other))

    def __sub__(self, other: "Value") -> "Element":
        return self._result("add", self._value - self._residue(other))

    def __rsub__(self, other: "Value") -> "Element":
        return self._result("add", self._residue(other) - self._value)

    def __neg__(self) -> "Element":
        return self._result("add", -self._value)

    def __mul__(self, other: "Value") -> "Element":
        operation = "times" if isinstance(other, Element) else "scale"
        return self._result(operation, self._value * self._residue(other))

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, constant: int | Fraction) -> "Element":
        if isinstance(constant, Element):
            raise TypeError("inversion has no price in A and M; divide by an int, or use x**(q-2)")
        return self * Fraction(1, constant)

    def __pow__(self, exponent: int) -> "Element":
        """Square and multiply."""
        if exponent < 0:
            raise TypeError("inversion has no price in A and M; use an exponent of 0 or more")
        power = self if exponent else self._field(1)
        for bit in f"{exponent:b}"[1:]:
            power = power * power * self if bit == "1" else power * power
        return power

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Element):
            return (self._value, self._field.q) == (other._value, other._field.q)
        return self._value == other

    def __hash__(self) -> int:
        return hash(self._value)

    def __bool__(self) -> bool:
        return self._value != 0

    def __int__(self) -> int:
        return self._value

    def __repr__(self) -> str:
        return f"{self._value} (mod {self._field.q})"

    def _residue(self, other: "Value") -> int:
        if isinstance(other, Element):
            if other._field is not self._field:
                raise InputError("the operands come from two fields; make both with the same one")
            return other._value
        constant = other if isinstance(other, Fraction) else operator.index(other)
        return residue(constant, self._field.q)

    def _result(self, operation: str, value: int) -> "Element":
        self._field._record(operation)
        return Element(value % self._field.q, self._field)


Value = Element | int | Fraction


class Ledger:
    """The tallies of one run on arrays: of the prepared operands' own work, and of the rest."""

    def __init__(self, prepared: Collection[Operand], report: Callable[[int], None]) -> None:
        self.prepared, self.report = prepared, report
        self.main, self.preparation = Tally(), Tally()
        self.stage, self.done = "other", 0

    def book(self, source: Operand | None, operation: str, count: int) -> None:
        tally = self.preparation if source in self.prepared else self.main
        tally._counts[self.stage, operation] += count
        self.done += count
        self.report(self.done)

    @contextmanager
    def within(self, stage: str) -> Iterator[None]:
        outer, self.stage = self.stage, stage
        yield
        self.stage = outer


class CountedArrays(LazyResidues):
    """Arrays on which an operation counts once for each element that it computes."""

    def __init__(self, q: int, ledger: Ledger, source: Operand | None) -> None:
        super().__init__(q)
        self.ledger = ledger
        self.source = source  # the one operand that its values depend on, if there is only one

    def like(self, q: int) -> "CountedArrays":
        return CountedArrays(q, self.ledger, self.source)

    def add(self, x: Batch, y: Batch) -> Batch:
        return self._counted("add", super().add(x, y))

    def subtract(self, x: Batch, y: Batch) -> Batch:
        return self._counted("add", super().subtract(x, y))

    def multiply(self, x: Batch, y: Batch) -> Batch:
        product = super().multiply(x, y)
        product.ring = both = CountedArrays(self.q, self.ledger, None)
        return both._counted("times", product)

    def scale(self, x: Batch, c: Constant) -> Batch:
        return self._counted("scale", super().scale(x, c))

    def stage(self, name: str) -> AbstractContextManager[None]:
        return self.ledger.within(name)

    def _counted(self, operation: str, result: Batch) -> Batch:
        self.ledger.book(self.source, operation, result.data.size)
        return result


class CountedWords(Words):
    """Packed words. A carry-less product counts as M, and an XOR, a shift or a mask as A."""

    def __init__(self, ledger: Ledger, source: Operand | None) -> None:
        super().__init__()
        self.ledger, self.source = ledger, source

    def add(self, x: Batch, y: Batch) -> Batch:
        total = super().add(x, y)
        return self._counted("add", total, each=2 if total.data.dtype == DOUBLE_WORD else 1)

    def multiply(self, x: Batch, y: Batch) -> Batch:
        product = super().multiply(x, y)
        product.ring = both = CountedWords(self.ledger, None)
        return both._counted("times", product)

    def scale(self, x: Batch, c: Constant) -> Batch:
        return self._counted("scale", super().scale(x, c))

    def shift(self, x: Batch, bits: int) -> Batch:
        return self._counted("add", super().shift(x, bits))

    def mask(self, x: Batch, bits: int) -> Batch:
        return self._counted("add", super().mask(x, bits))

    def stage(self, name: str) -> AbstractContextManager[None]:
        return self.ledger.within(name)

    def _counted(self, operation: str, result: Batch, each: int = 1) -> Batch:
        self.ledger.book(self.source, operation, each * result.data.size)
        return result
