"""Instructions, code and stack on the Cortex-M4: `python tests/benchmarks/cortex_m4.py`.

It needs `arm-none-eabi-gcc`, `clang` and `qemu-arm`. qemu counts instructions, and knows nothing of
cycles. pqm4 is not built here: its counts stand in `tests/support/microcontroller.py`.
"""

import sys
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.append(str(Path(__file__).parents[1] / "support"))
from analyzer.emit.check.compiler import compiler_name
from analyzer.emit.choice.tune import fastest, subject
from analyzer.emit.interface import Interface
from analyzer.emit.pipeline import compiled
from analyzer.emit.targets.armdsp import ARMDSP
from analyzer.emit.targets.scalar import SCALAR
from analyzer.model.presets import PRESETS
from analyzer.plans.text import parse_plan
from microcontroller import BARE_GCC, PQM4, build, run

WORKLOADS = PQM4 | {"Saber, any operands": (PRESETS["saber"].workload, None)}
BUILDS = [(ARMDSP, "-O2"), (ARMDSP, "-Os"), (SCALAR, "-O2")]
TOOM = "widen(65536) fold toom4b refined-karatsuba^2 schoolbook"  # it takes more than 4 kB of stack


def rows(label, work, code, level, theirs=None):
    subjects = [subject(Interface(work), code)]
    for compiler in ("gcc", "clang"):
        with TemporaryDirectory() as folder:
            size = build(subjects, compiler, level, Path(folder))
            trace, stack = run(subjects, Path(folder))
        ratio = f"{len(trace) / theirs:.2f}" if theirs else ""
        cells = label, code.section.target.name, f"{compiler} {level}", len(trace), ratio
        print("", *cells, size, stack, f"{code.plan} |", sep=" | ", flush=True)


def main():
    print(compiler_name([BARE_GCC]), compiler_name(["clang"]), sep="\n")
    print("\n| Workload | Target | Build | Instructions | Ratio to pqm4 | Code | Stack | Plan |")
    for (label, (work, theirs)), (target, level) in product(WORKLOADS.items(), BUILDS):
        rows(label, work, fastest(Interface(work), target), level, theirs)
    work = PRESETS["saber"].workload
    for level in ("-O2", "-Os"):
        rows("Saber, by Toom", work, compiled(parse_plan(TOOM), Interface(work), ARMDSP), level)


if __name__ == "__main__":
    main()
