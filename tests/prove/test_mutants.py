"""No wrong file is proven."""

import re
from functools import cache
from random import Random

import pytest

from analyzer.emit.targets.avx2 import AVX2
from analyzer.emit.targets.scalar import SCALAR
from chains.base.errors import InputError
from emitting import check, emitted, ring
from proving import Claim, claim
from samples import SAMPLES
from toolchain import COMPILERS, RUNNABLE, flags_for, strictest

REDUCTION = r"\b(?:reduce\w*|plantard|add_if_\w+|sub_if_\w+|masked)\((v\d+),.*\)(?=;)"
SWAPS = {"add": "sub", "sub": "add", "add_wide": "sub_wide", "sub_wide": "add_wide"}
SWAPS |= {"mul_add_wide": "mul_sub_wide", "mul_sub_wide": "mul_add_wide"}
SWAPS |= {"add_times_q": "sub_times_q", "sub_times_q": "add_times_q"}
SWAPS |= {"add_mod": "sub_mod", "sub_mod": "add_mod"}


def nudged(found, random):
    return str(abs(int(found[0]) + random.choice([-1, 1, 1, 2, 16])))


# In which lines, what, and by what it is replaced.
MUTATIONS = {
    "constant": (r"^ +(vec|wide) v", r"(?<=splat\()\d+|(?<=, )\d+(?=[,)])", nudged),
    "table entry": (r"^ +\{?-?\d+u?,", r"\d+", nudged),
    "index": (r"^ +(vec v|store|for|level|transpose_|memcpy|product)", r"(?<=[+*<] )\d+", nudged),
    "variable": (r"^ +(vec|wide) v", r"(?<=[(,]v)\d+|(?<=, v)\d+", nudged),
    "operator": (
        r"^ +(vec|wide) v",
        r"\b(mul_)?(add|sub)(_wide|_mod|_times_q)?\b",
        lambda x, _: SWAPS[x[0]],
    ),
    "primitive": (r"return ", r"\b(add|sub)(?=[_(])| [-+&] ", lambda x, _: SWAPS.get(x[0], " ^ ")),
    "reduction": (r"^ +vec v", REDUCTION, lambda x, _: x[1]),
    "statement": (r"^ +(store|level|transpose_|memcpy)", r"\w.*;", lambda x, _: ""),
    "space": (r"lane space", r"\d+", lambda x, _: str(int(x[0]) // 2)),
}


@cache
def sample(name, target):
    return claim(*SAMPLES[name], target)


def mutant(original, kind, random):
    lines, (where, what, how) = original.text.split("\n"), MUTATIONS[kind]
    places = [
        (number, found)
        for number, line in enumerate(lines)
        if re.search(where, line)
        for found in re.finditer(what, line)
    ]
    if not places:
        return None
    number, found = random.choice(places)
    lines[number] = found.string[: found.start()] + how(found, random) + found.string[found.end() :]
    return original.with_text("\n".join(lines))


def is_proven(claim):
    try:
        return claim.proof().proven
    except InputError:
        return False


@pytest.mark.parametrize("target", RUNNABLE)
@pytest.mark.parametrize("kind", MUTATIONS)
@pytest.mark.parametrize("count", [3, 12])
@pytest.mark.thorough
def test_a_mutant_that_is_proven_is_right(count, kind, target):
    """Some are harmless, such as a change to a lane that no result uses."""
    random, refused = Random(f"{count} {kind}"), 0
    for tried, name in enumerate(random.sample([*SAMPLES] * 2, 2 * len(SAMPLES))):
        if tried >= count and refused:
            break
        if not (changed := mutant(sample(name, target), kind, random)):
            continue
        if is_proven(changed):
            check(changed.subject, *strictest(target))
        else:
            refused += 1
    assert refused


@cache
def wide_ring():
    return claim(ring("x^16+1", 8380417), "ntt(2) ring-schoolbook", SCALAR)


def last_store(text):
    return [*re.finditer(r"    store\((.*), (v\d+)\);", text)][-1]


@pytest.mark.parametrize(
    ("planted", "reason"),
    [
        ("if ({x} == 4190208) store({to}, splat(0)); else store({to}, {x});", "branch"),
        ("store({to}, {x} == 4190208 ? 0 : {x});", "branch"),
        ("store({to} + ({x} == 4190208), {x});", "not understood"),
        ("store({to}, {x} % 8380416);", "division"),
        # q - 1 comes out as 0.
        ("store({to}, sub_if_reached({x}, splat(8380416)));", "modul"),
    ],
)
def test_faults_that_random_operands_do_not_reveal(planted, reason):
    original = wide_ring()
    found = last_store(original.text)
    line = planted.format(to=found[1], x=found[2])
    changed = original.with_text(
        original.text[: found.start()] + line + original.text[found.end() :]
    )
    failure = changed.proof().failure
    assert reason in failure.reason
    assert failure.line == original.text.count("\n", 0, found.start()) + 1


def test_a_possible_overflow_that_running_the_code_misses():
    """Without one of its reductions, ML-KEM still gives right products in the tests."""
    original, missed = claim(ring("x^256+1", 3329), "ntt(7) ring-schoolbook", SCALAR), 0
    for found in re.finditer(r"(?<== )reduce\w*\((v\d+),.*\)(?=;)", text := original.text):
        changed = original.with_text(text[: found.start()] + found[1] + text[found.end() :])
        if (failure := changed.proof().failure) and "overflow" in failure.reason and not failure.f:
            check(changed.subject, COMPILERS[0], ["-O0", *flags_for(SCALAR)])
            missed += 1
            break
    assert missed


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("lane space[", "static lane space[", "not understood"),
        ("lane space[", "lane huge[2000000000], space[", "too large"),
        ("_products(h", "_products(f", "restricted pointer"),
        ("(uint32_t)a + (uint32_t)b", "a + b", "not the one that the prover has a model of"),
        ("i++", "i--", "not known to end"),
        ("for (ptrdiff_t i = 0; i < ", "for (ptrdiff_t i = 0; i < 100000000 + ", "longer than"),
        ("    product(h", "    for (;;) {}\n    product(h", "not known to end"),
        ("    product(h", "    while (1) {}\n    product(h", "never end"),
        ("    product(h", "    product_scalar_run(h, f, g);\n    product(h", "not understood"),
        ("    product(h", '    system("true");\n    product(h', "not understood"),
        ("    product(h", "    h[0] = (uint32_t)f[1];\n    product(h", "where h is f"),
        ("    product(h, f, g, space);", "", "never written"),
        ("product(h, f, g, space)", "product(h, f, g, space + 100000)", "outside space"),
        ("product(h, f, g, space)", "product(h, f, f, space)", "not the product's"),
        ("load(k)", "load(k + whole[0])", "depend on an operand"),
        ("#include <string.h>", "#include <string.h>\n#define int32_t int16_t", "no target"),
        ("#undef product\n", "", "#undef lines"),
        (
            "    product(h",
            "    const ptrdiff_t POLYCOST_ASKS = 0;\n    product(h",
            "not understood",
        ),
        ("static void product(", "#define memcpy(a, b, c)\nstatic void product(", "directive"),
        ("    product(h", "    // \\\n    product(h", "how the lines are read"),
    ],
)
def test_what_is_not_understood_is_not_proven(old, new, reason):
    assert reason in wide_ring().edited(old, new).proof().failure.reason


@pytest.mark.parametrize("target", [SCALAR, AVX2], ids=lambda target: target.name)
def test_the_operands_of_a_failure_show_it(target):
    failure = sample("16 tight bits", target).edited(" = sub(v", " = add(v").proof().failure
    assert len(failure.f) == len(failure.g) == 32
    assert any(failure.f) and any(failure.g)


def test_h_is_spoilt_by_a_copy_of_what_was_never_written():
    early = "    memcpy(h, space, 1 * sizeof(lane));\n    product(h"
    failure = sample("16 tight bits", AVX2).edited("    product(h", early).proof().failure
    assert "where h is" in failure.reason


def test_a_sum_of_constants_is_not_understood():
    changed = sample("16 tight bits", AVX2).edited(" = add(v0,", " = add(add(splat(1), splat(2)),")
    assert "constants alone" in changed.proof().failure.reason


@cache
def all_targets():
    work, plan = SAMPLES["16-bit NTT"]
    return Claim(emitted(work, plan), work, {})


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("CHOSEN(call(h, f, g))", "CHOSEN(call(h, g, f))", "more or less than call"),
        ("CHOSEN(call(h, f, g));", "CHOSEN(call(h, f, g)); h[0] = 0;", "more or less than call"),
        ("(product_avx2_##call)", "(other_avx2_##call)", "belongs to no target"),
        ("(product_avx2_##call)", "(product_avx2_##call, abort())", "belongs to no target"),
        ("product_processor_has(0x1020)", "rand()", "belongs to no target"),
        ("static uint64_t known;", "uint64_t known = 0;", "question to the processor"),
        ("#if defined(POLYCOST_PORTABLE)", "#if 0\n#if 1", "no #endif"),
        ("#pragma GCC push_options", '#pragma GCC optimize("Ofast")', "not understood"),
    ],
)
def test_the_way_to_the_targets_is_followed(old, new, reason):
    assert reason in all_targets().edited(old, new).proof().failure.reason
