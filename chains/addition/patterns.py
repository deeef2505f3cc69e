"""Chains for numbers that repeat a block of p bits, as the inverses of small powers do.

Such a number is q·R + r with short or sparse q and r, where R = 1 + 2ᵖ + … + 2^((c−1)p) has c
ones. R takes only as many additions as a chain for c has steps, as a run of ones does.
"""

import re
from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement, product

from chains.addition.chain import Chain

MAX_PERIOD = 64
MIN_STRETCH = 12  # bits that repeat those a period before
TRIED = 8  # ways to divide, of those that look sparsest

Values = set[int]
Plain = Callable[[list[int]], Values]  # a chain for targets, by other methods


def patterned(target: int, plain: Plain) -> Iterator[Values]:
    """The values of chains for the target, if it has a pattern."""
    stretches = [*_stretches(target)]
    yield from _divided(target, [period for period, _, _ in stretches], plain)
    # Where the pattern ends early, the bits after it follow by windows.
    for period, start, end in stretches:
        shift = target.bit_length() - end
        if start < MIN_STRETCH < shift:
            head = min(_divided(target >> shift, [period], plain), key=len, default=None)
            for width in range(1, 7) if head else ():
                yield _continued(head or set(), target, shift, width, plain)


def _stretches(target: int) -> Iterator[tuple[int, int, int]]:
    """For each period, the longest run of bits that has it and no shorter one: start and end."""
    bits = f"{target:b}"
    for period in range(2, min(MAX_PERIOD, len(bits) // 2) + 1):
        changes = f"{target ^ target >> period:b}"[period:]
        for found in sorted(re.finditer("0+", changes), key=lambda x: -len(x[0])):
            if len(found[0]) < max(MIN_STRETCH, period):
                break
            block = bits[found.start() : found.start() + period]
            if (block + block).index(block, 1) == period:
                yield period, found.start(), found.end() + period
                break


def _divided(target: int, periods: list[int], plain: Plain) -> Iterator[Values]:
    ways = []
    for period in periods:
        repunit = 1
        for count in range(2, target.bit_length() // period + 2):
            if (repunit := repunit << period | 1) <= target:
                q, r = divmod(target, repunit)
                # Roughly: an addition for each run of ones, and the doublings that r takes.
                weight = sum((x ^ x >> 1).bit_count() // 2 for x in (q, r)) + count.bit_length()
                ways.append((weight + max(0, r.bit_length() - q.bit_length()), period, count, q, r))
    for _, period, count, q, r in sorted(ways)[:TRIED]:
        ones = _repunit(period, count, plain)
        # Either factor may come first, and r is then made from what is there.
        for first, second in ((plain([q]), ones), (ones, plain([q]))):
            whole = first | {max(first) * value for value in second}
            yield _including(whole, r, plain) | {target}
        yield plain([x for x in (q, r) if x]) | {q * value for value in ones} | {target}


def _repunit(period: int, count: int, plain: Plain) -> Values:
    """A step a + b on the counts joins two runs."""

    def run(ones: int) -> int:
        return ((1 << ones * period) - 1) // ((1 << period) - 1)

    values = {1}
    for ones, a, b in Chain(tuple(sorted(plain([count])))).steps:
        values |= {run(ones), *(run(a) << shift for shift in range(1, b * period + 1))}
    return values


def _including(values: Values, wanted: int, plain: Plain) -> Values:
    """With one or two more steps if that will do."""
    small = sorted(value for value in values if value < wanted)[:MAX_PERIOD]
    if not wanted or wanted in values or any(wanted - a in values for a in small):
        return values | {wanted or 1}
    sums = {a + b for a, b in combinations_with_replacement(small, 2)}
    for middle, other in product(sorted(sums), [*small, None]):
        if middle + (other or middle) == wanted:
            return values | {middle, wanted}
    return values | plain([wanted])


def _continued(head: Values, target: int, shift: int, width: int, plain: Plain) -> Values:
    """From the chain for the bits above `shift`, by Horner's rule on windows of the rest."""
    rest, total, values = f"{target:b}"[-shift:], target >> shift, set(head)
    windows = re.findall(f"0|1[01]{{0,{width - 1}}}(?<=1)", rest)
    for window in windows:
        values |= {total << step for step in range(1, len(window) + 1)}
        values.add(total := (total << len(window)) + int(window, 2))
    return values | plain([1, *{int(window, 2) for window in windows} - {0}])
