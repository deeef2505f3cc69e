"""Workloads as users bring them, and the plans that the planner gives for them."""

from dataclasses import replace
from fractions import Fraction
from random import Random

from sympy import nextprime

from analyzer.model.planner import cheapest
from analyzer.plans.problem import Prepared, Shape, Workload
from random_plans import random_ring

NTT_PRIMES = [17, 97, 257, 3329, 3457, 7681, 12289, 65537, 8380417, 998244353, 2013265921]


def random_modulus(random):
    bits = random.randint(2, 29)
    odd = random.getrandbits(bits) | 3
    kinds = [
        nextprime(odd),
        random.choice(NTT_PRIMES),
        2 ** (bits - 1),
        odd,
        2 * odd,
        # Such a q is a multiple of a prime that a lift may take, or shares primes with a scale.
        random.choice(NTT_PRIMES[:8]) * random.choice([2, 3, 4, 6, 9, 10, 97]),
        random.choice([6, 10, 12, 15, 30, 45, 210, 1000]),
        2 ** random.choice([13, 14, 15, 16, 28, 29, 30]) + random.randint(-3, 3),
    ]
    return int(random.choice(kinds))


def planned_case(seed, largest=70):
    """A workload, and what `plan` gives for it at a random word and weight."""
    random = Random(seed)
    q = random_modulus(random)
    work = Workload(
        random_ring(random, largest, q),
        q,
        Shape(*random.choice([(1, 1), (1, 1), (1, 1), (2, 2), (3, 1), (1, 3), (2, 3)])),
        random.choice([None, None, 1, 2, random.randint(1, 200), q // 2]),
        random.choice([None, None, None, *Prepared]),
    )
    if random.random() < 0.15:
        work = replace(work, shape=Shape(), prepared=None, square=True)
    words = [word for word in (12, 15, 16, 24, 31, 32, 64) if q <= 1 << word]
    w = random.choice([Fraction(1, 5), Fraction(1, 5), Fraction(0), Fraction(1)])
    return work, cheapest(work, w, random.choice([None, *words])).plans(1)[0]
