"""A scheme as one word of plan text.

A scheme with no name is spelled out, so that stored text always runs the same programs:
`toom(0,1,inf;a+b=a,c,b;b-a,d-c=a,e,c)` holds the points, the evaluation and the interpolation.
A program is its operations, then `=` and its outputs. Registers are a, b, … z, aa, ab, …
"""

import re

from analyzer.multiply.points import parse_points, points_text, split_of
from analyzer.multiply.scheme import Scheme
from chains import slp
from chains.errors import InputError, quoted
from chains.program import Program


def scheme_word(scheme: Scheme) -> str:
    if scheme.name:
        return scheme.name
    programs = _spelled(scheme.evaluation), _spelled(scheme.interpolation)
    return f"toom({points_text(scheme.points)};{programs[0]};{programs[1]})"


def read_spelled(points: str, evaluation: str, interpolation: str) -> Scheme:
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
