"""The head comment of emitted files, made from what was understood and never from users' text."""

import textwrap
from collections.abc import Sequence

from analyzer.emit.c.dispatch import may_ask, superseded_by, taken_sections
from analyzer.emit.c.requirements import assumptions, building
from analyzer.emit.c.section import Section
from analyzer.emit.pipeline import Compiled
from analyzer.field.cost import total
from analyzer.measurement import Measurement
from analyzer.plans.conventions import MARK, SWITCHES, Conventions
from analyzer.plans.problem import Shape, Workload
from analyzer.plans.text import wrapped_plan
from chains.base.rounding import ceil_div

_STACKS = {
    128 << 10: "the 128 kB of a thread under musl",
    512 << 10: "the 512 kB of a thread on macOS",
    1 << 20: "the 1 MB of a thread on Windows",
    8 << 20: "the 8 MB of a program on Linux",
}
LABEL, TEXT = 9, 87  # the widths of the two columns


def head_comment(
    name: str,
    work: Workload,
    conventions: Conventions,
    targets: Sequence[tuple[Compiled, Measurement]],
    bound: int | None,
) -> list[str]:
    """Return the comment's lines. `bound` is the one on the second operand that the code needs."""
    ring = f"modulo {work.ring.short}"
    if work.ring.tail is None:
        ring = f"plain products of size {work.ring.size}"
    shape = f"; a {work.shape} matrix times a vector" if work.shape != Shape() else ""
    shape, bounded = ("; a square", "f") if work.square else (shape, "g")
    packed = ", packed into 64-bit words" if work.packed else ""
    lines = [MARK, "", *_fact("Ring", f"{ring}, q = {work.q}{packed}{shape}")]
    if bound:
        lines += _fact(
            "Needs",
            f"each coefficient of {bounded} from -{bound} to {bound} modulo q. This is not "
            "checked, and the product is wrong otherwise",
        )
    home = "in the caller's scratch" if conventions.scratch else "on the stack"
    wiped = "wiped before the return" if conventions.wipe else "not wiped"
    lines += _fact("Timing", "no branch, address or division in this source depends on an operand")
    sections = [code.section for code, _ in targets]
    state = (
        "One static word holds the processor's answer" if may_ask(sections) else "No mutable state"
    )
    lines += _fact("Memory", f"buffers {home}, which are {wiped}. No heap. {state}")
    lines += _fact("Build", building(sections))
    lines += _fact("Assumes", assumptions(sections, conventions))
    if caution := stack_caution(sections, conventions):
        lines += _fact("Stack", caution)
    for code, run in targets:
        section = code.section
        apart = (
            f", and {total(run.preparation_stages.values())} to prepare" if work.prepared else ""
        )
        if other := superseded_by(section, sections):
            reason = f"It is no faster for this ring, so the file uses {other.name} in its place"
            lines += ["", *_fact("Target", f"{section.target.name} has no code here. {reason}")]
            continue
        lines += [
            "",
            *_fact(
                "Target",
                f"{section.target.name}, in {section.lanes}, with "
                f"{section.stack_bytes} bytes of buffers and the compiler's own frames",
            ),
            *_labelled("Plan", wrapped_plan(code.plan, TEXT)),
            *_fact(
                "Counts", f"{run.measured} {'on words' if work.packed else 'in the field'}{apart}"
            ),
        ]
    return [*lines, "", _command(name, work, [code for code, _ in targets], conventions)]


def stack_caution(sections: Sequence[Section], conventions: Conventions) -> str | None:
    """Return a warning if the buffers would overflow a usual stack."""
    size = 0 if conventions.scratch else max(x.stack_bytes for x in taken_sections(sections))
    if not (passed := [what for limit, what in _STACKS.items() if size > limit * 0.9]):
        return None
    return (
        f"Its buffers take up to {ceil_div(size, 1000)} kB, which is too much for {passed[-1]}. "
        "Call it from a thread with a larger stack, or emit it with --scratch."
    )


def _command(name: str, work: Workload, codes: list[Compiled], conventions: Conventions) -> str:
    """One line that gives the same files."""
    size, tail = work.ring
    options = {
        "d": size if tail is None else None,
        "ring": None if tail is None else f'"{work.ring}"',
        "q": work.q,
        "shape": work.shape if work.shape != Shape() else None,
        "small": work.small,
        "prepared": work.prepared,
        "ntt-root": conventions.ntt_root,
        "name": name,
        "target": ",".join(code.section.target.name for code in codes),
    }
    plans = (f'--plan "{code.section.target.name}={code.plan}"' for code in codes)
    given = (f"--{option} {value}" for option, value in options.items() if value)
    switches = {"packed": work.packed, "square": work.square}
    switches |= {x: getattr(conventions, x) for x in SWITCHES}
    flags = (f"--{flag}" for flag, on in switches.items() if on)
    return " ".join(["polycost emit", *flags, *given, *plans])


def _fact(label: str, text: str) -> list[str]:
    return _labelled(
        label, textwrap.wrap(text, TEXT, break_long_words=False, break_on_hyphens=False)
    )


def _labelled(label: str, lines: list[str]) -> list[str]:
    return [("" if i else f"{label}:").ljust(LABEL) + line for i, line in enumerate(lines)]
