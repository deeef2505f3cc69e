"""Lanes that always hold least residues. That is slow, but right for any modulus."""

from collections.abc import Sequence

from analyzer.emit.form import Index
from analyzer.emit.words.arithmetic import Arithmetic, Product, Value
from analyzer.emit.words.form import Range, Splat, Vector


class Unsigned(Arithmetic):
    def combine(self, x: Value, sign: int, y: Value) -> Value:
        return self.value(
            self.least, "add_mod" if sign > 0 else "sub_mod", x.vector, y.vector, self.q
        )

    def scale(self, x: Value, c: Sequence[Vector]) -> Value:
        d = self.q << (shift := self.bits - self.q.bit_length())
        inverse = ((1 << 2 * self.bits) - 1) // d
        return self.value(self.least, "mul_mod", x.vector, c[0], d, inverse, Index(shift))

    def dot(self, products: Sequence[Product]) -> Value:
        return self.signed_sum([(sign, self.scale(f, [g.vector])) for sign, f, g, _ in products])

    def canonical(self, x: Value) -> Value:
        return x


def moved_unsigned(x: Value, old: Arithmetic, new: Arithmetic) -> Value:
    """The least residue, less the old modulus if it lies in the upper half."""
    x = old.canonical(x)
    upper = old.value(None, "below", old.around.high, x.vector)
    excess = new.value(Range(0, new.q - 1), "masked", upper.vector, old.q % new.q)
    return new.combine(new.scale(x, [Splat(1)]), -1, excess)
