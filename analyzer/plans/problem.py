"""What is to be multiplied: a whole workload, and the problem that each step meets."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from analyzer.field.batch import Operand
from analyzer.field.residues import checked_modulus
from analyzer.field.words import WORD_BITS, words_for
from analyzer.plans.rings import CYCLIC, NEGACYCLIC, Quotient, Tail, check_size
from chains.base.errors import InputError, quoted

MAX_SHAPE = 64
MAX_PACKED_TERMS = 64  # of a ring's polynomial, each of which takes its own shifts


class Layout(StrEnum):
    PADDED = "padded"  # a plain product of length-m polynomials has 2m slots, the top one zero
    TIGHT = "tight"  # it has 2m − 1


class Kind(StrEnum):
    PLAIN = "a plain product"
    NEGACYCLIC = "a product modulo x^n + 1"
    CYCLIC = "a product modulo x^n - 1"
    TWISTED = "a product modulo x^d - omega"
    TRUNCATED = "a product modulo x^n"
    GENERAL = "a product modulo a general polynomial"
    PACKED = "a product of packed words in a ring"


BINOMIAL = (Kind.NEGACYCLIC, Kind.CYCLIC, Kind.TWISTED)


class Prepared(StrEnum):
    FIRST = "first"
    SECOND = "second"
    BOTH = "both"

    @property
    def operands(self) -> tuple[Operand, ...]:
        return tuple(Operand) if self is Prepared.BOTH else (Operand(self),)


class Shape(NamedTuple):
    """A matrix of so many polynomials, times a vector."""

    rows: int = 1
    columns: int = 1

    def __str__(self) -> str:
        return f"{self.rows}x{self.columns}"


class Setting(NamedTuple):
    """What a step hands down unchanged, unless changing it is its job."""

    layout: Layout
    q: int | None = None  # without one, nothing about the modulus is checked
    columns: int = 1  # so many products are summed
    small: int | None = None  # bounds the second operand
    favoured: Operand | None = None  # takes the constant factors that could go elsewhere too
    word: int | None = None  # the planner may bring in moduli of so many bits
    peers: tuple[int, ...] = ()  # after a change of modulus: all that the same steps run with
    widened: bool = False  # q has room for exact divisions
    square: bool = False  # the first operand is the second too
    # If not 0, the whole operands have so many bits, and each coefficient is a word of 64 of them.
    packed: int = 0


class Problem(NamedTuple):
    """A product of two polynomials with `size` coefficients each."""

    size: int
    tail: Tail | None
    setting: Setting
    # Above 1, each lane is modulo x^size − ω for some ω with ω^degree = `constant`.
    degree: int = 1
    whole: bool = True  # no step above has cut the operands up

    @property
    def kind(self) -> Kind:
        if self.tail is None:
            return Kind.PLAIN
        if self.setting.packed:
            return Kind.PACKED
        if not self.tail:
            return Kind.TRUNCATED
        if len(self.tail) > 1 or self.tail[0][0]:
            return Kind.GENERAL
        if self.degree > 1 or self.tail not in (CYCLIC, NEGACYCLIC):
            return Kind.TWISTED
        return Kind.CYCLIC if self.tail == CYCLIC else Kind.NEGACYCLIC

    @property
    def is_single(self) -> bool:
        """It is one product of two coefficients. A ring of one word still needs its reduction."""
        return self.size == 1 and self.kind is not Kind.PACKED

    @property
    def constant(self) -> int:
        return self.tail[0][1] if self.tail else 0

    @property
    def slots(self) -> int:
        """The length of the result."""
        if self.tail is None:
            return 2 * self.size - int(self.setting.layout is Layout.TIGHT)
        return self.size

    @property
    def length(self) -> int:
        """The slots of the result that can differ from zero. A product of words fills two."""
        if self.tail is not None:
            return self.size
        if not (bits := self.setting.packed):
            return 2 * self.size - 1
        return words_for(2 * bits - 1) if self.whole else 2 * self.size

    @property
    def label(self) -> str:
        """Its name in a table of cases."""
        ending = {Kind.NEGACYCLIC: "+1", Kind.CYCLIC: "-1"}.get(self.kind, "-w")
        return str(self.size) if self.tail is None else f"x^{self.size}{ending}"

    def part(self, size: int, degree: int = 1) -> "Problem":
        """A smaller problem of the same kind, or with each ω replaced by its roots."""
        return Problem(size, self.tail, self.setting, self.degree * degree, False)

    def of_two_operands(self) -> "Problem":
        """The same for a product of different parts, which is no square even within one."""
        return self._replace(setting=self.setting._replace(square=False))

    def modulo(self, size: int, tail: Tail, degree: int = 1) -> "Problem":
        return Problem(size, tail, self.setting, degree, False)


@dataclass(frozen=True)
class Workload:
    """What a user wants computed."""

    ring: Quotient
    q: int | None = None
    shape: Shape = Shape()  # noqa: RUF009 (a tuple)
    small: int | None = None
    prepared: Prepared | None = None
    square: bool = False  # of one operand, which `small` then bounds
    packed: bool = False  # q is 2, and each word of an array holds 64 coefficients

    def __post_init__(self) -> None:
        check_size(self.ring.size)
        if self.q is not None:
            object.__setattr__(self, "q", checked_modulus(self.q))
        if not 1 <= min(self.shape) <= max(self.shape) <= MAX_SHAPE:
            raise InputError(
                f"the shape {quoted(self.shape)} is out of range; each side is 1 to {MAX_SHAPE}"
            )
        if self.small is not None and self.small < 1:
            raise InputError(f"the small bound is {quoted(self.small)}; give 1 or more")
        if self.square and self.shape != Shape():
            raise InputError(
                f"a square has one operand and no {self.shape} matrix; give the shape 1x1"
            )
        if self.square and self.prepared:
            raise InputError(
                "a square has one operand, which cannot be prepared; give prepared none"
            )
        if self.packed:
            self._check_packed()

    def _check_packed(self) -> None:
        if self.q != 2:
            raise InputError(
                f"only bits can be packed, and q is {quoted(self.q)}; give --q 2, "
                "or leave out --packed"
            )
        if (terms := 1 + len(self.ring.tail or ())) > MAX_PACKED_TERMS:
            raise InputError(
                f"the ring's polynomial has {terms} terms, and --packed takes up to "
                f"{MAX_PACKED_TERMS}; give --d {self.ring.size} for the plain product, "
                "or leave out --packed"
            )

    @property
    def modulus(self) -> int:
        if self.q is None:
            raise TypeError("only a prediction can do without a modulus")
        return self.q

    @property
    def prepared_operands(self) -> tuple[Operand, ...]:
        return self.prepared.operands if self.prepared else ()

    @property
    def operand_length(self) -> int:
        """The elements that one polynomial of an operand takes: coefficients, or packed words."""
        return words_for(self.ring.size) if self.packed else self.ring.size

    @property
    def spare_bits(self) -> int:
        """Those that a packed operand leaves unused in its last word."""
        return -self.ring.size % WORD_BITS if self.packed else 0

    @property
    def result_length(self) -> int:
        return self.problem(self.least_layout).length

    @property
    def least_layout(self) -> Layout:
        """The tight layout never costs more, but a product of packed words needs its top slot."""
        return Layout.PADDED if self.packed else Layout.TIGHT

    def problem(self, layout: Layout) -> Problem:
        if self.packed and layout is Layout.TIGHT:
            raise InputError(
                "a product of m packed words fills 2m words, so it has no tight layout; take padded"
            )
        bits = self.ring.size if self.packed else 0
        setting = Setting(layout, self.q, self.shape.columns, square=self.square, packed=bits)
        return Problem(self.operand_length, self.ring.tail, setting)
