"""Workloads and plans for emitted code. The samples use every primitive of every target."""

import os

import pytest

from analyzer.model.presets import PRESETS
from analyzer.plans.problem import Prepared, Shape
from emitting import packed_ring, ring
from toolchain import RUNNABLE

SWEEP = int(os.environ.get("POLYCOST_SWEEP", 0))  # so many random workloads
TWO_PRIMES = "1099511627297,1099511627873"
SAMPLES = {
    "16-bit NTT": (
        ring("x^64+1", 3329, Shape(2, 2), None, Prepared.FIRST),
        "ntt(4) ring-schoolbook",
    ),
    "16 tight bits": (ring("x^32+1", 12289), "ntt(5)"),
    "32-bit NTT": (ring("x^64+1", 8380417), "ntt(3) ring-toom4 ring-schoolbook"),
    "17 bits": (ring("x^16+1", 65537), "prescale(first) ntt(3) ring-schoolbook"),
    "q = 3": (ring("x^8+1", 3), "lift(7681,10753) ntt(3)"),
    "wrapping": (ring("x^43-1", 8192), "widen(65536) fold toom4a refined-karatsuba schoolbook"),
    "Nussbaumer": (ring("x^64+1", 251), "nussbaumer(4) nussbaumer(4) ring-schoolbook"),
    "two primes": (
        ring("x^32+1", 8192, Shape(), 5),
        "small(5) lift(7681,10753) ntt(4) ring-schoolbook",
    ),
    "even q": (ring("x^16+1", 1000), "lift(7681,10753) ntt(3) ring-schoolbook"),
    "31-bit primes": (ring("x^16+1", 65537), "lift(2013265921,2130706433) ntt(2) ring-schoolbook"),
    "dense ring": (ring("x^21-3x^20+5x^19+7x^18+9x^17-2", 65537), "fold schoolbook"),
    "50 bits": (ring("x^32+1", 1125899903827969), "ntt(3) ring-schoolbook"),
    "doubles with gaps": (ring("x^11-x-1", 10**12), "fold refined-karatsuba schoolbook"),
    "two doubles with gaps": (ring("x^11-x-1", 10**12), "tight: fold karatsuba schoolbook"),
    "60 bits": (ring("x^16+1", 1152921504606584833), "ntt(3) ring-schoolbook"),
    "2^64": (
        ring("x^16+1", 2**64, Shape(), 9),
        f"small(9) lift({TWO_PRIMES}) ntt(2) ring-schoolbook",
    ),
    "Goldilocks": (ring("x^16+1", 2**64 - 2**32 + 1), "ntt(3) ring-schoolbook"),
    "below 2^64": (ring("x^16+1", 2**64 - 59), "ring-karatsuba"),
    "even, below 2^64": (ring("x^9-1", 10**19), "fold schoolbook"),
    "a long prime": (ring("x^16+1", 8192), "lift(18446744069414584321) ntt(2) ring-schoolbook"),
    "Rader": (ring("x^47-x-1", 4591), "fold truncated-rader(17,6) radix3-ntt ring-schoolbook"),
    "doubles in a copy": (ring("x^10+1", 10**12), "ring-karatsuba ring-schoolbook"),
}

# What armdsp does otherwise than the other targets, and the samples above do not reach.
DSP_SAMPLES = [
    (ring("x^32+1", 8192, Shape(), 4), "small(4) lift(8392193) ntt(3) ring-schoolbook"),
    (ring("x^21-3x^20+5x^19+7x^18+9x^17-2", 3329), "fold schoolbook"),
    (ring("x^32+1", 2048), "widen(65536) fold toom4a schoolbook"),
    (
        ring("x^32+1", 3329, Shape(2, 3), None, Prepared.BOTH),
        "prescale(first) ntt(3) ring-schoolbook",
    ),
    (ring("x^32+1", 14561), "nussbaumer(4) ring-schoolbook"),
    (ring("x^16", 3329), "short-schoolbook"),
]

# Each with the turn that picks its compiler.
CORNERS = [
    (3, "x^256+1", 8380403, "nussbaumer(16) ring-karatsuba ring-schoolbook", ()),
    (
        1,
        "x^256+1",
        8380403,
        "truncated-nussbaumer(16) truncated-nussbaumer(4) ring-karatsuba",
        (),
    ),
    (5, "x^64+1", 2013265921, "ntt(4) ring-schoolbook", (Shape(2, 5),)),
    (2, "x^64+1", 32749, "ring-toom4a ring-karatsuba ring-schoolbook", ()),
    (1, "x^64+1", 2**31 - 2, "ring-karatsuba", ()),
    (1, "x^64+1", 8192, "lift(18446744069414584321) ntt(6)", ()),
    (1, "x^48-1", 1000, "small(3) lift(7681,12289) radix3-ntt ntt(4)", (Shape(), 3)),
    (3, "x^50-3", 3329, "ring-schoolbook", (Shape(2, 2), None, Prepared.FIRST)),
    (1, "x^35+1", 8380417, "tight: fold uneven-karatsuba", ()),
    (2, "x^96-1", 769, "good-thomas ntt(3) ring-schoolbook", ()),
    (1, "x^4+1", 6, "lift(97,3) ring-schoolbook", ()),
    (1, "x^4+1", 3, "lift(27) ring-schoolbook", ()),
    (
        1,
        "x^16+1",
        131074,
        "small(116) lift(65537,12289) ntt(2) ring-schoolbook",
        (Shape(), 116),
    ),
    (1, "x^67-x^66+5x^3-1", 97, "fold schoolbook", ()),
]
# Steps with overlapped programs, short blocks or side products. Each also takes other workloads.
RECORD_STEPS = [
    ("x^83-1", 2048, "widen(65536) fold toom4b toom3b schoolbook"),
    ("x^50+1", 8380417, "tight: fold toom5b formula5a karatsuba"),
    ("x^43-x-1", 8192, "tight: widen(65536) fold uneven-toom4b uneven-formula3a schoolbook"),
    ("x^25+1", 3329, "fold peel formula4a formula6a"),
    ("x^30-1", 2, "tight: fold formula5-mod2 formula6-mod2"),
    ("x^29-1", 2, "tight: fold toom3-mod2 schoolbook"),
    ("x^40", 3329, "tight: mulders(28) mulders {x^6-w: short-schoolbook; schoolbook}"),
    ("x^24", 1125899903827969, "ring-formula3a ring-karatsuba short-schoolbook"),
]
WORKLOADS = [(), (Shape(2, 2), None, Prepared.FIRST), (Shape(), None, None, True)]
RECORD_CASES = [(ring(text, q, *x), plan) for x in WORKLOADS for text, q, plan in RECORD_STEPS]
# Between them they use each primitive for packed words. The second turn takes single words.
PACKED_SAMPLES = [
    (packed_ring("x^1217+x^393+1"), "fold formula3a uneven-karatsuba schoolbook", 0),
    (packed_ring("x^163+x^7+x^6+x^3+1"), "fold schoolbook", -1),
]
# Unpacked, the larger binary rings take long, and have nothing that the smallest of HQC lacks.
WITHIN_LIMIT = {
    preset.workload: name
    for name, preset in reversed(PRESETS.items())
    if name not in ("hqc-192", "hqc-256") and not name.startswith("bike")
}


def first(count, cases):
    """The others are thorough."""
    return [
        pytest.param(x, marks=() if i < count else pytest.mark.thorough)
        for i, x in enumerate(cases)
    ]


# The second turn of a sample has other lanes: IFMA's, for doubles.
WITH_TURNS = [*((case, 0) for case in SAMPLES.values()), (SAMPLES["50 bits"], 1)]


def spread(name, cases, quick, targets=1, among=RUNNABLE):
    """Parametrises a test by a case and a target. Successive cases go through the targets.

    The first so many cases are quick, and run on all. With $POLYCOST_SWEEP, all cases do.
    """
    params = []
    for i, case in enumerate(cases):
        for k, runnable in enumerate(among):
            if i < quick or SWEEP or (k + i) % len(among) < targets:
                marks = [*runnable.marks, *([] if i < quick else [pytest.mark.thorough])]
                label = f"{case if isinstance(case, int | str) else i}-{runnable.id}"
                params.append(pytest.param(case, *runnable.values, id=label, marks=marks))
    return pytest.mark.parametrize((name, "target"), params)
