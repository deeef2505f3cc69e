"""The result of `emit`: what was written for each target, and how it was checked."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from analyzer.emit.c.dispatch import superseded_by
from analyzer.emit.c.header import signature
from analyzer.emit.c.requirements import assumptions, building
from analyzer.emit.check.compiler import compiler_name, how_to_get_one
from analyzer.emit.head import stack_caution
from analyzer.emit.targets.catalogue import described_first
from analyzer.field.cost import Cost, Weights
from analyzer.generate.driver import Generated, generate
from analyzer.generate.packed_gain import PackedGain, packed_gain
from analyzer.generate.targets import Refused, Request, TargetCode
from analyzer.model.designer import Designer
from analyzer.model.presets import PRESETS
from analyzer.plans.plan import Plan
from analyzer.prove.proof import Proof
from analyzer.report.count import Run, run_report
from analyzer.report.document import Block, Columns, Lines, PlanText
from analyzer.report.prove import not_proven
from analyzer.report.tabular import hidden
from analyzer.report.wording import described, stopped_by, workload_lines


@dataclass(frozen=True)
class Candidate:
    plan: Plan
    lane_bits: int
    model_cycles: int
    nanoseconds: float | None


@dataclass(frozen=True, kw_only=True)
class TargetReport:
    plan: Plan
    measured: Cost | None
    lane_bits: int
    vector_bits: int
    lanes: str  # in words
    stands_back_for: str | None = None  # the target that builds take in its place
    stack_bytes: int
    checked: bool  # this machine has run it
    nanoseconds: float | None
    fault: str | None = None  # what the check found
    tuning: list[Candidate] | None = None
    refused: list[Refused] | None = None


@dataclass(frozen=True, kw_only=True)
class Emitted(Run):
    """The keys that a target has too describe avx2, or else the first target."""

    files: list[Path]  # none if a check failed
    function: str
    functions: list[str]  # with those for prepared operands and the standard transform
    coefficient_bits: int
    signed: bool
    scratch: bool  # it then has the buffers that `stack_bytes` counts
    wipe: bool
    ntt_root: int | None = None
    lane_bits: int
    stack_bytes: int
    checked: bool
    fault: str | None = None
    proven: bool
    proof: Proof
    caution: str | None = None  # where the scheme itself passes the bound that the code relies on
    stack_caution: str | None = None
    with_packed: PackedGain | None = None  # where q is 2, and --packed was not given
    building: str  # the flags that the file needs, and which target a build takes
    assumptions: str
    compiler: str | None
    nanoseconds: float | None
    complete: bool
    stopped: str | None
    tuning: list[Candidate] | None = None
    targets: dict[str, TargetReport]
    declaration: str = hidden()  # of the function itself
    timed: str = hidden()  # the function that the times are of
    relies_on: int | None = hidden()  # the bound on the second operand

    def blocks(self) -> Iterator[Block]:
        yield from map(Lines, [described(self.work), *workload_lines(self.work, self.preset)])
        for name, report in self.targets.items():
            yield from self._target_blocks(name, report)
        yield from ("", *stopped_by(self.stopped))
        if bound := self.relies_on:
            operand = "operand" if self.square else "second operand"
            yield f"The code is right only if the {operand} lies from -{bound} to {bound}."
        yield from filter(None, (self.caution, self.stack_caution))
        if self.proof.failure and not self.fault:
            yield from not_proven(self.proof, Path())
            yield "So nothing was written. Try another plan."
        elif self.fails:
            yield (
                f"THE CHECK FAILED: the code {self.fault or 'gave a wrong product'}, "
                "so nothing was written. Try another compiler or plan."
            )
        else:
            yield from self._written_blocks()

    def _target_blocks(self, name: str, report: TargetReport) -> Iterator[Block]:
        yield from ("", f"Target {name}")
        if report.tuning:
            rows = [
                (
                    f"{row.nanoseconds:.0f}" if row.nanoseconds else "FAILS",
                    str(row.model_cycles),
                    str(row.lane_bits),
                    row.plan,
                )
                for row in report.tuning
            ]
            yield Columns(["ns", "model cycles", "lane bits", "plan"], rows, left=(3,))
        for refused in report.refused or ():
            yield PlanText("The prover refused the code for ", refused.plan)
            yield f"So emit took its next best plan. The reason was: {refused.reason}."
        if other := report.stands_back_for:
            yield f"{name} is no faster for this ring, so its processors take {other} instead."
            return
        yield PlanText("Plan: ", report.plan)
        home = "in the scratch" if self.scratch else "on the stack"
        yield Lines(
            f"It takes {report.measured}, in {report.lanes}, "
            f"and {report.stack_bytes} bytes of buffers {home}."
        )
        if report.nanoseconds:
            yield f"{self.timed} takes {report.nanoseconds:.0f} ns here."
        elif self.compiler and not report.checked:
            yield "It is unchecked, since this machine cannot build and run code for that target."

    def _written_blocks(self) -> Iterator[Block]:
        if names := [name for name, report in self.targets.items() if report.checked]:
            yield (
                f"Checked: the products of {', '.join(names)} equal independent ones, on random "
                f"and extreme operands ({self.compiler})."
            )
        elif not self.compiler:
            yield f"The code is unchecked, with no C compiler: {how_to_get_one()}"
        if self.proven:
            which = " whose spare bits are 0" if self.work.spare_bits else ""
            yield f"Proven right for all inputs{which}: {', '.join(self.proof.with_code())}."
        else:
            yield from not_proven(self.proof, next(x for x in self.files if x.suffix == ".c"))
        yield Lines(f"Wrote {' and '.join(map(str, self.files))}:\n  {self.declaration};")
        if others := self.functions[1:]:
            yield f"  and {', '.join(others)}"
        if self.ntt_root:
            yield f"The transform has the root {self.ntt_root}."
        if gain := self.with_packed:
            how = "here" if gain.timed else "by the model"
            yield (
                f"With --packed, {gain.target} would be {1 / gain.share:.1f} times as fast {how}. "
                "The function then takes 64 coefficients in each uint64_t."
            )
        yield from ("", f"Build: {self.building}", f"Assumes: {self.assumptions}")


def emit_files(request: Request, designer: Designer) -> Emitted:
    """The designer is the one that read the plans. Its watch ends the tuning too."""
    result = generate(request, designer.watch)
    name, interface, conventions = request.name, request.interface(), request.conventions
    reports = {target.name: _report(made, result) for target, made in result.targets.items()}
    described = reports[described_first([*result.targets])[0].name]
    measurement = result.measurements[described.plan]
    run = run_report(described.plan, request.work, request.preset, Weights(), measurement)
    tuned_fully = all(made.complete for made in result.targets.values())
    stopped = designer.stopped or (None if tuned_fully else designer.watch.cause)
    return Emitted(
        **vars(replace(run, correct=not result.is_wrong)),
        files=[*result.paths],
        function=name,
        functions=[name + entry.suffix for entry in interface.entries],
        coefficient_bits=interface.bits,
        lane_bits=described.lane_bits,
        stack_bytes=described.stack_bytes,
        checked=described.checked,
        fault=result.fault,
        proven=result.proof.proven,
        proof=result.proof,
        caution=PRESETS[request.preset].caution(result.bound) if request.preset else None,
        stack_caution=stack_caution(result.sections, conventions),
        with_packed=packed_gain(request.work, result.targets, result.compiler),
        building=building(result.sections),
        assumptions=assumptions(result.sections, conventions),
        signed=conventions.signed,
        scratch=conventions.scratch,
        wipe=conventions.wipe,
        ntt_root=conventions.ntt_root,
        timed=name + interface.products[-1].suffix,
        compiler=compiler_name(result.compiler) if result.compiler else None,
        nanoseconds=described.nanoseconds,
        complete=not stopped,
        stopped=stopped,
        tuning=described.tuning,
        targets=reports,
        declaration=signature(name, interface, interface.entries[0]),
        relies_on=result.bound,
    )


def _report(made: TargetCode, result: Generated) -> TargetReport:
    code, nanoseconds, fault = made.best
    lanes, other = code.section.lanes, superseded_by(code.section, result.sections)
    candidates = [
        Candidate(x.plan, x.section.lanes.stored_bits, round(x.cycles), time)
        for x, time, _ in made.candidates
    ]
    return TargetReport(
        plan=code.plan,
        measured=result.measurements[code.plan].measured,
        lane_bits=lanes.stored_bits,
        vector_bits=lanes.stored_bits * lanes.width,
        lanes=str(lanes),
        stands_back_for=other.name if other else None,
        stack_bytes=code.section.stack_bytes,
        checked=made.checked,
        nanoseconds=nanoseconds,
        fault=fault,
        tuning=candidates or None,
        refused=[*made.refused] or None,
    )
