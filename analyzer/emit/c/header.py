"""The header: the public functions, their types, and what they promise."""

from collections.abc import Callable, Sequence

from analyzer.emit.c.printer import comment, indented
from analyzer.emit.c.section import SCRATCH, Section
from analyzer.emit.interface import OPERAND_NAMES, Entry, Interface
from analyzer.plans.conventions import standard_transform
from analyzer.plans.problem import Shape
from chains.base.rounding import ceil_div


def signature(name: str, interface: Interface, entry: Entry, stem: str = "") -> str:
    """That of a public function, or the same with another stem to its name."""

    def kind(parameter: str) -> str:
        operand = entry.prepares if parameter == "out" else parameter
        if operand and (parameter == "out" or parameter in entry.prepared):
            return f"{name}_{OPERAND_NAMES[operand]}"
        return f"{interface.coefficient}_t"

    output, *inputs = (f"{kind(parameter)} *{parameter}" for parameter in entry.parameters)
    scratch = f", {name}_{SCRATCH} *{SCRATCH}" if interface.conventions.scratch else ""
    return f"void {stem or name}{entry.suffix}({', const '.join([output, *inputs])}{scratch})"


def header(name: str, interface: Interface, sections: Sequence[Section]) -> list[str]:
    guard, lines = f"POLYCOST_{name}_H", _macros(name, interface)
    if interface.conventions.scratch:
        about = "Room for the buffers of one call at a time. It needs no initial value."
        lines += _type(f"{name}_{SCRATCH}", about, sections, lambda x: x.scratch_lanes)
    for entry in interface.entries:
        if entry.prepares:
            lines += _prepared_type(name, entry.prepares, sections)
        lines += [*comment(_about(entry, interface)), f"{signature(name, interface, entry)};", ""]
    return [
        f"#ifndef {guard}\n#define {guard}\n\n#include <stdint.h>\n",
        '#ifdef __cplusplus\nextern "C" {\n#endif\n',
        *lines,
        "#ifdef __cplusplus\n}\n#endif\n\n#endif",
    ]


def _macros(name: str, interface: Interface) -> list[str]:
    """The ring's size, q, and the number of coefficients in each array."""
    q = interface.work.modulus
    values = {"N": str(interface.work.ring.size)}
    about = "The coefficients of a polynomial, the modulus, and the elements of each array."
    if interface.work.packed:
        about = "The bits of a polynomial, the modulus, and the words of each array."
    if q < 1 << 64:
        values["Q"] = f"{q}u" if q >> 63 else str(q)  # only an unsigned type holds it then
    else:
        about += " The modulus is 2^64, which no integer type holds, so it has no macro."
    for array in (*interface.operands, "h"):
        values[f"{array.upper()}_LENGTH"] = str(interface.size(array))
    return [*comment(about), *(f"#define {name}_{x} {value}" for x, value in values.items()), ""]


def member_of(section: Section, sections: Sequence[Section]) -> str:
    """The one that it uses, in a prepared operand and in the scratch."""
    kind = section.lanes.types["lane"]
    return "values" if kind == sections[0].lanes.types["lane"] else f"{kind.removesuffix('_t')}s"


def _prepared_type(name: str, operand: str, sections: Sequence[Section]) -> list[str]:
    which = OPERAND_NAMES[operand]
    about = (
        f"The {which} operand, transformed. Only the same file can read it, "
        "and only on the same target."
    )
    return _type(
        f"{name}_{which}", about, sections, lambda x: x.placed.program.prepared_lanes[operand]
    )


def _type(
    name: str, about: str, sections: Sequence[Section], lanes: Callable[[Section], int]
) -> list[str]:
    """Each member covers the whole, whichever target fills it."""
    bits = max(lanes(x) * x.lanes.stored_bits for x in sections)
    sizes = {x: ceil_div(bits, x.lanes.stored_bits) for x in sections}
    members = {
        f"{x.lanes.types['lane']} {member_of(x, sections)}[{sizes[x]}];": None for x in sizes
    }
    kind = "union" if len(members) > 1 else "struct"
    return [*comment(about), f"typedef {kind} {{", *indented(members), f"}} {name};", ""]


def _about(entry: Entry, interface: Interface) -> str:
    if entry.prepares:
        return f"Does the work that depends on {entry.prepares} alone."
    if entry.prepared:
        return "The same product, after the preparation."
    if not (root := interface.conventions.ntt_root) or not entry.suffix:
        return _contract(interface)
    n, (_, depth, cyclic) = interface.work.ring.size, standard_transform(root, interface.work)
    exponent = "rev(i)" if cyclic else "(2 rev(i) + 1)"
    return {
        "_ntt": f"h[{n}] = the {1 << depth} remainders of f[{n}] modulo x^{n >> depth} - "
        f"{root}^{exponent}, one after another, where rev reverses {depth} bits. "
        "They carry no further factor. h may be f.",
        "_intt": "The inverse of that.",
        "_mul_ntt": "The product above, with f, g and h all transformed. It takes any operands.",
    }[entry.suffix]


def _contract(interface: Interface) -> str:
    matrix = interface.work.shape != Shape()

    def extent(name: str) -> str:
        count = f"{interface.polynomials(name)} * " if matrix else ""
        return f"{name}[{count}{interface.length(name)}]"

    operands, (low, high) = interface.operands, interface.conventions.ends(interface.work.modulus)
    span = f"[{low}, {high}]" if low else f"[0, {high + 1})"
    elements = f"Coefficients run from x^0 upwards, and lie in {span}. "
    if interface.work.packed:
        elements = "The coefficient of x^i is bit i % 64 of word i / 64. "
        if interface.work.spare_bits:
            n = interface.work.ring.size
            elements += (
                f"The bits from x^{n} upwards must be 0 in an operand, which is not checked. "
            )
        elements += "Any spare bits of a result are 0. "
    return (
        f"{extent('h')} = {extent('f')} times {extent('g') if 'g' in operands else 'itself'}. "
        + ("The matrix is stored row by row. " if matrix else "")
        + elements
        + ("That holds for the small operand too. " if interface.work.small else "")
        + f"h may be {' or '.join(operands)}."
    )
