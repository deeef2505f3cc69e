"""The steps that the planner chooses from."""

from collections.abc import Collection
from typing import NamedTuple

from analyzer.plans.steps.catalogue import STEPS
from analyzer.plans.steps.ntt import NTT
from analyzer.plans.steps.step import Step
from chains.errors import InputError, quoted


class Catalogue(NamedTuple):
    allowed: list[Step]
    ruled_out: dict[str, str]  # by q: for each kind of step, the first that fails, and why


def catalogue(n: int, q: int, exclude: Collection[str] = ()) -> Catalogue:
    known = {name for step in _steps(4) for name in _names(step)}
    if unknown := sorted({*exclude} - known):
        raise InputError(f"no step is called {quoted(unknown[0])}; use {', '.join(sorted(known))}")
    allowed: list[Step] = []
    failures: dict[str, tuple[str, str]] = {}
    for step in _steps(n):
        if _names(step).isdisjoint(exclude):
            try:
                step.check_modulus(q)
            except InputError as error:
                name = str(step).partition("(")[0]
                shown = f"{step} and up" if isinstance(step, NTT) and step.depth > 1 else name
                failures.setdefault(name, (shown, str(error).rpartition("; ")[0]))
            else:
                allowed.append(step)
    return Catalogue(allowed, dict(failures.values()))


def _steps(n: int) -> list[Step]:
    return [step for kind in STEPS for step in kind.options(n)]


def _names(step: Step) -> set[str]:
    """What excludes a step: its word, each part of its word, and `toom` for any Toom-s, s > 2."""
    word = str(step).partition("(")[0]
    parts = word.split("-")
    return {word, *parts, *(part[:size] for part in parts if "toom" in part for size in (4, 5))}
