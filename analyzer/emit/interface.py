"""What the header promises: the public functions, and the arrays that they take."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from analyzer.field.batch import Operand
from analyzer.field.residues import is_prime
from analyzer.field.words import WORD_BITS
from analyzer.plans import transform
from analyzer.plans.conventions import Conventions, standard_transform
from analyzer.plans.execute import check_executable
from analyzer.plans.problem import Workload
from chains.base.errors import InputError

MAX_Q_BITS = 64
OPERAND_NAMES = {"f": Operand.FIRST, "g": Operand.SECOND}


class Entry(NamedTuple):
    """One public function. It prepares an operand, or else it gives coefficients."""

    suffix: str  # after the user's name
    operands: tuple[str, ...]
    prepares: str | None = None
    prepared: tuple[str, ...] = ()  # the operands that it takes in that form

    @property
    def name(self) -> str:
        return f"product{self.suffix}"

    @property
    def parameters(self) -> tuple[str, ...]:
        """The first is what it writes."""
        return ("out" if self.prepares else "h", *self.operands)


@dataclass(frozen=True)
class Interface:
    work: Workload
    conventions: Conventions = Conventions()  # noqa: RUF009 (frozen)

    def __post_init__(self) -> None:
        if (q := self.work.modulus) > 1 << MAX_Q_BITS:
            raise InputError(
                f"q has {q.bit_length()} bits, and emit takes a q up to 2^{MAX_Q_BITS}; "
                + _advice_for_long(q)
            )
        check_executable(self.work)
        if self.work.packed and self.conventions.signed:
            raise InputError("packed bits have no sign; leave out --signed or --packed")
        if self.conventions.ntt_root is not None:
            standard_transform(self.conventions.ntt_root, self.work)

    @property
    def bits(self) -> int:
        """Of an element of an array: a coefficient, or a packed word."""
        if self.work.packed:
            return WORD_BITS
        return next(bits for bits in (16, 32, 64) if self.work.modulus <= 1 << bits)

    @property
    def coefficient(self) -> str:
        """Its type, in numpy's words. C has _t after it."""
        return f"{'' if self.conventions.signed else 'u'}int{self.bits}"

    @property
    def operands(self) -> tuple[str, ...]:
        return ("f",) if self.work.square else ("f", "g")

    @property
    def prepared(self) -> tuple[str, ...]:
        return tuple(
            x for x, operand in OPERAND_NAMES.items() if operand in self.work.prepared_operands
        )

    @property
    def products(self) -> list[Entry]:
        """The functions of the plan. The last is the call that the workload asks about."""
        preparations = [
            Entry(f"_prepare_{OPERAND_NAMES[x]}", (x,), prepares=x) for x in self.prepared
        ]
        after = [Entry("_prepared", self.operands, prepared=self.prepared)] if self.prepared else []
        return [Entry("", self.operands), *preparations, *after]

    @property
    def transforms(self) -> dict[Entry, "Interface"]:
        """The functions of the standard transform, each with an interface for its arrays."""
        if self.conventions.ntt_root is None:
            return {}
        own = {
            suffix: Interface(work, replace(self.conventions, ntt_root=None))
            for suffix, work in transform.workloads(self.work).items()
        }
        return {Entry(suffix, interface.operands): interface for suffix, interface in own.items()}

    @property
    def entries(self) -> list[Entry]:
        return [*self.products, *self.transforms]

    def polynomials(self, name: str) -> int:
        K, L = self.work.shape
        return {"f": K * L, "g": L, "h": K}[name]

    def length(self, name: str) -> int:
        """Of one polynomial of f, g or h."""
        return self.work.result_length if name == "h" else self.work.operand_length

    def size(self, name: str) -> int:
        return self.polynomials(name) * self.length(name)


def _advice_for_long(q: int) -> str:
    """Only coprime factors can be put together again, by the Chinese remainder theorem."""
    if is_prime(q):
        return "a prime of this size is not supported, though count and plan take it"
    if q.bit_count() == 1:
        return "a power of two of this size is not supported, though count and plan take it"
    return "if it is a product of coprime factors of that size, emit one file for each factor"
