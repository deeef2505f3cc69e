"""Products of callers' own operands, by plan text."""

from collections.abc import Sequence
from typing import Any

from analyzer.field.absent import absent_like
from analyzer.field.batch import Ring
from analyzer.field.residues import LazyResidues
from analyzer.plans.execute import check_executable, execute
from analyzer.plans.operands import coefficients, has_no_length
from analyzer.plans.plan import Plan, every_step
from analyzer.plans.problem import Shape, Workload
from analyzer.plans.rings import Quotient, centred
from analyzer.plans.steps.moduli import ChangeOfModulus
from analyzer.plans.tree import unroll
from chains.base.errors import InputError, note, quoted

Polynomial = Sequence[Any]
Vector = Sequence[Polynomial]
Matrix = Sequence[Vector]


def products_of(
    given: list[list[Any]], quotient: Quotient | None, q: int, parsed: Plan, zero: Any
) -> list[list[Any]]:
    """`given` has the rows of the matrix and then the vector, or for a square only that."""
    *rows, column = [[coefficients(f, q, zero) for f in row] for row in given]
    rows, squared = rows or [column], not rows
    shape = _shape(rows, column)
    lengths = [max(map(len, column)), max(len(f) for row in rows for f in row)]
    every = sorted({len(f) for row in [*rows, column] for f in row})
    if not every[0]:
        raise InputError("an operand is empty; give at least one coefficient, such as [0]")
    if quotient:
        parsed = parsed.folded()
        if every[-1] > quotient.size:
            raise InputError(
                f"an operand has {every[-1]} coefficients, and the ring only {quotient.size}; "
                "reduce it first"
            )
    elif parsed.in_ring and len(every) > 1:
        raise InputError(
            f"a ring product needs equal lengths, not {every[-1]} and {every[0]}; "
            "add zeros, or give ring="
        )
    else:
        quotient = parsed.workload(every[-1]).ring
        if parsed.in_ring and all(has_no_length(f) for row in given for f in row):
            note(f"the operands' degree is read as that of {quotient}; for another, give ring=")
    if zero is None:
        check_small(column, parsed.small, q)
    elif any(isinstance(step, ChangeOfModulus) for step in every_step(parsed.steps)):
        raise InputError(
            "this plan changes the modulus, which only integers can follow; leave out zero=, "
            "or plan without a word"
        )
    arithmetic = LazyResidues(q) if zero is None else Ring(q, zero)
    h = product(
        parsed, Workload(quotient, q, shape, square=squared), rows, column, arithmetic, arithmetic
    )
    return h if parsed.in_ring else [p[: sum(lengths) - 1] for p in h]


def product(
    plan: Plan, work: Workload, matrix: Matrix, vector: Vector, first: Ring, second: Ring
) -> list[list[Any]]:
    """The operands are put into these two rings, which may count them apart."""
    check_executable(work)
    tree, size = unroll(plan, work), work.operand_length
    f = first.batch(matrix, size)
    h = execute(tree, f, absent_like(f) if work.square else second.batch([vector], size))
    return h.ring.coefficients(h[: work.result_length])


def check_small(vector: Vector, bound: int | None, q: int) -> None:
    if not bound:
        return
    for value in (c for g in vector for c in g):
        if abs(centred(value, q)) > bound:
            raise InputError(
                f"the second operand has the coefficient {quoted(value)}, outside the plan's "
                f"small({bound}); plan again with a greater bound, or with none"
            )


def _shape(matrix: Matrix, vector: Vector) -> Shape:
    if not matrix or not matrix[0]:
        raise InputError("the matrix is empty; give at least one row with one polynomial")
    columns = len(matrix[0])
    for index, row in enumerate(matrix):
        if len(row) != columns:
            raise InputError(
                f"the matrix is ragged: row {index} has {len(row)} polynomials and row 0 has "
                f"{columns}; make all rows equally long"
            )
    if len(vector) != columns:
        raise InputError(
            f"the vector's length is {len(vector)}, and the matrix has {columns} columns; "
            "give one polynomial for each column"
        )
    return Shape(len(matrix), columns)
