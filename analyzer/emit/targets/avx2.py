"""x86-64 with AVX2: 16 registers of 256 bits."""

from functools import cache, partial

from analyzer.emit.targets.primitives import TRANSPOSITION
from analyzer.emit.targets.target import Lanes, Primitive, Rates, Target, Weights

_BITS = 256
_BINARY = "vec {}(vec a, vec b)"
_HIDDEN = Primitive('__asm__("" : "+r"(p));\nreturn p;', 0)
_BOTH = "struct { vec low, high; }"  # twice the bits take two registers


def _on_both(instruction: str, products: int = 0) -> Primitive:
    body = f"wide r = {{{instruction}(a.low, b.low), {instruction}(a.high, b.high)}};\nreturn r;"
    return Primitive(body, 2, products)


def _common(bits: int) -> dict[str, Primitive]:
    places = ", ".join(map(str, range(_BITS // bits)))
    return {
        "load": Primitive(
            "return _mm256_loadu_si256((const __m256i *)(const void *)p);", 0, loads=1
        ),
        "broadcast": Primitive("return $splat(*p);", 0, loads=1),
        "store": Primitive("_mm256_storeu_si256((__m256i *)(void *)p, a);", 0, stores=1),
        "store_first": Primitive(
            f"vec mask = $greater($splat((lane)count), _mm256_setr_epi{bits}({places}));\n"
            "$store(p, _mm256_blendv_epi8($load(p), a, mask));",
            44,  # its load waits for the store before it
            stores=1,
        ),
        "splat": Primitive(f"return _mm256_set1_epi{bits}(c);", 0),
        # Compilers would rebuild a table from scalars.
        "hidden_table": _HIDDEN,
        "hidden_space": _HIDDEN,
        # A compiler that knew the value would multiply by shifts, or regroup sums. Both are slower.
        "pinned": Primitive('__asm__("" : "+v"(a));\nreturn a;', signature="vec {}(vec a)"),
        "greater": Primitive(f"return _mm256_cmpgt_epi{bits}(a, b);", signature=_BINARY),
        "add": Primitive(f"return _mm256_add_epi{bits}(a, b);"),
        "sub": Primitive(f"return _mm256_sub_epi{bits}(a, b);"),
        "mul_low": Primitive(f"return _mm256_mullo_epi{bits}(a, b);", 1, 1),
        "masked": Primitive("return _mm256_and_si256(a, b);"),
        "shift_left": Primitive(f"return _mm256_slli_epi{bits}(a, k);"),
        "shift_right": Primitive(f"return _mm256_srli_epi{bits}(a, k);"),
        "shift_signed": Primitive(f"return _mm256_srai_epi{bits}(a, k);"),
        "add_if_negative": Primitive(f"return _mm256_min_epu{bits}(x, $add(x, q));", 2),
        "sub_if_reached": Primitive(f"return _mm256_min_epu{bits}(x, $sub(x, q));", 2),
        "sub_if_above": Primitive("return $sub(x, $masked($greater(x, high), q));", 3),
        "add_if_below": Primitive("return $add(x, $masked($greater(low, x), q));", 3),
        "add_wide": _on_both(f"_mm256_add_epi{2 * bits}"),
        "sub_wide": _on_both(f"_mm256_sub_epi{2 * bits}"),
    }


_MONTGOMERY = "return $pinned($sub($mul_high(x, c), $mul_high($mul_low(x, c_q), q)));"

_SIXTEEN = {
    "mul_high": Primitive("return _mm256_mulhi_epi16(a, b);", signature=_BINARY),
    "montgomery": Primitive(_MONTGOMERY, 4, 3),
    "montgomery_product": Primitive(
        "return $montgomery(b, a, $mul_low(a, $pinned(inverse)), q);", 4.5, 3.5
    ),
    "barrett": Primitive(
        "return $pinned($sub($mul_low(x, c), $mul_low(_mm256_mulhrs_epi16(x, c_q), $pinned(q))));",
        4,
        3,
    ),
    "reduce": Primitive(
        "return $sub(x, $mul_low(_mm256_mulhrs_epi16(x, inverse), $pinned(q)));", 3, 2
    ),
    "reduce_closely": Primitive(
        "vec rest = $splat((lane)(1 << (15 - k)));\n"
        "vec quotient = _mm256_mulhrs_epi16($mul_high(x, inverse), rest);\n"
        "return $sub(x, $mul_low(quotient, $pinned(q)));",
        4,
        3,
    ),
    "paired": Primitive(
        "factor r = {_mm256_unpacklo_epi16(a0, a1), _mm256_unpackhi_epi16(a0, a1)};\nreturn r;", 2
    ),
    "mul_wide": _on_both("_mm256_madd_epi16", 2),
    "narrowed": Primitive(
        "const vec halves = _mm256_broadcastsi128_si256(\n"
        "    _mm_setr_epi8(0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15));\n"
        "vec a = _mm256_shuffle_epi8(x.low, halves), b = _mm256_shuffle_epi8(x.high, halves);\n"
        "vec k = $mul_low(_mm256_unpacklo_epi64(a, b), $pinned(inverse));\n"
        "return $sub(_mm256_unpackhi_epi64(a, b), $mul_high(k, q));",
        7,
        2,
    ),
}

_THIRTY_TWO = {
    "odd": Primitive(
        "return _mm256_castps_si256(_mm256_movehdup_ps(_mm256_castsi256_ps(a)));",
        signature="vec {}(vec a)",
    ),
    "mul_high": Primitive(
        "vec even = _mm256_mul_epi32(a, b);\n"
        "return _mm256_blend_epi32($odd(even), _mm256_mul_epi32($odd(a), $odd(b)), 0xaa);",
        signature=_BINARY,
    ),
    "montgomery": Primitive(_MONTGOMERY, 12, 5),
    "barrett_floor": Primitive(
        "return $pinned($sub($mul_low(x, c), $mul_low($mul_high(x, c_q), $pinned(q))));", 8, 4
    ),
    "reduce_floor": Primitive("return $sub(x, $mul_low($mul_high(x, inverse), $pinned(q)));", 7, 3),
    "reduce_by_top": Primitive(
        "vec quotient = _mm256_srai_epi32(_mm256_mulhrs_epi16(x, inverse), 16);\n"
        "return $sub(x, $mul_low(quotient, $pinned(q)));",
        4,
        2,
    ),
    "spread": Primitive("factor r = {a, $odd(a)};\nreturn r;"),
    "mul_wide": _on_both("_mm256_mul_epi32", 2),
    "narrowed": Primitive(
        "vec c = $pinned(inverse);\n"
        "vec a = _mm256_sub_epi64(x.low, _mm256_mul_epi32(_mm256_mul_epi32(x.low, c), q));\n"
        "vec b = _mm256_sub_epi64(x.high, _mm256_mul_epi32(_mm256_mul_epi32(x.high, c), q));\n"
        "return _mm256_blend_epi32($odd(a), b, 0xaa);",
        8,
        4,
    ),
}


@cache
def _transposition(bits: int, rows: int, columns: int) -> Primitive:
    """Each half of a register is transposed by itself, so the loads put the halves in place."""
    half, variables = _BITS // 2 // bits, dict[str, str]()

    def named(expression: str) -> str:
        return variables.setdefault(expression, f"v{len(variables)}")

    def row(i: int, j: int) -> str:
        return f"_mm_loadu_si128((const __m128i *)(const void *)(in + {i} * in_step + {j}))"

    def column(j: int, first: int, count: int) -> str:
        """A vector that holds column j of these rows, and of those half a vector further down."""
        if count == 1:
            low, high = (row(i, j - j % half) for i in (first, first + half))
            if first + half < rows:
                return named(f"_mm256_inserti128_si256(_mm256_castsi128_si256({low}), {high}, 1)")
            return named(f"_mm256_broadcastsi128_si256({low})")
        a = column(j, first, count // 2)
        b = column(j, first + count // 2, count // 2) if first + count // 2 < rows else a
        side = "hi" if j * count // half % 2 else "lo"
        return named(f"_mm256_unpack{side}_epi{bits * count // 2}({a}, {b})")

    lines: list[str] = []
    for j in range(columns):
        known, result = len(variables), column(j, 0, half)
        lines += [f"vec {name} = {value};" for value, name in [*variables.items()][known:]]
        lines.append(f"$store(out + {j} * out_step, {result});")
    return Primitive(
        "\n".join(lines),
        instructions=columns * half.bit_length(),
        loads=rows * -(-columns // half),
        stores=columns,
        signature=TRANSPOSITION,
    )


def _types(bits: int) -> dict[str, str]:
    return {"lane": f"int{bits}_t", "vec": "__m256i", "wide": _BOTH, "factor": "wide"}


_WRAPPING = Rates(
    addition=0.25, scaling=0.4, product=0.6, finish=0.6, short_finish=0.6, reading=0.2
)

AVX2 = Target(
    name="avx2",
    lanes=(
        Lanes(
            bits=16,
            width=_BITS // 16,
            types=_types(16),
            primitives=_common(16) | _SIXTEEN,
            rates=Rates(0.25, 1.4, 0.78, 3.2, 2, 0.6, tight_addition=0.35),
            wrapping_rates=_WRAPPING,
            transposing=1.6,
            transposition=partial(_transposition, 16),
            narrow_terms=2,
        ),
        Lanes(
            bits=32,
            width=_BITS // 32,
            types=_types(32),
            primitives=_common(32) | _THIRTY_TWO,
            rates=Rates(0.25, 2.8, 1.2, 3.2, 2, 0.6, tight_addition=1, tight_scaling=2),
            wrapping_rates=_WRAPPING,
            transposing=1.3,
            transposition=partial(_transposition, 32),
        ),
    ),
    registers=16,
    # A core with four vector pipes and one store a cycle.
    weights=Weights(instructions=0.25, products=0.15, loads=0.15, stores=0.5, turn=0.5),
    condition="defined(__AVX2__)",
    includes=("immintrin.h",),
    aligned="__attribute__((aligned(64)))",
)
