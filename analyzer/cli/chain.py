"""`polycost chain`."""

import re
from typing import Annotated, Any

from typer import Argument, Option

from analyzer.cli.numbers import note
from analyzer.cli.options import Format, FormatOption, TimeLimitOption
from analyzer.cli.output import print_json, print_paragraph
from analyzer.cli.running import exit_status, working
from chains.errors import InputError, quoted
from chains.search import MAX_LISTED, ChainResult, ChainSearch
from chains.targets import read_targets


def chain(
    targets: Annotated[list[str], Argument(help="Positive integers, such as 5 30 35 or 2^255-21.")],
    time_limit: TimeLimitOption = 60,
    all_chains: Annotated[bool, Option("--all", help="List every shortest chain.")] = False,
    signed: Annotated[bool, Option("--signed", help="Allow subtraction.")] = False,
    form: FormatOption = Format.TEXT,
) -> int:
    """Find a shortest addition chain for a set of targets, and prove it."""
    # Unknown options come through as targets, so that -5 gets a message of its own.
    for option in filter(re.compile(r"--?[A-Za-z]").match, targets):
        raise InputError(f"No such option: {quoted(option)}; see --help")
    values, notes = read_targets(targets)
    search = ChainSearch(values, signed)
    for text in notes:
        note(text)
    with working(time_limit, keep=True) as watch:
        result = search.run(watch, all_chains)
    cut = not result.complete and search.searchable and len(result.chains) < MAX_LISTED
    stopped = watch.cause if cut else None
    if form is Format.TEXT:
        _print(values, result, all_chains, stopped)
        return exit_status(watch)
    record: dict[str, Any] = {
        "targets": values,
        "signed": signed,
        "chain": result.chain.values,
        "length": result.length,
        "lower_bound": result.lower_bound,
        "optimal": result.optimal,
        "complete": result.complete,
        "summary": _verdict(result),
        "stopped": stopped,
        "notes": notes,
    }
    print_json(record | ({"chains": [c.values for c in result.chains]} if all_chains else {}))
    return exit_status(watch)


def _verdict(result: ChainResult) -> str:
    space = "addition-subtraction chains" if result.chain.signed else "addition chains"
    if result.optimal:
        return f"Length {result.length}: optimal among all {space} for these targets."
    return (
        f"Length {result.length}: best found by a heuristic, not proven optimal. "
        f"All {space} for these targets have length at least {result.lower_bound}."
    )


def _print(targets: list[int], result: ChainResult, all_chains: bool, stopped: str | None) -> None:
    print(*(result.chains or [result.chain]), sep="\n")
    print_paragraph(f"Target{'s' * (len(targets) > 1)}: {' '.join(map(str, targets))}")
    print_paragraph(_verdict(result))
    if stopped:
        print(f"The search was cut short by {stopped}.")
    if all_chains and result.complete:
        print(f"Shortest chains: {len(result.chains)}, all listed.")
    elif all_chains:
        print(f"Shortest chains: {len(result.chains)} listed. The list is incomplete.")
