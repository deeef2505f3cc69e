"""Integers in doubles, for a q of up to 50 bits on processors that lack a long vector product.

A double holds each integer of W = 53 bits exactly, so sums work as in `signed`. A product a·b has
up to 106 bits. The code rounds it to a double p, and a fused multiply-add gives the error a·b − p
exactly. It then reduces p by Barrett's method, and adds the error back.
"""

from collections.abc import Sequence

from analyzer.emit.forms.program import Index
from analyzer.emit.forms.word_form import Range, Vector
from analyzer.emit.words.arithmetic import BlockBuilder, Product, Value
from analyzer.emit.words.reductions import close_inverse
from analyzer.emit.words.signed import Signed

_SLACK = 4  # for the fractions that the shifts cut off, here and in the prover


class Floating(Signed):
    spare_words = 1  # without its second word, a constant is a factor like any other

    def __init__(self, block: BlockBuilder, q: int) -> None:
        super().__init__(block, q)
        # Each product is reduced by itself. Its quotient is rounded by adding 1.5·2^52, which works
        # below 2^51. A share of 1/256 is kept free for the errors of the product and the inverse.
        quotient_limit = 1 << (self.bits - 2)
        self.greatest_sum = q * (quotient_limit - quotient_limit // 256)

    def constant_product(self, a: Sequence[Vector], b: Sequence[Vector]) -> Sequence[Vector]:
        return (self.centred_product(a[0], b).vector,)

    def scale(self, x: Value, c: Sequence[Vector]) -> Value:
        if len(c) > 1:
            return super().scale(x, c)
        return self._reduced_product(x, Value(c[0], self.centred))

    def dot(self, products: Sequence[Product]) -> Value:
        return self.signed_sum([(p.sign, self._reduced_product(p.f, p.g)) for p in products])

    def _reduced_product(self, f: Value, g: Value) -> Value:
        while (size := f.range.size * g.range.size) > self.greatest_sum:
            self.shrink(max(f, g, key=lambda x: x.range.size))
        inverse, k = close_inverse(self.bits, self.q)
        shift = self.bits + k
        inverse_error = (size * abs((1 << shift) - self.q * inverse)) >> shift
        product_error = size >> self.bits  # of rounding it to a double
        bound = self.q // 2 + inverse_error + product_error + _SLACK
        arguments = f.vector, g.vector, inverse, Index(k), self.q
        return self.value(Range(-bound, bound), "rounded_product", *arguments)
