"""Emitted code for the tests, without the command around it."""

import subprocess
from dataclasses import replace

from analyzer.emit.c.files import files
from analyzer.emit.check.driver import NAME, Subject, as_coefficients, built
from analyzer.emit.choice.tune import leading
from analyzer.emit.interface import Interface
from analyzer.emit.pipeline import Source, compiled_in, suited
from analyzer.emit.targets.catalogue import PACKED_TARGETS, TARGETS, default_targets, targets_for
from analyzer.emit.targets.lanes import Method
from analyzer.plans.conventions import Conventions, standard_transform
from analyzer.plans.problem import Workload
from analyzer.plans.reference import reference_transform
from analyzer.plans.ring_text import parse_ring
from analyzer.plans.text import parse_plan
from random_plans import flint_product, operands
from toolchain import STRICT, emulator

USUAL = Conventions()
# For compilers that have no C library.
STRING_H = "void *memcpy(void *, const void *, size_t);\nvoid *memset(void *, int, size_t);\n"


def ring(text, q, *more):
    return Workload(parse_ring(text, q), q, *more)


def packed_ring(text, **more):
    return Workload(parse_ring(text, 2), 2, packed=True, **more)


def own_lanes(target):
    """Without those that it has from later targets."""
    every = TARGETS if target in TARGETS else PACKED_TARGETS
    later = every[every.index(target) + 1 :]
    return [lanes for lanes in target.lanes if not any(lanes in x.lanes for x in later)]


def emitted(work, plan=None, targets=None, name=NAME, turn=0, conventions=USUAL):
    return subject_of(work, codes_for(work, plan, targets, turn, conventions), conventions, name)


def codes_for(work, plan, targets, turn=0, conventions=USUAL):
    """Without a plan, each target takes the first by its estimate."""
    plan = parse_plan(plan) if isinstance(plan, str) else plan
    interface = Interface(work, conventions)
    wanted = [x for x in targets_for(work) if x in (targets or default_targets(work))]
    plans = {x: plan or leading(work, x, 1, 1)[0] for x in wanted}
    return [
        compiled_in(Source(own, interface), target, vectors_for(own, interface, target, turn))
        for target, own in plans.items()
    ]


def vectors_for(plan, interface, target, turn=0):
    """Vectors, also where the ring is too small for them to pay. Turns go through equal ones."""
    source = Source(plan, interface)
    if interface.work.packed:
        return target.lanes[turn % len(target.lanes)]
    options = suited(source, own_lanes(target)) or suited(source, target.lanes)
    fewest = min(x.stored_bits for x in options)
    options = [lanes for lanes in options if lanes.stored_bits == fewest]
    # Least residues have their turn with the moduli that need them.
    options = options[:-1] if options[1:] and options[-1].method is Method.LEAST else options
    return options[turn % len(options)]


def subject_of(work, codes, conventions=USUAL, name=NAME):
    interface = Interface(work, conventions)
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
    work, root = subject.interface.work, subject.interface.conventions.ntt_root
    cases = [operands(work, seed) for seed in range(6)]
    expected = [[flint_product(*case, work)] * (4 if root else 3) for case in cases]
    for (f, _), results in zip(cases, expected, strict=True) if root else ():
        firsts, standard = [x for row in f for x in row][: len(f)], standard_transform(root, work)
        results.append([reference_transform(x, standard, work.q) for x in firsts])
    with built(subject, compiler, [*flags, *STRICT]) as driver:
        driver = replace(driver, command=(*emulator(compiler), *driver.command))
        wanted = as_coefficients(expected, subject.interface).tolist()
        assert driver.products(cases).tolist() == wanted, (work, compiler, flags)


def largest_frame(subject, compiler, flags, folder):
    """In bytes, at -O2."""
    command = [*compiler, "-O2", *flags, "-fstack-usage", "-c", write(subject, folder), "-o", "p.o"]
    subprocess.run(command, cwd=folder, check=True)
    return max(int(line.split("\t")[1]) for line in (folder / "p.su").read_text().splitlines())
