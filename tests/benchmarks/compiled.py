"""Generated C against its peers and FLINT: `python tests/benchmarks/compiled.py [PART …]`.

The parts are `avx2`, `scalar` and `presets`. It needs x86-64 Linux; see `peers.py`.
"""

import shutil
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import peers
from analyzer.emit.check.compiler import FLAGS, compiler_name, find_compiler
from analyzer.emit.check.driver import built
from analyzer.emit.choice.tune import fastest, subject
from analyzer.emit.interface import Interface
from analyzer.emit.targets.catalogue import TARGETS, target_named
from analyzer.model.presets import PRESETS
from analyzer.plans.problem import Shape
from analyzer.report.paper.compiled import flint_nanoseconds
from analyzer.report.paper.timing import processor

ROUNDS = 100
CONTESTS = {
    "avx2": [
        ("ml-kem", Shape(), peers.KEM_AVX2),
        ("ml-kem", Shape(3, 3), peers.KEM_MATRIX_AVX2),
        ("ml-dsa", Shape(), peers.DSA_AVX2),
        ("ntru-hrss-701", Shape(), peers.HRSS_AVX2),
    ],
    "scalar": [("ml-kem", Shape(), peers.KEM_PORTABLE), ("ml-dsa", Shape(), peers.DSA_PORTABLE)],
}


def least(*clocks, rounds=ROUNDS):
    times = [[clock() for clock in clocks] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def against_peers(target, crypto):
    compilers = [[name] for name in ("gcc", "clang") if shutil.which(name)]
    builds = [(find_compiler(), FLAGS)]
    if target == "scalar":
        builds = [(c, flags) for c in compilers for flags in (["-O2"], ["-O3"], ["-Os"], FLAGS)]
    print(f"\n| Workload, {target} | Build | polycost, ns | Peer, ns | Ratio |")
    for preset, shape, peer in CONTESTS[target]:
        interface = Interface(replace(PRESETS[preset].workload, shape=shape, small=None))
        code = subject(interface, fastest(interface, target_named(target)))
        for compiler, flags in builds:
            with built(code, compiler, flags) as driver:
                assert not driver.fault()
                clock = peers.peer_clock(peer, interface.work, crypto, compiler, flags)
                ours, theirs = least(partial(driver.nanoseconds, 0.005), clock)
            cells = f"{preset}, {shape}", " ".join([*compiler, *flags]), round(ours), round(theirs)
            print("", *cells, f"{ours / theirs:.2f} |", sep=" | ", flush=True)


def against_flint():
    print("\n| Preset | Target | ns | Times as fast as FLINT | Stack, kB | Plan |")
    for name, preset in PRESETS.items():
        for target in TARGETS if preset.q < 2**31 else ():
            interface = Interface(work := preset.workload)
            code = fastest(interface, target)
            with built(subject(interface, code), find_compiler()) as driver:
                assert not driver.fault()
                clocks = partial(driver.nanoseconds, 0.01), partial(flint_nanoseconds, work)
                ours, flint = least(*clocks, rounds=5)
            lead, stack = flint * interface.polynomials("f") / ours, code.section.stack_bytes / 1000
            cells = name, target.name, round(ours), f"{lead:.1f}", round(stack), f"{code.plan} |"
            print("", *cells, sep=" | ", flush=True)


def main():
    parts = sys.argv[1:] or [*CONTESTS, "presets"]
    print(processor(), compiler_name(find_compiler()))
    with TemporaryDirectory() as scratch:
        crypto = {*parts} & {*CONTESTS} and peers.unpacked(Path(scratch))
        for part in parts:
            against_flint() if part == "presets" else against_peers(part, crypto)


if __name__ == "__main__":
    main()
