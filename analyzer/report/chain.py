"""The result of `chain`."""

from dataclasses import dataclass

from chains.addition.listing import listing
from chains.addition.search import ChainResult, ChainSearch
from chains.watch import Watch


@dataclass(frozen=True)
class ChainReport:
    targets: list[int]
    signed: bool
    chain: tuple[int, ...]
    length: int
    doublings: int
    additions: int
    program: str
    lower_bound: int
    optimal: bool
    complete: bool
    summary: str
    stopped: str | None
    notes: list[str]
    chains: list[tuple[int, ...]] | None = None


def find_chain(
    targets: list[int], signed: bool, every: bool, notes: list[str], watch: Watch
) -> ChainReport:
    search = ChainSearch(targets, signed)
    found = search.run(watch, every)
    cut = not found.complete and watch.over
    return ChainReport(
        targets=targets,
        signed=signed,
        chain=found.chain.values,
        length=found.length,
        doublings=found.chain.doublings,
        additions=found.chain.additions,
        program="\n".join(listing(found.chain, targets)),
        lower_bound=found.lower_bound,
        optimal=found.optimal,
        complete=found.complete,
        summary=_verdict(found),
        stopped=watch.cause if cut else None,
        notes=notes,
        chains=[listed.values for listed in found.chains] if every else None,
    )


def _verdict(result: ChainResult) -> str:
    space = "addition-subtraction chains" if result.chain.signed else "addition chains"
    if result.optimal:
        return f"Length {result.length}: optimal among all {space} for these targets."
    return (
        f"Length {result.length}: best found by a heuristic, not proven optimal. "
        f"All {space} for these targets have length at least {result.lower_bound}."
    )
