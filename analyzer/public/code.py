"""Emitting C, proving it, and calling it from Python."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from analyzer.model.designer import Designer
from analyzer.plans.conventions import Conventions
from analyzer.plans.plan import Plan
from analyzer.plans.problem import Shape
from analyzer.plans.text import parse_plan
from analyzer.public.arguments import (
    WorkloadKeywords,
    as_text,
    asked_for,
    watch_for,
    with_a_modulus,
)
from analyzer.report.count import fitted_to

if TYPE_CHECKING:
    from analyzer.generate.native.product import Product
    from analyzer.report.emit import Emitted
    from analyzer.report.prove import Proven


def emit_c(
    out: str | PathLike[str] = ".",
    *,
    name: str = "polymul",
    target: str | Iterable[str] = "all",
    plan: str | Plan | Mapping[str, str | Plan] | None = None,
    tune: bool = False,
    signed: bool = False,
    scratch: bool = False,
    wipe: bool = False,
    ntt_root: int | str | None = None,
    time_limit: float = 60,
    **workload: Unpack[WorkloadKeywords],
) -> "Emitted":
    """Write NAME.c and NAME.h into the folder `out`. This is `polycost emit`.

    `plan` is for all targets, or maps targets to their plans. If the proof or the check fails,
    nothing is written, and the result's `files` is empty.
    """
    from analyzer.generate.targets import Request
    from analyzer.report.emit import emit_files
    from analyzer.report.emit_options import note_surprises, read_plans, read_root, read_targets

    asked = asked_for(workload)
    targets = read_targets([as_text(target)], asked.work)
    designer = Designer(watch_for(time_limit), time_limit)
    if isinstance(plan, Mapping):
        texts = [f"{own_target}={own}" for own_target, own in plan.items()]
    else:
        texts = [] if plan is None else [str(plan)]
    root = read_root(None if ntt_root is None else str(ntt_root), asked)
    request = Request(
        asked.work,
        asked.preset,
        targets,
        read_plans(texts, asked._replace(may_fold=True), targets, designer),
        str(name),
        folder=Path(out),
        tune=bool(tune),
        conventions=Conventions(bool(signed), bool(scratch), bool(wipe), root),
        time_limit=time_limit,
    )
    result = emit_files(request, designer)
    note_surprises(asked, request.folder)
    return result


def prove_c(
    file: str | PathLike[str], *, time_limit: float = 600, **workload: Unpack[WorkloadKeywords]
) -> "Proven":
    """Prove an emitted .c file right. Keywords override its claim. This is `polycost prove`."""
    from analyzer.report.prove import prove_file

    return prove_file(Path(file), workload, watch_for(time_limit))


def compile_product(
    ring: Any = None,
    q: int | None = None,
    shape: tuple[int, int] | None = None,
    small: int | str | None = None,
    plan: str | Plan | None = None,
    *,
    n: int | None = None,
    d: int | None = None,
    prepared: str | None = None,
    square: bool = False,
    preset: str | None = None,
    packed: bool = False,
    ntt_root: int | str | None = None,
) -> "Product":
    """Return the product as proven C, which takes lists and numpy arrays.

    Each call gets its operands afresh, so `prepared` makes no difference. With `packed`, a
    polynomial is an integer or an array of uint64 words.

    The result also has `ntt`, `intt` and `mul_ntt`. Their root is `ntt_root`, or else the preset's,
    or else the one that "auto" gives.
    """
    from analyzer.generate.native.product import Product, advising
    from analyzer.report.emit_options import read_root

    parsed = None if plan is None else parse_plan(str(plan))
    bound = parsed.small if small is None and parsed else small
    keywords = WorkloadKeywords(
        n=n,
        d=d,
        ring=ring,
        q=q,
        shape=shape,
        small=bound,
        prepared=prepared,
        square=square,
        preset=preset,
        packed=packed,
    )
    asked = with_a_modulus(asked_for(keywords))
    work = replace(asked.work, prepared=None)
    is_matrix = shape is not None or work.shape != Shape()
    with advising("leave out ntt_root"):
        root = read_root(None if ntt_root is None else str(ntt_root), asked)
        return Product(work, parsed and fitted_to(parsed, work, may_fold=True), root, is_matrix)
