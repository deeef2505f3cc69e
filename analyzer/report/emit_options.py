"""Reads the targets, plans and root that a user asks `emit` for."""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from analyzer.emit.check.compiler import find_compiler, how_to_get_one
from analyzer.emit.targets.catalogue import default_targets, forms_of, target_named
from analyzer.emit.targets.target import Target
from analyzer.model.designer import Designer
from analyzer.model.presets import PRESETS
from analyzer.plans.conventions import deepest_transform
from analyzer.plans.plan import Plan
from analyzer.plans.problem import Workload
from analyzer.report.asked import Asked
from analyzer.report.count import matching_plan
from chains.base.arithmetic import integer
from chains.base.errors import InputError, note


def note_surprises(asked: Asked, out: Path) -> None:
    if asked.q_is_default:
        note(f"no q was given, so the code is for q = {asked.work.q}; name yours with --q")
    if out.suffix in (".c", ".h"):
        note(
            f"--out names a folder, so the files went into {str(out)!r}; to write {out.stem}.c "
            f"itself, give --out {shlex.quote(str(out.parent))} --name {shlex.quote(out.stem)}"
        )


def read_targets(texts: Sequence[str], work: Workload) -> list[Target]:
    """Without any names, and by "all", the default targets are meant."""
    found: list[Target] = []
    for name in (word for text in texts for word in re.split(r"[\s,]+", text.strip(", "))):
        if name.lower() == "all":
            found += default_targets(work)
        elif name.lower() == "native":
            found.append(_native(work))
        else:
            found += forms_of(name, work, ", or all, or native")
    return found or default_targets(work)


def _native(work: Workload) -> Target:
    from analyzer.emit.choice.tune import native_target

    if not (compiler := find_compiler()):
        raise InputError(f"--target native asks a C compiler for it; {how_to_get_one()}")
    return native_target(compiler, work)


def read_root(text: str | None, asked: Asked) -> int | None:
    if text is None:
        return PRESETS[asked.preset].root_for(asked.work) if asked.preset else None
    if text.strip().lower() == "none":
        return None
    if text.strip().lower() == "auto":
        return deepest_transform(asked.work).root
    return integer(text, "--ntt-root", like="17, or give auto or none") % asked.work.modulus


def read_plans(
    texts: Sequence[str], asked: Asked, targets: list[Target], designer: Designer
) -> dict[Target, Plan]:
    """A plan that names its target goes before one that does not."""
    given: dict[Target | None, Plan] = {}
    for text in texts:
        named = re.match(r"(?i)\s*(?!plan|step)([\w-]+)\s*=", text)
        plan = matching_plan(
            text[named.end() :] if named else text, asked.work, asked.may_fold, designer
        )
        if (
            target := target_named(named[1], asked.work) if named else None
        ) and target not in targets:
            raise InputError(
                f"there is a plan for {target.name}, but --target leaves that out; add it there"
            )
        if given.setdefault(target, plan) != plan:
            raise InputError(
                f"there are two plans for {target.name if target else 'all targets'}; keep one"
            )
    chosen = {target: given.get(target) or given.get(None) for target in targets}
    return {target: plan for target, plan in chosen.items() if plan}
