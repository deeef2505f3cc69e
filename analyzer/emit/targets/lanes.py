"""One way to cut a register up, and to compute modulo q in it."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from analyzer.emit import tunables
from analyzer.emit.targets.costs import Rates, Weights
from analyzer.emit.targets.primitives import SIGNATURES, Primitive
from analyzer.emit.targets.tiles import FROM_WORDS, TO_WORDS, UNORDERED, Tiles, converting
from analyzer.emit.targets.wiping import FRAME_BYTES
from chains.base.rounding import ceil_div

FUSED_BITS = 52  # of each factor of IFMA's products
DOUBLE_BITS = 53  # a double holds each integer of so many bits with a sign, and each sum of two
MOST_BITS = 50  # of a modulus for either, which leaves room to put reductions off
# In `words/plantard.py`, the fraction for the residue (q − 1)/2 lies 2^15/q below 2^15. With an
# error of up to 1/4 and a bias of 2, it must still fit a lane. So 2^15/q has to be above 9/4.
MOST_PAIRED_MODULUS = (4 << 15) // 9


class Method(Enum):
    """How two values are multiplied. All but the last two put reductions off, on signed lanes."""

    MONTGOMERY = "{}-bit lanes"
    PLANTARD = "{}-bit words"
    PLANTARD_PAIRS = "pairs of {}-bit lanes"
    WHOLE = "{}-bit lanes that hold whole products"
    FUSED = "{}-bit lanes with IFMA"
    FLOATING = "doubles"
    LEAST = "{}-bit lanes of least residues"
    CARRYLESS = "packed {}-bit words"


class Use(NamedTuple):
    """What a plan does modulo one number."""

    q: int
    products: bool  # of two values; else it only enters and leaves a lift or a widening
    divisions: bool = False  # exact ones


@dataclass(frozen=True, eq=False)
class Lanes:
    bits: int
    width: int  # lanes in a vector
    registers: int
    types: Mapping[str, str]  # the C types that the primitives name
    primitives: Mapping[str, Primitive]
    weights: Weights
    rates: Rates
    wrapping_rates: Rates | None = None  # modulo a power of two, if those differ
    method: Method = Method.MONTGOMERY
    slowness: float = 1  # all its cycles are so many times as long
    wrapping_slowness: float | None = None  # modulo a power of two, if that differs
    tiles: Tiles | None = None
    pair_order: tuple[int, ...] = ()  # the row that `unzip_unordered` puts into each lane
    narrow_terms: float = 0  # a sum of so few products does not pay for widening
    portable: bool = False  # its primitives are plain C, which needs no feature of the processor
    in_order: bool = False  # its core runs one instruction at a time, so only their number counts
    reserved_registers: int = 0  # for addresses and constants, if those have none of their own
    converted_bits: int = 64  # of the coefficients that `load_words` takes, if the lanes have it
    frame_bytes: int = FRAME_BYTES  # of the stack, that its `wipe_frames` clears
    assumes: str = ""  # a sentence on what its code needs of the processor

    def __str__(self) -> str:
        return str(self.method.value.format(self.bits))

    @property
    def signed(self) -> bool:
        return self.method not in (Method.LEAST, Method.CARRYLESS)

    @property
    def stored_bits(self) -> int:
        return 1 << (self.bits - 1).bit_length()

    @property
    def value_registers(self) -> int:
        return self.registers - self.reserved_registers

    def most_branches(self, size: int) -> int:
        """Return how many branches a level may have, on a polynomial that takes so many lanes.

        Their values take half the registers, and leave the rest for constants. Each branch is also
        a stream through memory, of which a cache can follow only so many.
        """
        cached = size * self.stored_bits <= 8 * tunables.CACHE_BYTES
        return 1 + (
            self.registers // 2 if cached else min(self.registers // 2, tunables.CACHE_WAYS)
        )

    def transposition(
        self, rows: int, columns: int, spacings: tuple[int, int], variant: str
    ) -> tuple[str, Primitive]:
        """Return a tile's primitive with its name. `spacings` are the result's and the origin's."""
        assert self.tiles
        if variant in (FROM_WORDS, TO_WORDS):
            tile = converting(self.tiles.primitive(rows, columns), variant)
            return f"transpose_{rows}x{columns}_{variant}", tile
        if variant == UNORDERED:
            name = "unzip_unordered" if columns == 2 else "zip_unordered"
            return name, self.primitives[name]
        if "zip" in self.primitives and (rows, columns, spacings[1]) == (self.width, 2, 2):
            return "unzip", self.primitives["unzip"]
        if "zip" in self.primitives and (rows, columns, spacings[0]) == (2, self.width, 2):
            return "zip", self.primitives["zip"]
        return f"transpose_{rows}x{columns}", self.tiles.primitive(rows, columns)

    def converts(self, bits: int) -> bool:
        """Say if it can convert a caller's coefficients of this size as it loads and stores."""
        return "load_words" in self.primitives and bits == self.converted_bits

    @property
    def convolves(self) -> bool:
        """Whether it can multiply polynomials whose coefficients lie along its vectors."""
        return "convolved" in self.primitives

    @property
    def unzips_pairs(self) -> bool:
        """Whether it can transpose rows of two that have no gaps between them."""
        return "unzip" in self.primitives or bool(self.pair_order)

    @property
    def whole_tile(self) -> tuple[int, int]:
        """Its rows and columns. Only this tile has the variants that convert."""
        assert self.tiles
        return self.width, self.tiles.columns

    def registers_for(self, primitive: str) -> int:
        """Return how many registers the primitive's result takes."""
        kind = SIGNATURES[primitive].split()[0]
        return 2 if self.types.get(kind) == "wide" or (kind == "wide" and self.width > 1) else 1

    def wraps(self, q: int) -> bool:
        """Say if a lane's overflow is the reduction modulo q, which is then free."""
        has_integers = self.method not in (Method.FLOATING, Method.CARRYLESS)
        return has_integers and q.bit_count() == 1 and q <= 1 << self.bits

    def slowness_at(self, q: int) -> float:
        return self.wrapping_slowness if self.wrapping_slowness and self.wraps(q) else self.slowness

    def suits(self, use: Use) -> bool:
        q, products, divisions = use
        match self.method:
            case Method.CARRYLESS:
                return q == 2
            case Method.FLOATING:
                return q <= 1 << MOST_BITS and not divisions and (q > 4 or not products)
            case Method.LEAST:
                general = "mul_mod" in self.primitives
                return general or (products and not divisions and q % 2 == 1)
            case Method.PLANTARD_PAIRS if not self.wraps(q):
                return q <= MOST_PAIRED_MODULUS and (q % 2 == 1 or not products)
            case Method.WHOLE if products:
                return q % 2 == 1 and q < (1 << (self.bits // 2 - 1))
            case Method.FUSED if products:
                return q % 2 == 1 and q < 1 << MOST_BITS
        if self.wraps(q):
            return True
        if "barrett_rough" in self.primitives:  # its results are too far out for more
            return q < (1 << (self.bits - 3)) and (q % 2 == 1 or not products)
        if q % 2:
            return q < (1 << (self.bits - 1))
        return not products and q < (1 << (self.bits - 3))  # Montgomery's products need an odd q

    def product_divisor(self, q: int) -> int:
        """The reduction of a sum of products divides it by this."""
        if q % 2 == 0 or self.method in (Method.WHOLE, Method.FLOATING):
            return 1
        if self.method is Method.PLANTARD_PAIRS:
            return 1 << (2 * self.bits)
        return 1 << (FUSED_BITS if self.method is Method.FUSED else self.bits)

    def vectors(self, count: int) -> int:
        """Return how many vectors it takes to hold so many lanes."""
        return ceil_div(count, self.width)
