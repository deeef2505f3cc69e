"""The proof for packed words, which is an identity test on their bits.

Each bit of a word is a polynomial over GF(2) in the bits of the operands. XOR, shifts and masks are
linear, so they keep its degree, and a carry-less product adds two degrees. The prover follows that
degree for each lane. Beside it, it runs the code on 160 random operands.

If a result has degree 2 at most and is not the product, their difference has degree 2 at most and
is not zero. Such a function is 1 on at least a quarter of all operands. So wrong code
passes with a probability of at most (3/4)¹⁶⁰, which is below 2⁻⁶⁶.
"""

from math import floor, log2
from typing import Any, NamedTuple

import numpy as np

from analyzer.field.batch import Array
from analyzer.field.words import WORD_BITS, carryless_product
from analyzer.plans.problem import Workload
from analyzer.plans.reference_words import word_products
from analyzer.prove.batches import Limits
from analyzer.prove.failure import Location, NotProvenError
from analyzer.prove.memory import UNKNOWN
from analyzer.prove.program import Word

CASES = 160
ERROR_BITS = floor(-CASES * log2(3 / 4))
TOO_HIGH = 3  # stands for any degree above 2, and for a word of which nothing is known


class Cases:
    """The random operands and their products. Each array is [word, case]."""

    def __init__(self, work: Workload, seed: int) -> None:
        (K, L), generator, length = work.shape, np.random.default_rng(seed), work.operand_length

        def random(*shape: int) -> Array:
            words = generator.integers(0, 1 << WORD_BITS, (CASES, *shape, length), np.uint64)
            words[..., -1] >>= np.uint64(work.spare_bits)
            return words

        f = random(K, L)
        g = f[:, 0] if work.square else random(L)
        self.work = work
        self.operands = {"f": f.reshape(CASES, -1).T, "g": g.reshape(CASES, -1).T}
        self.products = word_products(f, g, work.ring).reshape(CASES, -1).T


class Bits(NamedTuple):
    """What is known of some lanes. A double word has its low and its high word on a first axis."""

    words: Array  # [lane, case]
    degrees: Array  # [lane]


class PackedWords:
    """The domain that the machine computes in. Its cells hold numbers, which index these arrays."""

    limits = Limits(window=1 << 14, chunk=1 << 7)  # small, since a lane holds 160 words

    def __init__(self, cases: Cases) -> None:
        self.cases = cases
        # The first numbers stand for cells that are unwritten or unknown.
        self.words = np.zeros((UNKNOWN + 1, CASES), np.uint64)
        self.degrees = np.full(UNKNOWN + 1, TOO_HIGH, np.int8)

    def operand(self, name: str) -> Bits:
        words = self.cases.operands[name]
        return Bits(words, np.ones(len(words), np.int8))

    def grow(self, size: int) -> None:
        self.words.resize((size, CASES), refcheck=False)  # no view of it is kept
        self.degrees.resize(size, refcheck=False)

    def fetch(self, numbers: Array, word: Word, location: Location) -> Bits:
        return Bits(self.words[numbers], self.degrees[numbers])

    def keep(self, numbers: Array, value: Any, location: Location) -> None:
        self.words[numbers], self.degrees[numbers] = _as_bits(value, location)

    def apply(self, primitive: str, arguments: list[Any], location: Location) -> Bits:
        a, b = _as_bits(arguments[0], location), arguments[-1]
        match primitive:
            case "add_bits" | "add_bits_wide":
                b = _as_bits(b, location)
                return Bits(a.words ^ b.words, np.maximum(a.degrees, b.degrees))
            case "carryless":
                b = _as_bits(b, location)
                degrees = np.minimum(a.degrees + b.degrees, TOO_HIGH)
                return Bits(np.array(carryless_product(a.words, b.words)), degrees)
            case "low_words":
                return Bits(a.words[0], a.degrees)
            case "high_words":
                return Bits(a.words[1], a.degrees)
            case "masked":  # the reader has made sure that the mask is a literal
                return Bits(a.words & np.uint64(b), a.degrees)
            case "shift_left" if 0 <= b < WORD_BITS:
                return Bits(a.words << np.uint64(b), a.degrees)
            case "shift_right" if 0 <= b < WORD_BITS:
                return Bits(a.words >> np.uint64(b), a.degrees)
        raise NotProvenError(location, f"this {primitive} is not understood on packed words")

    def check(self, numbers: Array, location: Location) -> None:
        """Raise NotProvenError unless the values with these numbers are the product."""
        wrong = self.words[numbers] != self.cases.products
        if len(unknown := np.flatnonzero(self.degrees[numbers] == TOO_HIGH)):
            reason = f"h[{unknown[0]}] is not shown to be quadratic in the bits of the operands"
            raise NotProvenError(location, reason)
        if wrong.any():
            place, case = np.argwhere(wrong)[0]
            f, g = (self.cases.operands[name][:, case].tolist() for name in "fg")
            second = None if self.cases.work.square else g
            raise NotProvenError(location, f"h[{place}] is not the product's word", f, second)


def _as_bits(value: Any, location: Location) -> Bits:
    """A literal is the same in all lanes and cases."""
    if isinstance(value, int):
        return Bits(np.full((1, 1), value, np.uint64), np.zeros(1, np.int8))
    if not isinstance(value, Bits):
        raise NotProvenError(location, "code on packed words has no table of constants")
    return value
