"""32-bit Arm with the DSP extension, as in the Cortex-M4, M7 and M33.

There are no vector registers. But the DSP instructions add the two 16-bit halves of an ordinary
register separately, and multiply any half by any other, so a register serves as a vector of two
lanes. Moduli that are too large for those take a whole register. `words/plantard.py` explains how
both kinds of lanes multiply.

Such a core runs its instructions one after another, so what counts is their number. With only 14
registers, that depends most on how often the C compiler spills one. The products and most other DSP
instructions are therefore volatile `asm`, which keeps the C compiler to the order of the word form.
"""

from functools import cache, partial

from analyzer.emit.targets.costs import Rates, Weights
from analyzer.emit.targets.gnu import FOR_VECTORS, for_clang, pinned
from analyzer.emit.targets.lanes import Lanes, Method
from analyzer.emit.targets.primitives import (
    BINARY,
    INLINED,
    TERNARY,
    TRANSPOSITION,
    Primitive,
)
from analyzer.emit.targets.scalar import SCALAR, common_primitives
from analyzer.emit.targets.target import Budget, Target
from analyzer.emit.targets.tiles import Tiles
from analyzer.emit.targets.wiping import workspace

# In the model an instruction takes a quarter of a cycle, as it does for `scalar`. The estimate's
# charges for memory, and the 64-bit lanes that this target borrows, then have the same scale.
_INSTRUCTION = 0.25
_WEIGHTS = Weights(
    instructions=_INSTRUCTION,
    products=0,
    loads=_INSTRUCTION,
    stores=_INSTRUCTION,
    iteration=5 * _INSTRUCTION,
)


_FRAME_BYTES = 2048  # spills are of four bytes each, and a microcontroller's stack is small


def _rates(**instructions: float) -> Rates:
    return Rates(**{name: count * _INSTRUCTION for name, count in instructions.items()})


def _instruction(text: str, volatile: bool = True) -> Primitive:
    """In the text, %0 is the result, and %1, %2 and %3 are the arguments."""
    names, signature = ("abc", TERNARY) if "%3" in text else ("ab", BINARY)
    inputs = ", ".join(f'"r"({name})' for name in names)
    keyword = "__asm__ __volatile__" if volatile else "__asm__"
    body = f'vec r;\n{keyword}("{text}" : "=r"(r) : {inputs});\nreturn r;'
    return Primitive(body, signature=signature)


def _instructions(binary: str, ternary: str) -> dict[str, Primitive]:
    """A helper for each of these mnemonics, with the same name."""
    return {
        **{name: _instruction(f"{name} %0, %1, %2") for name in binary.split()},
        **{name: _instruction(f"{name} %0, %1, %2, %3") for name in ternary.split()},
    }


def _inlined(primitives: dict[str, Primitive]) -> dict[str, Primitive]:
    """At -Os the C compiler would call a primitive, although the call is longer than its body."""
    return {
        name: x._replace(specifiers=INLINED) if x.specifiers == "static inline" else x
        for name, x in primitives.items()
    }


_PAIRS = {
    **{name: FOR_VECTORS[name] for name in ("hidden_table", "hidden_space", "clear_for_sanitizer")},
    "load": Primitive("vec a;\n__builtin_memcpy(&a, p, sizeof a);\nreturn a;", 0, loads=1),
    "store": Primitive("__builtin_memcpy(p, &a, sizeof a);", 0, stores=1),
    "broadcast": Primitive("return $splat(*p);", loads=1),
    "store_first": Primitive(
        "if (count > 0)\n    p[0] = (lane)a;\nif (count > 1)\n    p[1] = (lane)(a >> 16);",
        0,
        stores=1,
    ),
    "splat": Primitive("return (vec)(uint16_t)c * 0x10001u;", 0),
    "pinned": pinned("r"),
    # These three make a vector of one half from each argument.
    "bottoms": _instruction("pkhbt %0, %1, %2, lsl #16"),
    "tops": _instruction("pkhtb %0, %2, %1, asr #16"),
    # Several convolutions need the same one, which the C compiler may then share.
    "bottom_and_top": _instruction("pkhbt %0, %1, %2", volatile=False),
    **_instructions(
        binary="uadd16 usub16 mul smulbb smulbt smultt smuad smuadx",
        ternary="smlabb smlatt smlawb smlawt smlad smladx",
    ),
    "add": Primitive("return $uadd16(a, b);"),
    "sub": Primitive("return $usub16(a, b);"),
    "mul_low": Primitive("return $bottoms($smulbb(a, b), $smultt(a, b));", 3),
    "masked": Primitive("return a & b;"),
    "shift_left": Primitive("return (a << k) & $splat((lane)(0xffffu << k));", 2),
    "shift_right": Primitive("return (a >> k) & $splat((lane)(0xffffu >> k));", 2),
    "shift_signed": Primitive(
        "return $bottom_and_top((vec)((int32_t)(a << 16) >> (16 + k)), (vec)((int32_t)a >> k));", 3
    ),
    # A sum or difference of pairs sets a flag for each lane, by which `sel` then chooses.
    "add_if_negative": Primitive(
        "vec r;\n"
        '__asm__("uadd16 %0, %1, %2; sel %0, %0, %1" : "=&r"(r) : "r"(x), "r"(q) : "cc");\n'
        "return r;",
        2,
    ),
    "if_at_least": Primitive(
        "vec r;\n"
        '__asm__("ssub16 %0, %1, %2; sel %0, %3, %4"\n'
        '        : "=&r"(r) : "r"(a), "r"(b), "r"(then), "r"(otherwise) : "cc");\n'
        "return r;",
        signature="vec {}(vec a, vec b, vec then, vec otherwise)",
    ),
    "sub_if_above": Primitive("return $if_at_least(high, x, x, $sub(x, q));", 3),
    "add_if_below": Primitive("return $if_at_least(x, low, x, $add(x, q));", 3),
    # One register has q in its top half, and the bias 2 in its bottom half.
    "q_and_bias": Primitive("return $pinned((q << 16) | 2);", signature="vec {}(vec q)"),
    "joined": Primitive("return $pinned((a & 0xffff) | (b << 16));", signature=BINARY),
    "plantard_joined": Primitive(
        "vec both = $q_and_bias(q);\n"
        "vec t0 = $smlawb(w0, x, both), t1 = $smlawt(w1, x, both);\n"
        "return $tops($smulbt(t0, both), $smulbt(t1, both));",
        5,
    ),
    "plantard": Primitive("vec w = $joined(low, high);\nreturn $plantard_joined(x, w, w, q);", 5),
    "plantard_narrowed": Primitive(
        "vec w = $joined(low, high), both = $q_and_bias(q), half = $pinned(0x8000 + (q >> 17));\n"
        "vec r0 = $smlatt($mul(x.low, w), both, half), r1 = $smlatt($mul(x.high, w), both, half);\n"
        "return $tops(r0, r1);",
        5,
    ),
    "mul_wide": Primitive("wide r = {$smulbb(a, b), $smultt(a, b)};\nreturn r;", 2),
    "mul_add_wide": Primitive(
        "wide r = {$smlabb(a, b, x.low), $smlatt(a, b, x.high)};\nreturn r;", 2
    ),
    "convolved": Primitive(
        "wide r = {$smuad(f, $bottom_and_top(above, below)), $smuadx(f, above)};\nreturn r;", 2.5
    ),
    "add_convolved": Primitive(
        "wide r = {$smlad(f, $bottom_and_top(above, below), x.low), $smladx(f, above, x.high)};\n"
        "return r;",
        2.5,
    ),
    "low_words": Primitive("return $bottoms(a.low, a.high);"),
}

_WORDS = common_primitives(32) | {
    "hidden_table": FOR_VECTORS["hidden_table"],
    # A caller's 16-bit coefficients need no copy.
    "load_words": Primitive("return *p;", 0, loads=1, signature="vec {}(const int16_t *p)"),
    "store_words": Primitive(
        "*p = (int16_t)a;", 0, stores=1, signature="void {}(int16_t *p, vec a)"
    ),
    "pinned": pinned("r"),
    **_instructions(binary="mul qsub smmulr", ternary="smmlar smmlsr"),
    "shift_signed": Primitive("return a >> k;", 0),  # with the shift before it, this is one `sbfx`
    # b if a is negative, and else 0.
    "if_negative": _instruction("and %0, %2, %1, asr #31"),
    "add_if_negative": Primitive("return $add(x, $if_negative(x, $pinned(q)));", 2),
    # `qsub` saturates, so its difference has the right sign even where a plain one would overflow.
    "sub_if_above": Primitive("return $sub(x, $if_negative($qsub(high, x), $pinned(q)));", 3),
    "add_if_below": Primitive("return $add(x, $if_negative($qsub(x, low), $pinned(q)));", 3),
    "fraction": Primitive("return $smmlar(x, low, $mul(x, high));", 2),
    "times_q": Primitive("return $smmulr(t, $pinned(q));"),
    "add_times_q": Primitive("return $smmlar(t, $pinned(q), a);"),
    "sub_times_q": Primitive("return $smmlsr(t, $pinned(q), a);"),
    "mul_wide": Primitive(
        'wide r;\n__asm__ __volatile__("smull %Q0, %R0, %1, %2" : "=r"(r) : "r"(a), "r"(b));\n'
        "return r;"
    ),
    "mul_add_wide": Primitive(
        '__asm__ __volatile__("smlal %Q0, %R0, %1, %2" : "+r"(x) : "r"(a), "r"(b));\nreturn x;'
    ),
    "narrowed_by_sum": Primitive(
        "vec k = $mul((vec)x, $pinned(inverse));\n"
        "return (vec)($mul_add_wide(x, k, $pinned(q)) >> 32);",
        2,
    ),
}


@cache
def _transposition(rows: int, columns: int) -> Primitive:
    lines = [f"vec a = $load(in), b = $load(in + {rows - 1} * in_step);"]
    for j, halves in enumerate(("bottoms", "tops")[:columns]):
        lines.append(f"$store(out + {j} * out_step, ${halves}(a, b));")
    body = "\n".join(lines)
    return Primitive(body, columns, 0, rows, columns, TRANSPOSITION, INLINED)


# Of the 14 registers, a loop keeps about six for its pointers, its end, q and a twiddle factor.
_lanes = partial(
    Lanes,
    registers=14,
    reserved_registers=6,
    weights=_WEIGHTS,
    in_order=True,
    frame_bytes=_FRAME_BYTES,
)

ARMDSP = Target(
    name="armdsp",
    other_names=("cortex-m4",),
    by_default=False,
    lanes=(
        _lanes(
            bits=16,
            width=2,
            types={
                "lane": "int16_t",
                "vec": "uint32_t",
                "wide": "struct { uint32_t low, high; }",
                "factor": "vec",
            },
            primitives=_inlined(_PAIRS | workspace(_FRAME_BYTES)),
            rates=_rates(
                addition=1,
                scaling=5.5,
                product=2,
                finish=6,
                short_finish=6,
                reading=1,
                tight_addition=2,
            ),
            wrapping_rates=_rates(
                addition=1, scaling=3, product=2, finish=2, short_finish=2, reading=1
            ),
            method=Method.PLANTARD_PAIRS,
            tiles=Tiles(_transposition, columns=2, reading=2, cycles=3.5 * _INSTRUCTION),
            assumes="On 32-bit Arm it loads and stores words that are not aligned, so the trap "
            "for those must be off, as it is after a reset. If it is on, compile with "
            "-mno-unaligned-access, and with GCC or with Clang 19 or later.",
        ),
        _lanes(
            bits=32,
            width=1,
            types={"lane": "int32_t", "vec": "lane", "wide": "int64_t", "factor": "lane"},
            primitives=_inlined(_WORDS | workspace(_FRAME_BYTES)),
            rates=_rates(
                addition=1,
                scaling=3,
                product=1.5,
                finish=4,
                short_finish=4,
                reading=1,
                tight_addition=2,
            ),
            wrapping_rates=_rates(
                addition=1, scaling=1, product=1.5, finish=1, short_finish=1, reading=1
            ),
            method=Method.PLANTARD,
            converted_bits=16,
        ),
        *(lanes for lanes in SCALAR.lanes if lanes.bits == 64),
    ),
    processor="little-endian 32-bit Arm with the DSP extension (such as -mcpu=cortex-m4)",
    # Both kinds of lanes need long products, so the switch that forbids those leaves it out.
    condition="defined(__ARMEL__) && defined(__ARM_FEATURE_SIMD32) && __ARM_ARCH >= 7 "
    "&& !POLYCOST_SHORT_PRODUCTS",
    # For bare metal, these versions would load each half of a pair by itself.
    pragmas=(for_clang("no-strict-align", "defined(__clang__) && __clang_major__ < 19"),),
    aligned="__attribute__((aligned(4)))",
    word_bits=32,
    code_bytes=SCALAR.code_bytes,
    # With the C compiler's spills and frames, these come to under 12 kB of code and 4 kB of stack.
    small_product=Budget(code=7_500, buffers=3_600),
)
