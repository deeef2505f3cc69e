"""Builds generated code with a test program, checks its products and times it."""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import numpy as np

from analyzer.emit.unit import Unit, result_size
from analyzer.plans.reference import (
    Matrix,
    Vector,
    extreme_operands,
    random_operands,
    reference_product,
)
from chains.errors import InputError, quoted

FLAGS = ("-O2", "-march=native")
_ADVICE = "set CC to a working C compiler, or to none for unchecked code"

# It reads operands from standard input and writes each product. With an argument, it then times.
_DRIVER = """#define _POSIX_C_SOURCE 199309L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif
#ifdef MARK_SECRETS
#include <valgrind/memcheck.h>
#else
#define VALGRIND_MAKE_MEM_UNDEFINED(p, n)
#define VALGRIND_MAKE_MEM_DEFINED(p, n)
#endif
#include "product.h"

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec * 1e9 + (double)t.tv_nsec;
}

/* Exactly this large for the sanitizers, or aligned for the clock. */
static void *room(size_t bytes, int timed) {
    char *p = malloc(bytes + 64 * (size_t)timed);
    return timed ? p + (64 - (size_t)p % 64) : p;
}

int main(int argc, char **argv) {
    int timed = argc > 1;
    T *f = room(F * sizeof(T), timed), *g = room(G * sizeof(T), timed);
    T *h = room(H * sizeof(T), timed), *both = room((H > F ? H : F) * sizeof(T), 0);
    DECLARE
#ifdef _WIN32
    _setmode(0, _O_BINARY), _setmode(1, _O_BINARY);
#endif
    while (fread(f, sizeof(T), F, stdin) == F && fread(g, sizeof(T), G, stdin) == G) {
        VALGRIND_MAKE_MEM_UNDEFINED(f, F * sizeof(T));
        VALGRIND_MAKE_MEM_UNDEFINED(g, G * sizeof(T));
        for (int way = 0; way < 3; way++) {
            T *out = way ? both : h;
            if (way == 0) {
                PREPARE
                MULTIPLY
            } else if (way == 1)
                product(both, memcpy(both, f, F * sizeof(T)), g);
            else
                product(both, f, memcpy(both, g, G * sizeof(T)));
            VALGRIND_MAKE_MEM_DEFINED(out, H * sizeof(T));
            fwrite(out, sizeof(T), H, stdout);
        }
    }
    if (timed) {
        double least = 1e300, end = now() + atof(argv[1]) * 1e9;
        for (long turns = 1; least == 1e300 || now() < end;) {
            double start = now();
            for (long i = 0; i < turns; i++)
                MULTIPLY
            double taken = now() - start;
            if (taken < 5e4)
                turns *= 2;
            else if (taken / (double)turns < least)
                least = taken / (double)turns;
        }
        fprintf(stderr, "%f\\n", least);
    }
    exit(0);
}
"""


def find_compiler() -> list[str] | None:
    """$CC, or cc, or the compiler in the ziglang package."""
    if named := os.environ.get("CC", "").strip():
        if named == "none":
            return None
        try:
            words = [named] if shutil.which(named) else shlex.split(named)
        except ValueError:
            words = [named]
        if not words or not shutil.which(words[0]):
            raise InputError(f"the compiler {quoted(named)} in CC is not there; {_ADVICE}")
        return words
    if shutil.which("cc"):
        return ["cc"]
    return [sys.executable, "-m", "ziglang", "cc"] if importlib.util.find_spec("ziglang") else None


def compiler_name(compiler: Sequence[str]) -> str:
    done = _run([*compiler, "--version"])
    return (done.stdout.decode(errors="replace").splitlines() or [Path(compiler[0]).name])[0][:80]


@dataclass(frozen=True)
class Program:
    unit: Unit
    command: tuple[str, ...]

    def products(self, cases: Sequence[tuple[Matrix, Vector]]) -> list[list[Vector]] | None:
        """For each case: into an array of its own, over f, and over g. None if the run fails."""
        done = _run(self.command, self._packed(cases), self.unit.stack_bytes)
        shape = len(cases), 3, self.unit.work.shape.rows, result_size(self.unit.work)
        if done.returncode or len(done.stdout) != np.prod(shape) * self.unit.coefficient_bits // 8:
            return None
        return list(np.frombuffer(done.stdout, self._dtype).reshape(shape).tolist())

    def is_right(self, seed: int = 0) -> bool:
        """On random and on extreme operands."""
        work, random = self.unit.work, Random(seed)
        work = replace(work, small=work.small or self.unit.plan.small)
        cases = [random_operands(work, random) for _ in range(2)] + extreme_operands(work, random)
        return self.products(cases) == [[reference_product(*case, work)] * 3 for case in cases]

    def nanoseconds(self, seconds: float = 0.1) -> float:
        """The least over many short batches, which other work on the machine disturbs least."""
        case = self._packed([random_operands(self.unit.work, Random(0))])
        return float(_run([*self.command, str(seconds)], case, self.unit.stack_bytes).stderr)

    @property
    def _dtype(self) -> str:
        return f"uint{self.unit.coefficient_bits}"

    def _packed(self, cases: Sequence[tuple[Matrix, Vector]]) -> bytes:
        return b"".join(
            np.array(operand, self._dtype).tobytes() for case in cases for operand in case
        )


@contextmanager
def built(unit: Unit, compiler: Sequence[str], flags: Sequence[str] = FLAGS) -> Iterator[Program]:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, data in (unit.files("product", []) | {"driver.c": driver(unit).encode()}).items():
            (folder / name).write_bytes(data)
        program = folder / "check.exe"
        sources = [str(folder / "product.c"), str(folder / "driver.c"), "-o", str(program)]
        compile_with(compiler, flags, sources)
        if not program.exists():
            raise InputError(f"the compiler {quoted(compiler[0])} made no program; {_ADVICE}")
        yield Program(unit, (str(program),))


def compile_with(compiler: Sequence[str], flags: Sequence[str], arguments: Sequence[str]) -> None:
    done = _run([*compiler, *flags, *arguments])
    if done.returncode and b"native" in done.stderr:  # not every compiler knows its own machine
        done = _run([*compiler, *(flag for flag in flags if "native" not in flag), *arguments])
    if done.returncode:
        lines = done.stderr.decode(errors="replace").splitlines()
        reason = next(
            (line for line in lines if "error" in line),
            next(iter(lines), f"exit status {done.returncode}"),
        )
        raise InputError(f"the compiler {quoted(compiler[0])} failed ({reason[-160:]}); {_ADVICE}")


def driver(unit: Unit) -> str:
    (K, L), n = unit.work.shape, unit.work.ring.size
    operands = {"first": "f", "second": "g"}
    prepared = [str(operand) for operand in unit.work.prepared_operands]
    arguments = ", ".join(x if x in prepared else name for x, name in operands.items())
    macros = {
        "T": f"uint{unit.coefficient_bits}_t",
        "F": K * L * n,
        "G": L * n,
        "H": K * result_size(unit.work),
        "DECLARE": " ".join(f"product_{x} *{x} = room(sizeof *{x}, timed);" for x in prepared),
        "PREPARE": " ".join(f"product_prepare_{x}({x}, {operands[x]});" for x in prepared),
        "MULTIPLY": f"product{'_prepared' * bool(prepared)}(h, {arguments});",
    }
    defined = "".join(f"#define {name} {value}\n" for name, value in macros.items())
    return _DRIVER.replace('#include "product.h"\n', f'#include "product.h"\n{defined}')


def _run(
    command: Sequence[str], data: bytes = b"", stack: int = 0
) -> "subprocess.CompletedProcess[bytes]":
    if stack > 1 << 22 and os.name == "posix":  # more than the usual limit leaves room for
        command = ["sh", "-c", f'ulimit -s {stack // 512} 2>/dev/null; exec "$@"', "sh", *command]
    try:
        # In a session of its own, Ctrl-C reaches it only if the command decides so.
        return subprocess.run(command, input=data, capture_output=True, start_new_session=True)
    except OSError as error:
        raise InputError(f"cannot run {quoted(command[0])} ({error.strerror}); {_ADVICE}") from None
