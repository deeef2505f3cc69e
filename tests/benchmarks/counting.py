"""Speed and memory, as ratios from one run: `python tests/benchmarks/counting.py`."""

import resource
import sys
from random import Random
from statistics import median
from time import perf_counter

import flint

from analyzer.field.batch import Operand
from analyzer.field.counting import CountedArrays, Ledger
from analyzer.plans.plan import hybrid
from analyzer.plans.products import product
from analyzer.report.paper.timing import hardware

Q = 8380403


def list_karatsuba(f, g):
    """What one would write first: lists of ints, uncounted, down to single coefficients."""
    if len(f) == 1:
        return [f[0] * g[0] % Q]
    m = len(f) // 2
    low, high = list_karatsuba(f[:m], g[:m]), list_karatsuba(f[m:], g[m:])
    f_sum = [(f[i] + f[m + i]) % Q for i in range(m)]
    g_sum = [(g[i] + g[m + i]) % Q for i in range(m)]
    h = [*low, 0, *high]
    for i, middle in enumerate(list_karatsuba(f_sum, g_sum)):
        h[m + i] = (h[m + i] + middle - low[i] - high[i]) % Q
    return h


def counted(f, g):
    plan, ledger = hybrid(0), Ledger((), lambda done: None)
    rings = (CountedArrays(Q, ledger, operand) for operand in Operand)
    return product(plan, plan.workload(len(f), Q), [[f]], [g], *rings)[0], ledger.main.cost


def operands(d):
    random = Random(d)
    return [[random.randrange(Q) for _ in range(d)] for _ in range(2)]


def seconds(function, *arguments, repeats):
    times = []
    for _ in range(repeats):
        start = perf_counter()
        function(*arguments)
        times.append(perf_counter() - start)
    return median(times)


def main():
    print(hardware())
    f, g = operands(1024)
    polynomials = flint.nmod_poly(f, Q), flint.nmod_poly(g, Q)
    expected = [*map(int, (polynomials[0] * polynomials[1]).coeffs())]
    assert counted(f, g)[0] == list_karatsuba(f, g) == expected
    rounds = [  # interleaved, so that a busy moment hits all three alike
        (
            seconds(counted, f, g, repeats=21),
            seconds(list_karatsuba, f, g, repeats=1),
            seconds(flint.nmod_poly.__mul__, *polynomials, repeats=21),
        )
        for _ in range(15)
    ]
    ours, lists, limit = map(median, zip(*rounds, strict=True))
    print(f"d = 1024: counted Karatsuba takes {ours * 1e3:.2f} ms")
    print(f"  lists of ints take {lists * 1e3:.1f} ms, {lists / ours:.0f} times as long")
    print(f"  python-flint takes {limit * 1e3:.3f} ms, 1/{ours / limit:.0f} as long")

    per_operation = {}
    for d, repeats in ((4096, 31), (65536, 3)):
        f, g = operands(d)
        cost = counted(f, g)[1]
        per_operation[d] = seconds(counted, f, g, repeats=repeats) / (cost.A + cost.M)
        print(f"d = {d}: {per_operation[d] * 1e9:.2f} ns per counted operation")
    print(f"  ratio {per_operation[65536] / per_operation[4096]:.2f}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"peak memory {peak >> (20 if sys.platform == 'darwin' else 10)} MB")


if __name__ == "__main__":
    main()
