"""Times the paper's three methods, and fits the cost model to the clock."""

import platform
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from random import Random
from statistics import median
from time import perf_counter

import numpy as np

from analyzer.field.batch import Array, Batch
from analyzer.field.cost import PAPER_W, Cost, total
from analyzer.field.residues import checked_modulus
from analyzer.field.timed import TimedResidues
from analyzer.model.depth import best_depth
from analyzer.model.recurrences import predict
from analyzer.plans.execute import check_executable, execute
from analyzer.plans.plan import hybrid
from analyzer.plans.problem import Layout, Workload
from analyzer.plans.reference import reference_product
from analyzer.plans.rings import NEGACYCLIC, Quotient
from analyzer.plans.steps.ntt import greatest_depth
from analyzer.plans.tree import unroll
from analyzer.report.paper import stated as paper
from analyzer.report.paper.table1 import check_power_of_two, toom_depths
from analyzer.schemes.classic import TOOM4

BATCH = 1 << 14  # coefficients per operand in one trial: n of them for each product


@dataclass(frozen=True)
class Timing:
    """One plan in one ring."""

    counts: Cost
    samples: tuple[float, ...]  # milliseconds per product, one for each trial
    inside: dict[str, float]  # mean milliseconds per product inside the A and the M operations
    calls: float  # array operations per product

    @property
    def ms(self) -> float:
        return median(self.samples)

    @property
    def spread(self) -> float:
        """Half the range between the quartiles."""
        return float(np.ptp(np.percentile(self.samples, [25, 75]))) / 2


@dataclass(frozen=True)
class Row:
    n: int
    q: int
    ntt_depth: int
    timings: dict[str, Timing]  # methods with the same plan share one Timing
    correct: bool


@dataclass(frozen=True)
class Fit:
    """time ≈ A·add_ns + M·multiply_ns."""

    add_ns: float
    multiply_ns: float
    r_squared: float
    worst_error: float
    w: float
    toom_depths: dict[int, int]  # the best at that w, by d


@dataclass(frozen=True)
class Overhead:
    """How much of the time is arithmetic, and what w the operations alone would give."""

    arithmetic_share: float
    elements_per_call: float
    w_of_operations: float


def rings(sizes: Sequence[int], moduli: Sequence[int]) -> list[tuple[int, int]]:
    """The (n, q) to time. What is not given comes from Table 2."""
    pairs = []
    for n in sizes or paper.SIZES:
        check_power_of_two(n)
        check_executable(Workload(Quotient(n)))
        primes = [q for ell, q in enumerate(paper.PRIMES) if ell == 0 or (n, ell) in paper.TABLE_2]
        for q in moduli or primes:
            TOOM4.check_modulus(checked_modulus(q))
            pairs.append((n, q))
    return pairs


def time_ring(n: int, q: int, trials: int, seed: int, tick: Callable[[], None]) -> Row:
    work = Workload(Quotient(n, NEGACYCLIC), q)
    ell, lanes, random = (
        greatest_depth(work.problem(Layout.PADDED)),
        max(1, BATCH // n),
        Random(seed),
    )
    depths = toom_depths(n >> ell, PAPER_W, Layout.PADDED)
    plans = {depth: hybrid(depth, ntt_depth=ell) for depth in depths.values()}
    trees = {depth: unroll(plan, work) for depth, plan in plans.items()}
    arithmetic = {depth: TimedResidues(q) for depth in plans}
    samples: dict[int, list[float]] = {depth: [] for depth in plans}
    correct = True
    for _ in range(trials):
        values = [random.randrange(q) for _ in range(2 * n * lanes)]
        pairs: Array = np.array(values, arithmetic[0].dtype).reshape(2, n, lanes)
        f, g = pairs
        results = []
        for depth in random.sample(sorted(plans), len(plans)):  # no method always runs first
            start = perf_counter()
            h = execute(trees[depth], Batch(f, arithmetic[depth]), Batch(g, arithmetic[depth]))
            samples[depth].append((perf_counter() - start) * 1000 / lanes)
            results.append(h.data)
        lane = random.randrange(lanes)
        (expected,) = reference_product([[f[:, lane].tolist()]], [g[:, lane].tolist()], work)
        correct &= results[0][:, lane].tolist() == expected
        correct &= all(np.array_equal(results[0], other) for other in results[1:])
        tick()
    timings = {
        depth: Timing(
            predict(plans[depth], n),
            tuple(samples[depth]),
            {name: seconds * 1000 / (trials * lanes) for name, seconds in ring.seconds.items()},
            ring.calls / (trials * lanes),
        )
        for depth, ring in arithmetic.items()
    }
    return Row(n, q, ell, {method: timings[depth] for method, depth in depths.items()}, correct)


def distinct(rows: Sequence[Row]) -> list[Timing]:
    return list({id(timing): timing for row in rows for timing in row.timings.values()}.values())


def fit(costs: Sequence[Cost], times: Sequence[float]) -> Fit | None:
    """Least squares on relative errors. None if the times do not separate two positive costs."""
    counts, ns = np.array([[cost.A, cost.M] for cost in costs], float), np.array(times)
    prices, _, rank, _ = np.linalg.lstsq(counts / ns[:, None], np.ones(len(ns)), rcond=None)
    if len(ns) < 3 or rank < 2 or min(prices) <= 0:
        return None
    errors, (a, m) = counts @ prices - ns, map(float, prices)
    r_squared, worst = float(1 - (errors**2).mean() / ns.var()), float(max(abs(errors) / ns))
    depths = {d: best_depth(d, Fraction(a / m), Layout.PADDED) for d in (128, 256, 512, 1024)}
    return Fit(a, m, r_squared, worst, a / m, depths)


def overhead(timings: Sequence[Timing]) -> Overhead:
    counts = total(timing.counts for timing in timings)
    adding, multiplying = (sum(timing.inside[name] for timing in timings) for name in "AM")
    return Overhead(
        (adding + multiplying) / sum(float(np.mean(t.samples)) for t in timings),
        (counts.A + counts.M) / sum(timing.calls for timing in timings),
        adding / max(counts.A, 1) / (multiplying / counts.M),
    )


def processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    name = found[1] if found else platform.processor() or "unknown processor"
    return f"{name} ({platform.machine()}), one thread"


def hardware() -> str:
    return f"{processor()}, Python {platform.python_version()}, numpy {np.__version__}"
