"""Shortest chains: start from a heuristic chain and refute each shorter length in turn."""

import operator
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from math import inf
from time import monotonic

from chains.addition.bounds import lower_bound, steps_between
from chains.addition.chain import Chain
from chains.addition.heuristic import heuristic_chain
from chains.addition.kernels import ascending, relaxed
from chains.addition.kernels import signed as signed_kernel
from chains.errors import InputError
from chains.watch import Watch

MAX_TOTAL_BITS = 8192
MAX_EXACT_BITS = 60  # the kernels compute in machine words
MAX_EXACT_LENGTH = 200
MAX_LISTED = 1_000_000
_MAX_RELAXED = 40  # longer tails keep the simple bound


@dataclass(frozen=True)
class ChainResult:
    """The best chain found and a proven lower bound on the length of any chain."""

    chain: Chain
    lower_bound: int
    chains: tuple[Chain, ...] = ()  # with `all_chains`, the shortest chains found
    complete: bool = True  # False if the search, or the list in `chains`, was cut short

    @property
    def length(self) -> int:
        return self.chain.length

    @property
    def optimal(self) -> bool:
        return self.length == self.lower_bound


class ChainSearch:
    """What is known of one target set. Its generators yield whenever it is safe to stop."""

    def __init__(self, targets: Iterable[int], signed: bool = False) -> None:
        self.targets = _checked(targets)
        self.signed = signed
        self.best = heuristic_chain(self.targets, signed)
        self.lower = lower_bound(self.targets, signed)
        self.seconds = 0.0  # that the last rise of the lower bound took
        self._after: list[int] = []
        self._listed: list[Chain] = []

    @property
    def optimal(self) -> bool:
        return self.lower == self.best.length

    @property
    def searchable(self) -> bool:
        longest = signed_kernel.MAX_LENGTH if self.signed else MAX_EXACT_LENGTH
        return self.best.length <= longest and max(self.best.values) < 1 << MAX_EXACT_BITS

    def run(self, watch: Watch, all_chains: bool = False) -> ChainResult:
        """Work until all is proven, or the watch is over."""
        if not self.searchable:
            return self.result(self.optimal and not all_chains)
        for _ in self.work(all_chains):
            watch.progress(
                f"best length {self.best.length}, searching length {self.lower}", 0, None
            )
            if watch.over or len(self._listed) >= MAX_LISTED:
                return self.result(self.optimal and not all_chains)
        return self.result(complete=True)

    def result(self, complete: bool) -> ChainResult:
        listed = sorted(self._listed, key=lambda chain: chain.values)
        return ChainResult(self.best, self.lower, tuple(listed), complete)

    def work(self, all_chains: bool = False) -> Iterator[None]:
        while not self.optimal:
            yield from self.tighten()
            yield None
        for chain in self.chains_at_bound(every=True) if all_chains else ():
            self._listed += [chain] if chain else []
            if not chain or len(self._listed) % 1000 == 0:
                yield None

    def tighten(self) -> Iterator[None]:
        """Find a chain as short as the lower bound, or raise the bound by one."""
        start, length = monotonic(), self.lower
        for chain in self.chains_at_bound():
            if chain:
                self.best = chain
                return
            yield None
        self.lower, self.seconds = length + 1, monotonic() - start

    def chains_at_bound(self, every: bool = False) -> Iterator[Chain | None]:
        if not self.targets:
            yield self.best
            return
        if self.signed:
            finds = signed_kernel.search(self.targets, self.lower)
        else:
            yield from self._bound_tails()
            finds = ascending.search(self.targets, self._after, self.lower, every)
        for values in finds:
            yield Chain(tuple(values), self.signed) if values else None

    def _bound_tails(self) -> Iterator[None]:
        """Bound the number of values above each target, from the last target to the first."""
        while (first := len(self.targets) - len(self._after) - 1) >= 0:
            tail = self.targets[first:]
            steps = self._after[0] + steps_between(*tail[:2]) if self._after else 0
            while len(tail) > 2 and steps <= _MAX_RELAXED:
                if (yield from _any_found(relaxed.search(tail, [0, *self._after], steps))):
                    break
                steps += 1
            self._after.insert(0, steps)
            yield None


def _any_found(finds: Iterator[list[int] | None]) -> Generator[None, None, bool]:
    for found in finds:
        if found:
            return True
        yield None
    return False


def shortest_chain(
    targets: int | Iterable[int],
    *,
    signed: bool = False,
    all_chains: bool = False,
    time_limit: float | None = 60.0,
    progress: Callable[[ChainResult], None] | None = None,
) -> ChainResult:
    """A shortest addition chain that holds every target; `signed` allows subtraction.

    After `time_limit` seconds, or on Ctrl-C, the result is the best chain found so far.
    `progress` is called with that interim result several times a second.
    """
    search = ChainSearch(targets if isinstance(targets, Iterable) else [targets], signed)

    def report(*_: object) -> None:
        if progress:
            progress(ChainResult(search.best, search.lower, complete=False))

    try:
        return search.run(
            Watch(progress=report).within(inf if time_limit is None else time_limit), all_chains
        )
    except KeyboardInterrupt:
        return search.result(complete=False)


def _checked(targets: Iterable[int]) -> tuple[int, ...]:
    """The targets above 1, ascending."""
    try:
        values = {operator.index(target) for target in targets}
    except TypeError:
        raise InputError("a target is not an integer; give positive integers") from None
    if not values:
        raise InputError("there are no targets; give at least one positive integer")
    if sum(value.bit_length() for value in values) > MAX_TOTAL_BITS:
        raise InputError(f"the targets are too large; together they may have {MAX_TOTAL_BITS} bits")
    if min(values) < 1:
        raise InputError(f"no chain reaches {min(values)}; targets are positive integers")
    return tuple(sorted(values - {1}))
