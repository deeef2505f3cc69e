"""Emits, proves and compiles a library for this very processor."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from analyzer.emit.c.dispatch import force
from analyzer.emit.check.compiler import compile_with
from analyzer.emit.choice.tune import native_target
from analyzer.emit.interface import Interface
from analyzer.generate.driver import generate
from analyzer.generate.targets import Request
from analyzer.plans.conventions import Conventions
from analyzer.plans.plan import Plan
from analyzer.plans.problem import Workload
from chains.base.watch import Watch

FLAGS = ("-O3", "-march=native", "-shared", "-fPIC")


def built_library(
    work: Workload, plan: Plan | None, root: int | None, compiler: Sequence[str], name: str
) -> bytes:
    """`name` goes into each symbol, so that no other library in the process can stand in for it."""
    target = native_target(compiler, work)
    with TemporaryDirectory() as scratch:
        request = Request(
            work,
            targets=[target],
            plans={target: plan} if plan else {},
            name=name,
            folder=Path(scratch),
            conventions=Conventions(scratch=True, ntt_root=root),  # a thread's stack may be small
        )
        emitted = generate(request, Watch())
        if emitted.is_wrong or not emitted.proof.proven:
            cause = emitted.fault or emitted.proof.failure or "its counts are wrong"
            raise RuntimeError(f"the code failed its check ({cause}); try another compiler or plan")
        source, library = Path(scratch, "batch.c"), Path(scratch, "library")
        batch = (files(__package__) / source.name).read_text("ascii")
        source.write_text(f'#include "{name}.c"\n{batch}')
        macros = [f"-D{x}" for x in (force(target), *_definitions(work, name))]
        macros += [f"-D{x.upper()}={name}_{x}" for x in ("ntt", "intt", "mul_ntt") if root]
        compile_with(compiler, FLAGS, [*macros, str(source), "-o", str(library)])
        return library.read_bytes()


def _definitions(work: Workload, name: str) -> list[str]:
    interface = Interface(work)
    q = 1 << interface.bits if work.packed else work.modulus  # every word is a valid element
    return [
        f"PRODUCT={name}",
        f"SCRATCH={name}_scratch",
        f"SQUARE={int(work.square)}",
        f"T={interface.coefficient}_t",
        f"GREATEST={q - 1}u",
        f"BOUND={work.small if work.small and work.small < q // 2 else 0}u",
        f"N={work.operand_length}",
        *(f"{name.upper()}={interface.size(name)}" for name in "fgh"),
    ]
