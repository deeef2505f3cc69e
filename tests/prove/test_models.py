"""The prover's models and its rules, each against the real primitives.

`python tests/prove/test_models.py` writes `known.json` anew, after a primitive has changed.
"""

import ast
import ctypes
import json
import subprocess
import sys
from pathlib import Path
from random import Random

import numpy as np
import pytest

from analyzer.emit.c.section import definition, with_helpers
from analyzer.emit.targets.catalogue import TARGETS
from analyzer.plans.problem import Workload
from analyzer.plans.rings import Quotient
from analyzer.prove import known
from analyzer.prove.failure import Spot
from analyzer.prove.memory import UNKNOWN
from analyzer.prove.models import SIGNATURES, models, result_word, transposed, wrapped
from analyzer.prove.points import Hints, Points
from analyzer.prove.program import Word
from analyzer.prove.rules import Rules
from analyzer.prove.values import Lanes, Part

sys.path.append(str(Path(__file__).parents[1] / "support"))  # when run as a script
from toolchain import COMPILERS, RUNNABLE, flags_for

DATA = "abxy"  # these vary from lane to lane, and the other names are constants
CONSTANTS = ["q", "c", "c_q", "c_round", "c_floor", "inverse", "one_round", "one_floor"]
CONSTANTS += ["one_close", "half", "mask", "d", "d_inverse"]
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
        )
        for first, second in [
            ("a", "b"),
            ("spread(a)", "spread(b)"),
            ("paired(a, x)", "paired(b, y)"),
        ]
    ),
    "add_mod(a, b, q)",
    "sub_mod(a, b, q)",
    "mul_mod(a, b, d, d_inverse, k_d)",
    "signed_mod(a, d, d_inverse, k_d)",
]
# Where a primitive promises anything.
DOMAINS = {
    "add_if_negative": lambda a, q, **_: a >= -q,
    "sub_if_reached": lambda a, **_: a >= 0,
    "add_mod": lambda a, b, q, **_: (a < q) & (b < q),
    "sub_mod": lambda a, b, q, **_: (a < q) & (b < q),
    "mul_mod": lambda b, q, **_: b < q,
}
MODULI = {16: [3, 97, 3329, 12289, 32749], 32: [3, 3329, 8380417, 2**31 - 1]}
MODULI[64] = [3, 8192, 2**33 + 17, 2**63 - 25, 2**64 - 59]


def primitives_of(lanes):
    sizes = range(1, lanes.width + 1) if lanes.transposition else ()
    tiles = {f"transpose_{r}x{c}": lanes.transposition(r, c) for r in sizes for c in sizes}
    return dict(lanes.primitives) | tiles


def listed():
    def kind(lanes):
        texts = {name: f"typedef {meaning} {name};" for name, meaning in lanes.types.items()}
        texts |= {name: "\n".join(definition(name, x)) for name, x in primitives_of(lanes).items()}
        digests = {name: known.digest(text) for name, text in texts.items()}
        return known.Kind(lanes.bits, lanes.width, lanes.signed, digests)

    return {target.name: [*map(kind, target.lanes)] for target in TARGETS}


def names_in(formula):
    return {node.id for node in ast.walk(ast.parse(formula)) if isinstance(node, ast.Name)}


def formulas_of(lanes):
    usable = {*lanes.primitives, *DATA, *CONSTANTS, *SHIFTS}
    needed = {"spread", "paired"} & usable
    return [
        formula
        for formula in FORMULAS
        if names_in(formula) <= usable
        and ("mul_wide" not in formula or needed <= names_in(formula))
    ]


class Real:
    """A library with all primitives of one kind of lanes."""

    def __init__(self, target, lanes, folder):
        self.lanes, self.word = lanes, Word(lanes.bits, lanes.signed)
        self.dtype = np.dtype(f"{'i' if lanes.signed else 'u'}{lanes.bits // 8}")
        primitives = with_helpers(primitives_of(lanes), lanes)
        lines = [f"#include <{x}>" for x in ("stddef.h", "stdint.h", *target.includes)]
        lines += [f"typedef {meaning} {name};" for name, meaning in lanes.types.items()]
        lines += [line for name, x in primitives.items() for line in definition(name, x)]
        vectors = [f"{x} = load(in + {i} * n + i)" for i, x in enumerate(DATA)]
        vectors += [f"{x} = splat(fixed[{i}])" for i, x in enumerate(CONSTANTS)]
        shifts = ", ".join(f"{x} = (int)fixed[{i}]" for i, x in enumerate(SHIFTS, len(CONSTANTS)))
        for number, formula in enumerate(formulas_of(lanes)):
            lines.append(
                f"void formula{number}(lane *out, const lane *in, const lane *fixed, size_t n) {{"
                f" for (size_t i = 0; i < n; i += {lanes.width}) {{ int {shifts};"
                f" vec {', '.join(vectors)}; store(out + i, {formula}); }} }}"
            )
        head = "(lane *out, size_t a, lane *in, size_t b)"
        bodies = {x: f"{x}(out, a, in, b)" for x in primitives if x.startswith("transpose")}
        if lanes.width > 1:
            bodies["store_first"] = "store_first(hidden_space(out), load(hidden_table(in)), a)"
            bodies["broadcast"] = "store(out, broadcast(in))"
        lines += [f"void call_{name}{head} {{ {body}; }}" for name, body in bodies.items()]
        (folder / "real.c").write_text("\n".join(lines) + "\n")
        command = [*COMPILERS[0], *flags_for(target), "-O0", "-shared", "-fPIC"]
        subprocess.run([*command, "real.c", "-o", "real.so"], cwd=folder, check=True)
        self.library = ctypes.CDLL(str(folder / "real.so"))

    def call(self, name, *arguments):
        given = (ctypes.c_size_t(x) if isinstance(x, int) else x.ctypes for x in arguments)
        getattr(self.library, name)(*given)

    def result(self, formula, names):
        data = np.array([names[x] for x in DATA], self.dtype)
        fixed = np.array([wrapped(names[x], self.word) for x in CONSTANTS + SHIFTS], self.dtype)
        out = np.zeros_like(data[0])
        self.call(f"formula{formulas_of(self.lanes).index(formula)}", out, data, fixed, len(out))
        return out.astype(object)


@pytest.fixture(
    scope="module",
    params=[
        pytest.param((target, lanes), id=f"{target.name}-{lanes.bits}", marks=param.marks)
        for param in RUNNABLE
        for target in param.values
        for lanes in target.lanes
    ],
)
def real(request, tmp_path_factory):
    return Real(*request.param, tmp_path_factory.mktemp("real"))


def constants(word, q, random):
    W, c = word.bits, random.choice([q // 2, -(q // 2), random.randrange(q) - q // 2])
    inverse = pow(q, -1, 1 << W) if q % 2 else 0
    k_d, k_close = W - q.bit_length(), max(1, q.bit_length() - 2)
    found = {
        "q": q,
        "c": c,
        "c_q": c * inverse,
        "c_round": ((c << W) + q) // (2 * q),
        "c_floor": (c << W) // q,
        "inverse": inverse,
        "one_round": ((1 << W) + q) // (2 * q),
        "one_floor": (1 << W) // q,
        "one_close": (1 << W + k_close) // q,
        "half": random.choice([q // 2, -(q // 2)]) if word.signed else q // 2,
        "mask": (1 << random.randrange(W - 1)) - 1,
        "d": q << k_d,
        "d_inverse": ((1 << 2 * W) - 1) // (q << k_d),
    }
    shifts = {"k": random.randrange(W), "k_close": k_close, "k_d": k_d}
    return {name: wrapped(value, word) for name, value in found.items()} | shifts


def samples(word, q, count, random):
    """Near the ends of a lane, near multiples of q, and of every size."""

    def one():
        near = random.choice([word.low, word.high, 0, q, -q, q // 2, -(q // 2), 2 * q])
        anywhere = random.getrandbits(random.randint(1, word.bits)) * random.choice([1, -1])
        choices = near + random.randint(-2, 2), anywhere, random.randrange(q)
        return wrapped(random.choice(choices), word)

    return np.array([one() for _ in range(count)], object)


def cases(real, count, exhaustive=False):
    for q in MODULI[real.word.bits]:
        random = Random(q)
        data = {x: samples(real.word, q, count, random) for x in DATA}
        if exhaustive and real.word.bits == 16:
            data = {x: np.resize(values, 1 << 16) for x, values in data.items()}
            data["a"] = np.arange(-(1 << 15), 1 << 15).astype(object)
        for formula in formulas_of(real.lanes):
            # Plain C is undefined where a sum leaves 2W bits, and the rules refuse that.
            halved = real.lanes.width == 1 and "_wide(mul_wide" in formula
            own = {x: values // 2 if halved else values for x, values in data.items()}
            yield formula, own | constants(real.word, q, random)


def evaluated(formula, names, apply):
    def value(node):
        if isinstance(node, ast.Name):
            return names[node.id]
        return apply(node.func.id, [*map(value, node.args)])

    return value(ast.parse(formula, mode="eval").body)


def test_the_prover_knows_just_the_primitives_that_are_tested_here():
    assert known.kinds() == listed()
    moves = {"load", "store", "splat", "broadcast", "store_first"}
    for lanes in (lanes for target in TARGETS for lanes in target.lanes):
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


def test_what_a_rule_claims_is_true_of_its_primitive(real):
    """Each lane is known as itself, within an interval around it."""
    # The rules follow a shift to the left only with the one back.
    informed = {x: False for x in formulas_of(real.lanes) if not x.startswith("shift_left")}
    for formula, names in (case for case in cases(real, 512) if case[0] in informed):
        q, word, random = names["q"], real.word, Random(formula)
        q = 1 << word.bits - 2 if "shift" in formula or "mask" in formula else q
        rules = Rules(Points(Workload(Quotient(1), q), Hints(), 0), word, real.lanes.width)
        rules.points.most_tests = 1 << 40
        lanes = {x: around(names[x], rules, random) for x in DATA}
        found = evaluated(formula, names | lanes, lambda *call, r=rules: r.apply(*call, Spot(1)))
        result = real.result(formula, names)
        if formula.startswith("sub_if_above") and not word.signed:
            result = np.where(found.high < result, result - (1 << word.bits), result)
        assert ((found.low <= result) & (result <= found.high)).all(), (formula, q)
        if part := found.parts[0]:
            precision = part.precision.astype(object)
            assert not ((part.rows[:, 0].astype(object) - result) % precision).any(), (formula, q)
            informed[formula] |= (precision > 1).any()
    assert all(informed.values()), informed


def around(values, rules, random):
    block, word = rules.blocks[0], rules.lane
    below, above = (
        np.array([random.choice([0, 0, 1, random.randint(0, abs(x) // 4)]) for x in values], object)
        for _ in range(2)
    )
    ends = np.maximum(values - below, word.low), np.minimum(values + above, word.high)
    rows = block.of(values)[:, None].repeat(block.columns, axis=1)
    part = Part(np.full(len(values), block.m, rules.exact), rows)
    ones = np.ones(len(values), np.int8)
    return Lanes(*(end.astype(rules.exact) for end in ends), ones, 0 * ones, (part,))


def test_the_primitives_that_move_lanes(real):
    if (width := real.lanes.width) == 1:
        pytest.skip("single words need no such primitives")
    given = np.arange(2, 2 + 4 * width * width).astype(real.dtype)
    for count in range(width + 1):
        real.call("call_store_first", out := np.zeros(width + 1, real.dtype), count, given, 0)
        assert out.tolist() == [*given[:count], *[0] * (width + 1 - count)]
    real.call("call_broadcast", out, 0, given, 0)
    assert out[:width].tolist() == [given[0]] * width
    for rows, columns in np.argwhere(np.ones((width, width))) + 1:
        for out_step, step in [(width + 3, width + 1), (int(rows), int(columns))]:
            out, expected = np.zeros_like(given), np.zeros_like(given)
            real.call(f"call_transpose_{rows}x{columns}", out, out_step, given, step)
            written, read, lost, reach = transposed(rows, columns, out_step, step, width)
            expected[written] = np.where(lost, UNKNOWN, given[read])
            assert ((out == expected) | (expected == UNKNOWN)).all()
            assert read.max() < reach


if __name__ == "__main__":
    plain = {target: [kind._asdict() for kind in kinds] for target, kinds in listed().items()}
    Path(known.__file__).with_suffix(".json").write_text(json.dumps(plain, indent=1) + "\n")
