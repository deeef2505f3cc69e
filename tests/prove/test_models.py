"""The prover's models and its rules, each against the real primitives.

`python tests/prove/test_models.py` writes `known.json` anew, after a primitive has changed.
"""

import ast
import json
import re
import subprocess
import sys
from itertools import product
from pathlib import Path
from random import Random

import numpy as np
import pytest

from analyzer.emit.c.dispatch import PROBE
from analyzer.emit.c.preamble import NOT_INLINED
from analyzer.emit.c.section import definition, type_definition, with_helpers
from analyzer.emit.targets.catalogue import PACKED_TARGETS, TARGETS
from analyzer.emit.targets.lanes import MOST_PAIRED_MODULUS, Method
from analyzer.emit.targets.tiles import FROM_WORDS, TO_WORDS
from analyzer.plans.problem import Workload
from analyzer.plans.rings import Quotient
from analyzer.prove import known
from analyzer.prove.failure import Location
from analyzer.prove.memory import UNKNOWN
from analyzer.prove.models import GOLDILOCKS, SIGNATURES, models, result_word, transposed, wrapped
from analyzer.prove.packed import Bits, PackedWords
from analyzer.prove.points import Hints, Points
from analyzer.prove.program import Word
from analyzer.prove.rules import Rules
from analyzer.prove.values import AbstractLanes, Congruence

sys.path.append(str(Path(__file__).parents[1] / "support"))  # when run as a script
from emitting import own_lanes
from toolchain import PACKED_RUNNABLE, RUNNABLE, compilers_for, emulator, flags_for

DATA = "abxy"  # these vary from lane to lane, and the other names are constants
CONSTANTS = ["q", "c", "c_q", "c_round", "c_floor", "inverse", "one_round", "one_floor"]
CONSTANTS += ["one_close", "half", "mask", "d", "d_inverse", "c_52", "c_q_52", "inverse_52"]
CONSTANTS += ["w_low", "w_high", "w_upper", "unit_low", "unit_high", "minus_inverse"]
VECTORS = ["w0", "w1"]  # constants whose lanes differ
VARYING = [*DATA, *VECTORS]
SHIFTS = ["k", "k_close", "k_d"]
# Each calls one primitive, or as few as give a lane.
FORMULAS = [
    *(f"{name}(a, b)" for name in ("add", "sub", "mul_low")),
    "mul_low(a, c)",
    "masked(a, mask)",
    "shift_signed(shift_left(a, k), k)",
    "shift_left(a, k)",
    "shift_right(a, k)",
    "add_if_negative(a, q)",
    "sub_if_reached(a, q)",
    "sub_if_above(a, half, q)",
    "add_if_below(a, half, q)",
    "montgomery(a, c, c_q, q)",
    "montgomery_product(a, b, inverse, q)",
    "barrett(a, c, c_round, q)",
    "barrett_floor(a, c, c_floor, q)",
    "reduce(a, one_round, q)",
    "reduce_floor(a, one_floor, q)",
    "reduce_closely(a, one_close, k_close, q)",
    "reduce_by_top(a, one_round, q)",
    *(
        f"narrowed({wide}, inverse, q)".replace("F", first).replace("G", second)
        for wide in (
            "mul_wide(F, G)",
            *(f"{x}_wide(mul_wide(F, G), mul_wide(G, G))" for x in ("add", "sub")),
            *(f"mul_{x}_wide(mul_wide(F, G), G, G)" for x in ("add", "sub")),
        )
        for first, second in [
            ("a", "b"),
            ("spread(a)", "spread(b)"),
            ("paired(a, x)", "paired(b, y)"),
        ]
    ),
    "barrett_rough(a, c, c_floor, q)",
    "raised(a, q)",
    "montgomery_52(a, c_52, c_q_52, q)",
    "narrowed_52(mul_52(a, b), inverse_52, q)",
    "narrowed_52(mul_add_52(mul_52(a, b), b, b), inverse_52, q)",
    "rounded_product(a, b, one_close, k_close, q)",
    "montgomery_mod(a, b, inverse, q)",
    "goldilocks(a, b)",
    "add_mod(a, b, q)",
    "sub_mod(a, b, q)",
    "mul_mod(a, b, d, d_inverse, k_d)",
    "signed_mod(a, d, d_inverse, k_d)",
    "fraction(a, w_low, w_upper)",
    "times_q(fraction(a, w_low, w_upper), q)",
    *(f"{x}_times_q(b, fraction(a, w_low, w_upper), q)" for x in ("add", "sub")),
    "narrowed_by_sum(mul_wide(a, b), minus_inverse, q)",
    "narrowed_by_sum(mul_add_wide(mul_wide(a, b), b, b), minus_inverse, q)",
    "plantard(a, w_low, w_high, q)",
    "plantard_joined(a, w0, w1, q)",
    *(
        formula
        for wide in (
            "mul_add_wide(mul_wide(a, b), x, y)",
            "convolved(a, b, x)",
            "add_convolved(convolved(a, b, x), y, x, b)",
        )
        for formula in (f"plantard_narrowed({wide}, unit_low, unit_high, q)", f"low_words({wide})")
    ),
    "add_bits(a, b)",
    *(f"{half}_words(carryless(a, b))" for half in ("low", "high")),
    *(f"{half}_words(add_bits_wide(carryless(a, b), carryless(x, y)))" for half in ("low", "high")),
]
# Where a primitive promises anything.
DOMAINS = {
    "add_if_negative": lambda a, q, **_: a >= -q,
    "sub_if_reached": lambda a, **_: a >= 0,
    "add_mod": lambda a, b, q, **_: (a < q) & (b < q),
    "sub_mod": lambda a, b, q, **_: (a < q) & (b < q),
    **dict.fromkeys(("mul_mod", "montgomery_mod", "goldilocks"), lambda b, q, **_: b < q),
    "montgomery_52": lambda a, **_: a >> 52 == 0,
    "narrowed_52": lambda a, b, **_: (a >> 52 == 0) & (b >> 52 == 0),
    "rounded_product": lambda a, b, q, **_: abs(a * b) < q * 255 << 43,
}
MODULI = {16: [3, 97, 3329, 12289, 32749], 32: [3, 3329, 8380417, 2**31 - 1]}
MODULI[64] = [3, 2**33 + 17, 2**60 - 93, 2**63 - 25]
MODULI[Method.PLANTARD_PAIRS] = [3, 97, 1000, 3329, 12289, MOST_PAIRED_MODULUS]
MODULI[Method.PLANTARD] = [3, 3329, 10**6, 8380417, 2**31 - 1]
MODULI[Method.FLOATING] = [5, 12289, 2**32, 2**33 + 17, 3 * 2**48 + 1, 2**50 - 27]
MODULI[Method.FUSED] = [3, 2**30 - 35, 3 * 2**48 + 1, 2**50 - 27]
MODULI[Method.LEAST] = [3, 8192, 2**33 + 17, 2**63 - 25, GOLDILOCKS, 2**64 - 59]
MODULI[Method.CARRYLESS] = [GOLDILOCKS]  # it only varies the samples


def tile_sizes(lanes):
    rows, columns = (lanes.width, lanes.tiles.columns) if lanes.tiles else (0, 0)
    return [*product(range(1, rows + 1), range(1, columns + 1))]


def primitives_of(lanes):
    tiles = {f"transpose_{r}x{c}": lanes.tiles.primitive(r, c) for r, c in tile_sizes(lanes)}
    for variant in (FROM_WORDS, TO_WORDS) if "from_words" in lanes.primitives else ():
        tiles.update([lanes.transposition(*lanes.whole_tile, (0, 0), variant)])
    return dict(lanes.primitives) | tiles


def is_transposition(name):
    return name.startswith(("transpose_", "zip", "unzip"))


def listed():
    def kind(lanes):
        texts = {name: type_definition(name, meaning) for name, meaning in lanes.types.items()}
        for name, primitive in primitives_of(lanes).items():
            texts[name] = "\n".join(definition(name, primitive))
        return known.KnownLanes(
            lanes.bits,
            lanes.width,
            lanes.signed,
            floating=lanes.method is Method.FLOATING,
            reading=lanes.tiles.reading if lanes.tiles else 1,
            plain_factors=not {"spread", "paired"} & {*lanes.primitives},
            digests={name: known.digest(text) for name, text in texts.items()},
            converted_bits=lanes.converted_bits,
        )

    kinds = {}
    for target in (*TARGETS, *PACKED_TARGETS):
        kinds.setdefault(target.name, []).extend(map(kind, target.lanes))
    return kinds


def probe_digest():
    return known.digest(re.sub(r"/\*.*\*/", "", PROBE))


def names_in(formula):
    return {node.id for node in ast.walk(ast.parse(formula)) if isinstance(node, ast.Name)}


def formulas_of(lanes):
    usable = {*lanes.primitives, *DATA, *VECTORS, *CONSTANTS, *SHIFTS}
    needed = {"spread", "paired"} & usable
    return [
        formula
        for formula in FORMULAS
        if names_in(formula) <= usable
        and ("mul_wide" not in formula or needed <= names_in(formula))
    ]


# It reads a function's number, two numbers for it, and two sizes. Then it reads so many lanes, and
# writes so many.
SERVER = """
int main(void) {
    static lane in[1 << 19], out[1 << 17];
    uint64_t asked[5];
    while (fread(asked, sizeof asked, 1, stdin) && fread(in, sizeof(lane), asked[3], stdin)) {
        memset(out, 0, asked[4] * sizeof(lane));
        functions[asked[0]](out, asked[1], in, asked[2]);
        fwrite(out, sizeof(lane), asked[4], stdout);
        fflush(stdout);
    }
}
"""


class Real:
    """A program with all primitives of one kind of lanes."""

    def __init__(self, target, lanes, short_products, folder):
        self.lanes, self.word = (
            lanes,
            Word(lanes.bits, lanes.signed, "to_words" in lanes.primitives),
        )
        self.dtype = np.dtype(lanes.types["lane"].removesuffix("_t"))
        primitives = with_helpers(primitives_of(lanes), lanes)
        self.bodies = {formula: self._on_all_lanes(formula) for formula in formulas_of(lanes)}
        self.bodies |= {
            x: f"{x}((void *)out, n, (void *)in, m);" for x in primitives if is_transposition(x)
        }
        if lanes.width > 1:
            self.bodies["store_first"] = (
                "store_first(hidden_space(out), load(hidden_table(in)), n);"
            )
            self.bodies["broadcast"] = "store(out, broadcast(in));"
        if lanes.converts(16):
            self.bodies["short words"] = (
                "int16_t words[2] = {0, 7}; store_words(words, load(in));"
                " store(out, load_words(words)); store(out + 1, load_words(words + 1));"
            )
        if self.word.floating:  # both ways, with a change to the words between
            self.bodies["words"] = (
                "int64_t words[64]; to_words(words, in, n);"
                " for (size_t i = 0; i < n; i++) words[i] ^= 1; from_words(out, words, n);"
            )
        headers = "stddef.h", "stdint.h", "stdio.h", "string.h", *target.includes
        head = "(lane *out, size_t n, lane *in, size_t m)"
        names = [f"function{i}" for i in range(len(self.bodies))]
        lines = [
            *(f"#include <{x}>" for x in headers),
            f"#define {NOT_INLINED}",
            "#define POLYCOST_INLINED",
            f"#define POLYCOST_SHORT_PRODUCTS {short_products:d}",
            *(type_definition(name, meaning) for name, meaning in lanes.types.items()),
            *(line for name, x in primitives.items() for line in definition(name, x)),
            *map(f"void {{}}{head} {{{{ {{}} }}}}".format, names, self.bodies.values()),
            f"void (*functions[]){head} = {{{', '.join(names)}}};",
        ]
        (folder / "real.c").write_text("\n".join(lines) + SERVER)
        compiler, flags = compilers_for(target)[0], [f"-m{name}" for name in target.features]
        flags += flags_for(target)
        subprocess.run([*compiler, *flags, "-O0", "real.c", "-o", "real"], cwd=folder, check=True)
        command = [*emulator(compiler), folder / "real"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def _on_all_lanes(self, formula):
        """`in` has n lanes for each name that varies, and then the constants."""
        fixed = {x: f"in[{len(VARYING)} * n + {i}]" for i, x in enumerate(CONSTANTS + SHIFTS)}
        declarations = {x: f"vec {x} = load(in + {i} * n + i);" for i, x in enumerate(VARYING)}
        declarations |= {x: f"vec {x} = splat({fixed[x]});" for x in CONSTANTS}
        declarations |= {x: f"int {x} = (int){fixed[x]};" for x in SHIFTS}
        used = " ".join(text for x, text in declarations.items() if x in names_in(formula))
        loop = f"for (size_t i = 0; i < n; i += {self.lanes.width})"
        return f"{loop} {{ {used} store(out + i, {formula}); }}"

    def call(self, name, given, size, n=0, m=0):
        asked = np.array([[*self.bodies].index(name), n, m, len(given), size], np.uint64)
        self.process.stdin.write(asked.tobytes() + np.array(given, self.dtype).tobytes())
        self.process.stdin.flush()
        return np.frombuffer(self.process.stdout.read(size * self.dtype.itemsize), self.dtype)

    def result(self, formula, names):
        fixed = np.array([wrapped(names[x], self.word) for x in CONSTANTS + SHIFTS], object)
        given, n = np.concatenate([*(names[x] for x in VARYING), fixed]), len(names["a"])
        return np.array([*map(int, self.call(formula, given, n, n).tolist())], object)


@pytest.fixture(
    scope="module",
    params=[
        pytest.param(
            (target, lanes, short_products),
            id=f"{target.name}-{lanes.width}x{lanes.bits}-{target.lanes.index(lanes)}"
            + "-packed" * (target in PACKED_TARGETS)
            + "-short" * short_products,
            marks=[
                *param.marks,
                *([pytest.mark.thorough] if lanes.width > 1 and lanes.bits > 32 else []),
            ],
        )
        for param in RUNNABLE + PACKED_RUNNABLE
        for target in param.values
        for lanes in own_lanes(target)
        for short_products in {False, lanes.portable and lanes.bits > 16}
    ],
)
def real(request, tmp_path_factory):
    made = Real(*request.param, tmp_path_factory.mktemp("real"))
    with made.process:
        yield made


def fraction(c, q, bits):
    return ((c << 2 * bits) + q // 2) // q


def joined_fractions(word, q, count, random):
    """Each vector of two lanes has the halves of one fraction."""
    fractions = (fraction(random.randrange(q), q, word.bits) for _ in range(count // 2))
    halves = [half for w in fractions for half in (w, w >> word.bits)]
    return wrapped(np.array(halves, object), word._replace(floating=False))


def constants(word, q, random):
    W, c = word.bits, random.choice([q // 2, -(q // 2), random.randrange(q) - q // 2])
    inverse = pow(q, -1, 1 << W) if q % 2 else 0
    w, unit = fraction(c, q, W), -pow(q, -1, 1 << 2 * W) if q % 2 else 0
    k_d, k_close = W - q.bit_length(), max(1, (q - 1).bit_length() - 2)
    found = {
        "q": q,
        "c": c,
        "c_q": c * inverse,
        "c_round": ((c << W) + q) // (2 * q),
        "c_floor": (c << W) // q,
        "inverse": inverse,
        "one_round": ((1 << W) + q) // (2 * q),
        "one_floor": (1 << W) // q,
        "one_close": ((1 << W + k_close) - 1) // q,
        "half": random.choice([q // 2, -(q // 2)]) if word.signed else q // 2,
        "mask": (1 << random.randrange(W - 1)) - 1,
        "c_52": c % q,
        "c_q_52": c % q * inverse % (1 << 52),
        "inverse_52": inverse % (1 << 52),
        "w_low": w,
        "w_high": w >> W,
        "w_upper": (w + (1 << W - 1)) >> W,  # for a lower half with a sign
        "unit_low": unit,
        "unit_high": unit >> W,
        "minus_inverse": -inverse,
        "d": q << k_d,
        "d_inverse": ((1 << 2 * W) - 1) // (q << k_d),
    }
    shifts = {"k": random.randrange(W), "k_close": k_close, "k_d": k_d}
    integers = word._replace(floating=False)
    return {name: wrapped(value, integers) for name, value in found.items()} | shifts


def samples(word, q, count, random):
    """Near the ends of a lane, near multiples of q, and of every size."""

    def one():
        near = random.choice([word.low, word.high, 0, q, -q, q // 2, -(q // 2), 2 * q])
        anywhere = random.getrandbits(random.randint(1, word.bits)) * random.choice([1, -1])
        choices = near + random.randint(-2, 2), anywhere, random.randrange(q)
        return wrapped(random.choice(choices), word._replace(floating=False))

    return np.array([one() for _ in range(count)], object)


def cases(real, count, exhaustive=False):
    for q in MODULI.get(real.lanes.method) or MODULI[real.word.bits]:
        random = Random(q)
        data = {x: samples(real.word, q, count, random) for x in DATA}
        if exhaustive and real.word.bits == 16:
            data = {x: np.resize(values, 1 << 16) for x, values in data.items()}
            data["a"] = np.arange(-(1 << 15), 1 << 15).astype(object)
        vectors = {x: joined_fractions(real.word, q, len(data["a"]), Random(x)) for x in VECTORS}
        for formula in formulas_of(real.lanes):
            needs_odd_q = "montgomery" in formula or "narrowed" in formula
            if (needs_odd_q and q % 2 == 0) or ("goldi" in formula and q != GOLDILOCKS):
                continue
            # Plain C is undefined where a sum leaves 2W bits, and the rules refuse that.
            halved = real.lanes.width == 1 and "_wide(mul_wide" in formula
            own = {x: values // 2 if halved else values for x, values in data.items()}
            yield formula, own | vectors | constants(real.word, q, random)


def evaluated(formula, names, apply):
    def value(node):
        if isinstance(node, ast.Name):
            return names[node.id]
        return apply(node.func.id, [*map(value, node.args)])

    return value(ast.parse(formula, mode="eval").body)


def test_the_prover_knows_just_the_primitives_that_are_tested_here():
    assert known.listed() == (probe_digest(), listed())
    moves = {"load", "store", "splat", "broadcast", "store_first", "load_words", "store_words"}
    for lanes in (lanes for target in TARGETS + PACKED_TARGETS for lanes in target.lanes):
        tested = moves.union(*map(names_in, formulas_of(lanes)))
        assert SIGNATURES.keys() & lanes.primitives.keys() <= tested


@pytest.mark.parametrize("exhaustive", [False, pytest.param(True, marks=pytest.mark.thorough)])
def test_each_model_gives_what_its_primitive_gives(real, exhaustive):
    def apply(primitive, arguments):
        result, word = models(real.word)[primitive](*arguments), result_word(primitive, real.word)
        return wrapped(result, word) if word else result

    for formula, names in cases(real, 1 << 15 if exhaustive else 1024, exhaustive):
        promised = DOMAINS.get(formula.partition("(")[0], lambda **_: True)(**names)
        wrong = promised & (evaluated(formula, names, apply) != real.result(formula, names))
        assert np.any(promised) and not wrong.any(), (formula, names["q"])


@pytest.mark.thorough
def test_what_a_rule_claims_is_true_of_its_primitive(real):
    """Each lane is known as itself, within an interval around it."""
    if real.lanes.method is Method.CARRYLESS:
        return check_packed_rules(real)
    # The rules follow a shift to the left only with the one back, and a fraction with its product.
    whole = (x for x in formulas_of(real.lanes) if not x.startswith(("shift_left", "fraction")))
    informed = dict.fromkeys(whole, False)
    for formula, names in (case for case in cases(real, 512) if case[0] in informed):
        q, word, random = names["q"], real.word, Random(formula)
        q = 1 << word.bits - 2 if re.search("shift|mask|low_words", formula) else q
        rules = Rules(Points(Workload(Quotient(1), q), Hints(), 0), word, real.lanes.width)
        rules.points.most_tests = 1 << 40
        lanes = {x: around(names[x], rules, random) for x in DATA}
        found = evaluated(
            formula, names | lanes, lambda *call, r=rules: r.apply(*call, Location(1))
        )
        result = real.result(formula, names)
        if formula.startswith("sub_if_above") and not word.signed:
            result = np.where(found.high < result, result - (1 << word.bits), result)
        # A double of which nothing is known may lie anywhere.
        anywhere = word.floating and found.congruences[0].precision == 1
        assert (anywhere | (found.low <= result) & (result <= found.high)).all(), (formula, q)
        if congruence := found.congruences[0]:
            precision = congruence.precision.astype(object)
            assert not ((congruence.at_points[:, 0].astype(object) - result) % precision).any(), (
                formula,
                q,
            )
            informed[formula] |= (precision > 1).any()
    assert all(informed.values()), informed


def check_packed_rules(real):
    """The prover computes on concrete words there, with one lane for each sample."""
    for formula, names in cases(real, 512):
        lanes = {x: Bits(names[x].astype(np.uint64)[:, None], np.ones(512, np.int8)) for x in DATA}
        found = evaluated(
            formula, names | lanes, lambda *call: PackedWords(None).apply(*call, Location(1))
        )
        assert found.words.ravel().tolist() == real.result(formula, names).tolist(), formula
        assert {*found.degrees} == {2 if "carryless" in formula else 1}


def around(values, rules, random):
    block, word = rules.moduli[0], rules.lane
    below, above = (
        np.array([random.choice([0, 0, 1, random.randint(0, abs(x) // 4)]) for x in values], object)
        for _ in range(2)
    )
    ends = np.maximum(values - below, word.low), np.minimum(values + above, word.high)
    rows = block.of(values)[:, None].repeat(block.columns, axis=1)
    congruence = Congruence(np.full(len(values), block.m, rules.bounds_type), rows)
    ones = np.ones(len(values), np.int8)
    return AbstractLanes(
        len(values), *(end.astype(rules.bounds_type) for end in ends), ones, 0 * ones, (congruence,)
    )


def test_the_primitives_that_move_lanes(real):
    if real.lanes.converts(16):
        for x in (0, 5, -1, 2**15 - 1, 2**15, -(2**15) - 1, 2**31 - 1):
            assert real.call("short words", [x], 2).tolist() == [wrapped(x, Word(16, True)), 7]
    elif (width := real.lanes.width) == 1:
        pytest.skip("single words need no such primitives")
    else:
        check_moves(real, width)


def check_moves(real, width):
    given, reading = np.arange(2, 2 + 4 * width * width), real.lanes.tiles.reading
    for count in range(width + 1):
        out = real.call("store_first", given, width + 1, count)
        assert out.tolist() == [*given[:count], *[0] * (width + 1 - count)]
    for count in range(1, 3 * width) if real.word.floating else ():
        words = [0, 2**51 - 1, 1 - 2**51, -2, *range(2**50, 2**50 + 3 * width)][:count]
        assert real.call("words", words, count + 1, count).tolist() == [*(x ^ 1 for x in words), 0]
    assert real.call("broadcast", given, width).tolist() == [given[0]] * width
    own_steps = {"zip": [(2, width + 1)], "unzip": [(width + 3, 2)]}
    own_steps |= {f"{name}_unordered": steps for name, steps in own_steps.items()}
    for rows, columns in tile_sizes(real.lanes):
        own_steps[f"transpose_{rows}x{columns}"] = [(width + 3, width + 1), (rows, columns)]
    for name in filter(is_transposition, real.bodies):
        for steps in own_steps[name.removesuffix(f"_{FROM_WORDS}").removesuffix(f"_{TO_WORDS}")]:
            sent = given.view(real.dtype) if name.endswith(FROM_WORDS) else given
            out = real.call(name, sent, len(given), *steps)
            out = out.view(np.int64) if name.endswith(TO_WORDS) else out
            written, read, lost, reach = transposed(name, steps, width, reading)
            expected = np.zeros_like(given)
            expected[written] = np.where(lost, UNKNOWN, given[read])
            assert ((out == expected) | (expected == UNKNOWN)).all()
            assert read.max() < reach


if __name__ == "__main__":
    plain = {target: [kind._asdict() for kind in kinds] for target, kinds in listed().items()}
    text = json.dumps({"probe": probe_digest(), "kinds": plain}, indent=1)
    Path(known.__file__).with_suffix(".json").write_text(text + "\n")
