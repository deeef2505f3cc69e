"""Lower bounds that need no search. docs/chains.md gives the proofs."""

from collections.abc import Sequence
from itertools import pairwise
from math import ceil, log2


def doublings(start: int, goal: int) -> int:
    """The least s with start·2ˢ ≥ goal."""
    return ((goal - 1) // start).bit_length()


def steps_between(start: int, goal: int) -> int:
    """At least this many values of an ascending chain through both lie in (start, goal]."""
    steps = doublings(start, goal)
    # Steps 2 to s all double, so that 2^(s-1) divides the goal, or else 3/4 of the reach is left.
    if steps >= 2 and goal % (1 << (steps - 1)) and (3 * start) << (steps - 2) < goal:
        return steps + 1
    return steps


def steps_to(target: int) -> int:
    """A lower bound on the length of any addition chain for one target."""
    ones = target.bit_count()
    # Schönhage's theorem. Rounding 2.13 up leaves room for floating point error.
    schonhage = ceil(log2(target) + log2(ones) - 2.14)
    return max(schonhage, target.bit_length() - 1 + min(ones - 1, 2))


def lower_bound(targets: Sequence[int], signed: bool = False) -> int:
    """A lower bound for ascending targets greater than 1."""
    if signed:
        return max(
            (doublings(1, t) + len(targets) - 1 - i for i, t in enumerate(targets)), default=0
        )
    bound = 0
    for start, goal in pairwise([1, *targets]):
        bound = max(bound + steps_between(start, goal), steps_to(goal))
    return bound
