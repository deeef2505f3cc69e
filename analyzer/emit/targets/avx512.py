"""x86-64 with the AVX-512 of Ice Lake and Zen 4: 32 registers of 512 bits, and masks.

Earlier processors slow their clock for such vectors, and do better with `avx2`.
"""

from dataclasses import replace
from textwrap import fill, indent

from analyzer.emit import tunables
from analyzer.emit.targets import avx2, long, x86, x86_long
from analyzer.emit.targets.avx2 import AVX2
from analyzer.emit.targets.costs import Rates
from analyzer.emit.targets.gnu import ALIGNED, enabling, for_clang, without_warnings
from analyzer.emit.targets.lanes import Lanes, Method
from analyzer.emit.targets.primitives import BINARY, Primitive
from analyzer.emit.targets.target import Pragmas, Target

_BITS = 512
_FEATURES = [f"avx512{name}" for name in ("f", "dq", "ifma", "bw", "vl", "vbmi2", "vnni")]
# They alone have a feature for the length of the vectors.
_CLANG_18_TO_21 = (
    "defined(__clang__) && !defined(__apple_build_version__)"
    " && __clang_major__ >= 18 && __clang_major__ <= 21"
)


def _by_masks(bits: int) -> dict[str, Primitive]:
    mask = f"(__mmask{_BITS // bits})(((uint64_t)1 << count) - 1)"
    return {
        "store_first": Primitive(f"_mm512_mask_storeu_epi{bits}(p, {mask}, a);", 4, stores=2),
        "sub_if_above": Primitive(
            f"return _mm512_mask_sub_epi{bits}(x, _mm512_cmpgt_epi{bits}_mask(x, high), x, q);", 2
        ),
        "add_if_below": Primitive(
            f"return _mm512_mask_add_epi{bits}(x, _mm512_cmpgt_epi{bits}_mask(low, x), x, q);", 2
        ),
    }


# Of eight neighbours, `paired` puts four into the low vector and four into the high one.
_LOW_HALVES = ", ".join(str(i // 8 * 8 + i % 4 * 2 + i // 4 % 2 * 32) for i in range(32))

_SIXTEEN = x86.SIXTEEN | {
    "mul_add_wide": Primitive(
        "wide r = {_mm512_dpwssd_epi32(x.low, a.low, b.low),\n"
        "          _mm512_dpwssd_epi32(x.high, a.high, b.high)};\n"
        "return r;",
        2,
        2,
    ),
    "narrowed": Primitive(
        f"static const lane places[32] = {{\n{indent(fill(_LOW_HALVES), '    ')}\n}};\n"
        "vec lows = $load(places), highs = $add(lows, $splat(1));\n"
        "vec k = $mul_low(_mm512_permutex2var_epi16(x.low, lows, x.high), $pinned(inverse));\n"
        "return $sub(_mm512_permutex2var_epi16(x.low, highs, x.high), $mul_high(k, q));",
        5,
        2,
    ),
}
_THIRTY_TWO = x86.THIRTY_TWO | {
    "tops": Primitive(
        "return _mm512_mask_shuffle_epi32(b, 0x5555, a, _MM_PERM_DDBB);", signature=BINARY
    ),
}


def _doubled(lanes: Lanes, primitives: dict[str, Primitive]) -> Lanes:
    return replace(
        lanes,
        width=2 * lanes.width,
        registers=32,
        pair_order=(),
        types=x86.types(_BITS, lanes.bits),
        primitives=x86.sized(_BITS, primitives) | _by_masks(lanes.bits),
        weights=lanes.weights._replace(straddling=0.25),  # each then crosses a cache line
        slowness=tunables.AVX512_SLOWNESS,
        wrapping_slowness=tunables.AVX512_WRAPPING_SLOWNESS,
        tiles=x86.tiles(_BITS, lanes.bits, groups=1 if lanes.bits == 16 else 4, cycles=2),
    )


_MUL_LOW_64 = Primitive("return _mm512_mullo_epi64(a, b);", 1, 1)
_SIGNED_64 = x86_long.signed(
    _by_masks(64)
    | {
        "mul_low": _MUL_LOW_64,
        "shift_signed": Primitive("return _mm512_srai_epi64(a, (uint8_t)k);"),
    }
)
_FUSED = _SIGNED_64 | {
    "low_52": Primitive("return _mm512_madd52lo_epu64($splat(0), a, b);", signature=BINARY),
    "high_52": Primitive("return _mm512_madd52hi_epu64($splat(0), a, b);", signature=BINARY),
    "raised": Primitive("return $add(x, multiple);"),
    "montgomery_52": Primitive("return $sub($high_52(x, c), $high_52($low_52(x, c_q), q));", 4, 3),
    "mul_52": Primitive("wide r = {$low_52(a, b), $high_52(a, b)};\nreturn r;", 2, 2),
    "mul_add_52": Primitive(
        "wide r = {_mm512_madd52lo_epu64(x.low, a, b), _mm512_madd52hi_epu64(x.high, a, b)};\n"
        "return r;",
        2,
        2,
    ),
    "narrowed_52": Primitive(
        "vec high = $add(x.high, $shift_right(x.low, 52));\n"
        "return $sub(high, $high_52($low_52(x.low, inverse), q));",
        5,
        2,
    ),
}
UNSIGNED_64 = {
    "store_first": _SIGNED_64["store_first"],
    "mul_low": _MUL_LOW_64,
    "below": Primitive(
        "return _mm512_movm_epi64(_mm512_cmplt_epu64_mask(a, b));", signature=BINARY
    ),
    "sub_mod": Primitive(
        "vec x = $sub(a, b);\n"
        "return _mm512_mask_add_epi64(x, _mm512_cmplt_epu64_mask(a, b), x, q);",
        3,
    ),
}
_DOUBLES = {
    "store_first": Primitive(
        "_mm512_mask_storeu_pd(p, (__mmask8)((1 << count) - 1), a);", 4, stores=2
    ),
    "sub_if_above": Primitive(
        "return _mm512_mask_sub_pd(x, _mm512_cmp_pd_mask(x, high, _CMP_GT_OQ), x, q);", 2
    ),
    "add_if_below": Primitive(
        "return _mm512_mask_add_pd(x, _mm512_cmp_pd_mask(low, x, _CMP_GT_OQ), x, q);", 2
    ),
}
_SIXTY_FOUR = {
    Method.FLOATING: (x86_long.doubles(8, _DOUBLES), long.DOUBLE_RATES),
    Method.FUSED: (_FUSED, Rates(0.25, 2.2, product=0.8, finish=2.5, short_finish=2, reading=0.5)),
    Method.MONTGOMERY: (
        _SIGNED_64,
        Rates(0.25, 4, product=11, finish=0.5, short_finish=0.5, reading=0.2, tight_addition=0.7),
    ),
    Method.LEAST: (
        x86_long.unsigned(UNSIGNED_64),
        Rates(0.9, scaling=9, product=10, finish=0.5, short_finish=0.5, reading=0.2),
    ),
}


def enabling_long_vectors(features: list[str]) -> tuple[Pragmas, ...]:
    for_older_clang, for_gcc = enabling(features)
    return (
        for_clang(",".join([*features, "evex512"]), _CLANG_18_TO_21),
        for_older_clang,
        # GCC 12's own header passes undefined vectors on purpose, and then warns of them.
        without_warnings(for_gcc, "uninitialized", "maybe-uninitialized"),
    )


AVX512 = Target(
    name="avx512",
    lanes=(
        _doubled(avx2.SIXTEEN, _SIXTEEN),
        _doubled(avx2.THIRTY_TWO, _THIRTY_TWO),
        *(
            replace(x86_long.lanes(_BITS, method, *own), slowness=tunables.AVX512_SLOWNESS)
            for method, own in _SIXTY_FOUR.items()
        ),
        *AVX2.lanes,
    ),
    processor="x86-64 with the AVX-512 of Ice Lake and Zen 4",
    condition=" && ".join(f"defined(__{name.upper()}__)" for name in _FEATURES),
    features=(*_FEATURES, "fma"),
    pragmas=enabling_long_vectors([*_FEATURES, "fma"]),
    includes=("immintrin.h",),
    includes_for_msvc=(
        *AVX2.includes_for_msvc,
        *(f"avx512{name}intrin.h" for name in ("f", "vl", "bw", "dq", "ifma", "vnni")),
    ),
    aligned=ALIGNED,
)
