"""What a target is. `primitives.py` says what each primitive must compute."""

from dataclasses import dataclass
from typing import NamedTuple

from analyzer.emit import tunables
from analyzer.emit.targets.lanes import Lanes


class Pragmas(NamedTuple):
    """What stands before and after a target's functions, for some compilers."""

    condition: str
    before: tuple[str, ...]
    after: tuple[str, ...]


class Budget(NamedTuple):
    """The bytes that a chosen plan should keep to, by the model."""

    code: float
    buffers: float


@dataclass(frozen=True, eq=False)
class Target:
    name: str
    # The widest vectors first, and of those the narrowest lanes. Shorter ones suit small rings.
    lanes: tuple[Lanes, ...]
    processor: str  # that runs it, in words
    condition: str = ""  # for the preprocessor; without one, any compiler can build it
    features: tuple[str, ...] = ()  # an x86-64 processor that has these can take it at run time
    pragmas: tuple[Pragmas, ...] = ()  # of these, the first whose condition holds
    includes: tuple[str, ...] = ()
    # Where Clang poses as MSVC, `includes` leave these out unless the flags enable their features.
    includes_for_msvc: tuple[str, ...] = ()
    aligned: str = ""  # what follows the declaration of a table or a buffer
    word_bits: int = 64  # that all its processors multiply in one instruction
    code_bytes: int | None = None  # for each public function, if a polynomial has 512 bytes or less
    small_product: Budget | None = None  # in its place, for one product of up to 256 coefficients
    by_default: bool = True  # or else a file has it only if `--target` names it
    other_names: tuple[str, ...] = ()

    @property
    def flags(self) -> list[str]:
        """With these, GCC and Clang meet its condition on x86-64."""
        return [f"-m{x}" for x in self.features if f"__{x.upper()}__" in self.condition]

    def bits_worth_trying(self, size: int, q: int) -> int:
        """Lanes with more bits than a plan needs save reductions, which matters in two cases."""
        if (narrowest := min(lanes.bits for lanes in self.lanes)) > 16:
            return narrowest
        is_cramped = q > tunables.CRAMPED_MODULUS and size <= tunables.MOST_CRAMPED_SIZE
        return self.word_bits if size <= tunables.TINY_RING or is_cramped else 16

    def lanes_at(self, size: int) -> list[Lanes]:
        """Those that may be the fastest for a ring of this size."""
        if size <= tunables.TINY_RING:  # vectors would mostly wait for each other's results
            return [lanes for lanes in self.lanes if lanes.width == 1]
        widest = {lanes.bits: lanes.width for lanes in reversed(self.lanes)}

        def worth_trying(lanes: Lanes) -> bool:
            fills = size > tunables.FILLED_TILES * lanes.width * widest[lanes.bits]
            long_word = (lanes.width, lanes.bits) == (1, 64)  # vectors have no product that long
            return lanes.width == widest[lanes.bits] or long_word or not fills

        return [*filter(worth_trying, self.lanes)]
