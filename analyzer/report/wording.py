"""Sentences that several results share, and the names by which users pick some of them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from analyzer.model.presets import PRESETS
from analyzer.plans.problem import Prepared, Shape, Workload
from analyzer.report.document import Block
from chains.base.errors import InputError, quoted


def described(work: Workload) -> str:
    ring = work.ring
    what = "square" if work.square else "product"
    text = (
        f"Plain {what} of size {ring.size}"
        if ring.tail is None
        else f"{what.title()} modulo {ring.short}"
    )
    return text + f", q = {work.q}" + (", packed" if work.packed else "")


def workload_lines(work: Workload, preset: str | None) -> list[str]:
    """Return lines that name the rest of the workload, and what the preset gave."""

    def parts(of: Workload) -> list[str]:
        prepared = "both operands" if of.prepared is Prepared.BOTH else f"{of.prepared} operand"
        small = f"{'operand' if of.square else 'second operand'} from -{of.small} to {of.small}"
        facts = {
            "a square": of.square and preset,
            f"a {of.shape} matrix times a vector": of.shape != Shape(),
            small: of.small,
            f"{prepared} prepared": of.prepared,
        }
        return [fact for fact, holds in facts.items() if holds]

    lines = []
    if preset:
        own = PRESETS[preset].workload
        assumed = ", ".join(parts(own) or ["one product of fresh operands"])
        lines.append(f"Preset {preset}: {own.ring}, q = {own.q}, {assumed}.")
        if own == replace(work, packed=False):
            return lines
    if parts(work) or preset:
        lines.append(f"Here: {', '.join(parts(work) or ['one product of fresh operands'])}.")
    return lines


def stopped_by(cause: str | None) -> list[Block]:
    return [f"The search was cut short by {cause}."] if cause else []


def chosen(names: Collection[str], known: Sequence[str], what: str) -> list[str]:
    """Return those of the known names that are asked for, or all. Case and signs do not count."""

    def key(name: str) -> str:
        return re.sub(r"[\W_]", "", str(name).lower())

    if unknown := [name for name in names if key(name) not in map(key, known)]:
        raise InputError(
            f"there is no {what} {quoted(unknown[0])}; give some of {', '.join(known)}"
        )
    return [name for name in known if not names or key(name) in map(key, names)]
