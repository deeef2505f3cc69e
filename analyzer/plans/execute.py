"""Runs a plan on batches of any ring."""

import operator
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from analyzer.field.batch import Array, Batch, Ring, stack
from analyzer.field.cost import Stage
from analyzer.field.residues import LazyResidues, checked_modulus
from analyzer.plans.plan import Level, Plan
from analyzer.plans.steps.step import Call
from analyzer.plans.text import parse_plan
from chains.errors import InputError

MAX_SIZE = 65536
CHUNK = 1 << 16  # coefficients in one operand; a larger batch is split, which bounds the memory


def multiply(
    f: Iterable[Any], g: Iterable[Any], *, q: int, plan: str = "karatsuba", zero: Any = None
) -> list[Any]:
    """The product of f and g modulo q by the given plan. Coefficients run from x⁰ upwards.

    A plan that starts with a ring step gives the n coefficients of f·g modulo xⁿ + 1; any other
    gives the plain product. Integers come back as residues. With `zero`, the coefficients may be
    any elements that have + - *, and constants reach them as `element * int`.
    """
    q = checked_modulus(q)
    if zero is not None:
        return product(parse_plan(str(plan)), list(f), list(g), Ring(q, zero))
    try:
        operands = [[*map(operator.index, coefficients)] for coefficients in (f, g)]
    except TypeError:
        raise InputError("a coefficient is not an integer; for other elements pass zero=") from None
    return product(parse_plan(str(plan)), operands[0], operands[1], LazyResidues(q))


def product(plan: Plan, f: Sequence[Any], g: Sequence[Any], ring: Ring) -> list[Any]:
    if not f or not g:
        raise InputError("an operand is empty; give at least one coefficient, such as [0]")
    if plan.in_ring and len(f) != len(g):
        raise InputError(
            f"a ring product needs equal lengths, not {len(f)} and {len(g)}; add zeros"
        )
    size = max(len(f), len(g))
    h = execute(plan, ring.batch(f).resized(size), ring.batch(g).resized(size))
    return ring.coefficients(h[: len(f) + len(g) - 1])


def execute(plan: Plan, f: Batch, g: Batch) -> Batch:
    """Multiply lane by lane."""
    check_executable(len(f))
    levels = plan.unroll(len(f))
    if f.ring.q is not None:
        plan.check_modulus(f.ring.q)
    # Once glibc has freed one block this large, it keeps the pages of smaller ones for reuse.
    # Without that, page faults take as long as the arithmetic. The block is never touched.
    np.empty(30 << 20, np.uint8)
    return _run(levels, plan.problem(len(f)).slots, f, g, None)


def check_executable(size: int) -> None:
    if size > MAX_SIZE:
        raise InputError(
            f"the size is past the limit for execution, {MAX_SIZE}; "
            "table, formula and plan predict larger sizes"
        )


def _run(levels: list[Level], slots: int, f: Batch, g: Batch, omega: Array | None) -> Batch:
    if f.lanes > 1 and f.data.size > CHUNK:
        width = -(-f.lanes // min(f.lanes, -(-f.data.size // CHUNK)))
        chunks = [slice(start, start + width) for start in range(0, f.lanes, width)]
        return stack(
            [
                _run(
                    levels, slots, f.in_lanes(c), g.in_lanes(c), None if omega is None else omega[c]
                )
                for c in chunks
            ]
        )
    if not levels:
        with f.ring.stage(Stage.BASE):
            return (f * g).resized(slots)
    step, problem, scale = levels[0]
    inner = step.subproblem(problem)
    below = partial(_run, levels[1:], inner.slots if inner else 0)
    return step.run(f, g, Call(problem, omega, scale, below))
