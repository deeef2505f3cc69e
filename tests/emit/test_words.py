"""Each range that the generator claims holds for the values that the instructions give.

The lines of a body are carried out here on numpy's wrapping integers, for every 16-bit value or for
many 32-bit ones. Random products would hardly ever come near these bounds.
"""

import re

import numpy as np
import pytest

from analyzer.emit.bodies import Body, Range, Value

MODULI = {
    16: [3, 5, 251, 1000, 3329, 7681, 8190, 12289, 16381, 16385, 21847, 32749, 32767],
    32: [
        3,
        3329,
        65537,
        2**18 + 1,
        10**6,
        8380417,
        2**28 - 1,
        2**28 + 1,
        2**29 - 2,
        2**30 + 1,
        2**31 - 1,
    ],
}


def carried_out(body, x):
    bits = body.bits

    def lane(v):
        return (v + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)

    def quotient(a, b):
        return (a * b + 16384) >> 15 if bits == 16 else a * b >> 32

    def least(a, b):
        return lane(np.minimum(a % (1 << bits), b % (1 << bits)))

    primitives = {
        "montgomery": lambda x, c, c_q, q: (x * c >> bits) - (lane(x * c_q) * q >> bits),
        "barrett": lambda x, c, c_q, q: x * c - quotient(x, c_q) * q,
        "reduce": lambda x, v, q: x - quotient(x, v) * q,
        "reduce_closely": lambda x, v, rest, q: x - quotient(x * v >> 16, rest) * q,
        "reduce_by_top": lambda x, v, q: x - (((x >> 16) * (v >> 16) + 16384) >> 15) * q,
        "sub_if_above": lambda x, high, q: x - q * (x > high),
        "add_if_below": lambda x, low, q: x + q * (x < low),
        "add_if_negative": lambda x, q: least(x, x + q),
        "sub_if_reached": lambda x, q: least(x, x - q),
        "add": np.add,
    }
    values = {"x": x, f"INT{bits}_MIN": body.limit.low}
    for line in body.lines:
        name, primitive, arguments = re.fullmatch(r"vec (\w+) = (\w+)\((.*)\);", line).groups()
        words = re.findall(r"-?\w+", arguments.replace("splat", ""))
        values[name] = lane(
            primitives[primitive](*(values[w] if w in values else int(w) for w in words))
        )
    return values


@pytest.mark.parametrize(("bits", "q"), [(bits, q) for bits in MODULI for q in MODULI[bits]])
def test_ranges_hold(bits, q):
    top, random = (1 << bits - 1) - 1, np.random.default_rng(0)
    for low, high in ((-top - 1, top), (0, q - 1), (-min(top, q + q // 2), min(top, q + q // 2))):
        near = [np.arange(-3000, 3000) + centre for centre in (low, high, 0, q // 2, -q // 2, q)]
        drawn = np.arange(low, high + 1) if bits == 16 else random.integers(low, high, 50000)
        x = np.concatenate([drawn, *near]).clip(low, high)
        body, results = Body(bits), []
        for c in (1, q // 2, (q + 1) // 2, q // 3 + 1):
            factor = tuple(map(body.splat, body.factor(c, q)))
            results.append((body.scale(Value("x", Range(low, high)), factor, q), c))
        for change in (body.reduce, body.shrink, body.centre):
            change(value := Value("x", Range(low, high)), q)
            results.append((value, 1))
        assert -(q // 2) <= value.range.low <= value.range.high <= (q - 1) // 2
        results.append((body.canonical(Value("x", Range(low, high)), q), 1))
        results.append((body.combine("+", *(Value("x", Range(low, high)) for _ in range(2)), q), 2))
        values = carried_out(body, x)
        for value, c in results:
            got = values[value.name]
            assert value.range.low <= got.min() <= got.max() <= value.range.high
            assert ((got - x * c) % q == 0).all()
