"""The bottom of a plan, where the products are. Their sums stay wide until they are needed."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from analyzer.emit.bodies import Body, Range, Value, body_for, hull
from analyzer.emit.printing import Constants, apply, in_order
from analyzer.emit.record import ZERO, Trace
from analyzer.emit.source import Block, Source, at, repeated
from analyzer.plans.problem import Shape

MAX_UNROLLED = 400  # products
BLOCK = 8  # terms in each turn of a loop that is not unrolled

Terms = list[tuple[int, int, int]]  # a sign, a factor from f and one from g


@dataclass(frozen=True)
class Factors:
    """Where one operand's polynomials are. `ready`: they hold the factors, not the coefficients."""

    array: str
    step: int
    range: Range
    ready: bool


class Kernel:
    def __init__(self, trace: Trace) -> None:
        self.trace, self.ops = trace, trace.graph.ops
        self.results: list[int] = trace.results.tolist()
        self.side = {
            x: side for side, operand in enumerate(trace.operands) for x in operand.tolist()
        }
        uses = Counter(self.results)
        for element in reversed(range(len(self.ops))):
            uses.update(self.ops[element].operands if uses[element] else ())
        self.sums: dict[int, Terms] = {}
        for element, op in enumerate(self.ops):
            if not op.operands or not uses[element]:
                continue
            if op.kind == "*":
                f, g = sorted(op.operands, key=self.side.__getitem__)
                self.sums[element] = [(1, f, g)]
            elif op.operands[0] in self.side:
                self.side[element] = self.side[op.operands[0]]
            elif op.kind in ("+", "-", "negate") and all(
                x in self.sums and uses[x] == 1 for x in op.operands
            ):
                *first, last = (self.sums.pop(x) for x in op.operands)
                self.sums[element] = terms = first[0] if first else []
                terms += last if op.kind == "+" else [(-sign, f, g) for sign, f, g in last]

    @cached_property
    def factors(self) -> tuple[list[int], list[int]]:
        """The elements of each operand that enter products: those made from it, then its own."""
        used = [
            {term[1 + side] for terms in self.sums.values() for term in terms} for side in (0, 1)
        ]
        f, g = (sorted(x, key=lambda e: (self.ops[e].kind == "input", e)) for x in used)
        return f, g

    def unrolled(self, columns: int) -> bool:
        simple = all(x in self.sums or x == ZERO for x in self.results)
        return not simple or columns * sum(map(len, self.sums.values())) <= MAX_UNROLLED

    def print(
        self, source: Source, shape: Shape, operands: Sequence[Factors], step: int
    ) -> tuple[Block, Range]:
        """Row r of the result goes to h + r·step."""
        printer = self._straight if self.unrolled(shape.columns) else self._looped
        return printer(source, shape, operands, step)

    def _straight(
        self, source: Source, shape: Shape, operands: Sequence[Factors], step: int
    ) -> tuple[Block, Range]:
        body, (K, L), lanes = body_for(source.bits), shape, source.lanes
        constants = Constants(source, self.trace.graph, across=True)
        stored = [
            {
                x: i
                for i, x in enumerate(
                    self.factors[side] if where.ready else self.trace.operands[side].tolist()
                )
            }
            for side, where in enumerate(operands)
        ]

        def inputs(entry: tuple[int, int]) -> list[tuple[int, int]]:
            element, column = entry
            if element in self.sums:
                return [(x, j) for j in range(L) for term in self.sums[element] for x in term[1:]]
            if element in self.side and element in stored[self.side[element]]:
                return []
            return [(x, column) for x in self.ops[element].operands]

        needs, pending = {}, [(x, 0) for x in self.results]
        while pending:
            if (entry := pending.pop()) not in needs:
                needs[entry] = inputs(entry)
                pending += needs[entry]
        numbers = {x: i for i, x in enumerate(self.factors[0])}
        values: dict[tuple[int, int], Value] = {}
        targets, ranges = defaultdict(list), []
        for index, element in enumerate(self.results):
            targets[element, 0].append(index)
        for entry in in_order(needs, targets):
            (element, column), op = entry, self.ops[entry[0]]
            if terms := self.sums.get(element):
                factors = [
                    (sign, values[f, j], values[g, j]) for j in range(L) for sign, f, g in terms
                ]
                places = [j * len(numbers) + numbers[f] for j in range(L) for _, f, _ in terms]
                values[entry] = body.dot(factors, places, op.modulus)
            elif element in self.side and not needs[entry]:
                side = self.side[element]
                where, row = operands[side], ("r", K, 0 if side else L * operands[side].step)
                place = at(where.array, row, column * where.step, stored[side][element] * lanes)
                values[entry] = Value(body.let("load", place), where.range)
            else:
                factor = ("", "")
                if op.kind == "scale":
                    factor = constants.factor(at("k", constants.place((op.constant,), op.modulus)))
                    body.effort.loads += 2
                values[entry] = apply(body, op, [values[x] for x in needs[entry]], factor, None)
            for index in targets.get(entry, ()):
                body.store(at("h", ("r", K, step), index * lanes), values[entry])
                ranges.append(values[entry].range)
        block = repeated("r", K, Block(body.lines, body.effort))
        block.lines[:0] = constants.declaration()
        return block, hull(ranges)

    def _looped(
        self, source: Source, shape: Shape, operands: Sequence[Factors], step: int
    ) -> tuple[Block, Range]:
        """Runs of terms whose factors lie in a row, f upwards and g downwards, from a table."""
        (K, L), lanes, (first, second) = shape, source.lanes, operands
        q = self.ops[next(iter(self.sums))].modulus
        f_at, g_at = ({x: i for i, x in enumerate(side)} for side in self.factors)
        runs: dict[tuple[int, int], list[list[int]]] = defaultdict(list)
        for index, element in enumerate(self.results):
            terms = sorted(
                (sign, f_at[f] + g_at[g], f_at[f]) for sign, f, g in self.sums.get(element, ())
            )
            for (sign, total, _), run in groupby(
                enumerate(terms), lambda t: (*t[1][:2], t[1][2] - t[0])
            ):
                places = [term[2] for _, term in run]
                cut = len(places) - len(places) % BLOCK
                for size, part in ((BLOCK, places[:cut]), (1, places[cut:])):
                    if part:
                        runs[sign, size].append(
                            [x * lanes for x in (index, part[0], total - part[0], len(part))]
                        )
        cleared = body_for(source.bits)
        cleared.store(at("h", ("r", K, step), ("i", len(self.results), lanes)), cleared.zero())
        block, kept = (
            repeated("i", len(self.results), Block(cleared.lines, cleared.effort)),
            cleared.around(q),
        )
        for (sign, size), rows in runs.items():
            body, table = body_for(source.bits), source.indices(rows)
            row = f"{table}[i]" if len(rows) > 1 else f"{table}[0]"
            x = at(f"{first.array} + {row}[1] + t", ("r", K, L * first.step), ("j", L, first.step))
            y = at(f"{second.array} + {row}[2] - t", ("j", L, second.step))
            products = [
                (
                    1,
                    _loaded(body, at(x, i * lanes), first),
                    _loaded(body, at(y, -i * lanes), second),
                )
                for i in range(size)
            ]
            place = at(f"h + {row}[0]", ("r", K, step))
            dot = body.dot(products, range(size), q)
            total_ = body.combine(
                "+" if sign > 0 else "-", Value(body.let("load", place), kept), dot, q
            )
            body.centre(total_, q)
            body.store(place, total_)
            turn = Block(
                [
                    f"for (ptrdiff_t t = 0; t < {row}[3]; t += {size * lanes}) {{",
                    *(f"    {line}" for line in body.lines),
                    "}",
                ]
            )
            turn.effort.add(body.effort, sum(r[3] for r in rows) / (size * lanes * len(rows)))
            block.add(repeated("i", len(rows), repeated("j", L, turn)))
        return repeated("r", K, block), kept


def _loaded(body: Body, place: str, where: Factors) -> Value:
    return Value(body.let("load", place), where.range)
