"""The result of `prove`."""

import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analyzer.plans.conventions import Conventions
from analyzer.plans.execute import check_executable
from analyzer.plans.problem import Shape, Workload
from analyzer.prove.files import proof_of, read_files
from analyzer.prove.head import Head
from analyzer.prove.points import MAX_MODULUS
from analyzer.prove.proof import Proof
from analyzer.report.asked import read_workload
from analyzer.report.document import Block, Columns, Lines, Shown
from analyzer.report.tabular import hidden
from analyzer.report.wording import described, workload_lines
from chains.base.errors import InputError
from chains.base.watch import Watch

_SHOWN = 12  # coefficients of an operand, outside JSON


@dataclass(frozen=True, kw_only=True)
class Proven(Proof, Shown):
    file: Path
    ring: str | None
    q: int
    shape: Shape
    small: int | None
    square: bool
    packed: bool
    complete: bool
    work: Workload = hidden()
    conventions: Conventions = hidden()

    def blocks(self) -> Iterator[Block]:
        if not self.proven:
            yield from not_proven(self, self.file)
            return
        yield from map(Lines, [described(self.work), *workload_lines(self.work, None)])
        if self.work.spare_bits:
            yield f"An operand's last word has {self.work.spare_bits} spare bits, which are 0."
        for name, target in self.with_code().items():
            yield from ("", Lines(f"Target {name}: {', '.join(target.functions)}"))
            yield f"The chance that a wrong product passes is below 2^-{target.error_bits}."
            if target.needs_default_rounding:
                yield "Its doubles need the default rounding mode. Emit it again to be rid of that."
            if rows := [[function, f"{bits:.2f}"] for function, bits in target.headroom.items()]:
                yield Columns(["function", "least headroom, bits"], rows, left=(0,))
            elif not self.packed:
                yield "Its lanes wrap round on purpose, so they need no headroom."
        form = "is centred" if self.conventions.signed else "lies in [0, q)"
        yield ""
        yield (
            "Proven for all such operands: each result is the product"
            f"{' or the standard transform' if self.conventions.ntt_root else ''} and "
            f"{'has 0 in its spare bits' if self.packed else form}, also where h is an "
            "operand. No overflow, carry or shift loses what a result needs. No access leaves its "
            "buffer, and no result comes from memory that was never written. No branch, address "
            "or division depends on an operand."
            + (" Every buffer is wiped before the return." if self.conventions.wipe else "")
        )
        yield "Trusted: the C compiler, the models of the primitives, and the prover itself."


def not_proven(proof: Proof, file: Path) -> Iterator[Block]:
    if not (failure := proof.failure):
        yield Lines(
            f"The code is not proven: the proof was cut short by {proof.stopped}. "
            f"To finish it, run: polycost prove {shlex.quote(str(file))} --time-limit inf"
        )
        return
    target = f" for {proof.failed_target}" if proof.failed_target else ""
    yield Lines(f"NOT PROVEN{target}: {failure}.")
    for name, values in (("f", failure.f), ("g", failure.g)):
        if values:
            more = ", ... (all in --format json)" if len(values) > _SHOWN else ""
            start = "It goes wrong for" if name == "f" else "and"
            yield Lines(f"{start} {name} = {', '.join(map(str, values[:_SHOWN]))}{more}")


def _claim(head: Head, options: Mapping[str, Any]) -> Workload:
    given = {
        name: value for name, value in options.items() if value is not None and value is not False
    }
    stated: dict[str, Any] = dict(head.options)
    if "preset" in given:
        stated = {name: stated[name] for name in ("square", "packed")}
    if given.keys() & {"n", "d", "ring"}:
        stated = {name: value for name, value in stated.items() if name not in ("d", "ring")}
    return read_workload(**stated | given).work


def prove_file(path: Path, options: Mapping[str, Any], watch: Watch) -> Proven:
    """The options of a workload override those in the file's head comment."""
    files, head = read_files(path)
    work = _claim(head, options)
    check_executable(work)
    if work.modulus > MAX_MODULUS:
        raise InputError("no emitted file has a q above 2^64; give the file's own")
    try:
        proof = proof_of(files, head, work, watch)
    except InputError as error:
        raise InputError(f"{str(path)!r}: {error}; emit it again") from None
    return Proven(
        **vars(proof),
        file=path,
        ring=None if work.ring.tail is None else str(work.ring),
        q=work.modulus,
        shape=work.shape,
        small=work.small,
        square=work.square,
        packed=work.packed,
        complete=not proof.stopped,
        work=work,
        conventions=head.conventions,
    )
