"""Marks the short inner loops that the C compiler is to unroll, on a core that runs in order.

The lowest levels of an NTT have loops of four or eight iterations, and are called many times. There
the pointers, the counter and the setting up take a tenth of all instructions, and four registers.
Unrolled in full, such a loop has only constant offsets. Unrolling a long loop in part gains next to
nothing. The mark becomes a pragma, which a build for size leaves out.
"""

from dataclasses import replace

from analyzer.emit import tunables
from analyzer.emit.forms.program import Body, Call, Loop, Program, Statement
from analyzer.emit.forms.word_form import WordBlock
from analyzer.emit.targets.lanes import Lanes
from analyzer.emit.words.cycles import instruction_count


def unrolled(program: Program, lanes: Lanes) -> Program:
    def only_block(body: Body) -> WordBlock | None:
        """A kernel that is one block will be inlined into the loop that calls it."""
        match body:
            case [WordBlock() as block]:
                return block
            case [Call(function)]:
                return only_block(program.functions[function].body)
        return None

    def marked(x: Statement) -> Statement:
        if not isinstance(x, Loop):
            return x
        if (block := only_block(x.body)) and not x.iterations.terms:
            instructions = x.iterations.offset * instruction_count(block, lanes)
            return replace(x, unrolled=instructions <= tunables.MOST_UNROLLED)
        return replace(x, body=tuple(map(marked, x.body)))

    functions = {k: replace(x, body=(*map(marked, x.body),)) for k, x in program.functions.items()}
    return replace(program, functions=functions)
