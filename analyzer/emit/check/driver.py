"""Emitted code built with `driver.c`, which gives its products and its time."""

import signal
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import numpy as np

from analyzer.emit.check.compiler import ADVICE, FLAGS, compile_with, run
from analyzer.emit.unit import Unit, result_size
from analyzer.plans.reference import (
    Matrix,
    Vector,
    extreme_operands,
    random_operands,
    reference_product,
)
from chains.errors import InputError, quoted

WRONG = "gave a wrong product"
MEGABYTE = 1 << 20
SPARE_STACK = 16 * MEGABYTE  # for the frames of unoptimised code, and of the sanitizers
_NO_MEMORY = 3  # the driver's exit status

Case = tuple[Matrix, Vector]


class CrashError(Exception):
    """The program did not run to its end. The message says how, as in "it crashed with …"."""


@dataclass(frozen=True)
class Driver:
    unit: Unit
    command: tuple[str, ...]

    def products(self, cases: Sequence[Case]) -> list[list[Vector]]:
        """For each case: into an array of its own, over f, and over g."""
        shape = len(cases), 3, self.unit.work.shape.rows, result_size(self.unit.work)
        output = self._output(cases)
        if len(output) != np.prod(shape) * self.unit.coefficient_bits // 8:
            raise CrashError("ended before it had given all its products")
        return list(np.frombuffer(output, self._dtype).reshape(shape).tolist())

    def fault(self, seed: int = 0) -> str | None:
        """What it did wrong, if anything, on random and extreme operands.

        They range over all that the head comment allows, which may be more than the workload has.
        """
        work, random = replace(self.unit.work, small=self.unit.plan.small), Random(seed)
        cases = [random_operands(work, random) for _ in range(2)] + extreme_operands(work, random)
        try:
            products = self.products(cases)
        except CrashError as crash:
            return str(crash)
        return None if products == [[reference_product(*c, work)] * 3 for c in cases] else WRONG

    def nanoseconds(self, seconds: float = 0.1) -> float:
        """The least over many short batches, which other work on the machine disturbs least."""
        output = self._output([random_operands(self.unit.work, Random(0))], str(seconds))
        return float(struct.unpack("d", output[-8:])[0])

    @property
    def _dtype(self) -> str:
        return f"uint{self.unit.coefficient_bits}"

    def _output(self, cases: Sequence[Case], *arguments: str) -> bytes:
        data = b"".join(np.array(x, self._dtype).tobytes() for case in cases for x in case)
        stack = 2 * (self.unit.stack_bytes // MEGABYTE) * MEGABYTE + SPARE_STACK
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


@contextmanager
def built(unit: Unit, compiler: Sequence[str], flags: Sequence[str] = FLAGS) -> Iterator[Driver]:
    sources = unit.files("product", []) | {
        "workload.h": _workload_header(unit).encode(),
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
        yield Driver(unit, (str(program),))


def _workload_header(unit: Unit) -> str:
    (K, L), n = unit.work.shape, unit.work.ring.size
    operands = {"first": "f", "second": "g"}
    prepared = [str(operand) for operand in unit.work.prepared_operands]
    arguments = ", ".join(x if x in prepared else name for x, name in operands.items())
    macros = {
        "T": f"uint{unit.coefficient_bits}_t",
        "F": K * L * n,
        "G": L * n,
        "H": K * result_size(unit.work),
        "DECLARE": " ".join(f"product_{x} *{x} = room(sizeof *{x});" for x in prepared),
        "PREPARE": " ".join(f"product_prepare_{x}({x}, {operands[x]});" for x in prepared),
        "MULTIPLY": f"{'product_prepared' if prepared else 'product'}(h, {arguments});",
    }
    defined = "".join(f"#define {name} {value}\n" for name, value in macros.items())
    return f'#include "product.h"\n{defined}'
