"""Generated C against FLINT and hand-written AVX2: `python tests/benchmarks/compiled.py [SDIST]`.

The peers are mlkem-native, mldsa-native and the HRSS multiplier, as AWS-LC carries them in the
source package of awscrt. pip fetches that into a temporary folder, unless SDIST names the file.
It needs x86-64 Linux. The peers work in place on aligned operands, and leave results unreduced.
"""

import re
import subprocess
import sys
import tarfile
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

from analyzer.emit.check.compiler import FLAGS, compile_with, compiler_name, find_compiler
from analyzer.emit.check.driver import built
from analyzer.emit.tune import fastest
from analyzer.model.presets import PRESETS
from analyzer.plans.problem import Shape
from analyzer.plans.reference import random_operands, reference_product
from analyzer.report.paper.compiled import flint_nanoseconds
from analyzer.report.paper.timing import processor

ROUNDS = 60
HARNESS = """
#include <stdint.h>
#include <stdio.h>
#include <time.h>
static _Alignas(64) T f[9 * 1024], g[3 * 1024], h[3 * 1024], spare[32768];
static void multiply(long turn) { (void)turn; BODY }
static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec * 1e9 + t.tv_nsec;
}
int main(void) {
    if (!fread(f, sizeof(T), F, stdin) || !fread(g, sizeof(T), G, stdin)) return 1;
    multiply(0);
    fwrite(RESULT, sizeof(T), H, stdout);
    /* As polycost times its own code: the least over batches of 50 microseconds, for 20 ms. */
    double least = 1e300, end = now() + 2e7;
    for (long turns = 2; now() < end;) {
        double start = now();
        for (long turn = 0; turn < turns; turn++) multiply(turn);
        double taken = now() - start;
        if (taken < 5e4) turns *= 2;
        else if (taken / turns < least) least = taken / turns;
    }
    fprintf(stderr, "%f", least);
}
"""
KEM, DSA = "fipsmodule/ml_kem/mlkem/native/x86_64/src", "fipsmodule/ml_dsa/mldsa/native/x86_64/src"
# There is no base product for one pair, so the one for two pairs runs every other turn.
KEM_ONE = """mlkem_ntt_avx2_asm(f, data); mlkem_ntt_avx2_asm(g, data);
mlkem_poly_mulcache_compute_avx2_asm(spare, g, data);
if (turn % 2 == 0) mlkem_polyvec_basemul_acc_montgomery_cached_k2_avx2_asm(h, f, g, spare);
mlkem_invntt_avx2_asm(h, data);"""
KEM_MATRIX = """for (int i = 0; i < 9; i++) mlkem_ntt_avx2_asm(f + 256 * i, data);
for (int i = 0; i < 3; i++) {
    mlkem_ntt_avx2_asm(g + 256 * i, data);
    mlkem_poly_mulcache_compute_avx2_asm(spare + 128 * i, g + 256 * i, data);
}
for (int i = 0; i < 3; i++) {
    mlkem_polyvec_basemul_acc_montgomery_cached_k3_avx2_asm(h + 256 * i, f + 768 * i, g, spare);
    mlkem_invntt_avx2_asm(h + 256 * i, data);
}"""
DSA_ONE = """mldsa_ntt_avx2_asm(f, data); mldsa_ntt_avx2_asm(g, data);
mldsa_pointwise_avx2_asm(f, g, data); mldsa_invntt_avx2_asm(f, data);"""
PEERS = {  # preset, shape: folder, element, body, where the result is
    ("ml-kem", Shape()): (KEM, "int16", KEM_ONE, "h"),
    ("ml-kem", Shape(3, 3)): (KEM, "int16", KEM_MATRIX, "h"),
    ("ml-dsa", Shape()): (DSA, "int32", DSA_ONE, "f"),
    ("ntru-hrss-701", Shape()): ("hrss/asm", "uint16", "poly_Rq_mul(h, f, g, spare);", "h"),
}


def unpacked(scratch):
    if not sys.argv[1:]:
        fetch = [
            "download",
            "-q",
            "--no-deps",
            "--no-binary",
            "awscrt",
            "-d",
            scratch,
            "awscrt==0.38.3",
        ]
        subprocess.run([sys.executable, "-m", "pip", *fetch], check=True)
    with tarfile.open(sys.argv[1] if sys.argv[1:] else next(scratch.glob("*.tar.gz"))) as archive:
        wanted = [
            m
            for m in archive
            if re.search("/x86_64/src/|hrss/asm|_internal_s2n_bignum_x86_att", m.name)
        ]
        archive.extractall(scratch, wanted, filter="data")
    (scratch / "openssl").mkdir()
    (scratch / "openssl" / "boringssl_prefix_symbols_asm.h").touch()
    (scratch / "openssl" / "asm_base.h").write_text(
        "#define OPENSSL_X86_64\n#define OPENSSL_LINUX\n#define _CET_ENDBR\n"
    )
    return next(scratch.glob("*/crt/aws-lc/crypto"))


def peer_clock(scratch, crypto, compiler, work, folder, kind, body, result):
    """Builds the peer, and checks its product."""
    (K, L), n, names = work.shape, work.ring.size, sorted({*re.findall(r"\b(?:ml|poly_)\w+", body)})
    sources = [
        p for p in (crypto / folder).glob("*.S") if any(name in p.read_text() for name in names)
    ]
    text = "".join(f"void {name}();\n" for name in names)
    for constants in (crypto / folder).glob("consts.c"):
        values = re.search(r"= ({.*?});", constants.read_text(), re.S)[1]
        text += f"static _Alignas(64) const T data[] = {values};\n"
    (scratch / "peer.c").write_text("#include <stdint.h>\n" + text + HARNESS.replace("BODY", body))
    program = scratch / f"peer-{n}-{work.q}-{K}"
    macros = {"T": f"{kind}_t", "F": K * L * n, "G": L * n, "H": K * n, "RESULT": result}
    includes = [scratch, next(scratch.rglob("_internal_s2n_bignum_x86_att.h")).parent]
    options = [
        *(f"-D{k}={v}" for k, v in macros.items()),
        *(f"-I{path}" for path in includes),
        "-w",
        "-std=gnu11",
    ]
    compile_with(
        compiler, FLAGS, [*options, *map(str, [scratch / "peer.c", *sources, "-o", program])]
    )
    case = random_operands(work, Random(0))
    data = b"".join(np.array(operand, kind).tobytes() for operand in case)
    run = partial(subprocess.run, program, input=data, capture_output=True, check=True)
    product = np.frombuffer(run().stdout, kind).astype(int).reshape(K, n) % work.q
    assert product.tolist() == reference_product(*case, work)
    return lambda: float(run().stderr)


def least(clocks):
    rounds = [[clock() for clock in clocks] for _ in range(ROUNDS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def main():
    compiler = find_compiler()
    print(processor(), compiler_name(compiler), *FLAGS)
    with TemporaryDirectory() as name, ExitStack() as stack:
        scratch = Path(name)
        crypto = unpacked(scratch)
        print("\n| Workload | polycost, ns | Hand-written, ns | Ratio |\n|---|--:|--:|--:|")
        for (preset, shape), peer in PEERS.items():
            work = replace(PRESETS[preset].workload, shape=shape, small=None)
            program = stack.enter_context(built(fastest(work), compiler))
            assert not program.fault()
            ours, theirs = least(
                [
                    partial(program.nanoseconds, 0.02),
                    peer_clock(scratch, crypto, compiler, work, *peer),
                ]
            )
            print(
                f"| {preset}, {shape} | {ours:.0f} | {theirs:.0f} | {ours / theirs:.2f} |",
                flush=True,
            )
        print(
            "\n| Preset | ns | FLINT, ns | Times as fast | Seconds to build | Object, kB | Plan |"
        )
        for preset, work in ((name, p.workload) for name, p in PRESETS.items() if p.q < 2**31):
            start, unit = perf_counter(), fastest(work)
            for file, data in unit.files("p", []).items():
                (scratch / file).write_bytes(data)
            compile_with(compiler, FLAGS, ["-c", str(scratch / "p.c"), "-o", str(scratch / "p.o")])
            with built(unit, compiler) as program:
                assert not program.fault()
                seconds, size = perf_counter() - start, (scratch / "p.o").stat().st_size / 1000
                ours, flint = least(
                    [partial(program.nanoseconds, 0.01), partial(flint_nanoseconds, work)]
                )
            flint *= work.shape.rows * work.shape.columns
            print(
                f"| {preset} | {ours:.0f} | {flint:.0f} | {flint / ours:.1f} "
                f"| {seconds:.1f} | {size:.0f} | {unit.plan} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
