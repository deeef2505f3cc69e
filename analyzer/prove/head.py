"""Reads an emitted file's head comment, which has the claim to be proven and each target's plan."""

import re
import shlex
from dataclasses import dataclass
from itertools import pairwise

from analyzer.plans.conventions import MARK, SWITCHES, Conventions
from chains.base.errors import InputError

_WORKLOAD = ("d", "ring", "q", "shape")


@dataclass(frozen=True)
class Head:
    name: str
    options: dict[str, str | bool]  # of the workload, as the command line has them
    plans: dict[str, str]  # by target
    conventions: Conventions
    stand_ins: dict[str, str]  # for each target that has no code, the one that runs in its place


def marked_comment(text: str) -> str | None:
    """Return the comment that starts with polycost's mark. A licence may stand above it."""
    found = re.search(rf"/\*[\s*]*{re.escape(MARK)}.*?(?:\*/|\Z)", text, re.S)
    return re.sub(r"[^\S\n]+$", "", found[0], flags=re.M) if found else None


def read_head(text: str) -> Head:
    if not (comment := marked_comment(text)):
        raise InputError("it is not polycost's file; name a .c file that `polycost emit` wrote")
    command = re.search(r"^\s*\* polycost emit (.*)$", comment, re.M)
    try:
        words = shlex.split(command[1]) if command and comment.endswith("*/") else []
    except ValueError:
        words = []
    pairs = [(a.removeprefix("--"), b) for a, b in pairwise(words) if a[:2] == "--"]
    name, has_targets = dict(pairs).get("name", ""), "Target:" in comment
    if not re.fullmatch(r"[A-Za-z]\w*", name, re.A) or (has_targets and "--plan" not in words):
        raise InputError(
            "the command in its head comment is cut short, perhaps by a formatter; "
            "emit the file again, and prove that"
        )
    if not has_targets:
        raise InputError(
            "it is from polycost 0.1; run the command in its head comment, and prove that"
        )
    options: dict[str, str | bool] = {key: value for key, value in pairs if key in _WORKLOAD}
    # Without this line the file promises all operands, whatever bound it was asked for.
    needs = re.search(r"^\s*\* Needs: +each coefficient of \w from -(\d+) to", comment, re.M)
    options |= {"small": needs[1] if needs else "none", "square": "--square" in words}
    options["packed"] = "--packed" in words
    plans = dict(value.partition("=")[::2] for key, value in pairs if key == "plan")
    root = re.fullmatch(r"\d{1,20}", dict(pairs).get("ntt-root", ""), re.A)
    signed, scratch, wipe = (f"--{flag}" in words for flag in SWITCHES)
    conventions = Conventions(signed, scratch, wipe, root and int(root[0]))
    stand_ins = re.findall(r"Target: +(\w+) has no code here\..*? uses[\s*]+(\w+)", comment, re.S)
    return Head(name, options, plans, conventions, dict(stand_ins))
