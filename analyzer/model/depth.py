"""The depths of the paper's hybrid: which are best, and at which w."""

from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from analyzer.field.cost import Cost
from analyzer.model.recurrences import predict
from analyzer.plans.plan import Plan, greatest_toom_depth, hybrid
from analyzer.plans.problem import Layout, Workload
from analyzer.plans.steps.ntt import NTT, greatest_depth
from analyzer.schemes.classic import TOOM4
from analyzer.schemes.scheme import Scheme
from chains.base.errors import InputError


class Range(NamedTuple):
    """The weights from `low` to `high`, which is None where there is no end."""

    low: Fraction
    high: Fraction | None


@lru_cache(maxsize=1024)
def depth_costs(d: int, layout: Layout, scheme: Scheme = TOOM4) -> tuple[Cost, ...]:
    """(T_A, T_M)(d; L) for L = 0 to L_max."""
    depths = range(greatest_toom_depth(d, scheme) + 1)
    return tuple(predict(hybrid(depth, layout, scheme), d) for depth in depths)


def best_depth(d: int, w: Fraction, layout: Layout, scheme: Scheme = TOOM4) -> int:
    """L_opt. Of depths that tie, the least."""
    costs = [cost.weighted(w) for cost in depth_costs(d, layout, scheme)]
    return costs.index(min(costs))


def paper_plan(
    work: Workload,
    w: Fraction,
    layout: Layout,
    ntt_depth: int | None = None,
    toom_depth: int | None = None,
    scheme: Scheme | None = None,
) -> Plan:
    """The hybrid, by default at the greatest NTT depth and the best Toom depth that q admits."""
    size, in_ring, q = work.operand_length, work.ring.tail is not None, work.q or 1
    problem = work.problem(layout)
    for name, depth in (("NTT", ntt_depth), ("Toom", toom_depth)):
        if depth is not None and depth < 0:
            raise InputError(f"the {name} depth {depth} is negative; give 0 or more")
    if ntt_depth and not in_ring:
        raise InputError("a plain product has no NTT; use --n for a product modulo x^n + 1")
    if ntt_depth and problem.kind not in NTT.kinds:
        raise InputError("the paper's NTT needs a ring x^n - c; use NTT depth 0, or polycost plan")
    if in_ring and ntt_depth is None:
        ntt_depth = greatest_depth(problem)
    if ntt_depth and ntt_depth > (greatest := greatest_depth(problem)):
        # The tighter of the two limits gives the message.
        if size >> greatest & 1 == 0:
            NTT(ntt_depth).check_modulus(problem)
        NTT(ntt_depth).subproblems(problem)
    d = size >> (ntt_depth or 0)

    if scheme:
        scheme.check_modulus(q)
    scheme = scheme or TOOM4
    if toom_depth is None:
        toom_depth = best_depth(d, w, layout, scheme) if gcd(q, scheme.divisor) == 1 else 0
    if toom_depth > (greatest := greatest_toom_depth(d, scheme)):
        raise InputError(
            f"Toom depth {toom_depth} is too great for products of size {d}; "
            f"the greatest is {greatest}"
        )
    return hybrid(toom_depth, layout, scheme, ntt_depth if in_ring else None)


def paying_ranges(d: int, layout: Layout, scheme: Scheme = TOOM4) -> list[Range | None]:
    """For L = 1 to L_max, the w ≥ 0 at which depth L is cheaper than depth L − 1, if any."""
    ranges: list[Range | None] = []
    for shallow, deep in pairwise(depth_costs(d, layout, scheme)):
        more = deep - shallow  # pays where more.M + w·more.A < 0
        if more.M < 0:
            ranges.append(Range(Fraction(0), Fraction(-more.M, more.A) if more.A > 0 else None))
        else:
            ranges.append(Range(Fraction(more.M, -more.A), None) if more.A < 0 else None)
    return ranges
