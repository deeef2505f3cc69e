"""What a target is. `primitives.py` says what each primitive must compute."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple


class Primitive(NamedTuple):
    """A small C function. In its body, `$name` calls another primitive of the same lanes."""

    body: str
    instructions: float = 1  # on registers
    products: float = 0  # among those
    loads: float = 0
    stores: float = 0
    signature: str = ""  # for a helper that `primitives.py` does not list
    specifiers: str = "static inline"


class Weights(NamedTuple):
    """Cycles for each of a primitive's counts, and for each turn of a loop."""

    instructions: float
    products: float
    loads: float
    stores: float
    turn: float


class Rates(NamedTuple):
    """Cycles for field operations on one vector, by which plans are ranked before any is made."""

    addition: float
    scaling: float
    product: float  # within a sum
    finish: float  # of such a sum
    short_finish: float  # of a sum of a few products
    reading: float  # of a factor
    # So much more where the modulus leaves no spare bit, and every result must be reduced.
    tight_addition: float = 0
    tight_scaling: float = 0


@dataclass(frozen=True, eq=False)
class Lanes:
    """One way to cut a target's register up."""

    bits: int
    width: int  # lanes in a vector
    types: Mapping[str, str]  # the C types that the primitives name
    primitives: Mapping[str, Primitive]
    rates: Rates
    wrapping_rates: Rates  # modulo a power of two
    transposing: float = 0  # cycles for each vector
    transposition: Callable[[int, int], Primitive] | None = None  # of so many rows and columns
    narrow_terms: int = 0  # a sum of so few products does not pay for widening

    @property
    def signed(self) -> bool:
        """Signed lanes hold any representative. Unsigned ones always hold the least."""
        return "add_mod" not in self.primitives

    def wraps(self, q: int) -> bool:
        """Overflow is then the reduction, and free."""
        return q.bit_count() == 1 and q <= 1 << self.bits

    def suits(self, q: int, products: bool) -> bool:
        """Whether they can work modulo q. Products of two values need an odd one."""
        if self.wraps(q) or not self.signed:
            return q <= 1 << self.bits
        return q < 1 << self.bits - 1 if q % 2 else not products and q < 1 << self.bits - 3

    def product_divisor(self, q: int) -> int:
        """Montgomery's reduction divides each product by this."""
        return 1 << self.bits if self.signed and not self.wraps(q) else 1

    def vectors(self, count: int) -> int:
        """How many it takes to hold so many lanes."""
        return -(-count // self.width)


@dataclass(frozen=True, eq=False)
class Target:
    name: str
    lanes: tuple[Lanes, ...]  # the narrowest first
    registers: int
    weights: Weights
    condition: str = ""  # for the preprocessor; without one, any compiler can build it
    includes: tuple[str, ...] = ()
    aligned: str = ""  # what follows the declaration of a table or a buffer
    code_bytes: int | None = None  # for each public function, if a polynomial has 512 bytes or less
