"""Emitted code for the tests, without the command around it."""

from dataclasses import replace

from analyzer.emit.c.files import files
from analyzer.emit.check.driver import NAME, Subject, built
from analyzer.emit.choice.tune import leading
from analyzer.emit.interface import Interface
from analyzer.emit.pipeline import compiled, lanes_for
from analyzer.emit.targets.catalogue import TARGETS
from analyzer.emit.targets.scalar import SCALAR
from analyzer.plans.problem import Workload
from analyzer.plans.ring_text import parse_ring
from analyzer.plans.text import parse_plan
from random_plans import flint_product, operands
from toolchain import STRICT


def ring(text, q, *more):
    return Workload(parse_ring(text, q), q, *more)


def able(plan, work, target):
    """The target, or scalar if it has no lanes for the plan."""
    return target if lanes_for(plan, Interface(work), target) else SCALAR


def emitted(work, plan=None, targets=TARGETS, name=NAME):
    return subject_of(work, codes_for(work, plan, targets), name)


def codes_for(work, plan, targets):
    """Without a plan, each target takes the first by its estimate."""
    interface, plan = Interface(work), parse_plan(plan) if isinstance(plan, str) else plan
    targets = dict.fromkeys(able(plan, work, target) if plan else target for target in targets)
    return [
        compiled(plan or leading(work, target, 1, 1)[0], interface, target)
        for target in TARGETS
        if target in targets
    ]


def subject_of(work, codes, name=NAME):
    interface = Interface(work)
    small = min((code.plan.small for code in codes if code.plan.small), default=None)
    stack = max(code.section.stack_bytes for code in codes)
    return Subject(
        files(name, interface, [code.section for code in codes]), interface, small, stack
    )


def source(subject):
    return next(data for name, data in subject.files.items() if name.endswith(".c")).decode()


def edited(subject, old, new, count=-1):
    assert old in source(subject)
    changed = source(subject).replace(old, new, count).encode()
    return replace(subject, files=subject.files | {f"{NAME}.c": changed})


def write(subject, folder):
    """The path of the C file."""
    for name, data in subject.files.items():
        (folder / name).write_bytes(data)
    return str(folder / next(name for name in subject.files if name.endswith(".c")))


def check(subject, compiler, flags):
    """Into an array of its own and over each operand, on extreme and on random operands."""
    work = subject.interface.work
    cases = [operands(work, seed) for seed in range(6)]
    with built(subject, compiler, [*flags, *STRICT]) as driver:
        expected = [[flint_product(*case, work)] * 3 for case in cases]
        assert driver.products(cases) == expected, (work, compiler, flags)
