"""Any processor: C99 on single words.

It relies on two things that C leaves to the compiler, and that all of today's do alike: a
conversion to a signed type wraps round, and `>>` keeps the sign.

Small cores have no 64-bit product that takes constant time. The Cortex-M3's ends early on small
values, and on the Cortex-M0 the compiler calls a helper that branches. Where the file defines
POLYCOST_SHORT_PRODUCTS, every long product is therefore built from products of 16-bit halves.
"""

from functools import partial
from string import Template

from analyzer.emit.targets import long
from analyzer.emit.targets.costs import Rates, Weights
from analyzer.emit.targets.lanes import Lanes, Method
from analyzer.emit.targets.primitives import BINARY, Primitive
from analyzer.emit.targets.target import Target
from analyzer.emit.targets.wiping import WORKSPACE


def _opaque(kind: str) -> Primitive:
    """The value itself, but the optimiser knows nothing of it.

    Compilers for 8-bit and 16-bit processors cannot all hold such a value in registers.
    """
    return Primitive(
        "#if (defined(__GNUC__) || defined(__clang__)) && !defined(__TINYC__) "
        "&& __SIZEOF_POINTER__ >= 4\n"
        '__asm__("" : "+r"(a));\n'
        "return a;\n"
        "#else\n"
        f"volatile {kind} unknown = a;\n"
        "return unknown;\n"
        "#endif",
        signature=f"{kind} {{}}({kind} a)",
    )


def _either(condition: str, first: str, second: str) -> str:
    """Two bodies for one primitive. Each names the other's helpers, or Clang finds them unused."""

    def body(own: str, other: str) -> str:
        others = {*Template(other).get_identifiers()} - {*Template(own).get_identifiers()}
        return "".join(f"(void)${helper};\n" for helper in sorted(others)) + own

    return f"#if {condition}\n{body(first, second)}\n#else\n{body(second, first)}\n#endif"


_with_short_products = partial(_either, "POLYCOST_SHORT_PRODUCTS")
with_128_bits = partial(_either, "defined(__SIZEOF_INT128__) && !POLYCOST_SHORT_PRODUCTS")


def _long_sum(expression: str, barrier: str) -> Primitive:
    """Compilers turn x + x + x into 3·x, which must not happen where long products leak."""
    return Primitive(
        _with_short_products(f"return ${barrier}({expression});", f"return {expression};")
    )


def common_primitives(bits: int) -> dict[str, Primitive]:
    # Narrower types would be promoted to int, where a product can overflow.
    unsigned = f"uint{max(bits, 32)}_t"
    return WORKSPACE | {
        "load": Primitive("return *p;", 0, loads=1),
        "store": Primitive("*p = a;", 0, stores=1),
        "splat": Primitive("return c;", 0),
        "opaque": _opaque("vec"),
        "add": Primitive(f"return (vec)(({unsigned})a + ({unsigned})b);"),
        "sub": Primitive(f"return (vec)(({unsigned})a - ({unsigned})b);"),
        "mul_low": Primitive(f"return (vec)(({unsigned})a * ({unsigned})b);", 1, 1),
        "masked": Primitive("return (vec)(a & b);"),
        "shift_left": Primitive(f"return (vec)(({unsigned})a << k);"),
        "shift_right": Primitive(f"return (vec)((uint{bits}_t)a >> k);"),
    }


def _product_of_halves(word: str, barrier: str) -> str:
    """The statements for the 64-bit product of two 32-bit words of this type, a and b.

    The lower halves have no sign, and the upper halves have the sign of the word. Barriers keep a
    compiler from making a long product of them again. `barrier` is the one that gives the result.
    """
    return (
        f"{word} a0 = $opaque_32(a & 0xffff), a1 = $opaque_32(a >> 16);\n"
        f"{word} b0 = $opaque_32(b & 0xffff), b1 = $opaque_32(b >> 16);\n"
        f"{word} middle = a1 * b0 + ({word})(((uint32_t)a0 * (uint32_t)b0) >> 16);\n"
        f"{word} other = a0 * b1 + (middle & 0xffff);\n"
        f"{word} high = a1 * b1 + (middle >> 16) + (other >> 16);\n"
        "uint64_t whole = ((uint64_t)(uint32_t)high << 32) | ((uint32_t)a * (uint32_t)b);\n"
        f"return {barrier};"
    )


def _long_shift(short: str, usual: str) -> Primitive:
    """A 32-bit core shifts 64 bits by calling a helper. The count k is never a secret."""
    halves = "uint32_t low = (uint32_t)a, high = (uint32_t)((uint64_t)a >> 32);\n"
    return Primitive(_with_short_products(halves + short, usual))


_JOINED = "return $opaque((vec)(((uint64_t)high << 32) | low));"
# What 64-bit words do otherwise than shorter ones, with or without a sign.
_ON_64_BITS = {
    "opaque_32": _opaque("uint32_t"),
    "mul_32": Primitive(
        _with_short_products(
            _product_of_halves("uint32_t", "(uint64_t)$opaque((vec)whole)"),
            "return (uint64_t)a * b;",
        ),
        signature="uint64_t {}(uint32_t a, uint32_t b)",
    ),
    "add": _long_sum("(vec)((uint64_t)a + (uint64_t)b)", "opaque"),
    "sub": _long_sum("(vec)((uint64_t)a - (uint64_t)b)", "opaque"),
    "mul_low": Primitive(
        _with_short_products(
            "uint32_t a0 = (uint32_t)a, a1 = $opaque_32((uint32_t)((uint64_t)a >> 32));\n"
            "uint32_t b0 = (uint32_t)b, b1 = $opaque_32((uint32_t)((uint64_t)b >> 32));\n"
            "vec upper = $opaque((vec)((uint64_t)$opaque_32(a0 * b1 + a1 * b0) << 32));\n"
            "return $add((vec)$mul_32(a0, b0), upper);",
            "return (vec)((uint64_t)a * (uint64_t)b);",
        ),
        1,
        1,
    ),
    "shift_left": _long_shift(
        "high = k < 32 ? (high << k) | (low >> 1 >> (31 - k)) : low << (k - 32);\n"
        f"low = k < 32 ? low << k : 0;\n{_JOINED}",
        "return (vec)((uint64_t)a << k);",
    ),
    "shift_right": _long_shift(
        "low = k < 32 ? (low >> k) | (high << 1 << (31 - k)) : high >> (k - 32);\n"
        f"high = k < 32 ? high >> k : 0;\n{_JOINED}",
        "return (vec)((uint64_t)a >> k);",
    ),
}


def _signed(bits: int) -> dict[str, Primitive]:
    """They build on `mul_high`, and on `if_below`, which gives q if a < b and else 0."""
    return common_primitives(bits) | {
        "shift_signed": Primitive("return (vec)(a >> k);"),
        "sub_if_reached": Primitive("return $add_if_negative($sub(x, q), q);", 4),
        "sub_if_above": Primitive("return $sub(x, $if_below(high, x, q));", 4),
        "add_if_below": Primitive("return $add(x, $if_below(x, low, q));", 4),
        "montgomery": Primitive(
            "return $sub($mul_high(x, c), $mul_high($mul_low(x, c_q), q));", 7, 3
        ),
        "barrett_floor": Primitive(
            "return $sub($mul_low(x, c), $mul_low($mul_high(x, c_q), q));", 5, 3
        ),
        "reduce_floor": Primitive("return $sub(x, $mul_low($mul_high(x, inverse), q));", 4, 2),
        "reduce_closely": Primitive(
            "vec quotient = (vec)(($shift_signed($mul_high(x, inverse), k - 1) + 1) >> 1);\n"
            "return $sub(x, $mul_low(quotient, q));",
            5,
            2,
        ),
    }


_IF_BELOW = "vec {}(vec a, vec b, vec q)"


def _with_wide_type(bits: int) -> dict[str, Primitive]:
    return _signed(bits) | {
        "opaque_wide": _opaque("wide"),
        # A known difference becomes a comparison, and a known mask a choice. Either may branch.
        "if_below": Primitive(
            f"return $masked($opaque((vec)($opaque_wide((wide)a - b) >> {2 * bits - 1})), q);",
            signature=_IF_BELOW,
        ),
        "add_if_negative": Primitive("return $add(x, $if_below(x, 0, q));", 3),
        "mul_high": Primitive(f"return (vec)($mul_wide(a, b) >> {bits});", signature=BINARY),
        "mul_wide": Primitive("return (wide)a * b;", 1, 1),
        "add_wide": Primitive("return a + b;"),
        "sub_wide": Primitive("return a - b;"),
        "narrowed": Primitive(
            f"return (vec)((x - $mul_wide($mul_low((vec)x, inverse), q)) >> {bits});", 5, 2
        ),
    }


_SHORT = _with_wide_type(16)
_MIDDLE = _with_wide_type(32) | {
    "opaque_32": _opaque("int32_t"),
    "mul_wide": Primitive(
        _with_short_products(
            _product_of_halves("int32_t", "$opaque_wide((wide)whole)"), "return (wide)a * b;"
        ),
        1,
        1,
    ),
    "add_wide": _long_sum("a + b", "opaque_wide"),
    "sub_wide": _long_sum("a - b", "opaque_wide"),
}


_HIGH_OF_HALVES = (
    "uint32_t a0 = (uint32_t)a, a1 = (uint32_t)((uint64_t)a >> 32);\n"
    "uint32_t b0 = (uint32_t)b, b1 = (uint32_t)((uint64_t)b >> 32);\n"
    "uint64_t middle = $mul_32(a1, b0) + ($mul_32(a0, b0) >> 32);\n"
    "uint64_t other = $mul_32(a0, b1) + (uint32_t)middle;\n"
    "uint64_t high = $mul_32(a1, b1) + (middle >> 32) + (other >> 32);\n"
)
_WIDE = "\n" + with_128_bits("    __int128_t", "    struct { uint64_t low, high; }") + "\n   "


def _on_pairs(sign: str, carry: str) -> Primitive:
    portable = (
        f"uint64_t low = a.low {sign} b.low, carry = ({carry}) >> 63;\n"
        f"wide r = {{low, a.high {sign} b.high {sign} carry}};\nreturn r;"
    )
    return Primitive(with_128_bits(f"return a {sign} b;", portable), 2)


_LONG = (
    _signed(64)
    | _ON_64_BITS
    | {
        "shift_signed": _long_shift(
            "int32_t top = (int32_t)high;\n"
            "low = k < 32 ? (low >> k) | (high << 1 << (31 - k)) : (uint32_t)(top >> (k - 32));\n"
            f"high = (uint32_t)(top >> (k < 32 ? k : 31));\n{_JOINED}",
            "return (vec)(a >> k);",
        ),
        # A product's upper half needs no shift here.
        "montgomery": _signed(64)["montgomery"]._replace(instructions=4),
        "barrett_floor": _signed(64)["barrett_floor"]._replace(instructions=4),
        "if_negative": Primitive(
            "return $masked($opaque($opaque(x) >> 63), q);", signature="vec {}(vec x, vec q)"
        ),
        "if_below": Primitive(
            "vec difference = $opaque($sub(a, b));\n"
            "return $if_negative(difference ^ ((a ^ b) & (difference ^ a)), q);",
            signature=_IF_BELOW,
        ),
        "add_if_negative": Primitive("return $add(x, $if_negative(x, q));", 3),
        "mul_high": Primitive(
            with_128_bits(
                "return (vec)((__int128_t)a * b >> 64);",
                _HIGH_OF_HALVES
                + "return $sub($sub((vec)high, $if_negative(a, b)), $if_negative(b, a));",
            ),
            signature=BINARY,
        ),
    }
)
_WITH_PAIRS = _LONG | {
    "mul_wide": Primitive(
        with_128_bits(
            "return (wide)a * b;",
            "wide r = {(uint64_t)$mul_low(a, b), (uint64_t)$mul_high(a, b)};\nreturn r;",
        ),
        1,
        1,
    ),
    "add_wide": _on_pairs("+", "(a.low & b.low) | ((a.low | b.low) & ~low)"),
    "sub_wide": _on_pairs("-", "(~a.low & b.low) | ((~a.low | b.low) & low)"),
    "narrowed": Primitive(
        with_128_bits(
            "vec low = (vec)x, high = (vec)(x >> 64);", "vec low = (vec)x.low, high = (vec)x.high;"
        )
        + "\nreturn $sub(high, $mul_high($mul_low(low, inverse), q));",
        3,
        2,
    ),
}

_OUT_OF_LINE = "static"  # inlined many times over, these would be long to compile and gain little

UNSIGNED = (
    common_primitives(64)
    | _ON_64_BITS
    | {
        "mul_high": Primitive(
            with_128_bits(
                "return (vec)((__uint128_t)a * b >> 64);", _HIGH_OF_HALVES + "return high;"
            ),
            signature=BINARY,
        ),
        # These two have an instruction that turns a comparison into a mask.
        "below": Primitive(
            "#if defined(__GNUC__) && (defined(__x86_64__) || defined(__aarch64__))\n"
            "return $opaque(0 - (vec)(a < b));\n"
            "#else\n"
            "vec borrows = (~a & b) | (~(a ^ b) & $opaque(a - b));\n"
            "return $opaque(0 - ($opaque(borrows) >> 63));\n"
            "#endif",
            signature=BINARY,
        ),
        "sub_mod": Primitive("return a - b + (q & $below(a, b));", 4, specifiers=_OUT_OF_LINE),
        **long.least_residues(product=1, upper=1, difference=4),
        # Möller and Granlund's remainder by an invariant divisor.
        "mul_mod": Primitive(
            "vec shifted = $shift_left(b, k);\n"
            "vec low = $mul_low(a, shifted), high = $mul_high(a, shifted);\n"
            "vec fraction = $mul_low(inverse, high) + low;\n"
            "vec quotient = $mul_high(inverse, high) + high - $below(fraction, low) + 1;\n"
            "vec x = low - $mul_low(quotient, d);\n"
            "x += d & $below(fraction, x);\n"
            "return $shift_right(x - (d & ~$below(x, d)), k);",
            36,
            5,
            specifiers=_OUT_OF_LINE,
        ),
        "signed_mod": Primitive(
            "vec sign = $opaque(0 - ($opaque(x) >> 63));\n"
            "vec size = $mul_mod((x ^ sign) - sign, 1, d, inverse, k);\n"
            "return $sub_mod(size & ~sign, size & sign, $shift_right(d, k));",
            52,
            5,
        ),
    }
)

_RATES = Rates(0.25, 3.5, 1.2, 3.5, 3.5, 0.3, tight_addition=2)
_WRAPPING = Rates(addition=0.25, scaling=1, product=1.2, finish=0.5, short_finish=0.5, reading=0.3)
# A core with four pipes, of which one multiplies.
WEIGHTS = Weights(instructions=0.25, products=0.75, loads=0.15, stores=0.5, iteration=0.5)
_word = partial(
    Lanes, width=1, portable=True, registers=16, weights=WEIGHTS, wrapping_rates=_WRAPPING
)


def _signed_lanes(bits: int, wide: str, primitives: dict[str, Primitive]) -> Lanes:
    types = {"lane": f"int{bits}_t", "vec": "lane", "wide": wide, "factor": "lane"}
    return _word(bits=bits, types=types, primitives=primitives, rates=_RATES)


# The other targets have these lanes too, for rings that are too small for their vectors.
SCALAR = Target(
    name="scalar",
    lanes=(
        _signed_lanes(16, "int32_t", _SHORT),
        _signed_lanes(32, "int64_t", _MIDDLE),
        _word(
            bits=64,
            types={"lane": "int64_t", "vec": "lane"},
            primitives=_LONG,
            rates=_RATES,
            method=Method.WHOLE,
        ),
        _signed_lanes(64, _WIDE, _WITH_PAIRS),
        _word(
            bits=64,
            types={"lane": "uint64_t", "vec": "lane"},
            primitives=UNSIGNED,
            rates=Rates(
                addition=1.2, scaling=5, product=6, finish=0.5, short_finish=0.5, reading=0.3
            ),
            method=Method.LEAST,
        ),
    ),
    processor="any processor",
    word_bits=32,
    code_bytes=10_000,  # by the model, which leaves room for 16 kB on a microcontroller
)
