"""Orders a block for a core with few registers: the products by one constant go together.

A block that runs three NTT layers on 8 values has 12 butterflies, but only 7 twiddle factors. Depth
first, it comes back to a twiddle factor several times, and must either load it again or keep it in
a register all along. This pass keeps the order where it can. But after a product by a constant it
takes all other products by that constant that can run, so the constant is loaded once and is then
dead. Each product is followed by the sums that it makes possible, and each load stands just before
its use.

Loads and stores may move past each other. A block stores to each live cell once, and loads no cell
that it stores to, unless the stored value depends on that load.
"""

from dataclasses import replace

from analyzer.emit.forms.word_form import Argument, Constant, Instruction, Result, WordBlock
from analyzer.emit.targets.primitives import LOADS, SIGNATURES


def grouped(block: WordBlock) -> WordBlock:
    return _with_shared_loads(block.reordered(_Grouping(block).order()))


class _Grouping:
    def __init__(self, block: WordBlock) -> None:
        self.instructions = block.instructions
        self.operands = [x.operands for x in self.instructions]
        self.constants = {k: own for k, x in enumerate(self.instructions) if (own := _constants(x))}
        self.users: list[list[int]] = [[] for _ in self.instructions]
        for number, operands in enumerate(self.operands):
            for operand in operands:
                self.users[operand].append(number)
        # Loads wait until they are used. So do steps on one loaded value alone, such as centring.
        self.inputs: set[int] = set()
        for number, x in enumerate(self.instructions):
            operands = self.operands[number]
            of_one_input = len(operands) == 1 and operands[0] in self.inputs
            can_wait = x.primitive in LOADS or (of_one_input and number not in self.constants)
            if self.users[number] and can_wait:
                self.inputs.add(number)
        self.done: dict[int, None] = {}

    def order(self) -> list[int]:
        for number in range(len(self.instructions)):
            if number in self.done or number in self.inputs:
                continue
            self.issue(number)
            if own := self.constants.get(number):
                for other in (k for k, constants in self.constants.items() if constants == own):
                    self.issue(other)
        return [*self.done]

    def issue(self, first: int) -> None:
        """Take the instruction if it can run, and then the users that follow from it."""
        pending = [first]
        while pending:
            number = pending.pop()
            if number not in self.done and self.inputs.issuperset(self.missing(number)):
                self.append(number)
                pending += filter(self.follows_at_once, reversed(self.users[number]))

    def append(self, number: int) -> None:
        for operand in self.missing(number):
            self.append(operand)
        self.done[number] = None

    def missing(self, number: int) -> list[int]:
        return [x for x in self.operands[number] if x not in self.done]

    def follows_at_once(self, number: int) -> bool:
        """A wide sum takes two registers, so it does not start before its turn."""
        is_wide = SIGNATURES[self.instructions[number].primitive].startswith("wide")
        return number not in self.constants and not is_wide


def _constants(instruction: Instruction) -> list[Constant]:
    return [*dict.fromkeys(a for a in instruction.arguments if isinstance(a, Constant))]


def _with_shared_loads(block: WordBlock) -> WordBlock:
    """Give each group one load of its constant. Clang would load it again after each `asm`."""
    instructions: list[Instruction] = []
    renamed: dict[Argument, Argument] = {}
    held: list[Constant] = []
    for number, x in enumerate(block.instructions):
        if (own := _constants(x)) and own != held:
            for constant in (held := own):
                renamed[constant] = Result(len(instructions))
                instructions.append(Instruction("load", (constant.pointer,)))
        renamed[Result(number)] = Result(len(instructions))
        instructions.append(replace(x, arguments=tuple(renamed.get(a, a) for a in x.arguments)))
    return WordBlock(tuple(instructions))
