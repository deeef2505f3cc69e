"""Puts traced operations into a block: in an order that needs few registers, and in the loop form.

The order is depth first from the results, so that a value is computed just before its first use.
One rule is added. As soon as a value has a single user left, and that user can run, it does, since
that frees a register. In a butterfly, the difference therefore follows the sum at once, even if the
sum's own users come first in depth-first order.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from analyzer.emit.forms.loop_form import (
    ON_BITS,
    Apply,
    Kind,
    Move,
    OnBits,
    Operation,
    Reduce,
    Scale,
)
from analyzer.emit.forms.program import Index
from analyzer.emit.loops.tracing.graph import Action

T = TypeVar("T")


def in_order(operands: Mapping[T, Sequence[T]], results: Iterable[T]) -> list[T]:
    """`operands` has those of each value. Return the values that the results need."""
    users: dict[T, list[T]] = defaultdict(list)
    for value, inputs in operands.items():
        for x in dict.fromkeys(inputs):
            users[x].append(value)
    done: dict[T, None] = {}
    stack = list(results)[::-1]
    while stack:
        if (value := stack[-1]) in done:
            stack.pop()
        elif missing := [x for x in operands[value] if x not in done]:
            stack += missing[::-1]
        else:
            done[stack.pop()] = None
            for x in (*operands[value], value):
                waiting = [user for user in users[x] if user not in done]
                if len(waiting) == 1 and all(y in done for y in operands[waiting[0]]):
                    stack.append(waiting[0])
    return list(done)


def operation(
    action: Action, operands: Sequence[int], constant: Index, bound: int | None
) -> Operation:
    """Return the loop form of an action that is neither an input nor a product."""
    match action.kind:
        case Kind.SCALE:
            return Scale(operands[0], constant, action.modulus, action.divisor)
        case Kind.MOVE:
            return Move(operands[0], action.old_modulus, action.modulus, bound)
        case Kind.REDUCE:
            return Reduce(operands[0], action.modulus, action.terms)
    if action.kind in ON_BITS:
        return OnBits(action.kind, operands[0], action.bits)
    return Apply(action.kind, tuple(operands), action.modulus)
