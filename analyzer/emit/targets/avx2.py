"""x86-64 with AVX2 and FMA: 16 registers of 256 bits."""

from analyzer.emit.targets import long, x86, x86_long
from analyzer.emit.targets.costs import Rates
from analyzer.emit.targets.gnu import ALIGNED, blending_store, enabling
from analyzer.emit.targets.lanes import Lanes, Method
from analyzer.emit.targets.primitives import BINARY, Primitive
from analyzer.emit.targets.scalar import SCALAR
from analyzer.emit.targets.target import Target

_BITS = 256


def _by_masks(bits: int) -> dict[str, Primitive]:
    places = ", ".join(map(str, range(_BITS // bits)))
    in_order = f"_mm256_setr_epi{bits}{'x' if bits == 64 else ''}({places})"
    return {
        "greater": Primitive(f"return _mm256_cmpgt_epi{bits}(a, b);", signature=BINARY),
        "store_first": blending_store(
            f"vec mask = $greater($splat((lane)count), {in_order});\n"
            "$store(p, _mm256_blendv_epi8($load(p), a, mask));",
            44,  # its load waits for the store before it
        ),
        "sub_if_above": Primitive("return $sub(x, $masked($greater(x, high), q));", 3),
        "add_if_below": Primitive("return $add(x, $masked($greater(low, x), q));", 3),
    }


_HALVES = (
    "const vec halves = _mm256_broadcastsi128_si256(\n"
    "    _mm_setr_epi8(0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15));\n"
)
_NARROWED = Primitive(
    _HALVES
    + "vec a = _mm256_shuffle_epi8(x.low, halves), b = _mm256_shuffle_epi8(x.high, halves);\n"
    "vec k = $mul_low(_mm256_unpacklo_epi64(a, b), $pinned(inverse));\n"
    "return $sub(_mm256_unpackhi_epi64(a, b), $mul_high(k, q));",
    7,
    2,
)
# These stay within each half of a register. To cross the halves is slow, above all on Zen.
_UNZIP_UNORDERED = Primitive(
    _HALVES + "vec a = _mm256_shuffle_epi8($load(in), halves);\n"
    "vec b = _mm256_shuffle_epi8($load(in + 8 * in_step), halves);\n"
    "$store(out, _mm256_unpacklo_epi64(a, b));\n"
    "$store(out + out_step, _mm256_unpackhi_epi64(a, b));",
    4,
    loads=2,
    stores=2,
)
_ZIP_UNORDERED = Primitive(
    "factor both = $paired($load(in), $load(in + in_step));\n"
    "$store(out, both.low);\n"
    "$store(out + 8 * out_step, both.high);",
    2,
    loads=2,
    stores=2,
)
_OWN_16 = {
    "narrowed": _NARROWED,
    "unzip_unordered": _UNZIP_UNORDERED,
    "zip_unordered": _ZIP_UNORDERED,
}
_TOPS = Primitive("return _mm256_blend_epi32($odd(a), b, 0xaa);", signature=BINARY)

_TILES_16 = x86.tiles(_BITS, 16, groups=2, cycles=1.6)


def _from_memory(rows: int, columns: int) -> Primitive:
    """GCC would take the halves of rows out of registers, which is slower than to load them."""
    tile = _TILES_16.primitive(rows, columns)
    return tile._replace(body=f'#ifndef __clang__\n__asm__("" : "+r"(in));\n#endif\n{tile.body}')


SIXTEEN = Lanes(
    bits=16,
    width=_BITS // 16,
    registers=16,
    types=x86.types(_BITS, 16),
    primitives=x86.sized(_BITS, x86.SIXTEEN) | _by_masks(16) | _OWN_16,
    weights=x86.WEIGHTS,
    rates=Rates(0.25, 1.4, 0.78, 3.2, 2, 0.6, tight_addition=0.35),
    wrapping_rates=x86.WRAPPING,
    tiles=_TILES_16._replace(primitive=_from_memory),
    pair_order=(0, 1, 2, 3, 8, 9, 10, 11, 4, 5, 6, 7, 12, 13, 14, 15),
    narrow_terms=2,
)
THIRTY_TWO = Lanes(
    bits=32,
    width=_BITS // 32,
    registers=16,
    types=x86.types(_BITS, 32),
    primitives=x86.sized(_BITS, x86.THIRTY_TWO) | _by_masks(32) | {"tops": _TOPS},
    weights=x86.WEIGHTS,
    rates=Rates(0.25, 2.8, 1.2, 3.2, 2, 0.6, tight_addition=1, tight_scaling=2),
    wrapping_rates=x86.WRAPPING,
    tiles=x86.tiles(_BITS, 32, groups=2, cycles=1.3),
)

_MUL_LOW_64 = Primitive(
    "vec middle = $add(_mm256_mul_epu32($upper(a), b), _mm256_mul_epu32(a, $upper(b)));\n"
    "return $add(_mm256_mul_epu32(a, b), $shift_left(middle, 32));",
    7,
    3,
)
_SIGNED_64 = _by_masks(64) | {
    "mul_low": _MUL_LOW_64,
    "shift_signed": Primitive(
        "vec sign = $splat((lane)((uint64_t)1 << (63 - k)));\n"
        "return $sub(_mm256_xor_si256($shift_right(a, k), sign), sign);",
        3,
    ),
}
UNSIGNED_64 = {
    **{name: _SIGNED_64[name] for name in ("greater", "store_first", "mul_low")},
    "below": Primitive(
        "vec top = $splat(0x8000000000000000u);\n"
        "return $greater(_mm256_xor_si256(b, top), _mm256_xor_si256(a, top));",
        signature=BINARY,
    ),
    "sub_mod": Primitive("return $add($sub(a, b), $masked($below(a, b), q));", 6),
}
_DOUBLES = {
    "greater": Primitive("return _mm256_cmp_pd(a, b, _CMP_GT_OQ);", signature=BINARY),
    "store_first": blending_store(
        "vec mask = $greater($splat((lane)count), _mm256_setr_pd(0, 1, 2, 3));\n"
        "$store(p, _mm256_blendv_pd($load(p), a, mask));",
        44,
    ),
    "sub_if_above": Primitive("return $sub(x, _mm256_and_pd($greater(x, high), q));", 3),
    "add_if_below": Primitive("return $add(x, _mm256_and_pd($greater(low, x), q));", 3),
}
_SIXTY_FOUR = (
    x86_long.lanes(_BITS, Method.FLOATING, x86_long.doubles(4, _DOUBLES), long.DOUBLE_RATES),
    x86_long.lanes(
        _BITS,
        Method.MONTGOMERY,
        x86_long.signed(_SIGNED_64),
        Rates(
            0.25,
            scaling=8,
            product=15,
            finish=0.5,
            short_finish=0.5,
            reading=0.2,
            tight_addition=1.5,
        ),
    ),
    x86_long.lanes(
        _BITS,
        Method.LEAST,
        x86_long.unsigned(UNSIGNED_64),
        Rates(1.6, scaling=12, product=14, finish=0.5, short_finish=0.5, reading=0.2),
    ),
)

AVX2 = Target(
    name="avx2",
    lanes=(SIXTEEN, THIRTY_TWO, *_SIXTY_FOUR, *SCALAR.lanes),
    processor="x86-64 with AVX2 and FMA",
    condition="defined(__AVX2__)",
    features=("avx2", "fma"),
    pragmas=enabling(["avx2", "fma"]),
    includes=("immintrin.h",),
    includes_for_msvc=("smmintrin.h", "avxintrin.h", "avx2intrin.h", "fmaintrin.h"),
    aligned=ALIGNED,
)
