"""Prices a finished program in the word form: its cycles by the model, and its bytes of code.

This is the second and finer of the two models. The estimate in `loops/estimating` ranks plans
before any code exists, and this one chooses among the few that were compiled. It adds up each
primitive's instructions, products, loads and stores, times the lanes' `Weights` and the iterations
of the loops around it. It adds charges for register spills and for vectors that are not aligned. It
knows nothing of latencies.
"""

from collections import Counter
from collections.abc import Iterator
from statistics import fmean

import numpy as np

from analyzer.emit import tunables
from analyzer.emit.forms.program import (
    Body,
    Call,
    Copy,
    Index,
    Lookup,
    Loop,
    Pointer,
    Program,
    Statement,
    Transposition,
    lookups,
    walk,
)
from analyzer.emit.forms.word_form import Constant, WordBlock
from analyzer.emit.targets.lanes import Lanes
from analyzer.emit.targets.primitives import Primitive

INSTRUCTION_BYTES = 4
LOOKUP_BYTES = 2


def cycles(program: Program, lanes: Lanes) -> dict[str, float]:
    """Return the cycles for one call of each function, before the lanes' slowness."""
    weights, found = lanes.weights, dict[str, float]()

    def spent(body: Body) -> float:
        return sum(map(one, body))

    def one(statement: Statement) -> float:
        if isinstance(statement, Loop):
            iterations = _mean(statement.iterations)
            iteration = spent(statement.body) + weights.loads * len(lookups(statement))
            turns = 0 if statement.unrolled else iterations
            overhead = (turns + tunables.LOOP_ENTRY_ITERATIONS) * weights.iteration
            return iterations * iteration + overhead
        if isinstance(statement, Call):
            return found[statement.function]
        more = weights.straddling * _straddling(statement, lanes)
        more += weights.loads * _reloads(statement, lanes)
        return more + sum(
            times * sum(getattr(primitive, kind) * getattr(weights, kind) for kind in _COUNTS)
            for primitive, times in _primitives(statement, lanes)
        )

    for name, function in program.functions.items():
        found[name] = spent(function.body)
    return found


def code_bytes(program: Program, lanes: Lanes) -> float:
    """Return the size of the code with its tables, where no loop is unrolled."""
    functions = program.functions.values()
    statements = [s for function in functions for s in walk(function.body)]
    instructions = sum(instruction_count(x, lanes) for x in statements if not isinstance(x, Copy))
    looked_up = sum(len(x.values) for s in statements if isinstance(s, Loop) for x in lookups(s))
    tables = {function.table for function in functions if function.table}
    words = sum(len(row) for table in tables for row in table.rows + table.low_rows)
    return (
        INSTRUCTION_BYTES * instructions + LOOKUP_BYTES * looked_up + words * lanes.stored_bits // 8
    )


def instruction_count(statement: Statement, lanes: Lanes) -> float:
    """Return the statement's own instructions, without those of a loop's body or a callee."""
    return sum(
        times * (primitive.instructions + primitive.loads + primitive.stores)
        for primitive, times in _primitives(statement, lanes)
    )


_COUNTS = ("instructions", "products", "loads", "stores")


def _primitives(statement: Statement, lanes: Lanes) -> Iterator[tuple[Primitive, float]]:
    if isinstance(statement, WordBlock):
        used = Counter(instruction.primitive for instruction in statement.instructions)
        used["load"] += sum(
            isinstance(a, Constant) for i in statement.instructions for a in i.arguments
        )
        yield from ((lanes.primitives[name], times) for name, times in used.items())
    elif isinstance(statement, Transposition):
        tile = statement.rows, statement.columns, statement.spacings, statement.variant
        yield lanes.transposition(*tile)[1], 1
    elif isinstance(statement, Copy):
        yield from (
            (lanes.primitives[name], lanes.vectors(statement.count))
            for name in ("load", "store", "store")
        )


def _straddling(statement: Statement, lanes: Lanes) -> float:
    """Return how many of a block's loads and stores are not aligned, in the mean."""

    def share(index: Index) -> float:
        looked_up = [np.array(x.values) * step for x, step in index.terms if isinstance(x, Lookup)]
        steady = any(step % lanes.width for x, step in index.terms if not isinstance(x, Lookup))
        return 1 if steady else float(np.mean((index.offset + sum(looked_up)) % lanes.width > 0))

    if not (isinstance(statement, WordBlock) and lanes.weights.straddling):
        return 0
    moves = (x.arguments[0] for x in statement.instructions if x.primitive in ("load", "store"))
    return sum(share(place.index) for place in moves if isinstance(place, Pointer))


def _reloads(statement: Statement, lanes: Lanes) -> float:
    """Return about how often a block reloads a value that it had to spill.

    While more values are live than there are registers, a use finds its value spilled with a
    probability of the excess share. A value that was made just before is taken to be at hand.
    """
    if not isinstance(statement, WordBlock):
        return 0
    uses = [
        (made, place)
        for place, instruction in enumerate(statement.instructions)
        for made in instruction.operands
    ]
    changes = np.zeros(len(statement.instructions) + 1)
    for made, last in dict(uses).items():
        registers = lanes.registers_for(statement.instructions[made].primitive)
        changes[made] += registers
        changes[last] -= registers
    live = changes.cumsum()
    return float(
        sum(max(0, 1 - lanes.value_registers / live[at - 1]) for made, at in uses if at > made + 2)
    )


def _mean(index: Index) -> float:
    terms = (fmean(x.values) * step for x, step in index.terms if isinstance(x, Lookup))
    return index.offset + sum(terms)
