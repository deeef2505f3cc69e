"""Calls a file's public functions as the header allows, on what is known of the operands."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from analyzer.field.batch import Array
from analyzer.field.words import WORD_BITS
from analyzer.plans.conventions import Conventions
from analyzer.plans.problem import Workload
from analyzer.plans.transform import workloads
from analyzer.prove.failure import Location, NotProvenError
from analyzer.prove.machine import Machine
from analyzer.prove.memory import Pointer
from analyzer.prove.packed import PackedWords
from analyzer.prove.points import operand_sizes, result_size
from analyzer.prove.program import Program, Word
from analyzer.prove.rules import Rules
from analyzer.prove.witness import ConcreteWords
from chains.base.errors import quoted
from chains.base.watch import Watch

_OPERANDS = {"first": "f", "second": "g"}


class Subject(NamedTuple):
    """One target of a file."""

    program: Program
    name: str
    conventions: Conventions
    watch: Watch


class Result(NamedTuple):
    function: str
    word: Word
    numbers: Array  # of the values in h


def prepared_operands(subject: Subject, work: Workload) -> list[str]:
    """Return the operands that the file prepares, and check its list of public functions."""
    name, public = subject.name, {*subject.program.public}
    asked = [operand.value for operand in work.prepared_operands]
    prepared = [x for x in _OPERANDS if x in asked or f"{name}_prepare_{x}" in public]
    suffixes = ["", *(f"_prepare_{x}" for x in prepared), *(["_prepared"] if prepared else [])]
    suffixes += workloads(work) if subject.conventions.ntt_root else ()
    if odd := public ^ {name + suffix for suffix in suffixes}:
        raise NotProvenError(None, f"the public function {quoted(min(odd))} is missing or unknown")
    return prepared


class Caller:
    def __init__(
        self, subject: Subject, work: Workload, domain: Rules | ConcreteWords | PackedWords
    ) -> None:
        self.program, self.name, self.conventions, watch = subject
        self.work, self.machine = work, Machine(self.program, domain, watch, self.conventions.wipe)
        self.word = self._coefficient()
        self.given: dict[str, tuple[Any, Word | str]] = {}  # each operand, with its type
        for label, size in operand_sizes(work).items():
            array = self.machine.allocate(label, self.word, size, writable=False, callers=True)
            array.buffer.cells[:] = numbers = self.machine.batches.numbers(size)
            domain.keep(numbers, domain.operand(label), Location(0))
            self.given[label] = array, self.word

    def products(self, prepared: list[str]) -> Iterator[Result]:
        yield self.result("")
        for which in prepared:
            label, kind = _OPERANDS[which], f"{self.name}_{which}"
            members = self._members(kind)
            self._call(f"_prepare_{which}", (members, kind), self.given.get(label, (None, "")))
            for member in members.values():
                member.buffer.writable = False
            self.given[label] = members, kind
        if prepared:
            yield self.result("_prepared")

    def result(self, suffix: str) -> Result:
        h = self.machine.allocate("h", self.word, result_size(self.work), callers=True)
        self.machine.result = h.buffer
        self._call(suffix, (h, self.word), *self.given.values())
        self.machine.result = None
        return Result(self.name + suffix, self.word, h.buffer.cells)

    def _call(self, suffix: str, *arguments: tuple[Any, Word | str]) -> None:
        head, buffers = self.program.public[self.name + suffix], self.machine.buffers
        others = len(buffers)
        if self.conventions.scratch:
            arguments += ((self._members(kind := f"{self.name}_scratch"), kind),)
        if [parameter.kind for parameter in head.parameters] != [kind for _, kind in arguments]:
            raise NotProvenError(head.location, "its parameters are not those of this workload")
        self.machine.call(head, [value for value, _ in arguments], head.location)
        if self.machine.callers_modes:
            raise NotProvenError(head.location, "it does not give the caller's rounding mode back")
        self.machine.check_wiped(buffers[others:])
        del buffers[others:]
        self.machine.batches.finish()

    def _members(self, kind: str) -> dict[str, Pointer]:
        members = self.program.prepared.get(kind, {})
        return {name: self.machine.allocate(name, *member) for name, member in members.items()}

    def _coefficient(self) -> Word:
        function, signed = self.program.public[self.name], self.conventions.signed
        word, fitting = function.parameters[0].kind, (Word(bits, signed) for bits in (16, 32, 64))
        values = 1 << WORD_BITS if self.work.packed else self.work.modulus
        if not isinstance(word, Word) or word not in fitting or 1 << word.bits < values:
            reason = f"its type of coefficient does not hold those modulo {self.work.q}"
            raise NotProvenError(function.location, reason)
        if self.program.lane.floating and self.work.modulus > 1 << 51:
            raise NotProvenError(function.location, "its doubles cannot take such coefficients")
        return word
