"""Any processor: C99 on single words.

It relies on two things that C leaves to the compiler, and that all of today's do alike: a
conversion to a signed type wraps round, and `>>` keeps the sign.
"""

from analyzer.emit.targets.target import Lanes, Primitive, Rates, Target, Weights


def _opaque(kind: str) -> Primitive:
    """The value itself, but the optimiser knows nothing of it."""
    return Primitive(
        "#if defined(__GNUC__) && !defined(__TINYC__)\n"
        '__asm__("" : "+r"(a));\n'
        "return a;\n"
        "#else\n"
        f"volatile {kind} unknown = a;\n"
        "return unknown;\n"
        "#endif",
        signature=f"{kind} {{}}({kind} a)",
    )


def _common(bits: int) -> dict[str, Primitive]:
    # Narrower types would be promoted to int, where a product can overflow.
    unsigned = f"uint{max(bits, 32)}_t"
    return {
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


def _signed(bits: int) -> dict[str, Primitive]:
    return _common(bits) | {
        "opaque_wide": _opaque("wide"),
        # A known difference becomes a comparison, and a known mask a choice. Either may branch.
        "if_negative": Primitive(
            f"return $masked($opaque((vec)($opaque_wide(x) >> {2 * bits - 1})), q);",
            signature="vec {}(wide x, vec q)",
        ),
        "mul_high": Primitive(
            f"return (vec)($mul_wide(a, b) >> {bits});", signature="vec {}(vec a, vec b)"
        ),
        "shift_signed": Primitive("return (vec)(a >> k);"),
        "add_if_negative": Primitive("return $add(x, $if_negative(x, q));", 3),
        "sub_if_reached": Primitive("return $add_if_negative($sub(x, q), q);", 4),
        "sub_if_above": Primitive("return $sub(x, $if_negative((wide)high - x, q));", 4),
        "add_if_below": Primitive("return $add(x, $if_negative((wide)x - low, q));", 4),
        "montgomery": Primitive(
            "return $sub($mul_high(x, c), $mul_high($mul_low(x, c_q), q));", 7, 3
        ),
        "barrett_floor": Primitive(
            "return $sub($mul_low(x, c), $mul_low($mul_high(x, c_q), q));", 5, 3
        ),
        "reduce_floor": Primitive("return $sub(x, $mul_low($mul_high(x, inverse), q));", 4, 2),
        "reduce_closely": Primitive(
            "vec quotient = (vec)(($mul_high(x, inverse) + ((wide)1 << (k - 1))) >> k);\n"
            "return $sub(x, $mul_low(quotient, q));",
            5,
            2,
        ),
        "mul_wide": Primitive("return (wide)a * b;", 1, 1),
        "add_wide": Primitive("return a + b;"),
        "sub_wide": Primitive("return a - b;"),
        "narrowed": Primitive(
            f"return (vec)((x - $mul_wide($mul_low((vec)x, inverse), q)) >> {bits});", 5, 2
        ),
    }


_OUT_OF_LINE = "static"  # inlined many times over, these would be long to compile and gain little

_UNSIGNED = _common(64) | {
    "mul_high": Primitive(
        "#ifdef __SIZEOF_INT128__\n"
        "return (vec)(__extension__((unsigned __int128)a * b) >> 64);\n"
        "#else\n"
        "vec a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;\n"
        "vec middle = a1 * b0 + (a0 * b0 >> 32), other = a0 * b1 + (uint32_t)middle;\n"
        "return a1 * b1 + (middle >> 32) + (other >> 32);\n"
        "#endif",
        signature="vec {}(vec a, vec b)",
    ),
    "below": Primitive(
        "vec borrows = (~a & b) | (~(a ^ b) & $opaque(a - b));\n"
        "return $opaque(0 - ($opaque(borrows) >> 63));",
        signature="vec {}(vec a, vec b)",
    ),
    "sub_if_above": Primitive("return x - (q & $below(high, x));", 9),
    "sub_mod": Primitive("return a - b + (q & $below(a, b));", 9, specifiers=_OUT_OF_LINE),
    "add_mod": Primitive("return $sub_mod(a, q - b, q);", 10),
    # Möller and Granlund's remainder by an invariant divisor.
    "mul_mod": Primitive(
        "vec low = a * (b << k), high = $mul_high(a, b << k), fraction = inverse * high + low;\n"
        "vec quotient = $mul_high(inverse, high) + high - $below(fraction, low) + 1;\n"
        "vec x = low - quotient * d;\n"
        "x += d & $below(fraction, x);\n"
        "return (x - (d & ~$below(x, d))) >> k;",
        36,
        5,
        specifiers=_OUT_OF_LINE,
    ),
    "signed_mod": Primitive(
        "vec sign = $opaque(0 - ($opaque(x) >> 63));\n"
        "vec size = $mul_mod((x ^ sign) - sign, 1, d, inverse, k);\n"
        "return $sub_mod(size & ~sign, size & sign, d >> k);",
        52,
        5,
    ),
}

_RATES = Rates(0.25, 3.5, 1.2, 3.5, 3.5, 0.3, tight_addition=2)
_WRAPPING = Rates(addition=0.25, scaling=1, product=1.2, finish=0.5, short_finish=0.5, reading=0.3)


def _signed_lanes(bits: int) -> Lanes:
    types = {"lane": f"int{bits}_t", "vec": "lane", "wide": f"int{2 * bits}_t", "factor": "lane"}
    return Lanes(bits, 1, types, _signed(bits), _RATES, _WRAPPING)


SCALAR = Target(
    name="scalar",
    lanes=(
        _signed_lanes(16),
        _signed_lanes(32),
        Lanes(
            bits=64,
            width=1,
            types={"lane": "uint64_t", "vec": "lane"},
            primitives=_UNSIGNED,
            rates=Rates(
                addition=3, scaling=12, product=15, finish=0.5, short_finish=0.5, reading=0.3
            ),
            wrapping_rates=_WRAPPING,
        ),
    ),
    registers=16,
    # A core with four pipes, of which one multiplies.
    weights=Weights(instructions=0.25, products=0.75, loads=0.15, stores=0.5, turn=0.5),
    code_bytes=10_000,  # by the model, which leaves room for 16 kB on a microcontroller
)
