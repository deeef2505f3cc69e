"""A target's transpositions, and how their bodies are written from the expressions for a column."""

import re
from collections.abc import Callable
from typing import NamedTuple

from analyzer.emit.targets.primitives import INLINED, TRANSPOSITION, Primitive

# The variants of a tile.
UNORDERED = "unordered"  # the lanes hold rows of two in the order of `Lanes.pair_order`
FROM_WORDS, TO_WORDS = "from_words", "to_words"  # one side has a caller's words, the other doubles


class Tiles(NamedTuple):
    """Transpositions, of up to as many rows as a vector has lanes."""

    primitive: Callable[[int, int], Primitive]  # for so many rows and columns
    columns: int  # at most
    reading: int  # it loads so many lanes of a row at a time
    cycles: float  # for each vector


def converting(tile: Primitive, variant: str) -> Primitive:
    """Return a tile of doubles that reads words, or writes them. Shuffles move any bits alike."""
    count = tile.instructions + 2 * tile.stores
    if variant == TO_WORDS:
        signature = TRANSPOSITION.replace("lane *out", "int64_t *out")
        body = tile.body.replace("$store(", "$store_words(")
    else:
        signature = TRANSPOSITION.replace("lane *in", "int64_t *words")
        body = "const lane *in = (const lane *)(const void *)words;\n"
        body += re.sub(r"(?m)(?<=out_step, )(.*)\);$", r"$from_bits(\1));", tile.body)
    return tile._replace(body=body, signature=signature, instructions=count)


class Variables:
    """Each expression is computed once, just before the first column that needs it."""

    def __init__(self) -> None:
        self._names: dict[str, str] = {}
        self._lines: list[str] = []

    def named(self, expression: str) -> str:
        if expression not in self._names:
            self._names[expression] = f"v{len(self._names)}"
            self._lines.append(f"vec {self._names[expression]} = {expression};")
        return self._names[expression]

    def tile(
        self, column: Callable[[int], str], columns: int, instructions: int, loads: int
    ) -> Primitive:
        for j in range(columns):
            vector = column(j)
            self._lines.append(f"$store(out + {j} * out_step, {vector});")
        body = "\n".join(self._lines)
        return Primitive(
            body,
            instructions,
            loads=loads,
            stores=columns,
            signature=TRANSPOSITION,
            # GCC would make a call of a large tile, and then keeps nothing in registers across it.
            specifiers=INLINED,
        )
