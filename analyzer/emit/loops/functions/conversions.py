"""Decides if code can take a caller's array as it is, although its lanes have another type.

Lanes of doubles may so take 64-bit words, and 32-bit lanes may take 16-bit words. Each load or
store then converts in passing, which saves a pass over memory. Only whole vectors and whole tiles
of a transposition have primitives for that. Any other access means that the array is copied first.
"""

from collections.abc import Mapping

from analyzer.emit.forms.loop_form import FieldBlock, Load, Store
from analyzer.emit.forms.program import Call, Function, Pointer, Statement, Transposition, walk
from analyzer.emit.interface import Interface
from analyzer.emit.targets.lanes import Lanes


def are_convertible(interface: Interface, lanes: Lanes) -> bool:
    """Say if the lanes convert such coefficients. They read each word with a sign."""
    _, high = interface.conventions.ends(interface.work.modulus)
    return lanes.converts(interface.bits) and high < 1 << (interface.bits - 1)


def converts_in_passing(
    function: Function, array: str, functions: Mapping[str, Function], lanes: Lanes
) -> bool:
    """Say if the function, and all that it calls, can convert at each access to this parameter."""

    def is_in_array(address: object) -> bool:
        return isinstance(address, Pointer) and address.buffer == array

    def is_whole(access: Load | Store) -> bool:
        """A store names its lanes only if it leaves some out."""
        return not (access.broadcast if isinstance(access, Load) else access.lanes)

    def can_convert(statement: Statement) -> bool:
        match statement:
            case FieldBlock(operations):
                accesses = (x for x in operations if isinstance(x, Load | Store))
                return all(is_whole(x) for x in accesses if is_in_array(x.pointer))
            case Transposition(arguments) if any(map(is_in_array, arguments)):
                return (statement.rows, statement.columns) == lanes.whole_tile
            case Call(name, arguments):
                pairs = zip(functions[name].parameters, arguments, strict=True)
                return all(
                    converts_in_passing(functions[name], parameter.name, functions, lanes)
                    for parameter, argument in pairs
                    if is_in_array(argument)
                )
        return True

    return all(map(can_convert, walk(function.body)))
