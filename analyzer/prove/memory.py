"""The program's memory. A cell holds the number of a value, or in a table the constant itself."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analyzer.field.batch import Array
from analyzer.prove.failure import Location, NotProvenError
from analyzer.prove.program import Word

ALIGNMENT = 64  # bytes
UNWRITTEN = 0  # the number of the value in a cell that nothing has written
UNKNOWN = 1  # and of one that the prover has lost track of


@dataclass(eq=False)
class Buffer:
    name: str
    cells: Array
    writable: bool = True
    constant: bool = False
    rows: int = 0  # of a table in the file
    callers: bool = False  # it is one of h, f and g, which may be the same array
    moved: bool = False  # its cells now count from an aligned place
    dirty: int = 0  # what has been written and not wiped lies within so many cells from its start


class Pointer(NamedTuple):
    """It may move from `start` to `end` in its buffer."""

    buffer: Buffer
    word: Word
    start: int
    end: int
    offset: int
    root: str = ""  # the restricted parameter that it comes from
    numbers: Array | None = None  # a table's, by row
    moved: bool = False

    def check(self, low: int, high: int, location: Location) -> None:
        """The cells from low up to below high, counted from here."""
        if self.offset + low < self.start or self.offset + high > self.end:
            raise NotProvenError(location, f"this reaches outside {self.buffer.name}")

    def aligned(self, location: Location) -> "Pointer":
        """With the cells that are left wherever its buffer lies."""
        if self.offset or self.buffer.moved or self.buffer.dirty or not self.buffer.writable:
            raise NotProvenError(location, f"{self.buffer.name} is aligned after it has been used")
        self.buffer.moved = True
        return self._replace(end=self.end - self.leeway, moved=True)

    @property
    def leeway(self) -> int:
        """The cells by which aligning may move it."""
        return 8 * ALIGNMENT // (64 if self.word.floating else self.word.bits)

    def cast(self, word: Word | None, location: Location) -> "Pointer":
        if word and word.bits != self.word.bits:
            raise NotProvenError(location, "this pointer changes the size of its elements")
        return self._replace(word=word) if word and word != self.word else self


def table(name: str, word: Word, rows: list[list[int]]) -> Pointer:
    numbers = np.array(rows, np.uint64 if word.high >> 63 else np.int64)
    buffer = Buffer(name, numbers.ravel(), writable=False, constant=True, rows=len(rows))
    # An unsigned or a longer index would change the type of the sum that it stands in.
    usable = word.signed and word.bits <= 32
    return Pointer(buffer, word, 0, 0, 0, numbers=numbers if usable else numbers[:, :0])
