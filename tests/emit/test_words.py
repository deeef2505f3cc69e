"""The passes that make the word form, each by itself."""

from dataclasses import replace
from inspect import cleandoc as text
from random import Random

import pytest

from analyzer.emit.forms.loop_form import Apply, FieldBlock, Kind, Load, Store
from analyzer.emit.forms.program import Copy, Pointer, repeated, walk
from analyzer.emit.forms.text import body_text
from analyzer.emit.forms.word_form import Constant, Range, WordBlock
from analyzer.emit.interface import Interface
from analyzer.emit.pipeline import compiled
from analyzer.emit.targets.avx2 import AVX2
from analyzer.emit.targets.catalogue import TARGETS
from analyzer.emit.targets.lanes import Method, Use
from analyzer.emit.targets.scalar import SCALAR
from analyzer.emit.words.allocation import LiveRange, first_fit, live_ranges
from analyzer.emit.words.arithmetic import BlockBuilder, Product, Value
from analyzer.emit.words.selection import Memory, arithmetic, word_block
from analyzer.emit.words.signed import Signed
from analyzer.plans.text import parse_plan
from emitting import own_lanes, ring
from interpreter import Machine

LANES = 128  # that a test runs side by side
MODULI = {
    16: [3, 5, 251, 1000, 3329, 7681, 8190, 12289, 14562, 14563, 16381, 16385, 21847, 32749, 32767],
    32: [3, 3329, 2**18 + 1, 10**6, 8380417, 2**28 - 1, 2**28 + 1, 2**29 - 2, 2**30 + 1, 2**31 - 1],
}
CASES = {
    f"{target.name}-{lanes.width}x{lanes.bits}-{q}": (lanes, q)
    for target in TARGETS
    for lanes in own_lanes(target)
    for q in MODULI.get(lanes.bits, ())
    if lanes.method is not Method.PLANTARD_PAIRS or lanes.suits(Use(q, products=False))
}


@pytest.mark.parametrize(("lanes", "q"), CASES.values(), ids=CASES)
def test_ranges_hold(lanes, q):
    """On values at the ends of each range, which random products would hardly ever come near."""
    random, top = Random(0), (1 << lanes.bits - 1) - 1
    for low, high in ((-top - 1, top), (0, q - 1), (-min(top, q + q // 2), min(top, q + q // 2))):
        block, within = BlockBuilder(lanes), Range(low, high)
        modulo, loaded, results = arithmetic(block, q), block.put("load", Pointer("x")), []
        table = []
        for c in (1, q // 2, q // 3 + 1):
            vectors = modulo.table_entry([c] * lanes.width)
            factor = [Constant(Pointer("k") + len(table) + k * LANES) for k in range(len(vectors))]
            table += [block.word(x) for vector in vectors for x in vector * (LANES // lanes.width)]
            results.append((modulo.scale(Value(loaded, within), factor), lambda x, c=c: x * c))
        for change in (modulo.reduce, modulo.shrink, modulo.centre):
            change(value := Value(loaded, within))
            results.append((value, lambda x: x))
        assert modulo.centred.holds(value.range)
        results.append((modulo.canonical(Value(loaded, within)), lambda x: x))
        twice = modulo.combine(Value(loaded, within), 1, Value(loaded, within))
        results.append((twice, lambda x: 2 * x))
        if q % 2:
            products = [
                Product(1, Value(loaded, within), Value(loaded, within), i) for i in range(3)
            ]
            results.append(
                (modulo.dot(products), lambda x: 3 * x * x * pow(lanes.product_divisor(q), -1, q))
            )
        for k, (value, _) in enumerate(results):
            block.put("store", Pointer(f"out{k}"), value.vector)
        ties = [end // q * q + q // 2 for end in (low + q, high - q, 0, -q)]
        near = [x + d for x in (low, high, 0, q, *ties) for d in range(-4, 4)]
        xs = [min(max(x, low), high) for x in near] + [
            random.randint(low, high) for _ in range(LANES - len(near))
        ]
        wide = replace(lanes, width=len(xs))
        scope = {"x": (dict(enumerate(xs)), 0), "k": (dict(enumerate(table)), 0)}
        scope |= {f"out{k}": ({}, 0) for k in range(len(results))}
        Machine(None, wide).run([WordBlock(tuple(block.instructions))], scope, "the test")
        for k, (value, expected) in enumerate(results):
            for x, got in zip(xs, scope[f"out{k}"][0].values(), strict=True):
                assert value.range.low <= got <= value.range.high
                assert (got - expected(x)) % q == 0


def test_a_sum_is_reduced_only_where_it_could_overflow():
    block = BlockBuilder(SCALAR.lanes[0])
    modulo, x = Signed(block, 3329), Value(block.put("load", Pointer("x")), Range(0, 3328))
    for _ in range(4):
        x = modulo.combine(x, 1, x)
    assert body_text((WordBlock(tuple(block.instructions)),)) == text("""
        v0 = load x[0]
        v1 = add v0, v0  in [0, 6656]
        v2 = add v1, v1  in [0, 13312]
        v3 = add v2, v2  in [0, 26624]
        v4 = reduce_closely v3, 20159, 10, 3329  in [-1664, 1664]
        v5 = add v4, v4  in [-3328, 3328]
    """)


@pytest.mark.parametrize(
    ("q", "small_stores", "reductions"), [(3329, 7, 1), (3329, 2, 0), (97, 7, 0)]
)
def test_a_wide_sum_among_small_stores_is_reduced_first(q, small_stores, reductions):
    loads = [Load(Pointer("f") + i) for i in range(8)]
    sums = [Apply(Kind.ADD, (2 * i, 2 * i + 1), q) for i in range(7)]
    stores = [Store(Pointer("h") + i, x) for i, x in enumerate([14, *range(small_stores)])]
    heard = []
    memory = Memory(lambda _: Range(0, q - 1), lambda _, within: heard.append(within), 0, q, ())
    made = word_block(FieldBlock((*loads, *sums, *stores)), AVX2.lanes[0], memory)
    assert body_text((made,)).count("= reduce v14") == reductions
    assert (len(heard), heard[0].size < q) == (len(stores), bool(reductions))


def test_a_shared_function_has_the_ranges_of_both_callers():
    plan = parse_plan("small(1) lift(1073479681) ntt(6) ring-schoolbook")
    code = compiled(plan, Interface(ring("x^512+1", 97)), SCALAR)
    shared = code.section.placed.program.functions["level2_forward"]
    stated = [text.split()[2:4] for text in shared.comment if text.startswith("Ranges")]
    assert len({*map(tuple, stated)}) == 2
    blocks = [s for s in walk(shared.body) if isinstance(s, WordBlock)]
    assert blocks[0].instructions[0].range.high == max(int(high.strip("],")) for _, high in stated)


def copy(to, origin):
    return Copy((Pointer(to), Pointer(origin)), 1)


def test_a_buffer_lives_through_a_loop_that_it_enters():
    body = (
        copy("a", "f"),
        *repeated("i", 2, copy("b", "a"), copy("c", "b"), copy("d", "c")),
        copy("h", "d"),
    )
    found = live_ranges(body)
    assert found["a"].overlaps(found["c"])
    assert found["d"].overlaps(found["b"])
    assert found["b"].last < found["c"].last < found["a"].last


def test_a_dead_buffer_is_used_again():
    found = {"a": LiveRange(0, 1), "b": LiveRange(1, 2), "c": LiveRange(2, 3)}
    assert first_fit({"a": 8, "b": 4, "c": 6}, found) == {"a": 0, "c": 0, "b": 8}
