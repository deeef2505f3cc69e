"""Transforms beside our whole product: `python tests/benchmarks/transforms.py [N …]`.

The second table has plain products, whose time for each n·log n should stay nearly the same.
`compiled.py transforms` has the transforms beside their peers.
"""

import sys
from contextlib import ExitStack
from itertools import product
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "support"))
from analyzer.emit.check.compiler import compiler_name
from analyzer.emit.check.driver import built
from analyzer.emit.choice.tune import fastest, subject
from analyzer.emit.interface import Interface
from analyzer.plans.conventions import Conventions, deepest_transform
from analyzer.report.asked import read_workload
from analyzer.report.paper.timing import processor
from emitting import edited, ring
from large import MODULI
from toolchain import COMPILERS, HERE, flags_for

ROUNDS = 100
FUNCTIONS = "product_ntt(h, f);", "product_mul_ntt(h, f, g);", "product_intt(h, f);"
PLAIN_MODULUS, PLAIN_LOGS = 998244353, (10, 14, 17)


def least_times(codes, compiler, target):
    """Nanoseconds. The programs take turns on the clock."""
    flags = ["-O2", *flags_for(target)]
    with ExitStack() as stack:
        drivers = [stack.enter_context(built(code, compiler, flags)) for code in codes]
        times = [[driver.nanoseconds(0.002) for driver in drivers] for _ in range(ROUNDS)]
    return [min(column) for column in zip(*times, strict=True)]


def beside_the_product(sizes):
    print("\n| Bits of q | n | Target | Compiler | Product, µs | ntt | mul_ntt | intt | Ratio |")
    for q, n, target in product(MODULI, sizes, HERE):
        work = ring(f"x^{n}+1", q)
        interface = Interface(work, Conventions(ntt_root=deepest_transform(work).root))
        code = subject(interface, fastest(interface, target))
        in_its_place = [edited(code, "POLYCOST_CHOSEN(call(h, f, g));", x) for x in FUNCTIONS]
        for compiler in COMPILERS:
            whole, ntt, mul, intt = times = least_times([code, *in_its_place], compiler, target)
            cells = q.bit_length(), n, target.name, compiler[0], *(f"{x / 1000:.1f}" for x in times)
            ratio = (2 * ntt + mul + intt) / whole
            print("|", *(f"{cell} |" for cell in cells), f"{ratio:.2f} |", flush=True)


def plain_products():
    print("\n| Target |", *(f"ns for each n·log n, n = 2^{log} |" for log in PLAIN_LOGS))
    interfaces = [Interface(read_workload(d=1 << log, q=PLAIN_MODULUS).work) for log in PLAIN_LOGS]
    for target in HERE:
        codes = [subject(interface, fastest(interface, target)) for interface in interfaces]
        times = zip(least_times(codes, COMPILERS[0], target), PLAIN_LOGS, strict=True)
        print(f"| {target.name} |", *(f"{x / (log << log):.2f} |" for x, log in times), flush=True)


def main():
    print(processor(), *map(compiler_name, COMPILERS), sep="\n")
    beside_the_product(sys.argv[1:] or [4096])
    plain_products()


if __name__ == "__main__":
    main()
