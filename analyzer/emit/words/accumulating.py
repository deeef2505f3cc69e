"""A peephole pass that fuses a product and a sum into one multiply-accumulate instruction.

If a sum takes the result of a primitive P, and the lanes have a primitive `add_P` or `sub_P`, that
one replaces the sum. P is dropped if nothing else uses it. This saves an instruction per butterfly:

    v2 = times_q v1, 257
    v3 = add v0, v2          →      v2 = add_times_q v0, v1, 257
    v4 = sub v0, v2                 v3 = sub_times_q v0, v1, 257
"""

from dataclasses import replace

from analyzer.emit.forms.word_form import Instruction, Result, WordBlock
from analyzer.emit.targets.lanes import Lanes


def accumulated(block: WordBlock, lanes: Lanes) -> WordBlock:
    def fused(x: Instruction) -> Instruction:
        orders = {"add": (x.arguments, x.arguments[::-1]), "sub": (x.arguments,)}
        for total, term in orders.get(x.primitive, ()):
            if isinstance(term, Result):
                product = block.instructions[term.number]
                if (name := f"{x.primitive}_{product.primitive}") in lanes.primitives:
                    return replace(x, primitive=name, arguments=(total, *product.arguments))
        return x

    new = WordBlock(tuple(map(fused, block.instructions)))
    dead = block.used - new.used
    return new.reordered([k for k in range(len(new.instructions)) if k not in dead])
