"""The two files: a plan's functions behind the public ones, and a head comment."""

import re
import textwrap
from dataclasses import dataclass
from fractions import Fraction

from analyzer.emit.bodies import product_scale, suits
from analyzer.emit.machine import Machine, cycles
from analyzer.emit.prelude import prelude, tile_name
from analyzer.emit.program import Generator
from analyzer.emit.routine import OPERANDS, Routine
from analyzer.emit.source import Block, Function, Source, at, call
from analyzer.field.batch import Operand
from analyzer.model.collector import uncollected
from analyzer.plans.execute import check_executable, check_inner_sizes
from analyzer.plans.plan import Plan
from analyzer.plans.problem import Shape, Workload
from analyzer.plans.tree import Node, unroll
from chains.errors import InputError

MAX_Q_BITS = 31
MAX_PREPARED_BYTES = 1 << 28
PUBLIC = "@"  # stands for the user's name until the very end
_NAMED = dict(zip(OPERANDS, Operand, strict=True))


@dataclass(frozen=True)
class Unit:
    """Generated code, still without its name and its head comment."""

    plan: Plan
    work: Workload
    lane_bits: int
    code: str
    declarations: str
    stack_bytes: int
    cycles: float  # by the model, for the call that the workload asks about

    @property
    def coefficient_bits(self) -> int:
        return coefficient_bits(self.work)

    def files(self, name: str, head: list[str]) -> dict[str, bytes]:
        """`name` must be a C identifier. No line of `head` can end the comment."""
        lines = [re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", line) for line in head]
        comment = "/*\n" + "".join(f" * {line}".rstrip() + "\n" for line in lines) + " */\n"
        guard = f"POLYCOST_{PUBLIC}_H"
        header = (
            f"#ifndef {guard}\n#define {guard}\n\n#include <stdint.h>\n\n"
            f'#ifdef __cplusplus\nextern "C" {{\n#endif\n\n{self.declarations}\n'
            "#ifdef __cplusplus\n}\n#endif\n\n#endif\n"
        )
        # Whatever of ours has the user's name gives way. Comments and foreign words stay.
        foreign = r'/\*.*?\*/|"[^"]*"|<\w+\.h>|#\w+|->\w+|__attribute__\(\(\w+'
        code = re.sub(
            rf"{foreign}|\b({name})\b", lambda m: m[0] + "_" * bool(m[1]), self.code, flags=re.S
        )
        includes = f'#include "{PUBLIC}.h"\n\n#include <stddef.h>\n#include <string.h>\n\n'
        texts = {"c": includes + code, "h": header}
        return {
            f"{name}.{end}": (comment + text.replace(PUBLIC, name)).encode()
            for end, text in texts.items()
        }


def coefficient_bits(work: Workload) -> int:
    return 16 if work.modulus <= 1 << 16 else 32


def result_size(work: Workload) -> int:
    return 2 * work.ring.size - 1 if work.ring.tail is None else work.ring.size


def check_limits(work: Workload) -> None:
    if work.modulus >> MAX_Q_BITS:
        raise InputError(
            f"q has {work.modulus.bit_length()} bits; emit takes a q below 2^{MAX_Q_BITS}"
        )
    check_executable(work)


def lane_bits(tree: Node) -> int:
    """The narrowest lanes that suit each modulus."""
    uses = {(node.problem.setting.q or 1, not node.children) for node in tree.walk()}
    for bits in (16, 32, 64):
        if all(suits(q, bits, products) for q, products in uses):
            return bits
    raise InputError("the plan has a modulus above 2^64; plan with --word 64 or less")


@uncollected()
def generate(plan: Plan, work: Workload) -> Unit:
    check_limits(work)
    check_inner_sizes(tree := unroll(plan, work))
    bits = lane_bits(tree)
    inner = next(node.problem.setting.q or 1 for node in tree.walk() if not node.children)
    tree = unroll(plan, work, Fraction(1, product_scale(inner, bits)))
    source = Source(bits)
    entries = _Entries(Generator(source, Machine(work, bits), tree, plan.small), work)
    speed = entries.product("", ())
    if names := tuple(
        name for name, operand in _NAMED.items() if operand in work.prepared_operands
    ):
        speed = entries.product("_prepared", names)
    functions = source.text(public := "\n".join(entries.definitions))
    functions = functions + "\n" + public
    tiles = {tile for tile in source.tiles if f"{tile_name(*tile)}(" in functions}
    code = prelude(bits, functions, tiles) + "\n" + functions
    return Unit(plan, work, bits, code, "\n".join(entries.declarations), entries.stack, speed)


class _Entries:
    """The public functions. They hold the working space, and copy what cannot be used in place."""

    def __init__(self, generator: Generator, work: Workload) -> None:
        self.generator, self.work, self.source = generator, work, generator.source
        self.kind = f"uint{coefficient_bits(work)}_t"
        (K, L), n = work.shape, work.ring.size
        self.sizes = {"f": (K * L, n), "g": (L, n), "h": (K, result_size(work))}
        self.definitions: list[str] = []
        self.declarations: list[str] = []
        self.stack = 0

    def product(self, suffix: str, prepared: tuple[str, ...]) -> float:
        routine = self.generator.top(
            prepared, {name: size for name, (_, size) in self.sizes.items()}
        )
        kinds = dict.fromkeys(OPERANDS, self.kind)
        for name, (function, size) in routine.prepares.items():
            operand = _NAMED[name]
            if size * self.source.bits > 8 * MAX_PREPARED_BYTES:
                raise InputError(
                    "the prepared operand would pass 256 MB; take a plan with fewer products"
                )
            kinds[name], lane = (
                f"{PUBLIC}_{operand}",
                "u" * (self.source.bits == 64) + f"int{self.source.bits}_t",
            )
            self.declarations.append(
                f"/* The {operand} operand, transformed. Only the same file can read it. */\n"
                f"typedef struct {{\n    {lane} values[{size}];\n}} {kinds[name]};\n"
            )
            signature = (
                f"void {PUBLIC}_prepare_{operand}({kinds[name]} *out, const {self.kind} *{name})"
            )
            self.define(
                signature,
                f"Does the work that depends on {name} alone.",
                function,
                routine,
                [name],
                out="out->values",
            )
        signature = (
            f"void {PUBLIC}{suffix}({self.kind} *h, const {kinds['f']} *f, const {kinds['g']} *g)"
        )
        given = {name: f"{name}->values" for name in prepared}
        about = "The same product, after the preparation." if prepared else self.contract()
        return self.define(
            signature,
            about,
            routine.function,
            routine,
            [name for name in "fgh" if name not in given],
            **given,
        )

    def contract(self) -> str:
        def extent(name: str) -> str:
            count, size = self.sizes[name]
            return f"{name}[{count} * {size}]" if self.work.shape != Shape() else f"{name}[{size}]"

        return (
            f"{extent('h')} = {extent('f')} times {extent('g')}. "
            + "The matrix is stored row by row. " * (self.work.shape != Shape())
            + f"Coefficients run from x^0 upwards, and lie in [0, {self.work.q}), small ones too. "
            "h may be f or g."
        )

    def define(
        self,
        signature: str,
        about: str,
        function: Function,
        routine: Routine,
        raw: list[str],
        **given: str,
    ) -> float:
        lanes = self.source.lanes
        before, after, used = (
            Block(),
            Block(),
            2 * lanes,
        )  # a vector's room on each side, for stray loads
        for name in raw:
            total = self.sizes[name][0] * self.sizes[name][1]
            if name not in routine.strays and self.source.bits == coefficient_bits(self.work):
                given[name] = f"({'const ' * (name != 'h')}lane *){name}"
                continue
            given[name], ours, theirs = at("w", used), f"w[{used} + i]", f"{name}[i]"
            copy = (
                f"{theirs} = ({self.kind}){ours};" if name == "h" else f"{ours} = (lane){theirs};"
            )
            lines = [f"for (size_t i = 0; i < {total}; i++)", f"    {copy}"]
            if self.source.bits == coefficient_bits(self.work):
                target, origin = (name, given[name]) if name == "h" else (given[name], name)
                lines = [f"memcpy({target}, {origin}, {total} * sizeof *{name});"]
            block = after if name == "h" else before
            block.lines += lines
            block.effort.stores += 2 * total / lanes
            used += (total // lanes + 2) * lanes
        room = used + routine.scratch + lanes
        body = Block([f"_Alignas(64) lane space[{room}];", "lane *w = space;", "HIDE(w);"])
        for block in (before, call(function, w=at("w", used), **given), after):
            body.add(block)
        self.stack = max(self.stack, room * self.source.bits // 8)
        self.definitions.append(f"{signature} {{\n    " + "\n    ".join(body.lines) + "\n}\n")
        self.declarations.append(
            "/* " + "\n * ".join(textwrap.wrap(about, 94)) + f" */\n{signature};\n"
        )
        return cycles(body.effort)
