"""Arithmetic on packed words, which cannot overflow, and so keeps no ranges.

A sum is an XOR. A dot product gives double words, and later operations take their two halves:

    v4 = carryless v0, v3
    v5 = carryless v1, v2
    v6 = add_bits_wide v4, v5
    v7 = low_words v6
    v8 = high_words v6
"""

from collections.abc import Sequence
from functools import reduce

from analyzer.emit.forms.loop_form import Kind
from analyzer.emit.forms.program import Index
from analyzer.emit.forms.word_form import Splat, Vector
from analyzer.emit.words.arithmetic import Arithmetic, Product, Value


class Carryless(Arithmetic):
    def combine(self, x: Value, sign: int, y: Value) -> Value:
        return y if x.vector == Splat(0) else self.value(None, "add_bits", x.vector, y.vector)

    def scale(self, x: Value, c: Sequence[Vector]) -> Value:
        raise TypeError("modulo 2 each constant is 0 or 1, and the trace has dropped both")

    def dot(self, products: Sequence[Product]) -> Value:
        def added(x: Value, y: Value) -> Value:
            return self.value(None, "add_bits_wide", x.vector, y.vector)

        terms = (self.value(None, "carryless", f.vector, g.vector) for _, f, g, _ in products)
        return reduce(added, terms)

    def canonical(self, x: Value) -> Value:
        return x

    def on_bits(self, kind: Kind, x: Value, bits: int) -> Value:
        if kind is Kind.MASK:
            return self.value(None, "masked", x.vector, (1 << bits) - 1)
        if kind in (Kind.LOW, Kind.HIGH):
            return self.value(None, f"{kind}_words", x.vector)
        return self.value(None, str(kind), x.vector, Index(bits))
