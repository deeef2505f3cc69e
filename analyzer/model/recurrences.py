"""The cost of each step, apart from its subproducts, and of a plan as their sum.

`closed_forms` calls `recurrence` with a symbol for the size. So a step that can repeat must work
out its cost with plain arithmetic, and divide only where the size is a multiple.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from types import MappingProxyType
from typing import NamedTuple

from analyzer.field.batch import Operand
from analyzer.field.cost import Cost, Stage, Weights, total
from analyzer.field.words import WORD_BITS, words_for
from analyzer.plans.plan import Plan
from analyzer.plans.problem import Kind, Layout, Problem, Workload
from analyzer.plans.rings import Tail
from analyzer.plans.steps.binary_toom import BinaryToom, Sizes
from analyzer.plans.steps.cyclic import CyclicSplit, Residues
from analyzer.plans.steps.embed import EmbedNegacyclic
from analyzer.plans.steps.fold import Fold
from analyzer.plans.steps.frobenius import Frobenius
from analyzer.plans.steps.good_thomas import GoodThomas
from analyzer.plans.steps.marks import Mark
from analyzer.plans.steps.moduli import Lift, Widen
from analyzer.plans.steps.mulders import Mulders
from analyzer.plans.steps.multiple import Multiple
from analyzer.plans.steps.ntt import NTT
from analyzer.plans.steps.nussbaumer import Nussbaumer
from analyzer.plans.steps.pad import Pad
from analyzer.plans.steps.peel import Peel
from analyzer.plans.steps.rader import TruncatedRader, hankel_parts
from analyzer.plans.steps.radix3 import Radix3
from analyzer.plans.steps.rescale import Rescale
from analyzer.plans.steps.ring_schoolbook import RingSchoolbook
from analyzer.plans.steps.ring_toom import RingToom
from analyzer.plans.steps.schoolbook import Schoolbook
from analyzer.plans.steps.shifts import quotient_rounds
from analyzer.plans.steps.short_schoolbook import ShortSchoolbook
from analyzer.plans.steps.step import Step
from analyzer.plans.steps.stretches import (
    Stretch,
    evaluation_stretches,
    interpolation_stretches,
    product_sizes,
)
from analyzer.plans.steps.toom import Toom
from analyzer.plans.steps.trinomial import Trinomial
from analyzer.plans.steps.uneven import UnevenToom
from analyzer.plans.transform import Layer, Unchanged
from analyzer.plans.tree import Node, unroll
from analyzer.schemes.bilinear import Bilinear
from chains.base.rounding import ceil_div
from chains.linear.program import Program

Stages = Mapping[str, Cost]
_NONE: Stages = MappingProxyType({})
BUTTERFLY = Cost(A=2, M=1)


class Recurrence(NamedTuple):
    """T(problem) = Σ branches·T(subproblem) + the step's own work, by what that is done on."""

    branches: tuple[int, ...]
    operand: Stages = _NONE  # on each of the two
    result: Stages = _NONE
    favoured: Stages = _NONE  # on the favoured operand alone, or else on the second
    products: int = 0  # of two coefficients


class Prediction(NamedTuple):
    """The cost of each stage that does any work."""

    stages: dict[str, Cost]
    preparation: dict[str, Cost]
    constant_products: dict[str, int]  # those among each stage's M

    @property
    def cost(self) -> Cost:
        """Without the preparation."""
        return total(self.stages.values())

    def weighted(self, weights: Weights) -> Fraction:
        return weights.of(self.cost, sum(self.constant_products.values()))


def recurrence(step: Step | None, problem: Problem) -> Recurrence:
    d, layout, twisted = problem.size, problem.setting.layout, int(problem.kind is Kind.TWISTED)
    length = problem.length
    match step:
        case None:
            return Recurrence((), products=1)
        case UnevenToom(scheme) if d % scheme.split:
            return _uneven_level(step, problem)
        case UnevenToom(scheme):
            return _overlapped_level(scheme, d // scheme.split, layout)
        case Toom(scheme):
            return toom_level(scheme, ceil_div(d, scheme.split), layout)
        case BinaryToom():
            return _binary_toom_level(Sizes.of(problem))
        case Frobenius():
            return Recurrence((1, 1) if d % 2 else (2,))
        case Schoolbook() if problem.setting.packed and problem.setting.square:
            return Recurrence((), products=d)
        case Schoolbook() if problem.setting.packed:
            # The sums are of double words. Then each high word but the last meets a low word.
            additions = 2 * (d - 1) ** 2 + (2 * d - 2)
            return Recurrence((), result={Stage.BASE: Cost(A=additions)}, products=d * d)
        case Fold() if problem.kind is Kind.PACKED:
            shifting = _reduction_by_shifts(problem.setting.packed, problem.tail or ())
            return Recurrence((1,), result={Stage.REDUCTION: Cost(A=shifting)})
        case Peel() if problem.setting.square:
            doubling: Stages = {Stage.EVALUATION: Cost(A=1)}
            return Recurrence((1, d), doubling, {Stage.RECOMPOSITION: Cost(A=d - 2)})
        case Peel():
            return Recurrence((1, 2 * d - 1), result={Stage.RECOMPOSITION: Cost(A=2 * d - 3)})
        case Mulders():
            # The two short products are added, and then the plain one as far as it reaches.
            k = step.low(d)
            sums: Stages = {Stage.RECOMPOSITION: Cost(A=2 * (d - k) - int(d == 2 * k))}
            return Recurrence((1, 1 if problem.setting.square else 2), result=sums)
        case ShortSchoolbook() if problem.kind is Kind.TRUNCATED:
            return _short_schoolbook(d, problem.setting.square)
        case Schoolbook() | RingSchoolbook() if problem.setting.square:
            # All but the top coefficient are doubled. In a twisted ring the upper half meets ω.
            products = d * (d + 1) // 2
            linear: Stages = {
                Stage.BASE: Cost(A=d - 1),
                Stage.REDUCTION: Cost(M=twisted * (d // 2)),
            }
            return Recurrence((), linear, {Stage.BASE: Cost(A=products - length)}, _NONE, products)
        case Schoolbook():
            return Recurrence((), result={Stage.BASE: Cost(A=(d - 1) ** 2)}, products=d * d)
        case Fold() | Multiple():
            divided = step.n - d if isinstance(step, Multiple) else d - 1  # top coefficients
            factors = [c for _, c in problem.tail or ()]
            products = twisted or sum(abs(c) != 1 for c in factors)
            return Recurrence(
                (1,), result={Stage.REDUCTION: Cost(len(factors), products) * divided}
            )
        case Rescale() if problem.setting.favoured:
            return Recurrence((1,), favoured={Stage.RESCALING: Cost(M=d)})
        case Rescale():
            return Recurrence((1,), result={Stage.RESCALING: Cost(M=length)})
        case NTT(depth):
            return _transform((2**depth,), *[BUTTERFLY * (depth * d // 2)] * 2)
        case Layer(_, forward, backward):
            layer = BUTTERFLY * (d // 2)
            return _transform((2,), layer * forward, layer * backward)
        case Unchanged():
            return Recurrence(())
        case Radix3() | GoodThomas():
            butterfly = Cost(A=7, M=1 if problem.kind is Kind.CYCLIC else 3)
            return _transform((3,), *[butterfly * (d // 3)] * 2)
        case TruncatedRader(p, m):
            return _transform((p - 1,), *[_cyclic(p - 1) * m] * 2)
        case Trinomial():
            return _transform((2,), Cost(A=3, M=1) * (d // 2), Cost(A=4, M=1) * (d // 2))
        case CyclicSplit():
            return _transform((1, 1), Cost(A=d), Cost(A=d))
        case Residues(a, b):
            return _transform((1, 1), Cost(A=max(0, d - b)), Cost(A=length + a - b))
        case RingSchoolbook():
            window: Stages = {Stage.REDUCTION: Cost(M=twisted * (d - 1))}
            return Recurrence((), _NONE, {Stage.BASE: Cost(A=d * (d - 1))}, window, d * d)
        case RingToom(scheme):
            s, r = scheme.split, d // scheme.split
            dropped = int(problem.kind is Kind.TRUNCATED)  # the coefficient that would come round
            return Recurrence(
                (scheme.products,),
                {Stage.EVALUATION: program_cost(scheme.evaluation) * r},
                {
                    Stage.INTERPOLATION: program_cost(scheme.interpolation) * r,
                    Stage.REDUCTION: Cost(A=r - dropped, M=twisted) * (s - 1),
                },
            )
        case Nussbaumer(m):
            # log m layers in each forward transform and one more in the inverse, of 2m blocks each.
            # Truncation saves one block in each of the three.
            r, blocks = d // m, 2 * m * (m.bit_length() - 1) - step.truncated
            return Recurrence(
                (2 * m - step.truncated,),
                {Stage.TRANSFORM: Cost(A=blocks * r)},
                {
                    Stage.TRANSFORM: Cost(A=(blocks + 2 * m) * r),
                    Stage.REDUCTION: Cost(A=(m - 1) * r),
                },
            )
        case Lift(moduli):
            # Digit i takes i steps, and each digit but the last one more to join the sum.
            k = len(moduli)
            steps = Cost(A=1, M=1) * (length * (k * (k - 1) // 2 + k - 1))
            return Recurrence((1,) * k, result={Stage.REMAINDERS: steps})
        case EmbedNegacyclic() | Pad() | Widen() | Mark():
            return Recurrence((1,))
    raise NotImplementedError(f"{step} has no recurrence")


def _short_schoolbook(n: int, square: bool) -> Recurrence:
    """There is a product for each i + j < n. A square takes i ≤ j, and doubles the lower half."""
    products = (n + 1) ** 2 // 4 if square else n * (n + 1) // 2
    doublings: Stages = {Stage.BASE: Cost(A=n // 2 if square else 0)}
    return Recurrence((), doublings, {Stage.BASE: Cost(A=products - n)}, products=products)


def _transform(branches: tuple[int, ...], forward: Cost, inverse: Cost) -> Recurrence:
    return Recurrence(branches, {Stage.TRANSFORM: forward}, {Stage.TRANSFORM: inverse})


def _cyclic(n: int) -> Cost:
    """Rader's convolution of length n."""
    return _hankel(n) if n % 2 else Cost(A=2 * n) + _cyclic(n // 2) + _hankel(n // 2)


def _hankel(n: int) -> Cost:
    """Each part takes a product. So does each pair, with one sum before it and two after."""
    if n == 1:
        return Cost(M=1)
    r = hankel_parts(n)
    pairs = r * (r - 1) // 2
    return _hankel(n // r) * (r + pairs) + Cost(A=3 * pairs * n // r)


def toom_level(scheme: Bilinear, m: int, layout: Layout) -> Recurrence:
    """One level on blocks of m coefficients."""
    if scheme.overlapped:
        return _overlapped_level(scheme, m, layout)
    slots = 2 * m - int(layout is Layout.TIGHT)
    return Recurrence(
        (scheme.products,),
        {Stage.EVALUATION: program_cost(scheme.evaluation) * m},
        {
            Stage.INTERPOLATION: program_cost(scheme.interpolation) * slots,
            Stage.RECOMPOSITION: Cost(A=(len(scheme.interpolation.outputs) - 1) * (slots - m)),
        },
    )


def _overlapped_level(scheme: Bilinear, m: int, layout: Layout) -> Recurrence:
    """Tight products have no high half at the last position, where the interpolation serves."""
    middle = int(layout is Layout.TIGHT)
    back = (
        program_cost(scheme.on_halves) * (m - middle) + program_cost(scheme.interpolation) * middle
    )
    return Recurrence(
        (scheme.products,),
        {Stage.EVALUATION: program_cost(scheme.evaluation) * m},
        {Stage.INTERPOLATION: back},
    )


def _uneven_level(step: UnevenToom, problem: Problem) -> Recurrence:
    def cost(stretches: list[Stretch]) -> Cost:
        return total(program_cost(x.program) * (x.stop - x.start) for x in stretches)

    scheme, (m, last) = step.scheme, step.blocks(problem.size)
    sizes, unused = product_sizes(scheme, m, last), 2 * problem.size - problem.slots
    lengths = [2 * size - unused for size in sizes]
    return Recurrence(
        tuple(sizes.count(size) for size in (m, last) if size in sizes),
        {Stage.EVALUATION: cost(evaluation_stretches(scheme, m, last))},
        {Stage.INTERPOLATION: cost(interpolation_stretches(scheme, m, lengths, problem.slots))},
    )


def _binary_toom_level(sizes: Sizes) -> Recurrence:
    """A sum of shifted terms takes as many additions as their lengths exceed its own."""
    (m, last, value, _), quotient = sizes, sizes.quotient
    usual, at_point, infinity = map(sizes.of_product, (m, value, last))  # lengths of products
    at_1, upper, at_x = m + last, m + last - (value - 1), m - 1
    before = usual + (usual - m) + sizes.difference  # H(0) + H(1), U, and H(x) + H(x + 1)
    # The dividend is worked out only from x¹ to the quotient's length, which cuts its terms short.
    u_length = min(m + usual - 1, quotient)
    v_lengths = (at_point - 1) + (quotient + 1 - m) + sizes.difference
    dividend = u_length + v_lengths + 2 * infinity - quotient
    running_sums = quotient - 1
    result = (m + usual) + 2 * infinity + 2 * quotient - (4 * m + infinity)
    return Recurrence(
        tuple(Counter(sizes.products).values()),
        {Stage.EVALUATION: Cost(A=at_1 + upper + 2 * at_x)},
        {Stage.INTERPOLATION: Cost(A=before + dividend + running_sums + result)},
    )


def _reduction_by_shifts(n: int, tail: Tail) -> int:
    """Return the XORs, shifts and masks. A shift by whole words is free."""
    size, quotient = words_for(n), words_for(n - 1)

    def down(length: int, shift: int, count: int) -> int:
        """Each word takes a shift. If it has a neighbour above, that takes a shift and an XOR."""
        neighbours = min(count, length - shift // WORD_BITS - 1)
        return count + 2 * neighbours if shift % WORD_BITS else 0

    def added_up(shift: int) -> int:
        room = size - shift // WORD_BITS
        low, high = min(quotient, room), min(quotient, room - 1)
        return 2 * (low + high) if shift % WORD_BITS else low

    count = down(words_for(2 * n - 1), n, quotient) if tail else 0
    for gap in (gap for gaps in quotient_rounds(n, tail) for gap in gaps):
        count += down(quotient, gap, words_for(n - 1 - gap)) + words_for(n - 1 - gap)
    return count + sum(added_up(e) for e, _ in tail) + int(n % WORD_BITS > 0)


def level_cost(scheme: Bilinear, m: int, layout: Layout) -> Cost:
    evaluations = total(map(program_cost, scheme.evaluations)) * m
    return evaluations + total(toom_level(scheme, m, layout).result.values())


def level_per_block(scheme: Bilinear) -> Cost:
    """One padded level costs this much for each coefficient of a block, of which there are d/s."""
    return level_cost(scheme, 1, Layout.PADDED)


def program_cost(program: Program) -> Cost:
    return Cost(program.additions, program.products)


class Work(NamedTuple):
    stage: str
    apart: bool  # it is preparation
    by_constants: bool  # its products are
    cost: Cost


def own_work(own: Recurrence, problem: Problem, work: Workload) -> list[Work]:
    """For a K × L matrix and a vector.

    Each entry is transformed once. Base products are summed over a row, so K results go back.
    All other work is linear, and so its products are by constants.
    """
    (K, L), prepared = work.shape, work.prepared_operands
    entries = {Operand.FIRST: K * L, Operand.SECOND: 0 if problem.setting.square else L}
    favoured = problem.setting.favoured or Operand.SECOND
    on_operands = [*((x, own.operand) for x in entries), (favoured, own.favoured)]
    row_sum = (L - 1) * (2 if problem.setting.packed else 1)  # packed products are double words
    return [
        *(
            Work(stage, x in prepared, True, cost * entries[x])
            for x, stages in on_operands
            for stage, cost in stages.items()
        ),
        *(Work(stage, False, True, cost * K) for stage, cost in own.result.items()),
        Work(Stage.BASE, False, False, Cost(row_sum, L) * (K * own.products)),
    ]


def predict_work(plan: Plan, work: Workload) -> Prediction:
    @cache
    def costs(node: Node) -> dict[tuple[str, bool, bool], Cost]:
        own = recurrence(node.step, node.problem)
        summed: dict[tuple[str, bool, bool], Cost] = defaultdict(Cost)
        for part in own_work(own, node.problem, work):
            summed[part[:3]] += part.cost
        for child, times in zip(node.children, own.branches, strict=True):
            for key, cost in costs(child).items():
                summed[key] += cost * times
        return summed

    def stages(apart: bool) -> dict[str, Cost]:
        both = {str(s): whole[s, apart, True] + whole[s, apart, False] for s in Stage}
        return {stage: cost for stage, cost in both.items() if cost != Cost()}

    whole = costs(unroll(plan, work))
    main = stages(apart=False)
    return Prediction(main, stages(apart=True), {s: whole[s, False, True].M for s in main})


def predict(plan: Plan, size: int) -> Cost:
    return predict_work(plan, plan.workload(size)).cost
