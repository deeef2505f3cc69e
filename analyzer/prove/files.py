"""Reads an emitted file with its header, and proves it by the hints in its head comment."""

import codecs
import re
from dataclasses import replace
from pathlib import Path

from analyzer.plans.problem import Workload
from analyzer.prove.head import Head, read_head
from analyzer.prove.hints import hints_from
from analyzer.prove.proof import Files, Proof, prove
from chains.base.errors import InputError
from chains.base.watch import Watch

MAX_BYTES = 1 << 27


def read_files(path: Path) -> tuple[Files, Head]:
    """The header is the one beside it that it includes."""
    if path.suffix == ".h":
        raise InputError(f"{str(path)!r} is a header; name the .c file beside it")
    text = file_text(path)
    try:
        head = read_head(text)
    except InputError as error:
        raise InputError(f"{str(path)!r}: {error}") from None
    return Files(head.name, text, file_text(path.with_name(f"{head.name}.h"))), head


def proof_of(files: Files, head: Head, work: Workload, watch: Watch) -> Proof:
    hints = {target: hints_from(plan, work) for target, plan in head.plans.items()}
    proof = prove(files, work, hints, watch, head.conventions)
    without_code = {
        target: replace(proof.targets[other], stands_back_for=other)
        for target, other in head.stand_ins.items()
        if other in proof.targets
    }
    return replace(proof, targets=without_code | proof.targets)


def file_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"cannot read {str(path)!r} ({error.strerror}); name a .c file with its .h beside it"
        ) from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{str(path)!r} is too large; the limit is {MAX_BYTES >> 20} MB")
    encoding = "utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
    return re.sub(r"\r\n?", "\n", data.decode(encoding, errors="replace"))
