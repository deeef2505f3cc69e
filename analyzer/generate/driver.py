"""The whole job of `emit`: make each target's code, prove the two files, and write them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from analyzer.emit.c.files import files
from analyzer.emit.c.names import check_name
from analyzer.emit.c.section import Section
from analyzer.emit.check.compiler import find_compiler, how_to_get_one
from analyzer.emit.head import head_comment
from analyzer.emit.targets.catalogue import target_named, targets_for
from analyzer.emit.targets.target import Target
from analyzer.generate.targets import Compiler, Request, TargetCode, all_targets, next_best
from analyzer.measurement import Measurement, measure_work
from analyzer.plans.plan import Plan
from analyzer.prove.files import file_text, proof_of
from analyzer.prove.head import marked_comment, read_head
from analyzer.prove.proof import Files, Proof
from chains.base.errors import InputError
from chains.base.files import check_folder, write_files
from chains.base.watch import Watch


@dataclass(frozen=True)
class Generated:
    targets: dict[Target, TargetCode]  # in the order of the file
    measurements: dict[Plan, Measurement]
    bound: int | None  # on the second operand, if any target relies on one
    texts: dict[str, bytes]
    proof: Proof
    compiler: Compiler
    paths: tuple[Path, ...] = ()  # none if anything is wrong

    @property
    def sections(self) -> list[Section]:
        return [made.code.section for made in self.targets.values()]

    @property
    def fault(self) -> str | None:
        """What the check of the compiled code found."""
        faults = ((target.name, made.best.fault) for target, made in self.targets.items())
        return next((f"for {name} {fault}" for name, fault in faults if fault), None)

    @property
    def is_wrong(self) -> bool:
        counts_hold = all(run.holds for run in self.measurements.values())
        return bool(self.fault or self.proof.failure or not counts_hold)


def generate(request: Request, watch: Watch) -> Generated:
    """The watch ends the tuning. The proof has a clock of its own."""
    compiler = _ready(request)
    made = all_targets(request, compiler, watch)
    result = _proven(request, made, compiler, watch)
    while result.proof.failed_target:
        target = target_named(result.proof.failed_target, request.work)
        other = next_best(request, made, target, str(result.proof.failure), compiler, watch)
        if not other:
            break
        made[target] = other
        result = _proven(request, made, compiler, watch)
    if result.is_wrong:
        return result
    return replace(result, paths=tuple(write_files(request.folder, result.texts)))


def _ready(request: Request) -> Compiler:
    """Refuse a request that cannot succeed before any work is done, and find the compiler."""
    check_name(request.name)
    request.interface()
    check_folder(request.folder)
    for suffix in "ch":
        if not _may_overwrite(path := request.folder / f"{request.name}.{suffix}"):
            raise InputError(f"{str(path)!r} is not polycost's file; take another --name or --out")
    if not (compiler := find_compiler()) and request.tune:
        raise InputError(f"--tune needs a C compiler; {how_to_get_one()}")
    return compiler


def _may_overwrite(path: Path) -> bool:
    try:
        return not path.is_file() or bool(marked_comment(file_text(path)))
    except InputError:
        return False


def _proven(
    request: Request, made: Mapping[Target, TargetCode], compiler: Compiler, watch: Watch
) -> Generated:
    """Count each target's plan, print the two files, and give them to the prover."""
    name, work = request.name, request.work
    targets = {target: made[target] for target in targets_for(work) if target in made}
    codes = [own.code for own in targets.values()]
    plans = dict.fromkeys(code.plan for code in codes)
    runs = {plan: measure_work(plan, work, 0, watch.progress) for plan in plans}
    bound = min((plan.small for plan in plans if plan.small), default=None)

    head = head_comment(name, work, request.conventions, [(x, runs[x.plan]) for x in codes], bound)
    texts = files(name, request.interface(), [code.section for code in codes], head)

    source, header = (texts[f"{name}.{suffix}"].decode() for suffix in "ch")
    claim, clock = replace(work, small=bound), watch.untimed().within(request.time_limit)
    proof = proof_of(Files(name, source, header), read_head(source), claim, clock)
    return Generated(targets, runs, bound, texts, proof, compiler)
