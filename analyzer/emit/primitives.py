"""The vector operations that generated code is made of, for AVX2 and for any other processor."""

from typing import NamedTuple


class Primitive(NamedTuple):
    """W stands for the bits of a lane. A body that ends in no semicolon is an expression."""

    signature: str
    portable: str  # an expression is for each half of the vector: A for a's, B for b's, and so on
    avx2: str = ""  # without one, the portable body serves both paths
    operations: int = 1  # vector instructions
    products: int = 0  # among them


_BINARY = "vec {}(vec a, vec b)"
_SHIFT = "vec {}(vec a, int k)"
_SCALE = "vec {}(vec x, vec c, vec c_q, vec q)"
_REDUCTION = "vec {}(vec x, vec inverse, vec q)"
_NARROWING = "vec {}(wide a, wide b, vec c, vec q)"  # Montgomery's, where c·q = 1 in a lane
_MONTGOMERY = "return pinned(sub(mul_high(x, c), mul_high(mul_low(x, c_q), q)));"
_BARRETT = "return pinned(sub(mul_low(x, c), mul_low(quotient(x, c_q), pinned(q))));"
_REDUCE = "return sub(x, mul_low(quotient(x, inverse), pinned(q)));"

_COMMON = {
    "load": Primitive(
        "vec load(const lane *p)",
        "vec r;\nmemcpy(&r.low, p, 16);\nmemcpy(&r.high, p + LANES / 2, 16);\nreturn r;",
        "_mm256_loadu_si256((const __m256i *)(const void *)p)",
        0,
    ),
    "store": Primitive(
        "void store(lane *p, vec a)",
        "memcpy(p, &a.low, 16);\nmemcpy(p + LANES / 2, &a.high, 16);",
        "_mm256_storeu_si256((__m256i *)(void *)p, a);",
        0,
    ),
    "store_first": Primitive(
        "void store_first(lane *p, vec a, int count)",
        "memcpy(p, &a, (size_t)count * sizeof(lane));",
        "vec mask = greater(splat((lane)count), _mm256_setr_epiW(PLACES));\n"
        "store(p, _mm256_blendv_epi8(load(p), a, mask));",
        44,  # its load waits for the store before it
    ),
    "splat": Primitive(
        "vec splat(lane c)", "(half){0} + (unsigned_lane)c", "_mm256_set1_epiW(c)", 0
    ),
    # A compiler that knew the value would multiply by shifts, or regroup sums. Both are slower.
    "pinned": Primitive("vec {}(vec a)", "return a;", '__asm__("" : "+v"(a));\nreturn a;', 0),
    "add": Primitive(_BINARY, "A + B", "_mm256_add_epiW(a, b)"),
    "sub": Primitive(_BINARY, "A - B", "_mm256_sub_epiW(a, b)"),
    "mul_low": Primitive(_BINARY, "A * B", "_mm256_mullo_epiW(a, b)", 1, 1),
    "masked": Primitive(_BINARY, "A & B", "_mm256_and_si256(a, b)"),
    "shift_left": Primitive(_SHIFT, "A << k", "_mm256_slli_epiW(a, k)"),
    "shift_right": Primitive(_SHIFT, "A >> k", "_mm256_srli_epiW(a, k)"),
}
_SIGNED = {
    "shift_signed": Primitive(_SHIFT, "(half)(SIGNED(A) >> k)", "_mm256_srai_epiW(a, k)"),
    "greater": Primitive(_BINARY, "(half)(SIGNED(A) > SIGNED(B))", "_mm256_cmpgt_epiW(a, b)"),
    "least": Primitive(_BINARY, "B ^ ((A ^ B) & (half)(A < B))", "_mm256_min_epuW(a, b)"),
    "add_if_negative": Primitive("vec {}(vec x, vec q)", "return least(x, add(x, q));", "", 2),
    "sub_if_reached": Primitive("vec {}(vec x, vec q)", "return least(x, sub(x, q));", "", 2),
    "sub_if_above": Primitive(
        "vec {}(vec x, vec high, vec q)", "return sub(x, masked(greater(x, high), q));", "", 3
    ),
    "add_if_below": Primitive(
        "vec {}(vec x, vec low, vec q)", "return add(x, masked(greater(low, x), q));", "", 3
    ),
    "add_wide": Primitive("wide {}(wide a, wide b)", "A + B", "_mm256_add_epiTWICE(a, b)"),
    "sub_wide": Primitive("wide {}(wide a, wide b)", "A - B", "_mm256_sub_epiTWICE(a, b)"),
}
_MUL_HIGH = "NARROW(WIDEN(A) * WIDEN(B) >> W)"

_BY_BITS = {
    16: {
        **_SIGNED,
        "mul_high": Primitive(_BINARY, _MUL_HIGH, "_mm256_mulhi_epi16(a, b)", 1, 1),
        "quotient": Primitive(
            _BINARY,
            "NARROW((WIDEN(A) * WIDEN(B) + 16384) >> 15)",
            "_mm256_mulhrs_epi16(a, b)",
            1,
            1,
        ),
        "montgomery": Primitive(_SCALE, _MONTGOMERY, "", 4, 3),
        "barrett": Primitive(_SCALE, _BARRETT, "", 4, 3),
        "reduce": Primitive(_REDUCTION, _REDUCE, "", 3, 2),
        "reduce_closely": Primitive(
            "vec {}(vec x, vec inverse, vec rest, vec q)",
            "return sub(x, mul_low(quotient(mul_high(x, inverse), rest), pinned(q)));",
            "",
            4,
            3,
        ),
        "pairs0": Primitive(_BINARY, "PAIR((pair)A, (pair)B)", "_mm256_unpacklo_epi16(a, b)"),
        "pairs1": Primitive(_BINARY, "PAIR(UPPER(A), UPPER(B))", "_mm256_unpackhi_epi16(a, b)"),
        "mul_wide": Primitive(
            "wide {}(vec a, vec b)",
            "LOWER(A) * LOWER(B) + UPPER(A) * UPPER(B)",
            "_mm256_madd_epi16(a, b)",
            1,
            1,
        ),
        "narrowed": Primitive(
            _NARROWING,
            "PAIR(UPPER(A), UPPER(B)) - NARROW(WIDEN(PAIR(A, B) * C) * WIDEN(Q) >> W)",
            "const vec halves = _mm256_broadcastsi128_si256(\n"
            "    _mm_setr_epi8(0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15));\n"
            "a = _mm256_shuffle_epi8(a, halves);\n"
            "b = _mm256_shuffle_epi8(b, halves);\n"
            "vec k = mul_low(_mm256_unpacklo_epi64(a, b), c);\n"
            "return sub(_mm256_unpackhi_epi64(a, b), mul_high(k, q));",
            7,
            2,
        ),
    },
    32: {
        **_SIGNED,
        "odd": Primitive(
            "vec {}(vec a)",
            "(half)((pair)A >> W)",
            "_mm256_castps_si256(_mm256_movehdup_ps(_mm256_castsi256_ps(a)))",
        ),
        "mul_wide": Primitive(
            "wide {}(vec a, vec b)", "LOWER(A) * LOWER(B)", "_mm256_mul_epi32(a, b)", 1, 1
        ),
        "mul_high": Primitive(
            _BINARY,
            _MUL_HIGH,
            "_mm256_blend_epi32(odd(mul_wide(a, b)), mul_wide(odd(a), odd(b)), 0xaa)",
            5,
            2,
        ),
        "quotient": Primitive(_BINARY, "return mul_high(a, b);", "", 5, 2),
        "montgomery": Primitive(_SCALE, _MONTGOMERY, "", 12, 5),
        "barrett": Primitive(_SCALE, _BARRETT, "", 8, 4),
        "reduce": Primitive(_REDUCTION, _REDUCE, "", 7, 3),
        # The upper 16 bits of x times those of `inverse`, over 2^15 and rounded.
        "top_quotient": Primitive(
            _BINARY,
            "(half)(((SIGNED(A) >> 16) * (SIGNED(B) >> 16) + 16384) >> 15)",
            "_mm256_srai_epi32(_mm256_mulhrs_epi16(a, b), 16)",
            2,
            1,
        ),
        "reduce_by_top": Primitive(
            _REDUCTION, _REDUCE.replace("quotient", "top_quotient"), "", 4, 2
        ),
        "narrowed": Primitive(
            _NARROWING,
            "PAIR(A >> W, B >> W) - NARROW(WIDEN(PAIR(A, B) * C) * WIDEN(Q) >> W)",
            "a = sub_wide(a, mul_wide(mul_wide(a, c), q));\n"
            "b = sub_wide(b, mul_wide(mul_wide(b, c), q));\n"
            "return _mm256_blend_epi32(odd(a), b, 0xaa);",
            8,
            4,
        ),
    },
    64: {
        # The empty assembly hides a mask's origin, so that no compiler turns it into a branch.
        "below": Primitive(
            "lane {}(lane a, lane b)",
            'lane mask = (lane)(((twice)a - b) >> 64);\n__asm__("" : "+r"(mask));\nreturn mask;',
        ),
        "borrows": Primitive(_BINARY, "(half){below(A[0], B[0]), below(A[1], B[1])}", "", 12),
        "sub_mod": Primitive(
            "vec {}(vec a, vec b, vec q)",
            "return add(sub(a, b), masked(borrows(a, b), q));",
            "",
            18,
        ),
        "add_mod": Primitive(
            "vec {}(vec a, vec b, vec q)", "return sub_mod(a, sub(q, b), q);", "", 20
        ),
        # Möller and Granlund's remainder by an invariant divisor d = q·2^shift, for b below q.
        "remainder_of": Primitive(
            "lane {}(lane a, lane b, lane d, lane inverse, int shift)",
            "twice u = (twice)a * (b << shift), k = (twice)inverse * (lane)(u >> 64) + u;\n"
            "lane x = (lane)u - ((lane)(k >> 64) + 1) * d;\n"
            "x += d & below((lane)k, x);\n"
            "return (x - (d & ~below(x, d))) >> shift;",
        ),
        "mul_mod": Primitive(
            "vec {}(vec a, vec b, lane d, lane v, int s)",
            "(half){remainder_of(A[0], B[0], d, v, s), remainder_of(A[1], B[1], d, v, s)}",
            "",
            60,
            12,
        ),
    },
}


def primitives(bits: int) -> dict[str, Primitive]:
    return _COMMON | _BY_BITS[bits]
