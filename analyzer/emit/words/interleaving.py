"""List scheduling: reorders a block's instructions, so that few wait for the one before.

The loop form computes depth first, which needs the fewest registers, but puts each product just
before its use. A processor looks only a few dozen instructions ahead, and so stalls on such chains.
This pass keeps the order where it can. Where the next instruction would wait, it takes a later one
that is ready, if there is a register for its result. In an NTT, the products of the next few
butterflies then start before the sums of the first.
"""

from collections import Counter

from analyzer.emit import tunables
from analyzer.emit.forms.loop_form import FieldBlock, Scale
from analyzer.emit.forms.word_form import Instruction, WordBlock
from analyzer.emit.targets.lanes import Lanes
from analyzer.emit.targets.primitives import LOADS


def has_chains(block: FieldBlock, lanes: Lanes) -> bool:
    """Say if it has modular products by constants, each of which is a chain of multiplications.

    Other blocks were no faster when they were reordered.
    """
    scalings = (x for x in block.operations if isinstance(x, Scale))
    return lanes.width > 1 and any(not lanes.wraps(x.modulus) for x in scalings)


def interleaved(block: WordBlock, lanes: Lanes) -> WordBlock:
    return block.reordered(_Ordering(block.instructions, lanes).order())


class _Ordering:
    def __init__(self, instructions: tuple[Instruction, ...], lanes: Lanes) -> None:
        self.instructions, self.lanes = instructions, lanes
        self.operands = [[*dict.fromkeys(x.operands)] for x in instructions]
        self.uses = Counter(x for operands in self.operands for x in operands)  # that are to come
        self.registers = [lanes.registers_for(x.primitive) for x in instructions]
        self.ready: dict[int, float] = {}  # the cycle of each result, in the order of the schedule
        self.now, self.live = 0.0, 0

    def order(self) -> list[int]:
        waiting = [*range(len(self.instructions))]
        while waiting:
            chosen = self.next(waiting[: tunables.LOOKAHEAD])
            for number in (*self.missing(chosen), chosen):
                self.issue(number)
                waiting.remove(number)
        return [*self.ready]

    def next(self, window: list[int]) -> int:
        """Return the first instruction that need not wait, or else the first of all."""
        if self.start(window[0]) <= self.now:
            return window[0]
        room = self.lanes.registers - tunables.SPARE_REGISTERS - self.live
        for number in window[1:]:
            # Stores keep their order, and a load goes only with its first user.
            is_store = not self.uses[number]  # all other instructions have a user
            if is_store or self.is_load(number) or not all(map(self.is_load, self.missing(number))):
                continue
            if self.start(number) <= self.now and self.pressure(number) <= max(room, 0):
                return number
        return window[0]

    def is_load(self, number: int) -> bool:
        return self.instructions[number].primitive in LOADS

    def missing(self, number: int) -> list[int]:
        """Return those of its operands that have no place in the order yet."""
        return [x for x in self.operands[number] if x not in self.ready]

    def start(self, number: int) -> float:
        return max((self.ready.get(x, 0) for x in self.operands[number]), default=0)

    def pressure(self, number: int) -> int:
        """Return how many more registers are live after it, and after the loads that it needs."""
        freed = (x for x in self.operands[number] if self.uses[x] == 1)
        taken = sum(self.registers[x] for x in (*self.missing(number), number) if self.uses[x])
        return taken - sum(self.registers[x] for x in freed)

    def issue(self, number: int) -> None:
        primitive = self.lanes.primitives[self.instructions[number].primitive]
        self.live += self.pressure(number)
        self.uses.subtract(self.operands[number])
        # At most two of a primitive's products wait for each other.
        latency = primitive.instructions + tunables.PRODUCT_LATENCY * min(primitive.products, 2)
        self.ready[number] = max(self.now, self.start(number)) + latency
        self.now += primitive.instructions * self.lanes.weights.instructions
        self.now += primitive.products * self.lanes.weights.products
