"""Ways to put blocks of coefficients together, shared by the steps."""

from collections.abc import Sequence

from analyzer.field.batch import Batch, interleave, join
from analyzer.plans.problem import Problem
from analyzer.plans.steps.step import Call


def plus(x: Batch, y: Batch) -> Batch:
    """x + y, where y may be shorter."""
    return x + y if len(x) == len(y) else join([x[: len(y)] + y, x[len(y) :]])


def minus(x: Batch, y: Batch) -> Batch:
    return x - y if len(x) == len(y) else join([x[: len(y)] - y, x[len(y) :]])


def overlap_add(blocks: Sequence[Batch], shift: int) -> Batch:
    """Σ blocks[i]·x^(i·shift). Only coefficients that two neighbours share are added."""
    parts, rest = [], blocks[0]
    start = 0  # how much of `rest` is in `parts` already
    for block in blocks[1:]:
        shared = len(rest) - shift
        parts += [rest[start:shift], rest[shift:] + block[:shared]]
        rest, start = block, shared
    return join([*parts, rest[start:]])


def in_slots(sums: Batch, problem: Problem) -> Batch:
    """The result, from its sums of products. Packed words carry each high word to the next slot."""
    return overlap_add(sums.halves(), 1) if problem.setting.packed else sums.resized(problem.slots)


def add_shifted(x: Batch, y: Batch, k: int) -> Batch:
    """x + tᵏ·y modulo tʳ + 1, for 0 ≤ k < 2r. The signs go into the choice of + or −."""
    r = len(x)
    if k % r == 0:
        return x - y if k else x + y
    if k < r:
        return join([x[:k] - y[r - k :], x[k:] + y[: r - k]])
    return join([x[: k - r] + y[2 * r - k :], x[k - r :] - y[: 2 * r - k]])


def wrap(h: Sequence[Batch], call: Call) -> Batch:
    """Σ h[j]·xʲ for 2s − 1 blocks that are polynomials in y = xˢ, back in the ring."""
    s = (len(h) + 1) // 2
    low = [  # h[j] + y·h[j + s], where y times the top coefficient comes round as ω times it
        join([call.plus_omega(block[:1], high[-1:]), block[1:] + high[:-1]])
        for block, high in zip(h[: s - 1], h[s:], strict=True)
    ]
    return interleave([*low, h[s - 1]])
