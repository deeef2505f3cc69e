"""AArch64 with NEON: 32 registers of 128 bits.

A product by a constant takes three instructions, as in "Neon NTT" by Becker, Hwang, Kannwischer,
Yang and Yang.
"""

from functools import cache, partial

from analyzer.emit.targets import long
from analyzer.emit.targets.costs import Rates, Weights
from analyzer.emit.targets.gnu import (
    ALIGNED,
    FOR_VECTORS,
    blending_store,
    for_gcc,
    pinned,
    rounding,
)
from analyzer.emit.targets.lanes import DOUBLE_BITS, Lanes, Method
from analyzer.emit.targets.primitives import BINARY, TERNARY, Primitive
from analyzer.emit.targets.scalar import SCALAR
from analyzer.emit.targets.target import Target
from analyzer.emit.targets.tiles import Tiles, Variables

_BITS = 128
# A core with four vector pipes, of which two multiply. Loads and stores go in pairs.
_WEIGHTS = Weights(instructions=0.25, products=0.1, loads=0.15, stores=0.2, iteration=0.75)
_GCC_12_TO_14 = "!defined(__clang__) && __GNUC__ >= 12 && __GNUC__ <= 14"
PINNED = pinned("w")


def _primitives(bits: int) -> dict[str, Primitive]:
    s, u, twice, width = f"s{bits}", f"u{bits}", f"s{2 * bits}", _BITS // bits

    def signed(x: str) -> str:
        return f"vreinterpretq_{s}_{u}({x})"

    def unsigned(x: str) -> str:
        return f"vreinterpretq_{u}_{s}({x})"

    def both(low: str, high: str, products: int = 0) -> Primitive:
        return Primitive(f"wide r = {{{low},\n          {high}}};\nreturn r;", 2, products)

    def accumulated(name: str) -> Primitive:
        low = f"{name}_{s}(x.low, vget_low_{s}(a), vget_low_{s}(b))"
        return both(low, f"{name}_high_{s}(x.high, a, b)", 2)

    def halves(name: str, x: str) -> str:
        return (
            f"{name}_{s}(vreinterpretq_{s}_{twice}({x}.low), vreinterpretq_{s}_{twice}({x}.high))"
        )

    smaller = f"vminq_{u}({unsigned('x')}, {unsigned('$add(x, q)')})"
    zeros_from_above = f"vshlq_{u}({unsigned('a')}, $splat((lane)-k))"
    return FOR_VECTORS | {
        "load": Primitive(f"return vld1q_{s}(p);", 0, loads=1),
        "broadcast": Primitive(f"return vld1q_dup_{s}(p);", 0, loads=1),
        "store": Primitive(f"vst1q_{s}(p, a);", 0, stores=1),
        "store_first": blending_store(
            f"static const lane places[{width}] = {{{', '.join(map(str, range(width)))}}};\n"
            f"$store(p, vbslq_{s}(vcgtq_{s}($splat((lane)count), $load(places)), a, $load(p)));",
            20,  # its load waits for the store before it
        ),
        "unzip": Primitive(
            f"vec a = $load(in), b = $load(in + {width // 2} * in_step);\n"
            f"$store(out, vuzp1q_{s}(a, b));\n$store(out + out_step, vuzp2q_{s}(a, b));",
            2,
            loads=2,
            stores=2,
        ),
        "zip": Primitive(
            "vec a = $load(in), b = $load(in + in_step);\n"
            f"$store(out, $pinned(vzip1q_{s}(a, b)));\n"
            f"$store(out + {width // 2} * out_step, $pinned(vzip2q_{s}(a, b)));",
            2,
            loads=2,
            stores=2,
        ),
        "pinned": PINNED,
        "splat": Primitive(f"return vdupq_n_{s}(c);", 0),
        "add": Primitive(f"return vaddq_{s}(a, b);"),
        "sub": Primitive(f"return vsubq_{s}(a, b);"),
        "mul_low": Primitive(f"return vmulq_{s}(a, b);", 1, 1),
        "masked": Primitive(f"return vandq_{s}(a, b);"),
        "shift_left": Primitive(f"return vshlq_{s}(a, $splat((lane)k));"),
        "shift_right": Primitive(f"return {signed(zeros_from_above)};"),
        "shift_signed": Primitive(f"return vshlq_{s}(a, $splat((lane)-k));"),
        "add_if_negative": Primitive(f"return {signed(smaller)};", 2),
        "sub_if_above": Primitive(
            f"return $sub(x, $masked({signed(f'vcgtq_{s}(x, high)')}, q));", 3
        ),
        "add_if_below": Primitive(
            f"return $add(x, $masked({signed(f'vcgtq_{s}(low, x)')}, q));", 3
        ),
        "barrett": Primitive(f"return vmlsq_{s}($mul_low(x, c), vqrdmulhq_{s}(x, c_q), q);", 3, 3),
        "reduce": Primitive(f"return vmlsq_{s}(x, vqrdmulhq_{s}(x, inverse), q);", 2, 2),
        "reduce_closely": Primitive(
            f"vec quotient = vrshlq_{s}(vqdmulhq_{s}(x, inverse), $splat((lane)(-1 - k)));\n"
            f"return vmlsq_{s}(x, quotient, q);",
            3,
            2,
        ),
        "mul_wide": both(
            f"vmull_{s}(vget_low_{s}(a), vget_low_{s}(b))", f"vmull_high_{s}(a, b)", 2
        ),
        "mul_add_wide": accumulated("vmlal"),
        "mul_sub_wide": accumulated("vmlsl"),
        "narrowed": Primitive(
            f"wide r = $mul_sub_wide(x, $mul_low({halves('vuzp1q', 'x')}, inverse), q);\n"
            f"return {halves('vuzp2q', 'r')};",
            5,
            3,
        ),
    }


@cache
def _transposition(bits: int, kind: str, rows: int, columns: int) -> Primitive:
    width, variables = _BITS // bits, Variables()

    def zipped(share: int, first: int = 0, step: int = 1) -> str:
        """The rows from `first` on at this step, interleaved: so far along, a vector of them."""
        if step == width:
            return variables.named(f"$load(in + {first} * in_step)")
        a = zipped(share // 2, first, 2 * step)
        b = zipped(share // 2, first + step, 2 * step) if first + step < rows else a
        return variables.named(f"vzip{1 + share % 2}q_{kind}{bits}({a}, {b})")

    def column(j: int) -> str:
        """Clang would join the last zip and the store, which takes more instructions."""
        return f"$pinned({zipped(j)})"

    return variables.tile(column, columns, columns * (width.bit_length() - 1), loads=rows)


def tiles(bits: int, kind: str, cycles: float) -> Tiles:
    """`kind` is the letter for the type of a lane in the names of intrinsics."""
    return Tiles(partial(_transposition, bits, kind), _BITS // bits, _BITS // bits, cycles)


def _lanes(bits: int, rates: Rates) -> Lanes:
    width = _BITS // bits
    return Lanes(
        bits=bits,
        width=width,
        registers=32,
        types={
            "lane": f"int{bits}_t",
            "vec": f"int{bits}x{width}_t",
            "wide": f"struct {{ int{2 * bits}x{width // 2}_t low, high; }}",
            "factor": "vec",
        },
        primitives=_primitives(bits),
        weights=_WEIGHTS,
        rates=rates,
        wrapping_rates=Rates(
            0.25, scaling=0.4, product=0.4, finish=0.3, short_finish=0.3, reading=0.2
        ),
        tiles=tiles(bits, "s", cycles=0.9),
    )


_RATES = Rates(
    0.25, 1.2, product=0.7, finish=1.8, short_finish=1.8, reading=0.2, tight_addition=0.3
)

_DOUBLES = {
    **FOR_VECTORS,
    **long.DOUBLES,
    # With 0 in FPCR, the processor rounds to nearest and traps nothing.
    **rounding(
        read='uint64_t modes;\n__asm__ __volatile__("mrs %0, fpcr" : "=r"(modes));',
        write='__asm__ __volatile__("msr fpcr, %0" :: "r"((uint64_t){}));',
        differs="modes != 0",
        usual="0",
    ),
    **long.conversions(
        2,
        from_bits="vcvtq_f64_s64(vreinterpretq_s64_f64(a))",
        to_bits="vreinterpretq_f64_s64(vcvtq_s64_f64(a))",
    ),
    "load": Primitive("return vld1q_f64(p);", 0, loads=1),
    "broadcast": Primitive("return vld1q_dup_f64(p);", 0, loads=1),
    "store": Primitive("vst1q_f64(p, a);", 0, stores=1),
    "store_first": blending_store(
        "static const lane places[2] = {0, 1};\n"
        "$store(p, vbslq_f64(vcgtq_f64($splat((lane)count), $load(places)), a, $load(p)));",
        20,
    ),
    "pinned": PINNED,
    "splat": Primitive("return vdupq_n_f64(c);", 0),
    "add": Primitive("return vaddq_f64(a, b);"),
    "sub": Primitive("return vsubq_f64(a, b);"),
    "mul": Primitive("return vmulq_f64(a, b);", signature=BINARY),
    "fused": Primitive("return vfmaq_f64(c, a, b);", signature=TERNARY),
    "fused_back": Primitive("return vfmsq_f64(c, a, b);", signature=TERNARY),
    "sub_if_above": Primitive("return vbslq_f64(vcgtq_f64(x, high), $sub(x, q), x);", 3),
    "add_if_below": Primitive("return vbslq_f64(vcgtq_f64(low, x), $add(x, q), x);", 3),
}
_FLOATING = Lanes(
    bits=DOUBLE_BITS,
    width=2,
    registers=32,
    types={"lane": "double", "vec": "float64x2_t"},
    primitives=_DOUBLES,
    weights=_WEIGHTS,
    rates=long.DOUBLE_RATES,
    method=Method.FLOATING,
    tiles=tiles(64, "f", cycles=0.6),
)

NEON = Target(
    name="neon",
    lanes=(_lanes(16, _RATES), _lanes(32, _RATES), _FLOATING, *SCALAR.lanes),
    processor="little-endian AArch64",
    condition="defined(__AARCH64EL__) && defined(__ARM_NEON)",
    # Their first scheduler moves loads so far up that registers spill. GCC 15 leaves it off.
    pragmas=(for_gcc('optimize("no-schedule-insns")', _GCC_12_TO_14),),
    includes=("arm_neon.h",),
    aligned=ALIGNED,
)
