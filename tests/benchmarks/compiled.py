"""Generated C against its peers and FLINT: `python tests/benchmarks/compiled.py [PART …]`.

A part is a target, `transforms`, `tiny` or `presets`. It needs x86-64 Linux, and for `neon` the
tools of `.ci/run`; see `peers.py`.
"""

import sys
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.append(str(Path(__file__).parents[1] / "support"))
import peers
from analyzer.emit.check.compiler import FLAGS, compiler_name, find_compiler
from analyzer.emit.check.driver import built
from analyzer.emit.choice.tune import fastest, subject
from analyzer.emit.interface import Interface
from analyzer.emit.targets.avx2 import AVX2
from analyzer.emit.targets.catalogue import TARGETS, target_named
from analyzer.model.presets import PRESETS
from analyzer.plans.conventions import Conventions
from analyzer.plans.problem import Shape
from analyzer.report.paper.compiled import flint_nanoseconds
from analyzer.report.paper.timing import processor
from emitting import edited, ring, subject_of
from instructions import own_instructions, per_call
from toolchain import COMPILERS, FOR_AARCH64, HERE, flags_for, is_emulated

ROUNDS = 100
HAND_WRITTEN = [
    ("ml-kem", Shape(), peers.KEM_AVX2),
    ("ml-kem", Shape(3, 3), peers.KEM_MATRIX_AVX2),
    ("ml-dsa", Shape(), peers.DSA_AVX2),
    ("ntru-hrss-701", Shape(), peers.HRSS_AVX2),
]
CONTESTS = {
    "avx512": HAND_WRITTEN,  # the peers have no AVX-512
    "avx2": HAND_WRITTEN,
    "neon": [("ml-kem", Shape(), peers.KEM_NEON), ("ml-dsa", Shape(), peers.DSA_NEON)],
    "scalar": [("ml-kem", Shape(), peers.KEM_PORTABLE), ("ml-dsa", Shape(), peers.DSA_PORTABLE)],
}
# For x⁴ − 11 over BabyBear. The second knows that four products fit 64 bits.
LOOP = """#include <stdint.h>
void product(uint32_t *h, const uint32_t *f, const uint32_t *g) {{
    const uint64_t q = 2013265921;
    uint64_t t[8] = {{0}};
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < 4; j++) t[i + j] = (t[i + j] + (uint64_t)f[i] * g[j]) {};
    for (int k = 0; k < 4; k++) h[k] = (uint32_t)((t[k] + 11 * (t[k + 4] {})) % q);
}}"""
LOOPS = {"a plain loop": LOOP.format("% q", ""), "a loop that reduces late": LOOP.format("", "% q")}


def least(*clocks, rounds=ROUNDS):
    times = [[clock() for clock in clocks] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def contestants(target):
    for preset, shape, peer in CONTESTS[target.name]:
        interface = Interface(replace(PRESETS[preset].workload, shape=shape, small=None))
        yield f"{preset}, {shape}", subject(interface, fastest(interface, target)), peer


def against_peers(target, crypto):
    levels = [["-O2"], *([["-O3"], ["-Os"], FLAGS] if target.name == "scalar" else [])]
    print(f"\n| Workload, {target.name} | Build | polycost, ns | Peer, ns | Ratio |")
    for label, code, peer in contestants(target):
        for compiler, flags in product(COMPILERS, levels):
            with built(code, compiler, [*flags, *flags_for(target)]) as driver:
                assert not driver.fault()
                _, clock = peers.peer_program(peer, code.interface.work, crypto, compiler, flags)
                ours, theirs = least(partial(driver.nanoseconds, 0.005), clock)
            row(label, " ".join([*compiler, *flags]), ours, theirs)


def transforms(crypto):
    print("\n| Transform, product and inverse | Build | polycost, ns | Peer, ns | Ratio |")
    for name, peer in (("ml-kem", peers.KEM_TRANSFORMS), ("ml-dsa", peers.DSA_TRANSFORMS)):
        work = PRESETS[name].workload
        interface = Interface(work, Conventions(ntt_root=PRESETS[name].root))
        code = subject(interface, fastest(interface, AVX2))
        # In place of the product, and with g taken as a transform.
        calls = "product_ntt(h, f); product_mul_ntt(h, h, g); product_intt(h, h);"
        timed = edited(code, "POLYCOST_CHOSEN(call(h, f, g));", calls)
        for compiler in COMPILERS:
            with built(timed, compiler, ["-O2", *flags_for(AVX2)]) as driver:
                _, clock = peers.peer_program(peer, work, crypto, compiler, ["-O2"])
                row(name, f"{compiler[0]} -O2", *least(partial(driver.nanoseconds, 0.005), clock))


def under_qemu(target, crypto):
    print(f"\n| Workload, {target.name} | Build | polycost, instructions | Peer | Ratio |")
    for (label, code, peer), compiler in product(contestants(target), FOR_AARCH64):
        program, _ = peers.peer_program(peer, code.interface.work, crypto, compiler, ["-O2"])
        row(label, compiler[0], own_instructions(code, compiler, program.parent), per_call(program))


def against_loops():
    interface = Interface(ring("x^4-11", 2013265921))
    code = subject_of(interface.work, [fastest(interface, target) for target in TARGETS])
    print("\n| x^4 - 11 over BabyBear, against | Build | polycost, ns | Loop, ns | Ratio |")
    for (label, text), compiler, level in product(LOOPS.items(), COMPILERS, ["-O2", "-O3"]):
        loop = replace(code, files=code.files | {"product.c": text.encode()})
        with built(code, compiler, [level]) as ours, built(loop, compiler, [level]) as theirs:
            assert not ours.fault() and not theirs.fault()
            clocks = (partial(driver.nanoseconds, 0.002) for driver in (ours, theirs))
            row(label, f"{compiler[0]} {level}", *least(*clocks))


def row(label, build, ours, theirs):
    print(f"| {label} | {build} | {ours:.0f} | {theirs:.0f} | {ours / theirs:.2f} |", flush=True)


def against_flint():
    print("\n| Preset | Target | ns | Times as fast as FLINT | Stack, kB | Plan |")
    for name, preset in PRESETS.items():
        for target in HERE:
            interface = Interface(work := preset.workload)
            code = fastest(interface, target)
            with built(
                subject(interface, code), find_compiler(), ["-O2", *flags_for(target)]
            ) as driver:
                assert not driver.fault()
                clocks = partial(driver.nanoseconds, 0.01), partial(flint_nanoseconds, work)
                ours, flint = least(*clocks, rounds=5)
            lead, stack = flint * interface.polynomials("f") / ours, code.section.stack_bytes / 1000
            cells = name, target.name, round(ours), f"{lead:.1f}", round(stack), f"{code.plan} |"
            print("", *cells, sep=" | ", flush=True)


def main():
    others = {"tiny": against_loops, "presets": against_flint}
    parts = sys.argv[1:] or [*CONTESTS, "transforms", *others]
    print(processor(), *map(compiler_name, COMPILERS), sep="\n")
    with TemporaryDirectory() as scratch:
        crypto = {*parts} - {*others} and peers.unpacked(Path(scratch))
        for part in parts:
            if part in others:
                others[part]()
            elif part == "transforms":
                transforms(crypto)
            elif (target := target_named(part, PRESETS["ml-kem"].workload)) in HERE:
                against_peers(target, crypto)
            elif is_emulated(target):
                under_qemu(target, crypto)
            else:
                print(f"\nThis processor lacks {part}.")


if __name__ == "__main__":
    main()
