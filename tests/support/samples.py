"""Small workloads and plans that use every primitive of every target between them."""

from analyzer.plans.problem import Prepared, Shape
from emitting import ring

SAMPLES = {
    "16-bit NTT": (
        ring("x^64+1", 3329, Shape(2, 2), None, Prepared.FIRST),
        "ntt(4) ring-schoolbook",
    ),
    "16 tight bits": (ring("x^32+1", 12289), "ntt(5)"),
    "32-bit NTT": (ring("x^64+1", 8380417), "ntt(3) ring-toom4 ring-schoolbook"),
    "17 bits": (ring("x^16+1", 65537), "prescale(first) ntt(3) ring-schoolbook"),
    "q = 3": (ring("x^8+1", 3), "prescale(first) ring-karatsuba ring-schoolbook"),
    "wrapping": (ring("x^43-1", 8192), "widen(65536) fold toom4a refined-karatsuba schoolbook"),
    "Nussbaumer": (ring("x^64+1", 251), "nussbaumer(4) nussbaumer(4) ring-schoolbook"),
    "two primes": (
        ring("x^32+1", 8192, Shape(), 5),
        "small(5) lift(7681,10753) ntt(4) ring-schoolbook",
    ),
    "even q": (ring("x^16+1", 1000), "lift(7681,10753) ntt(3) ring-schoolbook"),
    "31-bit primes": (ring("x^16+1", 65537), "lift(2013265921,2130706433) ntt(2) ring-schoolbook"),
    "dense ring": (ring("x^21-3x^20+5x^19+7x^18+9x^17-2", 65537), "fold schoolbook"),
    "64-bit lanes": (ring("x^16+1", 8192), "lift(8589952001) ntt(2) ring-schoolbook"),
}
