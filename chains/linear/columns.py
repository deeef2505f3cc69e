"""The paper's way to apply an integer matrix: a chain for each column, then a sum for each row."""

from collections.abc import Sequence

from chains.addition.chain import Chain
from chains.linear.program import Builder, Program


def column_targets(matrix: Sequence[Sequence[int]]) -> list[tuple[int, ...]]:
    """The multiples that each column needs."""
    columns = zip(*matrix, strict=True)
    return [tuple(sorted({abs(entry) for entry in column if entry})) for column in columns]


def row_additions(matrix: Sequence[Sequence[int]]) -> int:
    """The additions that sum the rows, once the multiples are there."""
    return sum(sum(entry != 0 for entry in row) - 1 for row in matrix)


def columns_program(matrix: Sequence[Sequence[int]], chains: Sequence[Chain]) -> Program:
    builder = Builder(len(chains))
    multiples = [builder.multiples(column, chain) for column, chain in enumerate(chains)]
    return builder.finish(
        [
            builder.total(
                (1 if entry > 0 else -1, held[abs(entry)])
                for entry, held in zip(row, multiples, strict=True)
                if entry
            )
            for row in matrix
        ]
    )
