"""Turns a function's table of residues into words, and a huge table into two short ones.

Below an NTT, a function has a row of twiddle factors for each factor of the ring, and a large
transform has thousands of those. But twiddle factors are powers of one root, and their exponents
add up digit by digit. So with 4096 rows, row r is row r >> 6 of one table of 64 rows, times row
r & 63 of another. The function then starts by working out its row, with one product for each
constant. That takes a little time, and saves megabytes of source.
"""

from typing import NamedTuple

import numpy as np

from analyzer.emit import tunables
from analyzer.emit.forms.program import (
    CONSTANTS,
    HIGH_FACTORS,
    LOW_FACTORS,
    Body,
    Pointer,
    Table,
    counter,
    repeated,
)
from analyzer.emit.forms.word_form import Constant, WordBlock
from analyzer.emit.targets.lanes import Lanes
from analyzer.emit.words.arithmetic import BlockBuilder
from analyzer.emit.words.selection import arithmetic

Rows = tuple[tuple[int, ...], ...]


class WordTable(NamedTuple):
    table: Table
    vectors: int  # that stand for one vector of residues in the function's row
    filling: Body = ()  # works that row out, if the table has two factors


def word_table(table: Table, lanes: Lanes) -> WordTable:
    """Each vector of residues becomes as many vectors as the longest of them takes."""
    block, width = BlockBuilder(lanes), lanes.width
    modulo = {q: arithmetic(block, q) for q in table.moduli}
    is_long = len(table.rows) * len(table.rows[0]) >= tunables.LONG_TABLE
    # Where all lanes share their constant, an arithmetic may need fewer vectors.
    are_shared = all(
        row[lane::width] == row[::width] for row in table.rows for lane in range(width)
    )
    sample = [1] * width if are_shared else range(width)
    # A long table leaves out the vectors that the arithmetic can do without.
    count = max(len(x.table_entry(sample)) - is_long * x.spare_words for x in modulo.values())

    def in_words(row: tuple[int, ...]) -> tuple[int, ...]:
        found = []
        for entry, q in enumerate(table.moduli):  # an entry is one vector of the row
            vectors = modulo[q].table_entry(row[entry * width : (entry + 1) * width])
            # An entry that has fewer than `count` vectors repeats them.
            found += [block.word(x) for k in range(count) for x in vectors[k % len(vectors)]]
        return tuple(found)

    if (factors := _factors(table)) and (filled := _filling(table, lanes, count)):
        (filling, vectors), (high, low) = filled, (tuple(map(in_words, x)) for x in factors)
        size = len(table.moduli) * vectors * width
        return WordTable(Table(high, low_rows=low, row_size=size), vectors, filling)
    return WordTable(Table(tuple(map(in_words, table.rows))), count)


def _factors(table: Table) -> tuple[Rows, Rows] | None:
    """Return the two short tables, if the table is huge and is their product."""
    rows, q = len(table.rows), table.moduli[0]
    low_count = 1 << (rows.bit_length() - 1) // 2
    is_huge = rows * len(table.rows[0]) >= tunables.FACTORED_TABLE and low_count >= 4
    if not is_huge or rows % low_count or len({*table.moduli}) > 1:
        return None
    try:
        inverses = [pow(c, -1, q) for c in table.rows[0]]
    except ValueError:  # a constant is no unit, and so no twiddle factor
        return None
    whole = np.array(table.rows, object).reshape(rows // low_count, low_count, -1)
    high, low = whole[:, 0], whole[0] * np.array(inverses, object) % q
    if (high[:, None] * low % q != whole).any():
        return None
    return tuple(map(tuple, high.tolist())), tuple(map(tuple, low.tolist()))


def _filling(table: Table, lanes: Lanes, count: int) -> tuple[Body, int] | None:
    """Return the loop that fills the row, and the vectors that it writes for each constant."""
    block, width, entries = BlockBuilder(lanes), lanes.width, len(table.moduli)
    i = counter("i", entries)
    high, low = (
        [Constant(Pointer(name, i * (count * width) + k * width)) for k in range(count)]
        for name in (HIGH_FACTORS, LOW_FACTORS)
    )
    if not (vectors := arithmetic(block, table.moduli[0]).constant_product(high, low)):
        return None
    for k, vector in enumerate(vectors):
        block.put("store", Pointer(CONSTANTS, i * (len(vectors) * width) + k * width), vector)
    return repeated("i", entries, WordBlock(tuple(block.instructions))), len(vectors)
