"""Reads plan text, such as `padded: ntt(2) fold rescale toom4^2 karatsuba`. See docs/plans.md."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import accumulate

from analyzer.multiply.classic import CLASSIC
from analyzer.multiply.design import TIME_LIMIT, columns_design
from analyzer.multiply.plan import Plan
from analyzer.multiply.points import Points, parse_points
from analyzer.multiply.scheme import Scheme
from analyzer.multiply.scheme_text import read_spelled
from analyzer.multiply.shipped import shipped_schemes
from analyzer.multiply.steps.fold import Fold
from analyzer.multiply.steps.ntt import NTT
from analyzer.multiply.steps.nussbaumer import Nussbaumer
from analyzer.multiply.steps.refined import RefinedKaratsuba
from analyzer.multiply.steps.rescale import Rescale
from analyzer.multiply.steps.ring_schoolbook import RingSchoolbook
from analyzer.multiply.steps.ring_toom import RingToom
from analyzer.multiply.steps.schoolbook import Schoolbook
from analyzer.multiply.steps.step import Layout, Step
from analyzer.multiply.steps.toom import Toom
from chains.arithmetic import integer, plain
from chains.errors import InputError, quoted
from chains.watch import Watch

MAX_TEXT = 200_000
MAX_STEPS = 140

_WORDS = {
    str(step): step
    for step in (Fold(), Rescale(), Schoolbook(), RingSchoolbook(), RefinedKaratsuba())
}
_NUMBERED: dict[str, Callable[[int], Step]] = {
    "ntt": NTT,
    "nussbaumer": Nussbaumer,
    "truncated-nussbaumer": partial(Nussbaumer, truncated=True),
}
_LABEL = re.compile(r"\W*(?:in a plan|plan|step)\W*[:=]")  # as the commands print it
_WORD = re.compile(r"[a-z][-_a-z0-9]*")
_TIMES = re.compile(r"\s*\^\s*(?:([0-9]{1,4})|[({]([0-9]{1,4})[)}])")
_GAP = re.compile(r"[\s,]+|$")
_EXAMPLE = "a plan looks like 'padded: ntt(2) fold toom4^2 karatsuba'"

Designer = Callable[[Points], Scheme]


@lru_cache(maxsize=64)
def by_columns(points: Points) -> Scheme:
    return columns_design(points, Watch().within(TIME_LIMIT)).scheme


def parse_plan(text: str, designer: Designer = by_columns) -> Plan:
    """`designer` finds the scheme for a step that is given by its points alone."""
    if len(text) > MAX_TEXT:
        raise InputError(f"the plan is too long; the limit is {MAX_TEXT} characters")
    text = plain(text).lower()
    if label := _LABEL.match(text):
        text = text[label.end() :]
    layout, colon, rest = text.rpartition(":")
    if colon and layout.strip() not in list(Layout):
        raise InputError(f"{quoted(layout)} is not a layout; start with 'padded:' or 'tight:'")
    steps: list[Step] = []
    for word, argument, times in _words(rest.strip()):
        if len(steps) + times > MAX_STEPS:
            raise InputError(f"the plan has too many steps; the limit is {MAX_STEPS}")
        steps += [_step(word, argument, designer)] * times
    return Plan(tuple(steps), Layout(layout.strip()) if colon else Layout.PADDED)


def _words(text: str) -> Iterator[tuple[str, str | None, int]]:
    """Each step's word, what stands in its brackets, and how often it is repeated."""
    while text:
        unreadable = InputError(f"cannot read the plan at {quoted(text)}; {_EXAMPLE}")
        if not (word := _WORD.match(text)):
            raise unreadable
        text, argument = text[word.end() :], None
        if text.lstrip().startswith("("):
            text = text.lstrip()
            depths = accumulate((sign == "(") - (sign == ")") for sign in text)
            if not (end := next((i for i, depth in enumerate(depths) if not depth), 0)):
                raise unreadable
            argument, text = text[1:end], text[end + 1 :]
        power = _TIMES.match(text)
        times, text = (int(power[1] or power[2]), text[power.end() :]) if power else (1, text)
        if not times or not (gap := _GAP.match(text)):
            raise unreadable
        text = text[gap.end() :]
        yield re.sub(r"toom-(?:cook-?)?(?=\d)", "toom", word[0].replace("_", "-")), argument, times


def _step(word: str, argument: str | None, designer: Designer) -> Step:
    if word in _NUMBERED:
        if not 0 < (number := integer(argument, f"in {word},") if argument else 0) < 1 << 64:
            raise InputError(f"{word} takes a positive number in brackets, as in {word}(2)")
        return _NUMBERED[word](number)
    if word in _WORDS and argument is None:
        return _WORDS[word]
    if scheme := _scheme(word.removeprefix("ring-"), argument, designer):
        return RingToom(scheme) if word.startswith("ring-") else Toom(scheme)
    steps = ", ".join([*_WORDS, *(f"{word}(N)" for word in _NUMBERED)])
    schemes = ", ".join([*CLASSIC, *shipped_schemes(), "toom(POINTS)"])
    raise InputError(
        f"{quoted(word)} is not a step in that form; use {steps}, "
        f"or one of {schemes} with or without ring- before it"
    )


def _scheme(word: str, argument: str | None, designer: Designer) -> Scheme | None:
    if argument is None:
        return CLASSIC.get(word) or shipped_schemes().get(word)
    if word != "toom":
        return None
    if argument.count(";") == 2 and "=" in argument:
        return read_spelled(*argument.split(";"))
    scheme = designer(parse_points(argument))
    return CLASSIC.get(scheme.name, scheme)  # under its name, the points have their usual order
