"""What each primitive computes, on words. Tests hold these against the real ones.

The proof's arithmetic is in `rules.py`. These say what its rules are about, and find operands that
show a fault.
"""

from collections.abc import Callable
from functools import lru_cache, reduce
from operator import xor
from typing import Any

import numpy as np

from analyzer.field.batch import Array
from analyzer.prove.program import Word
from chains.base.rounding import round_up

FUSED = 52  # the bits of a factor of IFMA
HALF_LIMB = 1 << 31
BIAS = 2  # that `plantard` adds to its fraction
GOLDILOCKS = 2**64 - 2**32 + 1
_BINARY = ("vec", "vec", "vec")
_SHIFT = ("vec", "vec", "int")
_SCALING = ("vec", "vec", "vec", "vec", "fixed")
_REDUCTION = ("vec", "vec", "fixed", "fixed")

# The type of the result, then of each argument. A fixed one is the same literal in every lane.
SIGNATURES: dict[str, tuple[str, ...]] = {
    "load": ("vec", "pointer"),
    "broadcast": ("vec", "pointer"),
    "load_words": ("vec", "pointer"),
    "store_words": ("void", "pointer", "vec"),
    "splat": ("vec", "literal"),
    "store": ("void", "pointer", "vec"),
    "store_first": ("void", "pointer", "vec", "number"),
    **dict.fromkeys(("add", "sub", "mul_low"), _BINARY),
    **dict.fromkeys(("shift_left", "shift_right", "shift_signed"), _SHIFT),
    **dict.fromkeys(
        ("masked", "add_if_negative", "sub_if_reached", "raised"), ("vec", "vec", "fixed")
    ),
    **dict.fromkeys(("montgomery", "barrett", "barrett_floor", "barrett_rough"), _SCALING),
    **dict.fromkeys(("reduce", "reduce_floor", "reduce_by_top"), _REDUCTION),
    **dict.fromkeys(("sub_if_above", "add_if_below"), _REDUCTION),
    **dict.fromkeys(("add_wide", "sub_wide"), ("wide", "wide", "wide")),
    **dict.fromkeys(("mul_add_wide", "mul_sub_wide"), ("wide", "wide", "factor", "factor")),
    **dict.fromkeys(("add_mod", "sub_mod"), (*_BINARY, "fixed")),
    "reduce_closely": ("vec", "vec", "fixed", "int", "fixed"),
    "montgomery_product": (*_BINARY, "fixed", "fixed"),
    "spread": ("factor", "vec"),
    "paired": ("factor", "vec", "vec"),
    "mul_wide": ("wide", "factor", "factor"),
    "narrowed": ("vec", "wide", "fixed", "fixed"),
    "montgomery_52": _SCALING,
    "mul_52": ("wide", "vec", "vec"),
    "mul_add_52": ("wide", "wide", "vec", "vec"),
    "narrowed_52": ("vec", "wide", "fixed", "fixed"),
    "rounded_product": (*_BINARY, "fixed", "int", "fixed"),
    "montgomery_mod": (*_BINARY, "fixed", "fixed"),
    "goldilocks": _BINARY,
    "mul_mod": (*_BINARY, "fixed", "fixed", "int"),
    "signed_mod": (*_REDUCTION, "int"),
    "fraction": ("vec", "vec", "vec", "vec"),
    "times_q": ("vec", "vec", "fixed"),
    **dict.fromkeys(("add_times_q", "sub_times_q"), (*_BINARY, "fixed")),
    "narrowed_by_sum": ("vec", "wide", "fixed", "fixed"),
    "plantard": ("vec", "vec", "fixed", "fixed", "fixed"),
    "plantard_joined": _SCALING,
    "plantard_narrowed": ("vec", "wide", "fixed", "fixed", "fixed"),
    "convolved": ("wide", "vec", "vec", "vec"),
    "add_convolved": ("wide", "wide", "vec", "vec", "vec"),
    "add_bits": _BINARY,
    "carryless": ("wide", "vec", "vec"),
    "add_bits_wide": ("wide", "wide", "wide"),
    **dict.fromkeys(("low_words", "high_words"), ("vec", "wide")),
}


def wrapped(x: Any, word: Word) -> Any:
    return x if word.floating else (x - word.low) % (1 << word.bits) + word.low


def models(lane: Word) -> dict[str, Callable[..., Any]]:
    """Return each primitive's model. It gives the result before it wraps round to its type."""
    W, signed = lane.bits, Word(lane.bits, True)

    def rounded(x: Any, shift: int) -> Any:
        to_even = 1 - (x >> shift) % 2 if lane.floating else 0
        return (x + (1 << (shift - 1)) - to_even) >> shift

    def barrett_rough(x: Any, c: Any, c_q: Any, q: int) -> Any:
        x, c_q = (wrapped(y + HALF_LIMB, lane) - HALF_LIMB for y in (x, c_q))
        left_out = wrapped(x, Word(32, True)) * wrapped(c_q, Word(32, True))
        return x * c - q * ((x * c_q - left_out) >> W)

    def narrowed_52(x: Any, k: Any, q: int) -> Any:
        return (x >> FUSED) - ((k % (1 << FUSED) * q) >> FUSED)

    def rounded_product(a: Any, b: Any, inverse: int, k: int, q: int) -> Any:
        as_double = np.frompyfunc(lambda x: int(float(x)), 1, 1)
        return a * b - q * rounded(as_double(a * b) * inverse, W + k)

    def montgomery_mod(a: Any, b: Any, q: int) -> Any:
        return a * b * pow(2, -W, q) % q

    def narrowed(x: Any, inverse: int, q: int) -> Any:
        return (x - wrapped(x * inverse, lane) * q) >> W

    def mul_wide(a: Any, b: Any) -> Any:
        return sum(x * y for x, y in zip(terms(a), terms(b), strict=True))

    def plantard(x: Any, low: Any, high: Any, q: int) -> Any:
        return (wrapped(((x * joined(low, high, W)) >> W) + BIAS, lane) * q) >> W

    def plantard_narrowed(x: Any, low: int, high: int, q: int) -> Any:
        return rounded(wrapped((x * joined(low, high, W)) >> W, lane) * q + q // 2, W)

    def convolved(f: Any, below: Any, above: Any) -> Any:
        f0, f1 = shuffled(f, f, (0, 0)), shuffled(f, f, (1, 1))
        return f0 * above + f1 * shuffled(below, above, (1, 2))

    def carryless(a: Any, b: Any) -> Any:
        return reduce(xor, ((a >> k & 1) * (b << k) for k in range(W)))

    def if_(condition: Any, q: int) -> Any:
        return np.where(condition, 1, 0).astype(object) * q

    return {
        "add": lambda a, b: a + b,
        "sub": lambda a, b: a - b,
        "mul_low": lambda a, b: a * b,
        "masked": lambda a, b: a & b,
        "shift_left": lambda a, k: a << k,
        "shift_right": lambda a, k: (a % (1 << W)) >> k,
        "shift_signed": lambda a, k: a >> k,
        "add_if_negative": lambda x, q: x + if_(wrapped(x, signed) < 0, q),
        "sub_if_reached": lambda x, q: x - if_(x >= q, q),
        "sub_if_above": lambda x, high, q: x - if_(x > high, q),
        "add_if_below": lambda x, low, q: x + if_(x < low, q),
        "montgomery": lambda x, c, c_q, q: ((x * c) >> W) - ((wrapped(x * c_q, lane) * q) >> W),
        "montgomery_product": lambda a, b, inverse, q: narrowed(a * b, inverse, q),
        "barrett": lambda x, c, c_q, q: x * c - q * rounded(x * c_q, W - 1),
        "barrett_floor": lambda x, c, c_q, q: x * c - q * ((x * c_q) >> W),
        "reduce": lambda x, inverse, q: x - q * rounded(x * inverse, W - 1),
        "reduce_floor": lambda x, inverse, q: x - q * ((x * inverse) >> W),
        "reduce_closely": lambda x, inverse, k, q: x - q * rounded(x * inverse, W + k),
        "reduce_by_top": lambda x, inverse, q: (
            x - q * rounded((x >> (W // 2)) * (inverse >> (W // 2)), W // 2 - 1)
        ),
        "spread": lambda a: (a,),
        "paired": lambda a, b: (a, b),
        "mul_wide": mul_wide,
        "mul_add_wide": lambda x, a, b: x + mul_wide(a, b),
        "mul_sub_wide": lambda x, a, b: x - mul_wide(a, b),
        "add_wide": lambda a, b: a + b,
        "sub_wide": lambda a, b: a - b,
        "narrowed": narrowed,
        "barrett_rough": barrett_rough,
        "raised": lambda x, multiple: x + multiple,
        "montgomery_52": lambda x, c, c_q, q: narrowed_52(x * c, x * c_q, q),
        "mul_52": lambda a, b: a * b,
        "mul_add_52": lambda x, a, b: x + a * b,
        "narrowed_52": lambda x, inverse, q: narrowed_52(x, x * inverse, q),
        "rounded_product": rounded_product,
        "montgomery_mod": lambda a, b, _, q: montgomery_mod(a, b, q),
        "goldilocks": lambda a, b: montgomery_mod(a, b, GOLDILOCKS),
        "add_mod": lambda a, b, q: (a + b) % q,
        "sub_mod": lambda a, b, q: (a - b) % q,
        "mul_mod": lambda a, b, d, _, k: a * b % (d >> k),
        "signed_mod": lambda x, d, _, k: wrapped(x, signed) % (d >> k),
        "fraction": lambda x, low, high: x * high + rounded(x * low, W),
        "times_q": lambda t, q: rounded(t * q, W),
        "add_times_q": lambda a, t, q: a + rounded(t * q, W),
        "sub_times_q": lambda a, t, q: a + rounded(-t * q, W),
        "narrowed_by_sum": lambda x, inverse, q: narrowed(x, inverse, -q),
        "plantard": plantard,
        "plantard_joined": lambda x, w0, w1, q: plantard(x, *halves(w0, w1), q),
        "plantard_narrowed": plantard_narrowed,
        "convolved": convolved,
        "add_convolved": lambda x, *window: x + convolved(*window),
        "add_bits": xor,
        "carryless": carryless,
        "add_bits_wide": xor,
        "low_words": lambda x: x,
        "high_words": lambda x: x >> W,
    }


def joined(low: Any, high: Any, bits: int) -> Any:
    """Return the word that has these halves of so many bits. Only the upper one has a sign."""
    return (high << bits) + low % (1 << bits)


def halves(w0: Any, w1: Any) -> tuple[Any, Any]:
    """Return the lower and the upper half for each lane, where wi has both for lane i."""
    return shuffled(w0, w1, (0, 2)), shuffled(w0, w1, (1, 3))


def shuffled(a: Any, b: Any, picks: tuple[int, int]) -> Any:
    """For vectors of two lanes: return those with these numbers among a0, a1, b0 and b1."""
    a, b = np.broadcast_arrays(*(np.array(x, object, ndmin=1) for x in (a, b)))
    return np.concatenate([a, b])[shuffle_places(len(a), picks)]


def shuffle_places(count: int, picks: tuple[int, int]) -> Array:
    """Return where each lane comes from, if `count` lanes of a are followed by as many of b."""
    vector, lane = np.divmod(np.arange(count), 2)
    argument, picked = np.divmod(np.array(picks)[lane], 2)
    places: Array = argument * count + (2 * vector + picked) % count  # a splat has one entry
    return places


@lru_cache(maxsize=256)
def transposed(
    name: str, steps: tuple[int, int], width: int, reading: int
) -> tuple[Array, Array, Array, int]:
    """Return the cells written, where each comes from, which are idle, and how far it reads."""
    if name.endswith("_unordered"):
        return _unordered(name.removesuffix("_unordered"), steps, width, reading)
    out_step, step = steps
    if min(steps) < 0 or {"zip": out_step, "unzip": step}.get(name, 2) != 2:
        raise ValueError(steps)
    if name == "zip":
        rows, columns, width = 2, width, 2
    elif name == "unzip":
        rows, columns, reading = width, 2, 2
    else:
        rows, columns = map(int, name.split("_")[1].split("x"))
    j, i = np.indices((columns, width))
    kept = (i < out_step) | (j == columns - 1)  # the next vector covers the others
    j, i = j[kept], i[kept]
    reach = (rows - 1) * step + round_up(columns, reading)
    return j * out_step + i, np.minimum(i, rows - 1) * step + j, i >= rows, reach


def _unordered(
    name: str, steps: tuple[int, int], width: int, reading: int
) -> tuple[Array, Array, Array, int]:
    """In each of the two vectors, lanes 4 to 7 have changed places with lanes 8 to 11."""
    written, read, idle, reach = transposed(name, steps, width, reading)
    lanes = np.array([0, 1, 2, 3, 8, 9, 10, 11, 4, 5, 6, 7, 12, 13, 14, 15])
    cells, spacing = (read, steps[1]) if name == "zip" else (written, steps[0])
    if width != len(lanes) or spacing < width:
        raise ValueError(steps)
    moved = cells - cells % spacing + lanes[cells % spacing]
    return (written, moved, idle, reach) if name == "zip" else (moved, read, idle, reach)


def terms(factor: Any) -> tuple[Any, ...]:
    return factor if isinstance(factor, tuple) else (factor,)


def result_word(primitive: str, lane: Word) -> Word | None:
    return {"vec": lane, "wide": Word(2 * lane.bits, True)}.get(SIGNATURES[primitive][0])
