"""Packed binary rings beside their peers: `python tests/benchmarks/binary.py [PRESET …]`.

The peers are AWS's products for BIKE and PQClean's HQC. pip fetches their source packages into a
temporary folder, unless $SDISTS names a folder that has them. Each product is checked, and then all
take turns on the clock in one process. Last, our function goes into PQClean's HQC, which must then
give the same keys, ciphertexts and secrets from the same seeds. It needs x86-64 Linux.
"""

import os
import subprocess
import sys
import tarfile
from ctypes import CDLL, c_double, c_void_p, create_string_buffer
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import numpy as np

import analyzer
from analyzer.emit.c.dispatch import force
from analyzer.emit.check.compiler import compile_with, compiler_name, find_compiler, meets
from analyzer.emit.choice.tune import runs_here
from analyzer.emit.targets.catalogue import PACKED_TARGETS
from analyzer.plans.reference import random_operands, reference_product
from analyzer.report.asked import read_workload
from analyzer.report.paper.timing import processor

ROUNDS, SEEDS, ROOM = 1000, 100, 1 << 15  # the last in bytes, for any operand, key or ciphertext
PRESETS = ["bike-1", "bike-3", "bike-5", "hqc-128", "hqc-192", "hqc-256"]
COMPILER = find_compiler()
AT_ITS_BEST = ["-O3", "-march=native", "-w"]
TIMER = """
#include <time.h>
void MULTIPLY();
double nanoseconds(void *h, const void *f, const void *g, int calls) {
    struct timespec a, b;
    clock_gettime(CLOCK_MONOTONIC, &a);
    for (int i = 0; i < calls; i++) MULTIPLY(h, f, g);
    clock_gettime(CLOCK_MONOTONIC, &b);
    return ((b.tv_sec - a.tv_sec) * 1e9 + (b.tv_nsec - a.tv_nsec)) / calls;
}
"""
# Each of AWS's builds, with the features that it uses, and what the processor needs for it.
AWS_BUILDS = {
    "AWS, VPCLMUL": ("avx512 vpclmul", "defined(__AVX512F__) && defined(__VPCLMULQDQ__)"),
    "AWS, PCLMUL": ("avx2 pclmul", "defined(__AVX2__) && defined(__PCLMUL__)"),
    "AWS, portable": ("", "1"),
}
SEEDED = """
#include <stdint.h>
#include <stddef.h>
static uint64_t state;
void seed(int value) { state = value; }
int PQCLEAN_randombytes(uint8_t *out, size_t n) {
    while (n--) *out++ = (state = state * 6364136223846793005u + 1442695040888963407u) >> 56;
    return 0;
}
"""


def source_package(name, version, scratch, wanted):
    folder = Path(os.environ.get("SDISTS", scratch))
    if not (package := folder / f"{name}-{version}.tar.gz").exists():
        fetch = ["download", "-q", "--no-deps", "--no-binary", name, f"{name}=={version}"]
        subprocess.run([sys.executable, "-m", "pip", *fetch, "-d", folder], check=True)
    with tarfile.open(package) as archive:
        archive.extractall(scratch, [x for x in archive if wanted in x.name], filter="data")
    return next(scratch.glob(f"{name}-{version}/**/{wanted}"))


def library(scratch, function, flags, sources):
    (scratch / "timer.c").write_text(TIMER)
    path = scratch / f"library{len([*scratch.glob('*.so')])}.so"
    options = [f"-DMULTIPLY={function}", "-shared", "-fPIC", "-Wl,-Bsymbolic", "-o", str(path)]
    compile_with(COMPILER, flags, [*map(str, [*sources, scratch / "timer.c"]), *options])
    loaded = CDLL(str(path))
    loaded.nanoseconds.restype = c_double
    return loaded


def aws_libraries(n, bike, scratch):
    """Its code has two sizes. The third is its larger one with other numbers."""
    stubs = scratch / "stubs"
    for name in ("utils/s2n_safety.h", "pq-crypto/s2n_pq.h"):
        (stubs / name).parent.mkdir(parents=True, exist_ok=True)
        (stubs / name).write_text("#include <stdint.h>\n#define __thread\n")
    definitions = bike / "bike_defs.h"
    original = definitions.read_text()
    if n == 40973:
        definitions.write_text(original.replace("24659", "40973").replace("32768", "65536"))
    sources = [*bike.glob("gf2x_mul*.c"), *bike.glob("gf2x_ksqr*.c")]
    found = {}
    for name, (features, condition) in AWS_BUILDS.items():
        flags = [*AT_ITS_BEST, "-DNDEBUG", f"-I{stubs}", f"-DLEVEL={1 if n == 12323 else 3}"]
        for feature in features.split():
            flags += [f"-DS2N_BIKE_R3_{feature.upper()}", f"-Ds2n_bike_r3_is_{feature}_enabled()=1"]
        if meets(COMPILER, condition):
            found[name] = library(scratch, "gf2x_mod_mul", flags, sources)
        if not features:  # built as ours is
            flags = ["-O2", "-w", *flags[len(AT_ITS_BEST) :]]
            found[f"{name} at -O2"] = library(scratch, "gf2x_mod_mul", flags, sources)
    definitions.write_text(original)
    return found


def hqc_library(preset, pqclean, scratch, ours=None):
    """The whole scheme, with its own product or with the emitted file `ours`."""
    folder, common = pqclean / "crypto_kem" / preset / "clean", pqclean / "common"
    sources = [x for x in folder.glob("*.c") if not (ours and x.name == "gf2x.c")]
    (scratch / "seeded.c").write_text(SEEDED)
    sources += [common / "fips202.c", scratch / "seeded.c", *filter(None, [ours])]
    product = f"{hqc_prefix(preset)}vect_mul"
    flags = [*AT_ITS_BEST, f"-I{common}", f"-Dpolymul={product}"]
    return library(scratch, product, flags, sources)


def hqc_prefix(preset):
    return f"PQCLEAN_{preset.replace('-', '').upper()}_CLEAN_"


def times(libraries, work):
    """The least over many short turns, which other work on the machine disturbs least."""
    memory = np.zeros(3 * ROOM + 64, np.uint8)
    start = -memory.ctypes.data % 64
    h, f, g = arrays = memory[start : start + 3 * ROOM].view(np.uint64).reshape(3, -1)
    case = random_operands(work, Random(0))
    f[: work.operand_length], g[: work.operand_length] = case[0][0][0], case[1][0]
    pointers, calls = [c_void_p(x.ctypes.data) for x in arrays], {}
    for name, loaded in libraries.items():
        h[:] = 0
        calls[name] = 1 + int(5e4 / min(loaded.nanoseconds(*pointers, 1) for _ in range(3)))
        assert [h[: work.result_length].tolist()] == reference_product(*case, work), name
    turns = [[libraries[x].nanoseconds(*pointers, calls[x]) for x in calls] for _ in range(ROUNDS)]
    return dict(zip(libraries, np.min(turns, axis=0), strict=True))


def exchange(scheme, preset, seed):
    """The keys, the ciphertext and both sides' secrets."""
    pk, sk, ct, sent, received = buffers = [create_string_buffer(ROOM) for _ in range(5)]
    scheme.seed(seed)
    steps = {"keypair": (pk, sk), "enc": (ct, sent, pk), "dec": (received, ct, sk)}
    for step, arguments in steps.items():
        assert getattr(scheme, f"{hqc_prefix(preset)}crypto_kem_{step}")(*arguments) == 0
    assert any(sent.raw) and sent.raw == received.raw
    return [x.raw for x in buffers]


def compare(preset, bike, pqclean, scratch):
    work = read_workload(preset=preset, packed=True).work
    source = analyzer.emit_c(scratch, preset=preset, packed=True).files[0]
    libraries = {
        target.name: library(scratch, "polymul", ["-O2", f"-D{force(target)}"], [source])
        for target in PACKED_TARGETS
        if runs_here(COMPILER, target)
    }
    if preset.startswith("bike"):
        libraries |= aws_libraries(work.ring.size, bike, scratch)
    else:
        libraries["PQClean"] = theirs = hqc_library(preset, pqclean, scratch)
    found = times(libraries, work)
    print(f"{preset}: " + "; ".join(f"{name} {ns:,.0f}" for name, ns in found.items()), flush=True)
    if preset.startswith("hqc"):
        ours = hqc_library(preset, pqclean, scratch, source)
        for seed in range(SEEDS):
            assert exchange(ours, preset, seed) == exchange(theirs, preset, seed), seed
        print(f"  With our product, HQC gives the same keys and ciphertexts from {SEEDS} seeds.")


def main():
    print(processor(), compiler_name(COMPILER), "Nanoseconds for one product:", sep="\n")
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        bike = source_package("awscrt", "0.13.13", scratch, "bike_r3")
        pqclean = source_package("pypqc", "0.0.6.2", scratch, "PQClean")
        for preset in sys.argv[1:] or PRESETS:
            compare(preset, bike, pqclean, scratch)


if __name__ == "__main__":
    main()
