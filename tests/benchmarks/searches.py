"""Times the searches, warm: `python tests/benchmarks/searches.py [BASELINE]`.

BASELINE is a program that takes targets as arguments and prints their chain length first.
"""

import subprocess
import sys
from fractions import Fraction
from time import perf_counter

from analyzer import cheapest_plan
from analyzer.model.presets import PRESETS
from analyzer.report.paper.timing import hardware
from analyzer.report.plan import plan_work
from analyzer.schemes.points import interpolation_matrix, parse_points
from chains import shortest_chain
from chains.linear.columns import column_targets


def timed(function, *arguments, **options):
    start = perf_counter()
    result = function(*arguments, **options)
    return result, perf_counter() - start


def main():
    print(hardware())
    nine = column_targets(interpolation_matrix(parse_points("0,±1,±2,±3,4,inf"))[1])
    for targets in ([18287], *nine):  # loads the kernels
        shortest_chain(targets)
    for name, sets in {"18287": [[18287]], "65131": [[65131]], "nine columns": nine}.items():
        results = [timed(shortest_chain, targets, time_limit=None) for targets in sets]
        seconds = sum(seconds for _, seconds in results)
        print(f"{name}: {[result.lower_bound for result, _ in results]} in {seconds:.2f} s")
        if name == "18287" and sys.argv[1:]:
            done, baseline = timed(subprocess.run, [sys.argv[1], name], capture_output=True)
            assert int(done.stdout.split()[0]) == results[0][0].length
            print(f"  the baseline takes {baseline:.1f} s, {baseline / seconds:.1f} times as long")
    cheapest_plan(4, q=8380417)  # loads sympy and the shipped schemes
    print(f"planning n = 65536: {timed(cheapest_plan, 65536, q=8380417)[1]:.2f} s")
    times = {
        (name, word): timed(plan_work, preset.workload, name, Fraction(1, 5), word)[1]
        for name, preset in PRESETS.items()
        for word in (None, 16, 32, 64)
        if not word or preset.q <= 1 << word
    }
    print(f"the slowest preset: {max(times, key=times.get)}, {max(times.values()):.2f} s")


if __name__ == "__main__":
    main()
