"""Chains for the usual inversions: `python tests/benchmarks/long_chains.py`."""

import runpy
from pathlib import Path
from time import perf_counter

from chains import shortest_chain

EXPONENTS = runpy.run_path(str(Path(__file__).parents[1] / "support" / "exponents.py"))["EXPONENTS"]

if __name__ == "__main__":
    shortest_chain(3**60)  # loads the kernel
    for name, (exponent, addchain, known) in EXPONENTS.items():
        start, chain = perf_counter(), shortest_chain(exponent).chain
        steps = f"{chain.length} | {chain.doublings} + {chain.additions}"
        print(
            f"| {name} | {addchain} | {known} | {steps} | {perf_counter() - start:.1f} s",
            flush=True,
        )
