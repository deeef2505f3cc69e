"""The primitives that the word form may use, and what each computes in every lane.

W is the number of bits in a lane. A result wraps round to W bits, and is signed where the lanes
are. A target gives those that it has, and the word form is made of what it finds.
"""

from typing import NamedTuple


class Primitive(NamedTuple):
    """A small C function. In its body, `$name` calls another primitive of the same lanes."""

    body: str
    instructions: float = 1  # on registers
    products: float = 0  # among those
    loads: float = 0
    stores: float = 0
    signature: str = ""  # for a helper that `primitives.py` does not list
    specifiers: str = "static inline"


INLINED = "static inline __attribute__((always_inline))"  # for GCC and Clang
LOADS = ("load", "load_words", "broadcast")

BINARY = "vec {}(vec a, vec b)"
UNARY = "vec {}(vec a)"
TERNARY = "vec {}(vec a, vec b, vec c)"
_SHIFT = "vec {}(vec a, int k)"
_SCALING = "vec {}(vec x, vec c, vec c_q, vec q)"
_REDUCTION = "vec {}(vec x, vec inverse, vec q)"
_ACCUMULATION = "wide {}(wide x, factor a, factor b)"
# Column j of so many rows becomes the vector at out + j·out_step. Its other lanes repeat rows.
# Each row may be read up to the next multiple of `Tiles.reading`.
TRANSPOSITION = "void {}(lane *out, size_t out_step, const lane *in, size_t in_step)"

SIGNATURES = {
    "load": "vec {}(const lane *p)",
    "broadcast": "vec {}(const lane *p)",  # p[0] in every lane
    "store": "void {}(lane *p, vec a)",
    "store_first": "void {}(lane *p, vec a, ptrdiff_t count)",  # so many lanes, and no more
    "splat": "vec {}(lane c)",
    # p itself. Optional, for compilers that do worse where they know what it points to.
    "hidden_table": "const lane *{}(const lane *p)",
    "hidden_space": "lane *{}(lane *p)",
    "aligned_space": "lane *{}(lane *p)",  # the first multiple of 64 bytes from p on
    "wipe": "void {}(lane *p, ptrdiff_t count)",
    "wipe_frames": "void {}(void)",
    # These write zeros. Doubles need the first. All vectors need the second, which writes only in a
    # build with MemorySanitizer.
    "clear": "void {}(lane *p, ptrdiff_t count)",
    "clear_for_sanitizer": "void {}(lane *p, ptrdiff_t count)",
    "add": BINARY,
    "sub": BINARY,
    "mul_low": BINARY,
    "masked": BINARY,  # a & b
    "shift_left": _SHIFT,
    "shift_right": _SHIFT,  # with zeros from above
    "sub_if_above": "vec {}(vec x, vec high, vec q)",
    # Signed lanes have these.
    "shift_signed": _SHIFT,
    "add_if_negative": "vec {}(vec x, vec q)",  # for x ≥ −q
    "add_if_below": "vec {}(vec x, vec low, vec q)",
    "mul_wide": "wide {}(factor a, factor b)",  # in 2W bits; for pairs, a₀b₀ + a₁b₁
    "narrowed": "vec {}(wide x, vec inverse, vec q)",  # (x − k·q)/2^W, for k = x·inverse in W bits
    # To add such a product to a sum they have one of these two, and likewise to subtract it.
    # Without a way to subtract, a factor is negated.
    "add_wide": "wide {}(wide a, wide b)",
    "mul_add_wide": _ACCUMULATION,
    "sub_wide": "wide {}(wide a, wide b)",
    "mul_sub_wide": _ACCUMULATION,
    # Signed lanes have one of these two, and its reduction, which takes c = 1. Neither c_q is
    # −2^(W−1).
    "barrett": _SCALING,  # x·c − q·round(x·c_q/2^(W−1))
    "reduce": _REDUCTION,
    "barrett_floor": _SCALING,  # x·c − q·⌊x·c_q/2^W⌋
    "reduce_floor": _REDUCTION,
    # Vectors may have these two transpositions, for rows of two that lie with no gap between them.
    "unzip": TRANSPOSITION,  # in_step is 2
    "zip": TRANSPOSITION,  # out_step is 2
    # The same, with the rows in some other order of lanes, if that saves shuffles.
    "unzip_unordered": TRANSPOSITION,
    "zip_unordered": TRANSPOSITION,
    # Signed lanes may have these, and need the first where they have `barrett_floor`.
    "montgomery": _SCALING,  # (x·c − k·q)/2^W, where k = x·c_q in W bits
    "reduce_closely": "vec {}(vec x, vec inverse, int k, vec q)",  # x − q·round(x·inverse/2^(W+k))
    "reduce_by_top": _REDUCTION,  # x − q·round(x′·inverse′/2^(W/2−1)), for the upper halves
    "montgomery_product": "vec {}(vec a, vec b, vec inverse, vec q)",  # as narrowed, of a·b
    "sub_if_reached": "vec {}(vec x, vec q)",  # x − q if x ≥ q, for x ≥ 0
    "spread": "factor {}(vec a)",  # ready for mul_wide
    "paired": "factor {}(vec a0, vec a1)",
    # Single words may have these for `barrett` and its kin. With w = high·2^W + low, and t as the
    # upper half of x·w in 2W bits, they give t, and then t·q/2^W. Both are rounded.
    "fraction": "vec {}(vec x, vec low, vec high)",
    "times_q": "vec {}(vec t, vec q)",
    "add_times_q": "vec {}(vec a, vec t, vec q)",
    "sub_times_q": "vec {}(vec a, vec t, vec q)",
    # They have this for `narrowed`. It needs no register for −q, since its inverse is that of −q.
    "narrowed_by_sum": "vec {}(wide x, vec inverse, vec q)",  # (x + k·q)/2^W
    # Pairs of lanes may have these instead. Here `low` has no sign, and t is cut off.
    "plantard": "vec {}(vec x, vec low, vec high, vec q)",  # ⌊(t + 2)·q/2^W⌋
    "plantard_joined": "vec {}(vec x, vec w0, vec w1, vec q)",  # wi has lane i's low and high
    "plantard_narrowed": "vec {}(wide x, vec low, vec high, vec q)",  # (t + 1/2)·q/2^W, rounded
    # Pairs may have these too, and then need `low_words` for a modulus that wraps round.
    # The result is (f0·above0 + f1·below1, f0·above1 + f1·above0), for the lanes 0 and 1 of each.
    "convolved": "wide {}(vec f, vec below, vec above)",
    "add_convolved": "wide {}(wide x, vec f, vec below, vec above)",
    # Vectors of 64-bit lanes have this for `barrett_floor`. Its quotient leaves out the product of
    # the lower halves, which are taken with a sign. x is below 2^63 − 2^31, and so is c_q, if need
    # be by wrapping round.
    "barrett_rough": _SCALING,
    # With IFMA, for factors from 0 to below 2^52. A sum has up to 2^12 products.
    "raised": "vec {}(vec x, vec multiple)",  # x + a multiple of the modulus
    "montgomery_52": _SCALING,  # (x·c − k·q)/2^52, where k = x·c_q in 52 bits without a sign
    "mul_52": "wide {}(vec a, vec b)",
    "mul_add_52": "wide {}(wide x, vec a, vec b)",
    "narrowed_52": "vec {}(wide x, vec inverse, vec q)",  # likewise, where k = x·inverse
    # Doubles hold integers, with W = 53. They never wrap round, and a tie rounds to even. They have
    # sums, conditions, `barrett` and `reduce_closely`, and these.
    "rounded_product": "vec {}(vec a, vec b, vec inverse, int k, vec q)",  # a·b, reduced closely
    "set_rounding": "uint64_t {}(void)",  # to nearest, with no traps; it gives the caller's modes
    "restore_rounding": "void {}(uint64_t modes)",
    # Integer lanes may have the first two for shorter words, with a signature of their own.
    "load_words": "vec {}(const int64_t *p)",  # these four convert words below 2^51 in size
    "store_words": "void {}(int64_t *p, vec a)",
    "from_words": "void {}(lane *out, const int64_t *in, ptrdiff_t count)",
    "to_words": "void {}(int64_t *out, const lane *in, ptrdiff_t count)",
    # Unsigned lanes have these, for least residues. Only single words have the last two.
    # Their `add_if_negative` reads x as signed.
    "add_mod": "vec {}(vec a, vec b, vec q)",
    "sub_mod": "vec {}(vec a, vec b, vec q)",
    "montgomery_mod": "vec {}(vec a, vec b, vec inverse, vec q)",  # a·b/2^W modulo q, for b < q
    "goldilocks": BINARY,  # the same for q = 2^64 − 2^32 + 1
    # a·b modulo q for b < q, where d = q·2^k has its top bit set and inverse = ⌊(2^2W − 1)/d⌋.
    "mul_mod": "vec {}(vec a, vec b, vec d, vec inverse, int k)",
    "signed_mod": "vec {}(vec x, vec d, vec inverse, int k)",  # x modulo q, for x read as signed
    # Packed words have these, and of the others only shifts, `masked` and those that move lanes.
    "add_bits": BINARY,  # a ^ b
    "carryless": "wide {}(vec a, vec b)",  # their product as polynomials over GF(2), in 2W bits
    "add_bits_wide": "wide {}(wide a, wide b)",
    "low_words": "vec {}(wide a)",
    "high_words": "vec {}(wide a)",
}
