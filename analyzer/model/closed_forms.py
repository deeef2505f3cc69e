"""Closed forms of the hybrid's counts. sympy solves the recurrences of `recurrences`."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy
from sympy.utilities.misc import as_int

from analyzer.field.cost import Cost
from analyzer.model.recurrences import BUTTERFLY, level_cost
from analyzer.plans.problem import Layout
from analyzer.schemes.classic import KARATSUBA, TOOM4
from analyzer.schemes.scheme import Scheme

Expression = Any

d, n, w = sympy.symbols("d n w", positive=True)
# k counts the Karatsuba levels under the L Toom levels: d = s^L·2^k.
k, L, ell = sympy.symbols("k L ell", integer=True, nonnegative=True)
L_positive, ell_positive = sympy.symbols("[L>0] [ell>0]")  # 1 if so, else 0


@dataclass(frozen=True)
class ClosedForms:
    split: int
    level_A: Expression  # one Toom level of size d, apart from its subproducts
    level_M: Expression
    T_A: Expression  # in d, L and k
    T_M: Expression
    ring_A: Expression  # in n, ell, L and k, with d = n/2^ell
    ring_M: Expression

    @property
    def C_w(self) -> Expression:
        return self.ring_M + w * self.ring_A

    def plain(self, size: int, toom_depth: int) -> Cost:
        return Cost(*(as_int(self.at(form, size, toom_depth)) for form in (self.T_A, self.T_M)))

    def ring(self, size: int, toom_depth: int, ntt_depth: int) -> Cost:
        forms = self.ring_A, self.ring_M
        return Cost(*(as_int(self.at(form, size, toom_depth, ntt_depth)) for form in forms))

    def at(self, form: Expression, size: int, toom_depth: int, ntt_depth: int = 0) -> Expression:
        """The exact value of a form, where `size` is d or n."""
        levels = ((size >> ntt_depth) // self.split**toom_depth).bit_length() - 1
        if size != self.split**toom_depth << (levels + ntt_depth):
            raise ValueError(f"the closed forms need a size of {self.split}^L·2^k")
        values = {d: size, n: size, ell: ntt_depth, L: toom_depth, k: levels}
        values |= {L_positive: int(toom_depth > 0), ell_positive: int(ntt_depth > 0)}
        return form.xreplace({symbol: sympy.Integer(value) for symbol, value in values.items()})


@lru_cache(maxsize=16)
def closed_forms(layout: Layout, scheme: Scheme = TOOM4) -> ClosedForms:
    s = scheme.split
    karatsuba = _solve(KARATSUBA, layout, k, Cost(M=1), base_size=1)
    toom = _solve(scheme, layout, L, karatsuba, base_size=d / s**L)
    # Under L Toom levels, the size 2^k of the Karatsuba products is d/s^L.
    T_A, T_M = (_tidy(normal_form(form).subs(2**k, d / s**L)) for form in (toom.A, toom.M))
    if scheme.scale != 1:
        T_M += (2 * d - 1) * L_positive

    reduction = Cost(A=1, M=ell_positive) * (d - 1)
    ring = (Cost(T_A, T_M) + reduction) * 2**ell + BUTTERFLY * (3 * ell * n / 2)
    ring += Cost(M=n * ell_positive)
    ring_A, ring_M = (_tidy(normal_form(form).subs(d, n / 2**ell)) for form in (ring.A, ring.M))
    level = level_cost(scheme, d / s, layout)
    return ClosedForms(s, normal_form(level.A), normal_form(level.M), T_A, T_M, ring_A, ring_M)


def _solve(scheme: Scheme, layout: Layout, depth: Expression, base: Cost, base_size: Any) -> Cost:
    """Solve T(j + 1) = (2s − 1)·T(j) + level(b·s^j) from T(0) = base, where b is the base size."""
    branches, size = len(scheme.points), sympy.Symbol("b", positive=True)
    level = level_cost(scheme, size * scheme.split**depth, layout)

    def solved(start: Expression, own: Expression) -> Expression:
        # Unrolled, the recurrence is a geometric sum. The induction step then proves the result.
        j = sympy.Dummy(integer=True)
        terms = sympy.Add.make_args(normal_form(own.subs(depth, j) / branches**j))
        sums = (sympy.summation(sympy.powsimp(term), (j, 0, depth - 1)) for term in terms)
        form = normal_form(branches**depth * (start + sum(sums) / branches))
        if not equal(form.subs(depth, depth + 1), branches * form + own):
            raise ArithmeticError(f"{form} does not solve its recurrence")
        return form.subs(size, base_size)

    return Cost(solved(base.A, normal_form(level.A)), solved(base.M, normal_form(level.M)))


def equal(left: Expression, right: Expression) -> bool:
    """Whether two forms are the same for all values of their symbols."""
    return bool(normal_form(left - right) == 0)


def normal_form(form: Expression) -> Expression:
    """A sum of products, where every symbolic power has a prime base."""

    def over_primes(power: Expression) -> Expression:
        factors = sympy.factorrat(power.base).items()
        return sympy.Mul(*(prime ** (times * power.exp) for prime, times in factors))

    expanded = sympy.expand(form)
    return sympy.expand(expanded.replace(lambda e: e.is_Pow and e.base.is_Rational, over_primes))


def _tidy(form: Expression) -> Expression:
    """For reading: the powers of L in each term under one base, as in (7/4)^L."""
    terms = []
    for term in sympy.Add.make_args(normal_form(form)):
        rest = term.xreplace({L: 0})
        terms.append(rest * sympy.cancel(term.xreplace({L: 1}) / rest) ** L)
    return sympy.Add(*terms)
