"""64-bit lanes on x86-64, from products of 32 bits or as doubles. MM_ and BITS are as in `x86`."""

from math import inf

from analyzer.emit.targets import long, x86
from analyzer.emit.targets.costs import Rates
from analyzer.emit.targets.gnu import FOR_VECTORS, rounding
from analyzer.emit.targets.lanes import DOUBLE_BITS, Lanes, Method
from analyzer.emit.targets.primitives import BINARY, TERNARY, UNARY, Primitive

_COMMON = x86.common(64) | {
    "splat": Primitive("return MM_set1_epi64X((long long)c);", 0),
    "upper": Primitive("return MM_srli_epi64(a, 32);", signature=UNARY),
    "unsigned_high": Primitive(
        "vec a1 = $upper(a), b1 = $upper(b);\n"
        "vec middle = $add(MM_mul_epu32(a1, b), $upper(MM_mul_epu32(a, b)));\n"
        "vec other = $add(MM_mul_epu32(a, b1), $masked(middle, $splat(0xffffffff)));\n"
        "return $add($add(MM_mul_epu32(a1, b1), $upper(middle)), $upper(other));",
        signature=BINARY,
    ),
}
UPPER_INSTRUCTIONS = 14
# In MXCSR, 0x1f80 rounds to nearest and traps nothing. Its lowest six bits only record exceptions.
_ROUNDING = rounding(
    read="const uint64_t modes = _mm_getcsr();",
    write="_mm_setcsr((unsigned){});",
    differs="(modes & 0xffc0) != 0x1f80",
    usual="0x1f80",
)


def _without(primitives: dict[str, Primitive], *left_out: str) -> dict[str, Primitive]:
    return {name: x for name, x in primitives.items() if name not in left_out}


def signed(own: dict[str, Primitive]) -> dict[str, Primitive]:
    """`own` has `mul_low`, `shift_signed` and the conditions."""
    low, shift = (own[name].instructions for name in ("mul_low", "shift_signed"))
    products = own["mul_low"].products
    return (
        _without(_COMMON, "add_wide", "sub_wide", "add_if_negative", "sub_if_reached")
        | {
            "add_if_negative": Primitive("return $add_if_below(x, $splat(0), q);", 2),
            "mul_high": Primitive(
                "vec high = $sub($unsigned_high(a, b), $masked($shift_signed(a, 63), b));\n"
                "return $sub(high, $masked($shift_signed(b, 63), a));",
                signature=BINARY,
            ),
            "montgomery_product": Primitive(
                "vec k = $mul_low($mul_low(a, b), inverse);\n"
                "return $sub($mul_high(a, b), $mul_high(k, q));",
                2 * (UPPER_INSTRUCTIONS + 5 + low),
                8 + 2 * products,
            ),
            # Both halves have a sign, so the lower ones times each other matter little.
            "barrett_rough": Primitive(
                "vec half = $splat(0x80000000);\n"
                "vec x1 = $upper($add(x, half)), c1 = $upper($add(c_q, half));\n"
                "vec middle = $add(MM_mul_epi32(x1, c_q), MM_mul_epi32(x, c1));\n"
                "vec quotient = $add(MM_mul_epi32(x1, c1), $shift_signed(middle, 32));\n"
                "return $sub($mul_low(x, c), $mul_low(quotient, $pinned(q)));",
                9 + shift + 2 * low,
                3 + 2 * products,
            ),
            "reduce_by_top": Primitive(
                "vec product = MM_mul_epi32($upper(x), $upper(inverse));\n"
                "vec quotient = $shift_signed($add(product, $splat(0x40000000)), 31);\n"
                "return $sub(x, $mul_low(quotient, $pinned(q)));",
                4 + shift + low,
                1 + products,
            ),
        }
        | own
    )


def unsigned(own: dict[str, Primitive]) -> dict[str, Primitive]:
    """`own` has `mul_low`, `below` and `sub_mod`."""
    kept = "load broadcast store splat add sub masked shift_left shift_right"
    product, difference = (round(own[name].instructions) for name in ("mul_low", "sub_mod"))
    return (
        FOR_VECTORS
        | {name: _COMMON[name] for name in [*kept.split(), "upper"]}
        | {"mul_high": _COMMON["unsigned_high"]}
        | long.least_residues(product, UPPER_INSTRUCTIONS, difference)
        | own
    )


def doubles(width: int, own: dict[str, Primitive]) -> dict[str, Primitive]:
    """`own` has the conditions."""
    # Around 1.5·2⁵², the bits of a double count as an integer does.
    large, bits = "$splat(6755399441055744.0)", "MM_set1_epi64X(0x4338000000000000)"
    words, sums = "MM_castpd_siBITS(a)", f"MM_castpd_siBITS($add(a, {large}))"
    return (
        FOR_VECTORS
        | {name: _COMMON[name] for name in ("broadcast", "pinned")}
        | long.DOUBLES
        | _ROUNDING
        | long.conversions(
            width,
            from_bits=f"$sub(MM_castsiBITS_pd(MM_add_epi64({words}, {bits})), {large})",
            to_bits=f"MM_castsiBITS_pd(MM_sub_epi64({sums}, {bits}))",
        )
        | {
            "load": Primitive("return MM_loadu_pd(p);", 0, loads=1),
            "store": Primitive("MM_storeu_pd(p, a);", 0, stores=1),
            "splat": Primitive("return MM_set1_pd(c);", 0),
            "add": Primitive("return MM_add_pd(a, b);"),
            "sub": Primitive("return MM_sub_pd(a, b);"),
            "mul": Primitive("return MM_mul_pd(a, b);", signature=BINARY),
            "fused": Primitive("return MM_fmadd_pd(a, b, c);", signature=TERNARY),
            "fused_back": Primitive("return MM_fnmadd_pd(a, b, c);", signature=TERNARY),
        }
        | own
    )


def lanes(
    vector_bits: int, method: Method, primitives: dict[str, Primitive], rates: Rates
) -> Lanes:
    floating, width = method is Method.FLOATING, vector_bits // 64
    lane = {Method.FLOATING: "double", Method.LEAST: "uint64_t"}.get(method, "int64_t")
    types = {"lane": lane, "vec": f"__m{vector_bits}{'d' if floating else 'i'}"}
    return Lanes(
        bits=DOUBLE_BITS if floating else 64,
        width=width,
        registers=vector_bits // 16,
        types=types | ({"wide": x86.PAIR} if method is Method.FUSED else {}),
        primitives=x86.sized(vector_bits, primitives),
        weights=x86.WEIGHTS,
        rates=rates,
        wrapping_rates=x86.WRAPPING._replace(scaling=12 / width, product=12 / width),
        method=method,
        tiles=x86.tiles(vector_bits, 64, width // 2, cycles=1.3, doubles=floating),
        narrow_terms=inf,
    )
