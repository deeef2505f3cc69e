"""A scheme as one word of plan text.

A scheme with no name is spelled out, so that stored text always runs the same programs:
`toom(0,1,inf;a+b=a,c,b;b-a,d-c=a,e,c)` holds the points, the evaluation and the interpolation.
A program is its operations, then `=` and its outputs. Registers are a, b, … z, aa, ab, …
"""

import re
from collections.abc import Callable
from functools import lru_cache

from analyzer.schemes.classic import CLASSIC
from analyzer.schemes.design import TIME_LIMIT, columns_design
from analyzer.schemes.points import Points, parse_points, points_text, split_of
from analyzer.schemes.scheme import Scheme
from analyzer.schemes.shipped import shipped_schemes
from chains.errors import InputError, quoted
from chains.linear import slp
from chains.linear.program import Program
from chains.watch import Watch

Designer = Callable[[Points], Scheme]


def named_schemes() -> dict[str, Scheme]:
    return CLASSIC | shipped_schemes()


@lru_cache(maxsize=64)
def by_columns(points: Points) -> Scheme:
    return columns_design(points, Watch().within(TIME_LIMIT)).scheme


def read_scheme(name: str, argument: str | None, designer: Designer) -> Scheme | None:
    if argument is None:
        return named_schemes().get(name)
    if name != "toom":
        return None
    if argument.count(";") == 2 and "=" in argument:
        return _read_spelled(*argument.split(";"))
    scheme = designer(parse_points(argument))
    return CLASSIC.get(scheme.name, scheme)  # under its name, the points have their usual order


def scheme_word(scheme: Scheme) -> str:
    if scheme.name:
        return scheme.name
    programs = _spelled(scheme.evaluation), _spelled(scheme.interpolation)
    return f"toom({points_text(scheme.points)};{programs[0]};{programs[1]})"


def _read_spelled(points: str, evaluation: str, interpolation: str) -> Scheme:
    parsed = parse_points(points)
    count = len(parsed)
    return Scheme(
        parsed, _read(evaluation, split_of(parsed), count), _read(interpolation, count, count)
    )


def _register(index: int) -> str:
    return (_register(index // 26 - 1) if index >= 26 else "") + chr(ord("a") + index % 26)


def _spelled(program: Program) -> str:
    words = []
    for operation in program.operations:
        operands = [*map(_register, operation.operands)]
        if operation.kind == "*":
            words.append(f"{operands[0]}*{operation.factor}")
        elif operation.kind == "negate":
            words.append(f"-{operands[0]}")
        else:
            words.append(operation.kind.join(operands))
    return ",".join(words) + "=" + ",".join(map(_register, program.outputs))


def _read(text: str, inputs: int, outputs: int) -> Program:
    text = "".join(text.split())  # a long word may have been wrapped
    if not re.fullmatch(r"[-+*/,a-z0-9]+=[,a-z]+", text):
        raise InputError(f"{quoted(text)} is not a program; copy the plan whole, as it was printed")
    operations, results = (part.split(",") for part in text.split("="))
    values = [*(f"i{index}" for index in range(inputs)), *operations]
    lines = [f"{_register(index)}:={value}" for index, value in enumerate(values)]
    lines += [f"o{index}:={result}" for index, result in enumerate(results)]
    return slp.read("\n".join(lines), inputs, outputs)
