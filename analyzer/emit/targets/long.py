"""Primitives on 64-bit lanes that are written once, on a few that each target gives."""

from analyzer.emit.targets.costs import Rates
from analyzer.emit.targets.primitives import UNARY, Primitive


def least_residues(product: int, upper: int, difference: int) -> dict[str, Primitive]:
    """On `mul_low`, `mul_high` and `sub_mod`, which take so many instructions, and on `below`.

    That gives all ones where a < b.
    """
    return {
        "sub_if_above": Primitive("return $sub(x, $masked($below(high, x), q));", difference),
        "add_if_negative": Primitive(
            "return $add(x, $masked($below($splat(0x7fffffffffffffffu), x), q));", difference
        ),
        "add_mod": Primitive("return $sub_mod(a, $sub(q, b), q);", difference + 1),
        "montgomery_mod": Primitive(
            "vec k = $mul_low($mul_low(a, b), inverse);\n"
            "return $sub_mod($mul_high(a, b), $mul_high(k, q), q);",
            2 * product + 2 * upper + difference,
            4,
            specifiers="static",  # inlined many times over, it would be long to compile
        ),
        # The inverse of q is 2³² + 1, and k·q is k·2⁶⁴ − k·2³² + k. Neither takes a product.
        "goldilocks": Primitive(
            "vec low = $mul_low(a, b), k = $add(low, $shift_left(low, 32));\n"
            "vec high = $add($sub(k, $shift_right(k, 32)), $below(k, $shift_left(k, 32)));\n"
            "return $sub_mod($mul_high(a, b), high, $splat(0xffffffff00000001u));",
            product + upper + difference + 8,
            2,
            specifiers="static",
        ),
    }


DOUBLE_RATES = Rates(
    0.25, 2.2, product=2.5, finish=0.5, short_finish=0.5, reading=0.2, tight_addition=0.3
)
_ROUNDED = "vec {}(vec x, vec c, double unit)"

# On `fused` for a·b + c, `fused_back` for c − a·b, and `pinned`, which keeps a compiler from
# contracting or regrouping anything. A quotient stays multiplied by its unit, a power of two.
DOUBLES = {
    # The last bit of 1.5·2⁵² units is one unit.
    "rounded": Primitive(
        "vec large = $splat(6755399441055744.0 * unit);\n"
        "return $pinned($sub($pinned($fused(x, c, large)), large));",
        signature=_ROUNDED,
    ),
    "less_multiple": Primitive(
        "return $pinned($fused_back(quotient, $mul(q, $splat(1 / unit)), x));",
        signature="vec {}(vec x, vec quotient, double unit, vec q)",
    ),
    "barrett": Primitive(
        "const double unit = 4503599627370496.0;\n"
        "vec high = $pinned($mul(x, c)), error = $pinned($fused_back(x, c, high));\n"
        "return $pinned($sub($less_multiple(high, $rounded(x, c_q, unit), unit, q), error));",
        6,
        4,
    ),
    "reduce_closely": Primitive(
        "const double unit = 9007199254740992.0 * (double)((uint64_t)1 << k);\n"
        "return $less_multiple(x, $rounded(x, inverse, unit), unit, q);",
        3,
        2,
    ),
    "rounded_product": Primitive(
        "vec high = $pinned($mul(a, b)), error = $pinned($fused_back(a, b, high));\n"
        "return $pinned($sub($reduce_closely(high, inverse, k, q), error));",
        6,
        4,
    ),
    "add_if_negative": Primitive("return $add_if_below(x, $splat(0), q);", 3),
}


def conversions(width: int, from_bits: str, to_bits: str) -> dict[str, Primitive]:
    """Between words below 2⁵¹ in size and doubles.

    `from_bits` is an expression for the words whose bits the vector `a` holds, and `to_bits` is its
    inverse. The barriers of `set_rounding` keep these accesses apart from the caller's own.
    """

    def loops(vector: str, single: str) -> Primitive:
        return Primitive(
            f"const ptrdiff_t whole = count - count % {width};\n"
            f"for (ptrdiff_t i = 0; i < whole; i += {width})\n"
            f"    {vector};\n"
            "for (ptrdiff_t i = whole; i < count; i++)\n"
            f"    out[i] = ({single})in[i];"
        )

    return {
        "from_bits": Primitive(f"return {from_bits};", signature=UNARY),
        "load_words": Primitive(
            "return $from_bits($load((const lane *)(const void *)p));", 2, loads=1
        ),
        "store_words": Primitive(f"$store((lane *)(void *)p, {to_bits});", 2, stores=1),
        "from_words": loops("$store(out + i, $load_words(in + i))", "lane"),
        "to_words": loops("$store_words(out + i, $load(in + i))", "int64_t"),
    }
