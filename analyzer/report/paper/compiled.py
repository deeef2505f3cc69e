"""The paper's Table 2 again in compiled C, beside the best plans and FLINT."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from math import inf
from random import Random
from timeit import repeat

from analyzer.emit.check.compiler import FLAGS, compiler_name, find_compiler, how_to_get_one
from analyzer.emit.check.driver import built
from analyzer.emit.choice.tune import fastest, runs_here, subject
from analyzer.emit.interface import Interface
from analyzer.emit.pipeline import compiled
from analyzer.emit.targets.catalogue import TARGETS, described_first
from analyzer.emit.targets.target import Target
from analyzer.field.cost import PAPER_W, Cost
from analyzer.model.planner import cheapest
from analyzer.model.recurrences import predict
from analyzer.plans.plan import Plan, hybrid
from analyzer.plans.problem import Layout, Workload
from analyzer.plans.rings import NEGACYCLIC, Quotient
from analyzer.plans.steps.ntt import greatest_depth
from analyzer.report.paper import timing
from analyzer.report.paper.table1 import toom_depths
from analyzer.report.tabular import Table, hidden
from chains.base.errors import InputError
from chains.base.rounding import ceil_div
from chains.base.watch import Progress

METHODS = {
    "karatsuba": "Karatsuba",
    "toom4": "Toom-4",
    "hybrid": "Hybrid",
    "cheapest": "Cheapest",
    "emitted": "Emit's own",
}


@dataclass(frozen=True)
class CompiledRow:
    n: int
    q: int
    ntt_depth: int
    karatsuba_ns: float
    toom4_ns: float
    hybrid_ns: float
    cheapest_ns: float
    emitted_ns: float
    flint_ns: float | None
    cheapest_plan: str
    emitted_plan: str
    correct: bool
    counts: dict[str, Cost] = hidden()

    def nanoseconds(self, method: str) -> float:
        return float(getattr(self, f"{method}_ns"))


@dataclass(frozen=True)
class CompiledBench:
    hardware: str
    compiler: str
    trials: int
    rows: list[CompiledRow]
    fit: timing.Fit | None

    @property
    def correct(self) -> bool:
        return all(row.correct for row in self.rows)


def bench(
    sizes: Sequence[int], moduli: Sequence[int], trials: int, seed: int, progress: Progress
) -> CompiledBench:
    works = [Workload(Quotient(n, NEGACYCLIC), q) for n, q in timing.rings(sizes, moduli)]
    interfaces = [*map(Interface, works)]
    if not (compiler := find_compiler()):
        raise InputError(f"--compiled needs a C compiler; {how_to_get_one()}")
    clocks: dict[tuple[Workload, Plan | None], Callable[[], float]] = {}
    contests, target = [], next(t for t in described_first(TARGETS) if runs_here(compiler, t))
    with ExitStack() as stack:
        for done, (work, interface) in enumerate(zip(works, interfaces, strict=True)):
            progress("compiling", done, len(works))
            plans, correct = _plans(interface, target), True
            for plan in dict.fromkeys(plans.values()):
                program = stack.enter_context(
                    built(subject(interface, compiled(plan, interface, target)), compiler)
                )
                correct &= not program.fault(seed)
                clocks[work, plan] = partial(program.nanoseconds, 0.005)
            if find_spec("flint"):
                clocks[work, None] = partial(flint_nanoseconds, work)
            contests.append((work, plans, correct))
        # All take turns, so that a slow spell of the machine meets them alike.
        least = dict.fromkeys(clocks, inf)
        for done in range(rounds := ceil_div(trials, 3)):
            progress("timing", done, rounds)
            least = {key: min(least[key], round(clock(), 1)) for key, clock in clocks.items()}
    rows = [
        CompiledRow(
            n=work.ring.size,
            q=work.modulus,
            ntt_depth=greatest_depth(work.problem(Layout.PADDED)),
            **{f"{method}_ns": least[work, plan] for method, plan in plans.items()},
            flint_ns=least.get((work, None)),
            cheapest_plan=str(plans["cheapest"]),
            emitted_plan=str(plans["emitted"]),
            correct=correct,
            counts={
                m: predict(plan, work.ring.size) for m, plan in plans.items() if m != "emitted"
            },
        )
        for work, plans, correct in contests
    ]
    # The emitted plans are left out of the fit, since they may change the modulus and the lanes.
    points = {(row.counts[m], row.nanoseconds(m)): None for row in rows for m in row.counts}
    fit = timing.fit([cost for cost, _ in points], [time for _, time in points])
    return CompiledBench(
        timing.processor(), f"{compiler_name(compiler)}, {' '.join(FLAGS)}", trials, rows, fit
    )


def _plans(interface: Interface, target: Target) -> dict[str, Plan]:
    work = interface.work
    ell = greatest_depth(work.problem(Layout.PADDED))
    depths = toom_depths(work.ring.size >> ell, PAPER_W, Layout.PADDED)
    plans = {method: hybrid(depth, ntt_depth=ell) for method, depth in depths.items()}
    return plans | {
        "cheapest": cheapest(work, PAPER_W).plans(1)[0],
        "emitted": fastest(interface, target).plan,
    }


def flint_nanoseconds(work: Workload) -> float:
    """python-flint's plain product of two full operands. Reducing it would only take longer."""
    from flint import nmod_poly

    random, q = Random(0), work.modulus
    f, g = (nmod_poly([random.randrange(q) for _ in range(work.ring.size)], q) for _ in range(2))
    return min(repeat(lambda: f * g, number=10, repeat=20)) * 1e8


def compiled_table(result: CompiledBench) -> Table:
    rows = [
        [str(row.n), str(row.q), str(row.ntt_depth)]
        + [f"{row.nanoseconds(method) / 1000:.2f}" for method in METHODS]
        + (
            [f"{row.flint_ns / 1000:.2f}", f"{row.flint_ns / row.emitted_ns:.1f}"]
            if row.flint_ns
            else ["-", "-"]
        )
        for row in result.rows
    ]
    return Table(
        "Microseconds per product in generated C: the paper's three methods, the cheapest plan at "
        f"w = {PAPER_W}, and the plan that emit picks, beside python-flint's plain product. "
        f"Each is the least over many short batches. {result.hardware}; {result.compiler}.",
        ["n", "q", "ℓ", *METHODS.values(), "FLINT", "FLINT/emit"],
        rows,
        [
            {key: value for key, value in vars(row).items() if key != "counts"}
            for row in result.rows
        ],
        notes=_notes(result),
    )


def _notes(result: CompiledBench) -> tuple[str, ...]:
    if not result.correct:
        return ("A PRODUCT WAS WRONG, so these timings mean nothing.",)

    def wins(winner: str, *others: str) -> str:
        rows = [
            row for row in result.rows if all(row.counts[winner] != row.counts[m] for m in others)
        ]
        won = sum(all(row.nanoseconds(winner) < row.nanoseconds(m) for m in others) for row in rows)
        return f"{won} of {len(rows)}"

    notes = [
        f"On the clock, the hybrid beats Karatsuba in {wins('hybrid', 'karatsuba')} rows "
        "where they differ, and the cheapest plan beats all three in "
        f"{wins('cheapest', 'karatsuba', 'toom4', 'hybrid')}."
    ]
    if fit := result.fit:
        notes.append(
            f"Fit to the first four columns: A = {fit.add_ns:.3f} ns and "
            f"M = {fit.multiply_ns:.3f} ns, so w = {fit.w:.2f} "
            f"(R squared {fit.r_squared:.2f}, worst error {fit.worst_error:.0%})."
        )
    else:
        notes.append("These timings do not separate the costs of A and M, so there is no w.")
    if not result.rows[0].flint_ns:
        notes.append("Install python-flint to fill its column.")
    else:
        notes.append("The python-flint wheel lacks fft_small, with which FLINT can be faster.")
    return tuple(notes)
