"""A chain as a short program in `.slp` syntax, with each run of doublings as one shift."""

from collections import Counter
from collections.abc import Sequence
from itertools import count

from chains.addition.chain import Chain


def listing(chain: Chain, targets: Sequence[int]) -> list[str]:
    """i0 is 1, and o0, o1, … are the targets. x27 is 27, and ones30 is 2³⁰ − 1."""
    parts: dict[int, tuple[int, ...]] = {1: ()}
    for value, a, b in chain.steps:
        parts[value] = (value // 2,) if value % 2 == 0 and value // 2 in parts else (a, b)
    uses = Counter(abs(part) for both in parts.values() for part in both)
    outputs = {target: f"o{place}" for place, target in enumerate(targets)}
    terms, numbers = {1: ("i0", 0)}, count(1)  # a name, and how often it has been doubled
    lines = [f"{outputs[1]} := i0;"] if 1 in outputs else []

    def shown(value: int, bracketed: bool = True) -> str:
        name, shift = terms[value]
        return name if not shift else f"({name} << {shift})" if bracketed else f"{name} << {shift}"

    for value, (a, *rest) in [*parts.items()][1:]:
        if rest:
            text = f"{shown(a)} {'-+'[rest[0] > 0]} {shown(abs(rest[0]))}"
        else:
            terms[value] = terms[a][0], terms[a][1] + 1
            if uses[value] == 1 and value not in outputs:
                continue
            text = shown(value, bracketed=False)
        known = (
            f"x{value}"
            if value < 1 << 12
            else f"ones{value.bit_length()}" * (value & value + 1 == 0)
        )
        terms[value] = outputs.get(value) or known or f"t{next(numbers)}", 0
        lines.append(f"{terms[value][0]} := {text};")
    return lines
