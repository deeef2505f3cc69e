"""Rings modulo a monic polynomial, and their text."""

import re
from fractions import Fraction
from typing import Any, NamedTuple

from chains import arithmetic
from chains.arithmetic import Reader, TooLargeError
from chains.errors import InputError, quoted

MAX_FORMULA_BITS = 128
MAX_TERMS = 4096

Tail = tuple[tuple[int, int], ...]  # (e, c) by ascending e, where xⁿ = Σ c·xᵉ
NEGACYCLIC: Tail = ((0, -1),)
CYCLIC: Tail = ((0, 1),)

_Polynomial = dict[int, Fraction]  # its nonzero coefficients


class Quotient(NamedTuple):
    """Where a product of two polynomials with `size` coefficients lies. No tail: a plain one."""

    size: int
    tail: Tail | None = None

    def __str__(self) -> str:
        text = f"x^{self.size}" if self.size > 1 else "x"
        for e, c in reversed(self.tail or ()):
            factor = str(abs(c)) if abs(c) != 1 or not e else ""
            text += f" {'-' if c > 0 else '+'} {factor}{'x' * (e > 0)}{f'^{e}' * (e > 1)}"
        return text


def parse_ring(text: str, q: int | None) -> Quotient:
    """A monic polynomial such as `x^761-x-1`. With a q, it is taken modulo q."""
    example = "write it like x^761-x-1"
    try:
        value = _lifted(_RingReader(arithmetic.plain(arithmetic.short(text))).whole())
    except InputError as error:
        raise arithmetic.refusal(error, quoted(text), "a polynomial in x", example) from None
    if any(c.denominator != 1 for c in value.values()):
        raise InputError(f"{quoted(text)} has a coefficient that is no integer; {example}")
    if not (size := max(value, default=0)):
        raise InputError(f"{quoted(text)} is a constant; a ring takes a polynomial such as x^256+1")
    if (lead := int(value.pop(size))) != 1 and not (q and lead % q == 1):
        raise InputError(
            f"{quoted(text)} is not monic: its leading coefficient is {quoted(lead)}; "
            "divide by that modulo q"
        )
    return Quotient(size, centred_tail(tuple((e, -int(c)) for e, c in sorted(value.items())), q))


def centred_tail(tail: Tail, q: int | None) -> Tail:
    terms = ((e, centred(c, q) if q and 2 * abs(c) > q else c) for e, c in tail)
    return tuple((e, c) for e, c in terms if c)


def centred(value: int, q: int) -> int:
    return (value + q // 2) % q - q // 2


def check_size(size: int) -> None:
    if abs(size) > 1 << MAX_FORMULA_BITS:
        raise InputError(f"the size is too large; formulas go up to 2^{MAX_FORMULA_BITS}")
    if size < 1:
        raise InputError(f"the size is {size}; polynomials need at least 1 coefficient")


class _RingReader(Reader):
    budget = 100_000  # products of two terms, in all

    def name(self, token: str) -> _Polynomial:
        if token not in ("x", "X"):
            raise InputError(f"{quoted(token)} is neither x nor a number")
        return {1: Fraction(1)}

    def implied(self) -> str:
        return "*" if re.fullmatch(r"[xX(]", self.next) else ""

    def apply(self, operator: str, x: Any, y: Any) -> Any:
        if isinstance(x, Fraction) and isinstance(y, Fraction) and (y or operator != "/"):
            return super().apply(operator, x, y)
        if operator == "^" and isinstance(y, Fraction) and y.denominator == 1 and y >= 0:
            return self.raised(x, int(y))
        x, y = _lifted(x), _lifted(y)
        if operator in ("+", "-"):
            return self.plus_times(dict(x), y, 0, Fraction(f"{operator}1"))
        if operator == "*":
            return self.times(x, y)
        if operator in ("/", "//") and y:
            return self.divided(x, y)
        raise InputError(f"{operator} has no meaning there")

    def plus_times(self, x: _Polynomial, y: _Polynomial, e: int, c: Fraction) -> _Polynomial:
        """Add c·xᵉ·y to x, in place."""
        self.budget -= len(y)
        for power, factor in y.items():
            if total := self.checked(x.pop(power + e, 0) + c * factor):
                x[power + e] = total
        if self.budget < 0 or len(x) > MAX_TERMS:
            raise TooLargeError(f"there are too many terms; the limit is {MAX_TERMS}")
        return x

    def times(self, x: _Polynomial, y: _Polynomial) -> _Polynomial:
        product: _Polynomial = {}
        for e, c in x.items():
            self.plus_times(product, y, e, c)
        return product

    def raised(self, x: _Polynomial, exponent: int) -> _Polynomial:
        if exponent * max(x, default=1) > 1 << MAX_FORMULA_BITS or exponent >> 2 * MAX_FORMULA_BITS:
            raise TooLargeError(f"the degree is too large; it goes up to 2^{MAX_FORMULA_BITS}")
        if len(x) == 1:
            return {e * exponent: self.apply("^", c, Fraction(exponent)) for e, c in x.items()}
        power = {0: Fraction(1)}
        for bit in f"{exponent:b}":
            power = self.times(self.times(power, power), x if bit == "1" else {0: Fraction(1)})
        return power

    def divided(self, x: _Polynomial, y: _Polynomial) -> _Polynomial:
        """As in (x^701 - 1)/(x - 1)."""
        rest, top = dict(x), max(y)
        quotient: _Polynomial = {}
        while rest:
            if (e := max(rest) - top) < 0:
                raise InputError("a division leaves a remainder")
            c = rest[e + top] / y[top]
            self.plus_times(quotient, {0: c}, e, Fraction(1))
            self.plus_times(rest, y, e, -c)
        return quotient


def _lifted(value: Fraction | _Polynomial) -> _Polynomial:
    return value if isinstance(value, dict) else {0: value} if value else {}
