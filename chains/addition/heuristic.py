"""Good chains at once, for targets of any size. Nothing here proves a chain shortest."""

import re
from bisect import insort
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from math import gcd

from chains.addition.chain import Chain
from chains.addition.patterns import patterned

MIN_PATTERNED_BITS = 24

Digits = list[tuple[int, int]]  # (digit, shift), most significant first: Σ digit·2^shift


def heuristic_chain(targets: Sequence[int], signed: bool = False) -> Chain:
    """The shortest of `heuristic_chains`."""
    return min(heuristic_chains(targets, signed), key=lambda chain: chain.length)


def heuristic_chains(targets: Sequence[int], signed: bool = False) -> list[Chain]:
    """Those that continued fractions, windows, runs of ones and repeated patterns give."""
    options = _unpatterned(targets, signed)
    if (largest := max(targets, default=1)) >> MIN_PATTERNED_BITS:
        others = _plain([target for target in targets if target != largest])
        options += [sorted(values | others) for values in patterned(largest, _plain)]
    return [trimmed(Chain(tuple(values), signed), targets) for values in options]


def _plain(targets: list[int]) -> set[int]:
    chains = (trimmed(Chain(tuple(values)), targets) for values in _unpatterned(targets, False))
    return {*min(chains, key=lambda chain: chain.length).values}


def _unpatterned(targets: Sequence[int], signed: bool) -> list[list[int]]:
    common = gcd(*targets) or 1
    scaled = {common * value for value in sequence(t // common for t in targets)}
    options = [sorted(sequence(targets)), sorted(_single(common) | scaled)]
    # Windows pay on long numbers, and in a set of short ones they only take time.
    if max(targets, default=1) >> (8 if len(targets) == 1 else 32) or signed:
        for width in range(1, 8):
            options.append(sorted(_from_digits([windows(t, width) for t in targets])))
            if signed:
                options.append(_from_digits([_signed_windows(t, width) for t in targets]))
    if max(targets, default=1) >> 32:
        options.append(
            min((v for width in range(2, 11) for v in _sliding(targets, width)), key=len)
        )
    return options


def sequence(targets: Iterable[int]) -> set[int]:
    """Continued fractions: reach the largest target as q·k + r, where k is the next largest."""
    values = {1}
    pending = sorted({1, *targets})
    while len(pending) > 1:
        largest = pending.pop()
        quotient, rest = divmod(largest, pending[-1])
        values |= {largest, *(pending[-1] * value for value in _single(quotient))}
        if rest and rest not in pending:
            insort(pending, rest)
    return values


@lru_cache(maxsize=1 << 14)
def _single(target: int) -> frozenset[int]:
    if target.bit_count() == 1:
        return frozenset(1 << shift for shift in range(target.bit_length()))
    if target == 3:
        return frozenset({1, 2, 3})
    half = target.bit_length() // 2
    helpers = {target >> half}
    if half <= 12:
        helpers |= {target >> shift for shift in range(1, half)} | {3, 5, 7}
    options = [frozenset(sequence([k, target])) for k in sorted(helpers) if k < target]
    return min(options, key=len)


def windows(target: int, width: int, runs: bool = True) -> Digits:
    """Odd digits of at most `width` bits. With `runs`, a long run of ones is one digit."""
    pattern = (
        rf"1{{{2 * width + 1},}}|" * runs
        + "1"
        + (rf"(?:[01]{{0,{width - 2}}}1)?" if width > 1 else "")
    )
    bits = f"{target:b}"
    return [(int(found[0], 2), len(bits) - found.end()) for found in re.finditer(pattern, bits)]


def _signed_windows(target: int, width: int) -> Digits:
    """The non-adjacent form, with odd digits below 2^width in size."""
    digits, shift = [], 0
    while target:
        if target & 1:
            digit = (target + (1 << width)) % (2 << width) - (1 << width)
            digits.append((digit, shift))
            target -= digit
        target, shift = target >> 1, shift + 1
    return digits[::-1]


def _from_digits(numbers: list[Digits]) -> list[int]:
    """A chain for the digits, then Horner's rule for each number."""
    sizes = {abs(digit) for digits in numbers for digit, _ in digits}
    runs = {size for size in sizes if size & (size + 1) == 0}
    values = sorted(sequence(sizes - runs) | set(_runs(run.bit_length() for run in runs)))
    return list(
        dict.fromkeys([*values, *(value for digits in numbers for value in horner(digits))])
    )


def horner(digits: Digits) -> Iterator[int]:
    """The values on the way from the first digit to the whole number."""
    total, position = digits[0]
    for digit, shift in [*digits[1:], (0, 0)]:
        yield from (total << step for step in range(1, position - shift + 1))
        total, position = (total << (position - shift)) + digit, shift
        yield total


def _sliding(targets: Sequence[int], width: int) -> list[list[int]]:
    """The textbook method, with every odd digit made, and windows cut from either end."""
    table = {2, *range(1, 1 << width, 2)}
    cuts = (
        [windows(t, width, runs=False) for t in targets],
        [_low_windows(t, width) for t in targets],
    )
    return [sorted(table.union(*map(horner, numbers))) for numbers in cuts]


def _low_windows(target: int, width: int) -> Digits:
    found = re.finditer(f"1[01]{{0,{width - 1}}}", f"{target:b}"[::-1])
    return [(int(window[0][::-1], 2), window.start()) for window in found][::-1]


def _runs(lengths: Iterable[int]) -> Iterator[int]:
    """Values that lead to each 2^length − 1: a step a + b on lengths joins two runs of ones."""
    for length, a, b in Chain(tuple(sorted(sequence(lengths)))).steps:
        yield from (((1 << a) - 1) << shift for shift in range(1, b + 1))
        yield (1 << length) - 1


def trimmed(chain: Chain, targets: Sequence[int]) -> Chain:
    """The chain without the values that no target depends on."""
    needed = {1, *targets}
    for value, a, b in reversed(chain.steps):
        if value in needed:
            needed |= {a, abs(b)}
    return Chain(tuple(value for value in chain.values if value in needed), chain.signed)
