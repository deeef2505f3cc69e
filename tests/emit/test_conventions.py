"""The standard transform, signed coefficients, the scratch and the wiping."""

import ctypes
import subprocess
from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import pytest
from dilithium_py.polynomials.polynomials import PolynomialRing as DsaRing
from kyber_py.polynomials.polynomials import PolynomialRing as KemRing

from analyzer.emit.check.compiler import compile_with
from analyzer.emit.choice.tune import fastest
from analyzer.emit.interface import Interface
from analyzer.emit.targets.scalar import SCALAR
from analyzer.emit.targets.wiping import FRAME_BYTES
from analyzer.model.presets import PRESETS
from analyzer.plans.conventions import Conventions, Standard, deepest_transform
from analyzer.plans.problem import Prepared, Shape
from analyzer.plans.reference import reference_transform
from emitting import check, emitted, largest_frame, ring, subject_of, write
from proving import claim
from samples import SAMPLES, SWEEP, WITHIN_LIMIT, spread
from toolchain import COMPILERS, HERE, NATIVE, flags_for, needs, strictest

GOLDILOCKS = 2**64 - 2**32 + 1
# Workloads, with a plan and a root. Their remainders have 2, 1, 4, 24, 1, 2 and 1 coefficients.
TRANSFORMS = [
    (ring("x^64+1", 3329, Shape(2, 3), 2, Prepared.FIRST), "ntt(4) ring-schoolbook", 1062),
    (ring("x^32+1", 8380417), "ntt(3) ring-schoolbook", 5010068),
    (ring("x^32+1", 97), "ring-karatsuba ring-schoolbook", 8),
    (ring("x^48+1", 5 * 13), "lift(7681,12289) ntt(4) ring-schoolbook", 8),
    (ring("x^32+1", GOLDILOCKS, Shape(1, 2)), "ntt(4) ring-schoolbook", 8),
    (ring("x^16+1", 2**32 + 1), "ring-karatsuba", 16),
    (ring("x^4+1", 17), "ring-schoolbook", 2),
    # Cyclic ones, with remainders of 1, 3 and 8 coefficients.
    (ring("x^64-1", 257), "ntt(3) ring-schoolbook", 11),
    (ring("x^96-1", 1125899903827969, Shape(2, 2)), "ntt(2) fold karatsuba", None),
    (ring("x^16-1", 7), "ring-schoolbook", 6),
]
SWITCHED = [Conventions(*on) for on in product([True, False], repeat=3)][:-1]


def holds(work, plan, conventions, target, turn=0):
    made = claim(work, plan, target, turn, conventions)
    assert made.proof().proven, made.proof().failure
    check(made.subject, *strictest(target))


@pytest.mark.parametrize(("root", "q", "depth"), [(17, 3329, 7), (8, 97, 3), (1753, 8380417, 8)])
@pytest.mark.parametrize("cyclic", [False, True])
def test_the_reference_transform_is_the_definition(root, q, depth, cyclic):
    root = root**2 % q if cyclic else root
    f, d = [Random(i).randrange(q) for i in range(256)], 256 >> depth
    reverses = [int(f"{i:0{depth}b}"[::-1], 2) for i in range(1 << depth)]
    omegas = [pow(root, x if cyclic else 2 * x + 1, q) for x in reverses]
    expected = [
        sum(c * pow(omega, k, q) for k, c in enumerate(f[j::d])) % q
        for omega in omegas
        for j in range(d)
    ]
    assert reference_transform(f, Standard(root, depth, cyclic), q) == expected


@pytest.mark.parametrize(
    ("text", "q", "order"),
    [
        *(("x^256+1", 3329, 256), ("x^64+1", 12289, 128), ("x^48+1", 97, 32)),
        *(("x^256-1", 3329, 256), ("x^24-1", 97, 8), ("x^16-1", 7, 2)),
    ],
)
def test_auto_takes_the_least_root_of_the_greatest_order(text, q, order):
    least = next(x for x in range(q) if pow(x, order // 2, q) == q - 1)
    found = deepest_transform(ring(text, q))
    assert (found.root, found.order) == (least, order)


def test_a_cyclic_transform_is_not_proven_for_another_root():
    made = claim(ring("x^8-1", 17), "ring-schoolbook", SCALAR, conventions=Conventions(ntt_root=2))
    assert made.proof().proven
    other = replace(made.subject, interface=Interface(made.work, Conventions(ntt_root=8)))
    assert "not the standard's" in replace(made, subject=other).proof().failure.reason


@pytest.mark.parametrize(("name", "theirs"), [("ml-kem", KemRing()), ("ml-dsa", DsaRing())])
@pytest.mark.thorough
def test_presets_have_their_standards_transform(cli, name, theirs, tmp_path):
    line = f"emit --preset {name} --target {HERE[0].name} --plan 'ntt(6) ring-schoolbook'"
    assert cli(f"{line} --name p --out {tmp_path}").status == 0
    files = [f"{tmp_path}/p.c", "-o", f"{tmp_path}/p.so"]
    compile_with(COMPILERS[0], ["-shared", "-fPIC", *flags_for(HERE[0])], files)
    library, work = ctypes.CDLL(files[-1]), PRESETS[name].workload

    def ours(suffix, *operands):
        arrays = [np.array(x.coeffs, Interface(work).coefficient) for x in operands[:1] + operands]
        getattr(library, f"p{suffix}")(*(array.ctypes for array in arrays))
        return arrays[0].tolist()

    def least(x):
        x.coeffs = [c % work.q for c in x.coeffs]
        return x

    f, g = (theirs([Random(i + k).randrange(work.q) for i in range(256)]) for k in (0, 999))
    F, G = (least(theirs([*x.coeffs]).to_ntt()) for x in (f, g))  # it may work in place
    assert (ours("_ntt", f), ours("_intt", F)) == (F.coeffs, f.coeffs)
    assert ours("_mul_ntt", F, G) == least(F * G).coeffs


@spread("case", [*enumerate(TRANSFORMS)], quick=1, targets=5)
def test_transforms(case, target):
    turn, (work, plan, root) = case
    root = root or deepest_transform(work).root
    holds(work, plan, Conventions(signed=turn % 2 == 1, ntt_root=root), target, turn)


@spread("conventions", SWITCHED, quick=1, targets=3)
def test_each_set_of_switches_with_a_prepared_operand(conventions, target):
    holds(*SAMPLES["16-bit NTT"], conventions, target)


@spread("name", SAMPLES, quick=0, targets=3)
def test_signed_coefficients_in_every_kind_of_lanes(name, target):
    holds(*SAMPLES[name], Conventions(signed=True), target, turn=len(name))


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (r"    wipe\(scratch, \d+\);", "", "not wiped before the return"),
        (r"wipe\(scratch, \d+\)", "wipe(scratch, 40)", "does not wipe all"),
        (r"wipe\(scratch, (\d+)\)", r"wipe(space, 8)", "does not wipe all"),
        (r"values\[\d+\];\n} product_scratch", "values[64];\n} product_scratch", "outside values"),
        (r"(product_ntt\(h, f), space", r"\1, scratch", "before aligning"),
        (r"product_ntt\(h, f, space", "product_intt(h, f, space", "not the standard's"),
        (r"product_mul_ntt\(h, f, g", "product(h, f, g", "not the standard's"),
    ],
)
def test_the_prover_covers_them(old, new, reason):
    work, conventions = ring("x^32+1", 97), Conventions(True, True, True, ntt_root=8)
    made = claim(work, "ntt(2) ring-schoolbook", SCALAR, conventions=conventions)
    assert reason in made.substituted(old, new).proof().failure.reason


@needs("gcc")
@pytest.mark.thorough
@pytest.mark.parametrize("name", [*WITHIN_LIMIT.values()][:: 1 if SWEEP else 6])
def test_with_a_scratch_frames_are_small(name, tmp_path):
    """That is also what `wipe_frames` relies on. With $POLYCOST_SWEEP it takes all presets."""
    work = PRESETS[name].workload
    interface = Interface(work, Conventions(scratch=True, ntt_root=PRESETS[name].root))
    code = subject_of(work, [fastest(interface, target) for target in HERE], interface.conventions)
    for compiler in COMPILERS:
        assert 0 < largest_frame(code, compiler, [], tmp_path) < FRAME_BYTES - 1024


# The call runs on a stack of our own, which is then written out, and the scratch after it.
LEFT_BEHIND = """
#include <pthread.h>
#include <stdio.h>
#include "product.h"
static _Alignas(4096) char stack[1 << 18];
static uint32_t f[256], g[256], h[256];
static struct { SCRATCH_TYPE room; } scratch;
static void *call(void *unused) {
    volatile char distance[1 << 14] = {0}; /* from what the thread's own end uses */
    product(h, f, g SCRATCH);
    return (char *)unused + distance[0];
}
int main(void) {
    pthread_attr_t wishes;
    pthread_t thread;
    if (!fread(f, sizeof f, 1, stdin) || !fread(g, sizeof g, 1, stdin)) return 1;
    pthread_attr_init(&wishes);
    pthread_attr_setstack(&wishes, stack, sizeof stack);
    pthread_create(&thread, &wishes, call, NULL);
    pthread_join(thread, NULL);
    fwrite(stack, sizeof stack, 1, stdout);
    fwrite(&scratch, sizeof scratch, 1, stdout);
}
"""


def words_left(conventions, target, compiler, folder, level="-O2"):
    """Those on the stack and in the scratch that depend on the operands."""
    work = PRESETS["ml-dsa"].workload
    subject = emitted(work, "ntt(6) ring-schoolbook", [target], conventions=conventions)
    kind, last = ("product_scratch", ", &scratch.room") if conventions.scratch else ("int", "")
    main = LEFT_BEHIND.replace("SCRATCH_TYPE", kind).replace(" SCRATCH", last)
    (folder / "main.c").write_text(main)
    files = [write(subject, folder), f"{folder}/main.c", "-o", f"{folder}/main"]
    compile_with(compiler, [level, "-pthread", *flags_for(target)], files)
    operands = np.random.default_rng(0).integers(0, work.q, (2, 512), np.uint32)
    first, second = (
        np.frombuffer(
            subprocess.check_output(["setarch", "-R", files[-1]], input=x.tobytes()), "u4"
        )
        for x in operands
    )
    # The C library keeps some random words of its own, at the top.
    return int((first != second)[np.r_[: (1 << 16) - 4096, 1 << 16 : len(first)]].sum())


@needs("setarch")
@pytest.mark.parametrize("target", NATIVE)
@pytest.mark.parametrize("scratch", [False, pytest.param(True, marks=pytest.mark.thorough)])
@pytest.mark.parametrize("turn", [0, pytest.param(-1, marks=pytest.mark.thorough)])
def test_nothing_of_the_operands_is_left_behind(turn, scratch, target, tmp_path):
    left = {
        wipe: words_left(Conventions(scratch=scratch, wipe=wipe), target, COMPILERS[turn], tmp_path)
        for wipe in (True, False)
    }
    assert left[True] == 0 and left[False] > 256


@needs("setarch")
@pytest.mark.thorough
@pytest.mark.parametrize("target", NATIVE)
@pytest.mark.parametrize("level", ["-Og", "-O1", "-O3", "-Os"])
def test_wiping_holds_at_each_level_that_the_head_comment_names(level, target, tmp_path):
    for compiler in COMPILERS:
        assert words_left(Conventions(wipe=True), target, compiler, tmp_path, level) == 0, compiler
