"""Reduces a product of packed words modulo a sparse polynomial, with shifts and XORs alone.

Modulo xⁿ − 1, the bits from n upwards are shifted down by n, and added to the bits below n.

Modulo xⁿ + Σ xᵉ, those upper bits are added once for each term, shifted up by its e. That can pass
xⁿ again, so the true quotient Q is worked out first. Call the upper bits T. What passes xⁿ again
is u(Q) = Σ Q >> (n − e), so Q = T + u(Q). Modulo 2, that is solved by applying 1 + u, 1 + u²,
1 + u⁴ and so on to T, where each square only doubles the shifts. T has n − 1 bits, so longer shifts
drop out, and this soon ends. For GCM's x¹²⁸ + x⁷ + x² + x + 1, Q = T + (T >> 121) + (T >> 126).
"""

from collections.abc import Iterator

from analyzer.field.batch import Batch, join
from analyzer.field.words import WORD_BITS, words_for
from analyzer.plans.rings import Tail
from analyzer.plans.steps.blocks import plus


def reduced_by_shifts(h: Batch, n: int, tail: Tail) -> Batch:
    """Return the remainder of a product of two polynomials that have n bits each."""
    remainder = h[: words_for(n)]
    if tail:
        quotient = _shifted_down(h, n, words_for(n - 1))
        for gaps in quotient_rounds(n, tail):
            for term in [_shifted_down(quotient, x, words_for(n - 1 - x)) for x in gaps]:
                quotient = plus(quotient, term)
        for e, _ in tail:
            remainder = _with_shifted_up(remainder, quotient, e)
    if n % WORD_BITS == 0:
        return remainder
    return join([remainder[:-1], remainder[-1:].low_bits(n % WORD_BITS)])


def quotient_rounds(n: int, tail: Tail) -> Iterator[list[int]]:
    """Yield the shifts of u, of u², and so on. A shift by n − 1 leaves nothing of the quotient."""
    gaps = [n - e for e, _ in tail]
    while gaps := [gap for gap in gaps if gap < n - 1]:
        yield gaps
        gaps = [2 * gap for gap in gaps]


def _shifted_down(x: Batch, shift: int, count: int) -> Batch:
    """Return the first so many words of x >> shift."""
    words, bits = divmod(shift, WORD_BITS)
    own, next_ones = x[words : words + count], x[words + 1 : words + 1 + count]
    return plus(own >> bits, next_ones << (WORD_BITS - bits)) if bits else own


def _with_shifted_up(h: Batch, x: Batch, shift: int) -> Batch:
    """Return h + (x << shift), cut off at the length of h."""
    words, bits = divmod(shift, WORD_BITS)
    room = len(h) - words
    if not bits:
        return _added_from(words, h, x[:room])
    h = _added_from(words, h, x[:room] << bits)
    return _added_from(words + 1, h, x[: room - 1] >> (WORD_BITS - bits))


def _added_from(start: int, h: Batch, x: Batch) -> Batch:
    return join([h[:start], plus(h[start:], x)])
