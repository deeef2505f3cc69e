"""Runs the loop form and the word form in Python, so that a wrong product leads to its pass.

A lane is an int, or `Lost`, which says why it holds nothing. Vectors may carry such lanes along,
and it is a fault only if one reaches a result.
"""

import operator
from dataclasses import dataclass
from functools import partial, reduce

from analyzer.emit.forms import loop_form as field
from analyzer.emit.forms.loop_form import FieldBlock, Kind
from analyzer.emit.forms.program import (
    CONSTANTS,
    HIGH_FACTORS,
    LOW_FACTORS,
    RING,
    Call,
    Copy,
    Index,
    Lookup,
    Loop,
    Pointer,
    Transposition,
)
from analyzer.emit.forms.text import function_text, instruction_text
from analyzer.emit.forms.word_form import WORKSPACE, Constant, Result, Splat
from analyzer.emit.interface import Interface
from analyzer.emit.loops.functions.inlining import inlined
from analyzer.emit.pipeline import Source, loop_form
from analyzer.emit.targets.lanes import Method
from analyzer.emit.targets.primitives import SIGNATURES
from analyzer.emit.words.allocation import placed
from analyzer.emit.words.lowering import word_program
from analyzer.plans.rings import centred
from analyzer.prove.models import models
from analyzer.prove.program import Word
from emitting import vectors_for
from random_plans import flint_product, operands


@dataclass(frozen=True)
class Lost:
    why: str
    function: str = ""  # in which that happened, if it is known


UNWRITTEN = Lost("never written")
ON_BITS = {
    Kind.SHIFT_LEFT: operator.lshift,
    Kind.SHIFT_RIGHT: operator.rshift,
    Kind.MASK: lambda x, bits: x % 2**bits,
    Kind.LOW: lambda x, _: x,
    Kind.HIGH: lambda x, _: x >> 64,
}


def meanings(lanes):
    """The prover's models, on one lane, and with the conditions that a primitive sets."""
    return models(Word(lanes.bits, lanes.signed, "to_words" in lanes.primitives)) | {
        "add_if_negative": lambda x, q: x + q * (x < 0) if x >= -q else Lost("below -q"),
        "sub_if_reached": lambda x, q: x - q * (x >= q) if x >= 0 else Lost("negative"),
        "sub_if_above": lambda x, high, q: x - q * (x > high),
        "add_if_below": lambda x, low, q: x + q * (x < low),
        "spread": lambda a: a,
    }


def swapped(vector):
    """Lanes 0 and 1 of each pair change places."""
    return [vector[i ^ 1] for i in range(len(vector))]


def alternating(even, odd):
    return [(even, odd)[i % 2][i] for i in range(len(even))]


def convolved(f, below, above):
    """For each pair of lanes, as `Window` says."""
    factors = alternating(f, swapped(f)), above, alternating(swapped(f), f)
    shifted = alternating(swapped(below), swapped(above))
    return lane_by_lane(lambda f0, g0, f1, g1: f0 * g0 + f1 * g1, *factors, shifted)


def lane_by_lane(function, *vectors):
    def one(*xs):
        return next((x for x in xs if isinstance(x, Lost)), None) or function(*xs)

    return [*map(one, *vectors)]


class Machine:
    """A pointer is a dict of lanes, and an offset into it."""

    def __init__(self, program, lanes):
        self.program, self.lanes, self.width = program, lanes, lanes.width
        self.meanings = meanings(lanes)
        self.last_function = ""  # that was entered

    def call(self, name, arguments):
        function, self.last_function = self.program.functions[name], name
        scope = dict(zip((p.name for p in function.parameters), arguments, strict=True))
        for buffer in function.buffers:
            memory, start = scope.get(WORKSPACE, ({}, 0))
            scope[buffer.name] = memory, start + buffer.offset
        if function.table and (low_rows := function.table.low_rows):
            high, low = divmod(scope[RING], len(low_rows))
            scope[HIGH_FACTORS] = dict(enumerate(function.table.rows[high])), 0
            scope[LOW_FACTORS], scope[CONSTANTS] = (dict(enumerate(low_rows[low])), 0), ({}, 0)
        elif function.table:
            scope[CONSTANTS] = dict(enumerate(function.table.rows[scope.get(RING, 0)])), 0
        self.run(function.body, scope, name)

    def run(self, body, scope, where):
        for statement in body:
            if isinstance(statement, Loop):
                for iteration in range(self.address(statement.iterations, scope)):
                    self.run(statement.body, scope | {statement.counter: iteration}, where)
            elif isinstance(statement, Call):
                self.call(statement.function, [self.address(a, scope) for a in statement.arguments])
            elif isinstance(statement, Copy):
                to, origin = statement.arguments
                self.store(to, scope, self.load(origin, scope, statement.count))
            elif isinstance(statement, Transposition) and statement.variant == "unordered":
                self.unordered(statement, scope)
            elif isinstance(statement, Transposition):
                (to, origin), (out_step, step) = statement.arguments, statement.spacings
                rows = [self.load(origin + i * step, scope) for i in range(statement.rows)]
                rows += [[Lost("repeats a row")] * self.width] * (self.width - statement.rows)
                for j in range(statement.columns):
                    self.store(to + j * out_step, scope, [row[j] for row in rows])
            elif isinstance(statement, FieldBlock):
                self.field_block(statement, scope)
            else:
                self.word_block(statement, scope, where)

    def unordered(self, tile, scope):
        (to, origin), (out_step, step) = tile.arguments, tile.spacings
        for lane, row in enumerate(self.lanes.pair_order):
            for j in range(2):
                if tile.columns == 2:
                    cells = to + j * out_step + lane, origin + 2 * row + j
                else:
                    cells = to + 2 * row + j, origin + j * step + lane
                self.store(cells[0], scope, self.load(cells[1], scope, 1))

    def address(self, address, scope):
        if isinstance(address, Pointer):
            memory, start = scope[address.buffer]
            return memory, start + self.address(address.index, scope)
        return address.offset + sum(
            step * (x.values[scope[x.counter]] if isinstance(x, Lookup) else scope[x])
            for x, step in address.terms
        )

    def load(self, pointer, scope, count=None):
        memory, start = self.address(pointer, scope)
        return [memory.get(start + i, UNWRITTEN) for i in range(count or self.width)]

    def store(self, pointer, scope, vector):
        memory, start = self.address(pointer, scope)
        memory.update(enumerate(vector, start))

    def field_block(self, block, scope):
        values = []
        for operation in block.operations:
            values.append(self.field_value(operation, values, scope))

    def field_value(self, operation, values, scope):
        match operation:
            case field.Load(pointer, _, broadcast):
                return (
                    self.load(pointer, scope, 1) * self.width
                    if broadcast
                    else self.load(pointer, scope)
                )
            case field.Store(pointer, x, _, lanes):
                self.store(pointer, scope, values[x][: lanes and self.address(lanes, scope)])
            case field.Scale(x, entry, q, divisor):
                constants = self.load(Pointer(CONSTANTS, entry * self.width), scope)
                return lane_by_lane(lambda x, c: x * c % q // divisor, values[x], constants)
            case field.Move(x, old, new):
                return lane_by_lane(lambda x: centred(x, old) % new, values[x])
            case field.Reduce(x):
                return values[x]
            case field.OnBits(kind, x, bits):
                return lane_by_lane(lambda x: ON_BITS[kind](x, bits) % 2**64, values[x])
            case field.Dot(terms) if self.lanes.method is Method.CARRYLESS:
                product = partial(lane_by_lane, self.meanings["carryless"])
                return self.xor(product(values[f], values[g]) for _, f, g, _ in terms)
            case field.Apply(_, given) if self.lanes.method is Method.CARRYLESS:
                return self.xor(values[x] for x in given)
            case field.Dot(terms, q):
                inverse, total = pow(self.lanes.product_divisor(q), -1, q), [0] * self.width
                for sign, f, g, _ in terms:
                    term = [sign * inverse] * self.width, values[f], values[g]
                    total = lane_by_lane(lambda t, c, f, g: (t + c * f * g) % q, total, *term)
                return total
            case field.Convolution(windows, q):
                inverse = pow(self.lanes.product_divisor(q), -1, q)
                terms = (convolved(*(values[x] for x in window)) for window in windows)
                return lane_by_lane(lambda *xs: sum(xs) * inverse % q, *terms)
            case field.Apply(Kind.ZERO):
                return [0] * self.width
            case field.Apply(kind, given, q):
                sign = -1 if kind in (Kind.SUBTRACT, Kind.NEGATE) else 1
                return lane_by_lane(
                    lambda *xs: (sum(xs[:-1]) + sign * xs[-1]) % q, *(values[x] for x in given)
                )

    def xor(self, vectors):
        return reduce(partial(lane_by_lane, operator.xor), vectors, [0] * self.width)

    def word_block(self, block, scope, where):
        values = []
        for number, instruction in enumerate(block.instructions):
            name, (first, *rest) = instruction.primitive, instruction.arguments
            if name.startswith("store"):
                vector, *count = (self.vector(x, values, scope) for x in rest)
                self.store(first, scope, vector[: count[0][0]] if count else vector)
                result = []
            elif name in ("load", "load_words"):
                result = self.load(first, scope)
            elif name == "broadcast":
                result = self.load(first, scope, 1) * self.width
            else:
                vectors = [self.vector(x, values, scope) for x in instruction.arguments]
                result = self.computed(name, vectors)
            if SIGNATURES[name].startswith("vec") or name == "spread":
                result = self.kept(result, number, instruction, where)
            values.append(result)

    def computed(self, name, vectors):
        """A few primitives on pairs mix their lanes."""
        match name, vectors:
            case "convolved", window:
                return convolved(*window)
            case "add_convolved", [total, *window]:
                return lane_by_lane(operator.add, total, convolved(*window))
            case "plantard_joined", [x, w0, w1, q]:
                halves = alternating(w0, swapped(w1)), alternating(swapped(w0), w1)
                return lane_by_lane(self.meanings["plantard"], x, *halves, q)
        return lane_by_lane(self.meanings[name], *vectors)

    def kept(self, vector, number, instruction, where):
        def one(x):
            top, within = 1 << self.lanes.bits, instruction.range
            x = centred(x, top) if self.lanes.signed else x % top
            if not within or within.low <= x <= within.high:
                return x
            return Lost(f"`{instruction_text(number, instruction)}` gives {x}", where)

        return lane_by_lane(one, vector)

    def vector(self, argument, values, scope):
        match argument:
            case Result(number):
                return values[number]
            case Splat(value):
                return [value] * self.width
            case Constant(pointer):
                return self.load(pointer, scope)
            case Index():
                return [self.address(argument, scope)] * self.width


def products(machine, interface, matrix, vector):
    """Those of each entry that multiplies, as flat lists."""
    program = machine.program
    given = {
        "f": [c for row in matrix for f in row for c in f],
        "g": [c for g in vector for c in g],
    }
    raw, prepared = {name: (dict(enumerate(values)), 0) for name, values in given.items()}, {}
    for entry in interface.products:
        out = {}, 0
        inputs = [prepared[x] if x in entry.prepared else raw[x] for x in entry.parameters[1:]]
        spare = len(program.functions[entry.name].parameters) - len(entry.parameters)
        machine.call(entry.name, [out, *inputs, *[({}, 0)] * spare])
        if entry.prepares:
            prepared[entry.prepares] = out
        else:
            flat = (out[0].get(i, UNWRITTEN) for i in range(interface.size("h")))
            yield [x % (1 << interface.bits) if isinstance(x, int) else x for x in flat]


def forms(plan, interface, lanes):
    """The program after each pass."""
    yield "loops", (program := loop_form(Source(plan, interface), lanes))
    yield "inlining", (program := inlined(program))
    yield "words", (program := word_program(program, interface, lanes))
    yield "memory", placed(program, lanes).program


def first_wrong_pass(plan, work, target, seeds=(0, 2, 4)):
    """Return the pass's name and a message, or None if the fault is in the printer or a primitive.

    The message ends with the text of the function that is at fault, or else that ran last.
    """
    interface = Interface(work)
    lanes = vectors_for(plan, interface, target)
    for name, program in forms(plan, interface, lanes):
        for case in (operands(work, seed) for seed in seeds):
            expected = [c for h in flint_product(*case, work) for c in h]
            machine = Machine(program, lanes)
            for got in products(machine, interface, *case):
                for i in (i for i, x in enumerate(got) if x != expected[i]):
                    return name, _message(machine, i, got[i], expected[i])
    return None


def _message(machine, i, got, expected):
    lost = isinstance(got, Lost)
    function = machine.program.functions[(lost and got.function) or machine.last_function]
    fault = f"is lost: {got.why}" if lost else f"is {got}, and should be {expected}"
    return f"h[{i}] {fault}\n{function_text(function)}"
