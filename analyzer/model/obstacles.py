"""Which steps the planner may not use: those that the user excludes, and those that q rules out."""

import re
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from typing import NamedTuple

from analyzer.plans.problem import BINOMIAL, Kind, Problem
from analyzer.plans.rings import NEGACYCLIC
from analyzer.plans.steps.catalogue import STEPS
from analyzer.plans.steps.moduli import Lift
from analyzer.plans.steps.ntt import NTT
from analyzer.plans.steps.ring_toom import RingToom
from analyzer.plans.steps.step import Step
from analyzer.plans.steps.toom import SchemeStep, Toom
from analyzer.plans.steps.uneven import UnevenToom
from analyzer.plans.text import parse_step
from analyzer.schemes.text import Designer, named_schemes
from chains.base.errors import InputError, brief, quoted

MAX_WORD = 128
_WORDS = (16, 32, 64, MAX_WORD)


class Obstacle(NamedTuple):
    step: Step
    reason: str
    word: int | None  # a word size that would get round it

    def __str__(self) -> str:
        return self.reason + f"; --word {self.word} would allow it" * bool(self.word)


def step_names(texts: str | Iterable[str]) -> list[str]:
    """Read the names of steps from one text or several. Commas or blanks part them."""
    listed = [texts] if isinstance(texts, str) else texts
    return [name for text in listed for name in str(text).lower().replace(",", " ").split()]


def check_excluded(exclude: Collection[str]) -> None:
    forms = (kind.form.replace("SCHEME", name) for kind in STEPS for name in named_schemes())
    known = {name for form in forms for name in names(form.partition("(")[0])}
    if unknown := sorted({*exclude} - known):
        raise InputError(f"no step is called {quoted(unknown[0])}; use {', '.join(sorted(known))}")


@cache
def names(word: str) -> frozenset[str]:
    """What excludes a step: its word, each part of it, and `toom4` or `toom` for `toom4a`."""
    kinds = re.search(r"((toom|formula)\d?)", word)
    return frozenset({word, *word.split("-"), *(kinds.groups() if kinds else ())})


def included_steps(texts: str | Iterable[str], designer: Designer) -> list[Step]:
    """Read users' schemes and formulas. Each serves both plain products and rings."""
    steps: list[Step] = []
    for text in [texts] if isinstance(texts, str) else texts:
        if not isinstance(step := parse_step(str(text), designer), SchemeStep):
            raise InputError(
                f"{quoted(text)} is not one scheme or formula; "
                "give a word such as toom(0,1,-1,2,inf), or what `scheme` prints after 'In a plan'"
            )
        steps += [RingToom(step.scheme), Toom(step.scheme)]
    return [*dict.fromkeys(steps)]


def candidates(
    problem: Problem, exclude: Collection[str], include: Collection[Step] = ()
) -> Iterator[tuple[Step, tuple[Problem, ...]]]:
    """Yield the steps that fit, with their subproblems, whatever q says."""
    usual = (step for cls in STEPS if cls.solves(problem) for step in cls.options(problem))
    allowed = [step for step in usual if not exclude or names(step.name).isdisjoint(exclude)]
    for step in allowed + [x for x in include if x.solves(problem) and x not in allowed]:
        try:
            yield step, step.subproblems(problem)
        except InputError:
            continue


def is_worth_trying(step: Step, problem: Problem, parts: tuple[Problem, ...]) -> bool:
    """A single coefficient is multiplied at once."""
    return not (problem.is_single and parts)


def refusal(step: Step, problem: Problem) -> str | None:
    try:
        step.check_modulus(problem)
    except InputError as error:
        return str(error).rpartition("; ")[0]
    return None


def ruled_out(
    root: Problem, exclude: Collection[str], include: Collection[Step] = ()
) -> dict[str, Obstacle]:
    """Return for each kind of step the first that q forbids, unless the word gets round that."""
    if root.setting.packed:  # there the words decide which steps apply, and not q
        return {}
    word, root = root.setting.word, root._replace(setting=root.setting._replace(word=None))
    probes = [root, root._replace(tail=None, whole=False)]
    if root.kind not in BINOMIAL or root.size % 2:  # a transform needs a larger ring
        probes.append(root._replace(size=2 << (root.size - 1).bit_length(), tail=NEGACYCLIC))
    elif root.kind is Kind.CYCLIC:  # one split leaves such a ring
        probes.append(root._replace(size=root.size // 2, tail=NEGACYCLIC))
    found: dict[str, tuple[str, Obstacle]] = {}
    for probe in probes:
        for step, _ in candidates(probe, exclude, include):
            name = brief(step) if step in include else step.name
            if isinstance(step, UnevenToom):  # it fares like the step that pads
                continue
            if name not in found and (reason := refusal(step, probe)):
                shown = f"{step} and up" if isinstance(step, NTT) and step.depth > 1 else name
                widened = _widened_bits(step, probe)
                if word and widened:  # the word is the obstacle then, and not q
                    reason = f"the divisions need more spare bits than a word of {word} bits leaves"
                needed = widened or _lifted_bits(step, probe, root, word)
                found[name] = (
                    shown,
                    Obstacle(step, reason, needed if (needed or 0) <= MAX_WORD else None),
                )
    return {name: why for name, why in found.values() if not word or (why.word or 999) > word}


def _widened_bits(step: Step, probe: Problem) -> int | None:
    """Return the bits of a multiple of q with room for the step's divisions, if that would help."""
    q = probe.setting.q or 1
    room = step.spends(q)
    widened = probe._replace(setting=probe.setting._replace(widened=True))
    return (q * room - 1).bit_length() if room > 1 and not refusal(step, widened) else None


def _lifted_bits(step: Step, probe: Problem, root: Problem, word: int | None) -> int | None:
    """Return a word size whose primes would allow the step."""
    q = root.setting.q or 1
    for bits in sorted({*_WORDS, word or _WORDS[0]}):
        lifts = Lift.options(root._replace(setting=root.setting._replace(word=bits)))
        for lift in lifts if q <= 1 << bits else ():
            setting = probe.setting._replace(q=lift.moduli[0], peers=lift.moduli)
            if not refusal(step, probe._replace(setting=setting)):
                return bits
    return None
