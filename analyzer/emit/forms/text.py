"""Prints the loop form and the word form with one operation on a line, for people and for tests.

    halve(out, in):
      buffer scratch[16]
      for i < 4:
        v0 = load in[16*i]
        v1 = scale v0 by k[0] mod 257
        store out[16*i], v1

`vN` is the result of operation N of its block. `in[16*i]` is the vector that starts so many lanes
into a buffer, and `k` is the function's row of its table of constants. An index such as
`(0,3,4)[i]` is looked up in a table. In the word form, a result is followed by its range. Nothing
reads this text back.
"""

from collections.abc import Iterator

from analyzer.emit.forms import loop_form, word_form
from analyzer.emit.forms.program import (
    CONSTANTS,
    Address,
    Body,
    Call,
    Copy,
    Function,
    Index,
    Lookup,
    Loop,
    Pointer,
    Program,
    Statement,
    Transposition,
)

_INDENT = "  "
_MOST_LOOKED_UP = 8  # entries that are shown


def program_text(program: Program) -> str:
    return "\n\n".join(map(function_text, program.functions.values()))


def function_text(function: Function) -> str:
    head = f"{function.name}({', '.join(parameter.name for parameter in function.parameters)}):"
    buffers = [f"buffer {buffer.name}[{buffer.size}]" for buffer in function.buffers]
    return "\n".join([head, *(_INDENT + line for line in (*buffers, *_lines(function.body)))])


def body_text(body: Body) -> str:
    return "\n".join(_lines(body))


def _lines(body: Body) -> Iterator[str]:
    for statement in body:
        yield from _statement_lines(statement)


def _statement_lines(statement: Statement) -> Iterator[str]:
    match statement:
        case Loop(counter, iterations, body):
            yield f"for {counter} < {_index(iterations)}:"
            yield from (_INDENT + line for line in _lines(body))
        case Call(function, arguments):
            yield f"{function}({', '.join(map(_address, arguments))})"
        case Copy((to, origin), count):
            yield f"copy {count} to {_address(to)} from {_address(origin)}"
        case Transposition((to, origin), (to_spacing, spacing), rows, columns, variant):
            yield (
                f"transpose {rows}x{columns} to {_address(to)} every {to_spacing} "
                f"from {_address(origin)} every {spacing}{variant and ', '}{variant}"
            )
        case loop_form.FieldBlock(operations):
            yield from (operation_text(number, x) for number, x in enumerate(operations))
        case word_form.WordBlock(instructions):
            yield from (instruction_text(number, x) for number, x in enumerate(instructions))


def operation_text(number: int, operation: loop_form.Operation) -> str:
    """Return one line of the loop form."""
    match operation:
        case loop_form.Store(pointer, value, _, lanes):
            part = f", first {_index(lanes)} lanes" if lanes else ""
            return f"store {_address(pointer)}, v{value}{part}"
        case loop_form.Load(pointer, _, broadcast):
            text = f"{'broadcast' if broadcast else 'load'} {_address(pointer)}"
        case loop_form.Apply(kind, operands, q):
            text = f"{kind} {', '.join(f'v{x}' for x in operands)} mod {q}" if operands else kind
        case loop_form.Scale(value, constant, q, divisor):
            text = f"scale v{value} by {CONSTANTS}[{_index(constant)}] mod {q}"
            text += f", over {divisor}" if divisor > 1 else ""
        case loop_form.Move(value, old, new, bound):
            text = f"move v{value} from mod {old} to mod {new}"
            text += f", within ±{bound}" if bound else ""
        case loop_form.Reduce(value, q, terms):
            text = f"reduce v{value} mod {q}"
            text += f", if a sum of {terms} needs it" if terms else ""
        case loop_form.OnBits(kind, value, bits):
            text = f"{kind} v{value}" + (f", {bits}" if bits else "")
        case loop_form.Dot(terms, q):
            products = (f"{'+' if sign > 0 else '-'} v{f}*v{g}" for sign, f, g, _ in terms)
            text = f"dot {' '.join(products).removeprefix('+ ')} mod {q}"
        case loop_form.Convolution(windows, q):
            slid = (f"v{f}*(v{below}|v{above})" for f, below, above in windows)
            text = f"convolve {' + '.join(slid)} mod {q}"
    return f"v{number} = {text}"


def instruction_text(number: int, instruction: word_form.Instruction) -> str:
    """Return one line of the word form."""
    text = f"{instruction.primitive} {', '.join(map(_argument, instruction.arguments))}"
    if instruction.primitive.startswith("store"):
        return text
    return f"v{number} = {text}" + (f"  in {instruction.range}" if instruction.range else "")


def _argument(argument: word_form.Argument) -> str:
    match argument:
        case word_form.Result(number):
            return f"v{number}"
        case word_form.Splat(value):
            return str(value)
        case word_form.Constant(pointer):
            return _address(pointer)
    return _address(argument)


def _address(address: Address) -> str:
    if isinstance(address, Pointer):
        return f"{address.buffer}[{_index(address.index)}]"
    return _index(address)


def _index(index: Index) -> str:
    terms = [_variable(x) if step == 1 else f"{step}*{_variable(x)}" for x, step in index.terms]
    if index.offset or not terms:
        terms.append(str(index.offset))
    return " + ".join(terms).replace("+ -", "- ")


def _variable(variable: str | Lookup) -> str:
    if isinstance(variable, str):
        return variable
    shown = ",".join(map(str, variable.values[:_MOST_LOOKED_UP]))
    more = ",…" if len(variable.values) > _MOST_LOOKED_UP else ""
    return f"({shown}{more})[{variable.counter}]"
