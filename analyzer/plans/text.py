"""Reads plan text, such as `padded: ntt(2) fold rescale toom4^2 karatsuba`. See docs/plans.md."""

import re
from collections.abc import Iterator
from itertools import accumulate

from analyzer.plans.plan import Plan
from analyzer.plans.steps.catalogue import STEPS
from analyzer.plans.steps.step import Layout, Step, Word
from analyzer.schemes.text import Designer, by_columns, named_schemes
from chains.arithmetic import plain
from chains.errors import InputError, quoted

MAX_TEXT = 200_000
MAX_STEPS = 140

_LABEL = re.compile(r"\W*(?:in a plan|plan|step)\W*[:=]")  # as the commands print it
_WORD = re.compile(r"[a-z][-_a-z0-9]*")
_TIMES = re.compile(r"\s*\^\s*(?:([0-9]{1,4})|[({]([0-9]{1,4})[)}])")
_GAP = re.compile(r"[\s,]+|$")
_EXAMPLE = "a plan looks like 'padded: ntt(2) fold toom4^2 karatsuba'"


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
        steps += [_step(Word(word, argument, designer))] * times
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


def _step(word: Word) -> Step:
    for kind in STEPS:
        if step := kind.read(word):
            return step
    raise InputError(
        f"{quoted(word.name)} is not a step in that form; use "
        f"{', '.join(kind.form for kind in STEPS)}, "
        f"where SCHEME is {', '.join(named_schemes())} or toom(POINTS)"
    )
