"""Emitted code built with `driver.c`, which gives its products and its time."""

import signal
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib.resources import files
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import numpy as np

from analyzer.emit.check.compiler import ADVICE, FLAGS, compile_with, run
from analyzer.emit.interface import OPERAND_NAMES, Interface
from analyzer.field.batch import Array
from analyzer.plans.conventions import standard_transform
from analyzer.plans.problem import Workload
from analyzer.plans.reference import (
    Matrix,
    Vector,
    extreme_operands,
    random_operands,
    reference_product,
    reference_transform,
)
from chains.base.errors import InputError, quoted

NAME = "product"
WRONG = "gave a wrong product"
MEGABYTE = 1 << 20
SPARE_STACK = 16 * MEGABYTE  # for the frames of unoptimised code, and of the sanitizers
_NO_MEMORY = 3  # the driver's exit status

Case = tuple[Matrix | Array, Vector | Array]


class CrashError(Exception):
    """The program did not run to its end. The message says how, as in "it crashed with …"."""


@dataclass(frozen=True)
class Subject:
    """The two files, under the name `NAME`, and what their head comment would promise."""

    files: dict[str, bytes]
    interface: Interface
    small: int | None
    stack_bytes: int


@dataclass(frozen=True)
class Driver:
    subject: Subject
    command: tuple[str, ...]

    def products(self, cases: Sequence[Case]) -> Array:
        """For each case, what `driver.c` writes."""
        interface = self.subject.interface
        ways = 5 if interface.transforms else 3
        shape = len(cases), ways, interface.polynomials("h"), interface.length("h")
        output = self._output(cases)
        if len(output) != np.prod(shape) * interface.bits // 8:
            raise CrashError("ended before it had given all its products")
        return np.frombuffer(output, interface.coefficient).reshape(shape)

    def fault(self, seed: int = 0) -> str | None:
        """What it did wrong, if anything, on random and extreme operands.

        They range over all that the head comment allows, which may be more than the workload has.
        """
        interface = self.subject.interface
        work = replace(interface.work, small=self.subject.small)
        cases, expected = cases_for(work, interface.conventions.ntt_root, seed)
        try:
            products = self.products(cases)
        except CrashError as crash:
            return str(crash)
        return None if (products == as_coefficients(expected, interface)).all() else WRONG

    def nanoseconds(self, seconds: float = 0.1) -> float:
        """The least over many short batches, which other work on the machine disturbs least."""
        output = self._output(
            [random_operands(self.subject.interface.work, Random(0))], str(seconds)
        )
        return float(struct.unpack("d", output[-8:])[0])

    def _output(self, cases: Sequence[Case], *arguments: str) -> bytes:
        data = b"".join(
            as_coefficients(x, self.subject.interface).tobytes() for case in cases for x in case
        )
        stack = 2 * (self.subject.stack_bytes // MEGABYTE) * MEGABYTE + SPARE_STACK
        done = run([*self.command, str(stack), *arguments], data)
        if done.returncode == _NO_MEMORY:
            raise InputError(
                f"there is no memory for the check, whose stack takes {stack // MEGABYTE} MB; "
                "allow more, or set CC=none for unchecked code"
            )
        lines = done.stderr.decode(errors="replace").splitlines()
        if report := next((x for x in lines if "runtime error" in x or "ERROR: " in x), None):
            raise CrashError(f"was reported by a sanitizer ({report[-160:]})")
        if -done.returncode in list(signal.Signals):
            raise CrashError(f"crashed with {signal.Signals(-done.returncode).name}")
        if done.returncode:
            raise CrashError(f"crashed with exit status {done.returncode}")
        return done.stdout


def as_coefficients(residues: Matrix | Vector | Array, interface: Interface) -> Array:
    """From least residues."""
    words, q = np.asarray(residues, np.uint64), interface.work.modulus
    if interface.work.packed:
        return words
    _, high = interface.conventions.ends(q)
    centred = np.where(words > high, words - np.uint64(q % (1 << 64)), words)
    return centred.astype(interface.coefficient)


@lru_cache(maxsize=2)  # each target is checked on the same
def cases_for(work: Workload, root: int | None, seed: int) -> tuple[list[Case], Array]:
    """Operands, and what the driver must write for them."""
    random, cases, expected = Random(seed), list[Case](), []
    drawn = [*(random_operands(work, random) for _ in range(2)), *extreme_operands(work, random)]
    for f, g in drawn:
        cases.append((np.array(f, np.uint64), np.array(g, np.uint64)))
        results = [reference_product(f, g, work)] * (4 if root else 3)
        if root:
            firsts, standard = (
                [x for row in f for x in row][: len(f)],
                standard_transform(root, work),
            )
            results.append([reference_transform(x, standard, work.modulus) for x in firsts])
        expected.append(np.array(results, np.uint64))
    return cases, np.array(expected)


@contextmanager
def built(
    subject: Subject, compiler: Sequence[str], flags: Sequence[str] = FLAGS
) -> Iterator[Driver]:
    sources = subject.files | {
        "workload.h": _workload_header(subject.interface).encode(),
        "driver.c": (files(__package__) / "driver.c").read_bytes(),
    }
    with TemporaryDirectory() as scratch:
        for name, data in sources.items():
            Path(scratch, name).write_bytes(data)
        program = Path(scratch, "check.exe")
        paths = [str(Path(scratch, name)) for name in sources if name.endswith(".c")]
        compile_with(compiler, flags, ["-pthread", *paths, "-o", str(program)])
        if not program.exists():
            raise InputError(f"the compiler {quoted(compiler[0])} made no program; {ADVICE}")
        yield Driver(subject, (str(program),))


def _workload_header(interface: Interface) -> str:
    # Each prepared operand's variable is called first or second.
    prepared = {x: str(OPERAND_NAMES[x]) for x in interface.prepared}
    timed, scratch = interface.products[-1], interface.conventions.scratch

    def call(suffix: str, *arguments: str) -> str:
        return f"{NAME}{suffix}({', '.join([*arguments, *(['scratch'] if scratch else [])])})"

    macros = {
        "T": f"{interface.coefficient}_t",
        **{name.upper(): interface.size(name) for name in "fgh"},
        "N": interface.length("f"),
        "SCRATCH_BYTES": f"sizeof({NAME}_scratch)" if scratch else 1,
        "PRODUCT(h, f, g)": call("", *interface.products[0].parameters),
        "DECLARE": " ".join(f"{NAME}_{x} *{x} = room(sizeof *{x});" for x in prepared.values()),
        "PREPARE": " ".join(call(f"_prepare_{x}", x, name) + ";" for name, x in prepared.items()),
        "MULTIPLY": call(timed.suffix, *(prepared.get(x, x) for x in timed.parameters)) + ";",
    }
    for entry in interface.transforms:
        head = f"{entry.suffix[1:].upper()}({', '.join(entry.parameters)})"
        macros[head] = call(entry.suffix, *entry.parameters)
    defined = "".join(f"#define {name} {value}\n" for name, value in macros.items())
    return f'#include "{NAME}.h"\n{defined}'
