"""The targets for packed binary rings, whose lanes are words of 64 bits.

Such code needs only XOR, shifts and the carry-less product, so it asks a processor for other
features than the code for other rings does. AVX2 comes in two forms: `vpclmul` multiplies in whole
256-bit registers, and `avx2` has only PCLMUL, which takes 128 bits at a time.

An instruction multiplies one of the two words in each 128 bits. So a vector's products are a pair
of registers, which hold the double words of the even lanes and those of the odd lanes.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from analyzer.emit import tunables
from analyzer.emit.targets import avx2, avx512, neon, scalar, x86
from analyzer.emit.targets.costs import Rates, Weights
from analyzer.emit.targets.gnu import FOR_VECTORS, enabling
from analyzer.emit.targets.lanes import Lanes, Method
from analyzer.emit.targets.primitives import Primitive
from analyzer.emit.targets.target import Target
from analyzer.emit.targets.wiping import WORKSPACE

_lanes = partial(Lanes, bits=64, method=Method.CARRYLESS)


def _only(primitives: Mapping[str, Primitive], names: str) -> dict[str, Primitive]:
    return {name: primitives[name] for name in names.split()}


def _rates(product: float) -> Rates:
    """A product takes so many cycles. To finish a word of the result takes one shuffle."""
    return Rates(0.25, scaling=0, product=product, finish=0.4, short_finish=0.4, reading=0.2)


_PAIR = "struct { vec even, odd; }"
_ON_PAIRS = {
    "add_bits_wide": Primitive(
        "wide r = {$add_bits(a.even, b.even), $add_bits(a.odd, b.odd)};\nreturn r;", 2
    )
}
_MOVES_AND_SHIFTS = "load store splat masked shift_left shift_right"

# Any processor. These are integer products, with gaps of three bits that take up the carries.
_EVERY_FOURTH_BIT = "const uint64_t m = 0x1111111111111111u;\n"


def _meeting_at(k: int, product: str) -> list[str]:
    """The four products of parts whose bits meet at the places k modulo 4."""
    return [product.format(i, (k - i) % 4) for i in range(4)]


def _long_sum(products: list[str]) -> str:
    """Statements that XOR them into x. With no barriers, GCC would keep all products at once."""
    return "".join(
        f"p = (both){product};\n"
        f"x.low = $opaque({'x.low ^ ' * bool(i)}(uint64_t)p);\n"
        f"x.high = $opaque({'x.high ^ ' * bool(i)}(uint64_t)(p >> 64));\n"
        for i, product in enumerate(products)
    )


def _parts(kind: str, name: str, word: str) -> str:
    parts = ", ".join(f"{name}{k} = ({kind})({word} & (m << {k}))" for k in range(4))
    return f"const {kind} {parts};\n"


_OF_HALF_WORDS = (
    _EVERY_FOURTH_BIT
    + _parts("uint32_t", "a", "a")
    + _parts("uint32_t", "b", "b")
    + "uint64_t r = 0;\n"
    + "".join(
        f"r |= ({' ^ '.join(_meeting_at(k, '$mul_32(a{}, b{})'))}) & (m << {k});\n"
        for k in range(4)
    )
    + "return r;"
)
_BY_KARATSUBA = (
    "const uint32_t a0 = (uint32_t)a, a1 = (uint32_t)(a >> 32);\n"
    "const uint32_t b0 = (uint32_t)b, b1 = (uint32_t)(b >> 32);\n"
    "const uint64_t low = $carryless_32(a0, b0), high = $carryless_32(a1, b1);\n"
    "const uint64_t middle = $carryless_32(a0 ^ a1, b0 ^ b1) ^ low ^ high;\n"
    "wide r = {low ^ (middle << 32), high ^ (middle >> 32)};\n"
    "return r;"
)
# Sixteen terms would overflow a gap, so the top four bits of `a` are multiplied separately. Their
# products with a part of `b` have no carries at all.
_BY_LONG_PRODUCTS = (
    _EVERY_FOURTH_BIT
    + "const uint64_t top = a & 0xf000000000000000u;\n"
    + _parts("uint64_t", "a", "(a ^ top)")
    + _parts("uint64_t", "b", "b")
    + "__extension__ typedef unsigned __int128 both;\nboth p;\nwide r, x;\n"
    + _long_sum([f"top * b{k}" for k in range(4)])
    + "r = x;\n"
    + "".join(
        _long_sum(_meeting_at(k, "a{} * b{}"))
        + f"r.low = $opaque(r.low ^ (x.low & (m << {k})));\n"
        + f"r.high = $opaque(r.high ^ (x.high & (m << {k})));\n"
        for k in range(4)
    )
    + "return r;"
)
_INTEGERS = _lanes(
    width=1,
    portable=True,
    registers=16,
    types={"lane": "uint64_t", "vec": "lane", "wide": "struct { vec low, high; }"},
    primitives={
        **WORKSPACE,
        **_only(scalar.UNSIGNED, f"{_MOVES_AND_SHIFTS} opaque opaque_32 mul_32"),
        "add_bits": Primitive("return a ^ b;"),
        "carryless_32": Primitive(
            _OF_HALF_WORDS, signature="uint64_t {}(uint32_t a, uint32_t b)", specifiers="static"
        ),
        "carryless": Primitive(
            scalar.with_128_bits(_BY_LONG_PRODUCTS, _BY_KARATSUBA),
            instructions=110,
            products=20,
            specifiers="static POLYCOST_INLINED",
        ),
        "add_bits_wide": Primitive("wide r = {a.low ^ b.low, a.high ^ b.high};\nreturn r;", 2),
        "low_words": Primitive("return a.low;", 0),
        "high_words": Primitive("return a.high;", 0),
    },
    weights=scalar.WEIGHTS,
    rates=_rates(product=42),
)
SCALAR = replace(scalar.SCALAR, lanes=(_INTEGERS,), code_bytes=None)

# x86-64. Most of its cores start a carry-less product every other cycle.
_X86_WEIGHTS = x86.WEIGHTS._replace(products=1.25)
_X86 = {
    **FOR_VECTORS,
    **_only(x86.common(64), f"{_MOVES_AND_SHIFTS} broadcast"),
    **_ON_PAIRS,
    "splat": Primitive("return MM_set1_epi64X((long long)c);", 0),
    "add_bits": Primitive("return MM_xor_siBITS(a, b);"),
    "carryless": Primitive(
        "wide r = {MM_clmulepi64_epi128(a, b, 0x00), MM_clmulepi64_epi128(a, b, 0x11)};\nreturn r;",
        2,
        2,
    ),
    "low_words": Primitive("return MM_unpacklo_epi64(a.even, a.odd);"),
    "high_words": Primitive("return MM_unpackhi_epi64(a.even, a.odd);"),
}
_IN_TWO_HALVES = Primitive(
    "const __m128i a0 = _mm256_castsi256_si128(a), a1 = _mm256_extracti128_si256(a, 1);\n"
    "const __m128i b0 = _mm256_castsi256_si128(b), b1 = _mm256_extracti128_si256(b, 1);\n"
    "const vec even = _mm256_castsi128_si256(_mm_clmulepi64_si128(a0, b0, 0x00));\n"
    "const vec odd = _mm256_castsi128_si256(_mm_clmulepi64_si128(a0, b0, 0x11));\n"
    "wide r = {_mm256_inserti128_si256(even, _mm_clmulepi64_si128(a1, b1, 0x00), 1),\n"
    "          _mm256_inserti128_si256(odd, _mm_clmulepi64_si128(a1, b1, 0x11), 1)};\n"
    "return r;",
    instructions=8,
    products=4,
)


def _x86_vectors(vector_bits: int, own: dict[str, Primitive], product: float) -> Lanes:
    return _lanes(
        width=vector_bits // 64,
        registers=vector_bits // 16,
        types={"lane": "uint64_t", "vec": f"__m{vector_bits}i", "wide": _PAIR},
        primitives=x86.sized(vector_bits, _X86) | own,
        weights=_X86_WEIGHTS,
        rates=_rates(product),
        tiles=x86.tiles(vector_bits, 64, vector_bits // 128, cycles=1.3),
    )


# For rings that are too small to fill vectors, a register holds one word in its lower half.
_X86_WORD = _lanes(
    width=1,
    registers=16,
    types={"lane": "uint64_t", "vec": "__m128i", "wide": "__m128i"},
    primitives={
        **WORKSPACE,
        "load": Primitive("return _mm_loadl_epi64((const __m128i *)(const void *)p);", 0, loads=1),
        "store": Primitive("_mm_storel_epi64((__m128i *)(void *)p, a);", 0, stores=1),
        "splat": Primitive("return _mm_set1_epi64x((long long)c);", 0),
        "masked": Primitive("return _mm_and_si128(a, b);"),
        "shift_left": Primitive("return _mm_slli_epi64(a, k);"),
        "shift_right": Primitive("return _mm_srli_epi64(a, k);"),
        "add_bits": Primitive("return _mm_xor_si128(a, b);"),
        "carryless": Primitive("return _mm_clmulepi64_si128(a, b, 0x00);", 1, 1),
        "add_bits_wide": Primitive("return _mm_xor_si128(a, b);"),
        "low_words": Primitive("return a;", 0),
        "high_words": Primitive("return _mm_unpackhi_epi64(a, a);"),
    },
    weights=_X86_WEIGHTS,
    rates=_rates(product=1.7),
)


def _x86_target(like: Target, name: str, processor: str, features: str, *lanes: Lanes) -> Target:
    return replace(
        like,
        name=name,
        lanes=lanes,
        processor=f"x86-64 with {processor}",
        condition=" && ".join(f"defined(__{x.upper()}__)" for x in features.split()),
        features=tuple(features.split()),
        pragmas=enabling(features.split()),
        includes_for_msvc=(*like.includes_for_msvc, "wmmintrin.h", "vpclmulqdqintrin.h"),
    )


# AVX2 stores a part of a vector by blending it with what is there.
_BLENDING = _only(avx2.UNSIGNED_64, "greater store_first")
AVX2 = _x86_target(
    avx2.AVX2,
    "avx2",
    "AVX2 and PCLMUL",
    "avx2 pclmul",
    _x86_vectors(256, _BLENDING | {"carryless": _IN_TWO_HALVES}, product=7.5),
    _X86_WORD,
)
VPCLMUL = _x86_target(
    avx2.AVX2,
    "vpclmul",
    "AVX2 and VPCLMULQDQ",
    "avx2 pclmul vpclmulqdq",
    _x86_vectors(256, _BLENDING, product=3.5),
    _X86_WORD,
)
_AVX512_WORDS = _x86_vectors(512, _only(avx512.UNSIGNED_64, "store_first"), product=3.5)
_AVX512_FEATURES = "avx2 pclmul vpclmulqdq avx512f"
AVX512 = replace(
    _x86_target(
        avx512.AVX512,
        "avx512",
        "AVX-512 and VPCLMULQDQ",
        _AVX512_FEATURES,
        replace(_AVX512_WORDS, slowness=tunables.AVX512_SLOWNESS),
        *VPCLMUL.lanes,
    ),
    pragmas=avx512.enabling_long_vectors(_AVX512_FEATURES.split()),
)

# AArch64. Its PMULL belongs to the optional instructions for AES.
_NEON_WEIGHTS = Weights(instructions=0.25, products=0.25, loads=0.15, stores=0.2, iteration=0.75)
_NEON_WORDS = _lanes(
    width=2,
    registers=32,
    types={"lane": "uint64_t", "vec": "uint64x2_t", "wide": _PAIR},
    primitives={
        **FOR_VECTORS,
        **_ON_PAIRS,
        "load": Primitive("return vld1q_u64(p);", 0, loads=1),
        "broadcast": Primitive("return vld1q_dup_u64(p);", 0, loads=1),
        "store": Primitive("vst1q_u64(p, a);", 0, stores=1),
        "store_first": Primitive("memcpy(p, &a, (size_t)count * sizeof(lane));", 0, stores=1),
        "pinned": neon.PINNED,
        "splat": Primitive("return vdupq_n_u64(c);", 0),
        "masked": Primitive("return vandq_u64(a, b);"),
        "shift_left": Primitive("return vshlq_u64(a, vdupq_n_s64(k));"),
        "shift_right": Primitive("return vshlq_u64(a, vdupq_n_s64(-k));"),
        "add_bits": Primitive("return veorq_u64(a, b);"),
        "carryless": Primitive(
            "const poly64x2_t x = vreinterpretq_p64_u64(a), y = vreinterpretq_p64_u64(b);\n"
            "const poly128_t even = vmull_p64(vgetq_lane_p64(x, 0), vgetq_lane_p64(y, 0));\n"
            "wide r = {vreinterpretq_u64_p128(even), "
            "vreinterpretq_u64_p128(vmull_high_p64(x, y))};\n"
            "return r;",
            2,
            2,
        ),
        "low_words": Primitive("return vzip1q_u64(a.even, a.odd);"),
        "high_words": Primitive("return vzip2q_u64(a.even, a.odd);"),
    },
    weights=_NEON_WEIGHTS,
    rates=_rates(product=1.5),
    tiles=neon.tiles(64, "u", cycles=0.6),
)
_NEON_WORD = replace(
    _NEON_WORDS,
    width=1,
    types={"lane": "uint64_t", "vec": "uint64x2_t", "wide": "uint64x2_t"},
    primitives={
        **WORKSPACE,
        **_only(_NEON_WORDS.primitives, "splat masked shift_left shift_right add_bits"),
        "load": _NEON_WORDS.primitives["broadcast"],
        "store": Primitive("vst1q_lane_u64(p, a, 0);", 0, stores=1),
        "carryless": Primitive(
            "const poly64x2_t x = vreinterpretq_p64_u64(a), y = vreinterpretq_p64_u64(b);\n"
            "return vreinterpretq_u64_p128(vmull_p64(vgetq_lane_p64(x, 0), vgetq_lane_p64(y, 0)));",
            1,
            1,
        ),
        "add_bits_wide": Primitive("return veorq_u64(a, b);"),
        "low_words": Primitive("return a;", 0),
        "high_words": Primitive("return vzip2q_u64(a, a);"),
    },
    rates=_rates(product=0.75),
    tiles=None,
)
NEON = replace(
    neon.NEON,
    lanes=(_NEON_WORDS, _NEON_WORD),
    processor="little-endian AArch64 with PMULL (-march=armv8-a+crypto)",
    condition=f"{neon.NEON.condition} "
    "&& (defined(__ARM_FEATURE_AES) || defined(__ARM_FEATURE_CRYPTO))",
)
