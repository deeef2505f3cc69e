"""The result of `plan`: the cheapest plan's run, beside its rivals."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf
from typing import TYPE_CHECKING

from analyzer.field.cost import Cost, Weights
from analyzer.model.approaches import Approach, approach_of, approach_of_plan
from analyzer.model.depth import Range, paper_plan
from analyzer.model.obstacles import Obstacle, ruled_out
from analyzer.model.planner import Planning, cheapest
from analyzer.model.presets import PRESETS, Preset
from analyzer.model.recurrences import predict_work
from analyzer.plans.plan import Plan, every_step
from analyzer.plans.problem import Layout, Shape, Workload
from analyzer.plans.steps.marks import Mark
from analyzer.plans.steps.moduli import Lift
from analyzer.plans.steps.ntt import NTT
from analyzer.plans.steps.step import Step
from analyzer.report.count import Run, run_plan
from analyzer.report.document import Block, Columns, Lines, Picture, PlanText
from analyzer.report.outline import outline
from analyzer.report.weight_ranges import WeightRange, weight_ranges
from analyzer.report.wording import described
from chains.base.watch import Progress, silent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RUNNERS_UP = 4


@dataclass(frozen=True)
class Rival:
    plan: Plan
    predicted: Cost
    cost: Fraction


@dataclass(frozen=True)
class Contender:
    """The best plan of one approach, or with the user's step, or else why there is none."""

    name: str
    plan: Plan | None = None
    predicted: Cost | None = None
    cost: Fraction | None = None
    ruled_out: str | None = None


@dataclass(frozen=True)
class Wishes:
    """What the planner may use, and what is asked of it beside the cheapest plan."""

    word: int | None = None
    exclude: Collection[str] = ()
    include: Collection[Step] = ()
    by_weight: bool = False


@dataclass(frozen=True, kw_only=True)
class Planned(Run):
    paper: Rival
    times_cheaper: Fraction
    families: list[Contender]
    runners_up: list[Rival]
    w_range: Range
    ruled_out: dict[str, str]
    word: int | None
    separate: Rival | None = None  # K·L products, each by the best plan for one, and their sums
    standard: Rival | None = None  # the best around the NTT that the preset's standard fixes
    by_weight: list[WeightRange] | None = None

    def blocks(self) -> Iterator[Block]:
        yield from (*super().blocks(), "", *self._family_blocks(), "", *self._rival_blocks())
        # The table of families has given some of the reasons.
        given = {family.ruled_out for family in self.families}
        reasons: dict[str, list[str]] = {}
        for step, reason in self.ruled_out.items():
            if reason not in given:
                reasons.setdefault(reason, []).append(step)
        yield from ("", "Single steps that q rules out:") if reasons else ()
        yield from (f"- {', '.join(steps)}: {reason}." for reason, steps in reasons.items())
        if self.by_weight:
            yield from ("", "The cheapest plan for each weight w of an addition:", "")
            rows = [
                (
                    _weight(x.low),
                    _weight(x.high),
                    str(x.predicted.M),
                    str(x.predicted.A),
                    outline(x.plan),
                )
                for x in self.by_weight
            ]
            yield Columns(["from", "to", "M", "A", "steps"], rows, left=(0, 1, 4), wraps=True)
            yield from _note_on_outlines(rows)
            yield Picture(self.draw_weights)

    def draw_weights(self, figure: "Figure") -> None:
        from analyzer.report.figures.weights import by_weight

        by_weight(self.by_weight or (), self.w, described(self.work), figure)

    def _family_blocks(self) -> Iterator[Block]:
        def row(x: Contender) -> list[str]:
            if not x.plan or not x.predicted or x.cost is None:
                return [x.name, "", "", "", "", f"None: {x.ruled_out}."]
            more = "the best" if x.cost == self.cost else f"+{float(x.cost / self.cost - 1):.1%}"
            counts = str(x.predicted.M), str(x.predicted.A)
            return [x.name, *counts, self.priced(x.cost), more, outline(x.plan)]

        yield "The best plan of each family. It may also have steps of the families below it."
        rows = [*map(row, self.families)]
        yield from (
            "",
            Columns(["family", "M", "A", "cost", "", "steps"], rows, left=(0, 5), wraps=True),
        )
        yield from (*_note_on_outlines(rows), *self._why_its_family())
        ntt = self.families[0].plan
        for lift in (x for x in every_step(ntt.steps if ntt else ()) if isinstance(x, Lift)):
            if (primes := len(lift.moduli)) > 1:
                yield (
                    f"q has too few roots of unity for the best NTT plan. "
                    f"That plan works modulo {primes} primes of up to {self.word} bits instead, "
                    f"and so does all its work {primes} times."
                )

    def _why_its_family(self) -> Iterator[Block]:
        """Compare the winner with the best plan that does without its family's steps."""
        own = approach_of_plan(self.plan)
        others = [x for x in self.families if x.name in own.and_later() - {own} and x.cost]
        rival = min(others, key=lambda x: x.cost or 0, default=None)
        if rival and rival.predicted:
            saved = rival.predicted - self.predicted
            yield (
                f"Why {own}: it takes {_fewer(saved.M, 'multiplications')} and "
                f"{_fewer(saved.A, 'additions')} than {rival.name}, the best family below it."
            )

    def _rival_blocks(self) -> Iterator[Block]:
        low, high = self.w_range
        end = "upwards" if high is None else f"to {_weight(high)}"
        yield Lines(f"The planner finds nothing cheaper for w from {_weight(low)} {end}.")
        yield (
            f"The paper's {_paper_name(self.paper.plan)} costs {self.priced(self.paper.cost)}, "
            f"which is {float(self.times_cheaper):.2f} times as much."
        )
        if separate := self.separate:
            yield (
                f"{self.shape.rows * self.shape.columns} separate products, each by the best plan "
                f"for one, and their sums cost {self.priced(separate.cost)}. "
                f"This plan saves {float(1 - self.cost / separate.cost):.0%}."
            )
        if standard := self.standard:
            yield (
                "The scheme's standard fixes its transform, and this plan has another. "
                f"With the standard's, the best costs {self.priced(standard.cost)}:"
            )
            yield PlanText("  ", standard.plan)


def _fewer(saved: int, operations: str) -> str:
    return f"{abs(saved)} {'fewer' if saved >= 0 else 'more'} {operations}"


def _note_on_outlines(rows: Sequence[Sequence[str]]) -> list[Block]:
    shortened = any("…" in row[-1] for row in rows)
    return ["A plan with … is cut short here. --format json has it whole."] if shortened else []


def _weight(w: Fraction) -> str:
    return f"{w} ({float(w):.3g})" if w.denominator > 1 else str(w)


def _paper_name(plan: Plan) -> str:
    """The paper's method is a hybrid only where a Toom level pays and q allows one."""
    used = {*map(approach_of, every_step(plan.steps))}
    if Approach.TOOM in used:
        return "hybrid of Toom-4 and Karatsuba" + " under an NTT" * (Approach.NTT in used)
    here = "an NTT over Karatsuba" if Approach.NTT in used else "textbook Karatsuba"
    return f"method has no Toom level here. It is {here}, and"


def plan_work(
    work: Workload,
    preset: str | None,
    weights: Weights,
    wishes: Wishes,
    seed: int = 0,
    progress: Progress = silent,
) -> Planned:
    progress("planning", 0, None)
    planning = _planning(work, weights, wishes).with_approaches()
    best, *others = (rival(plan, work, weights) for plan in planning.plans(1 + RUNNERS_UP))
    paper = rival(paper_plan(work, weights.w, Layout.PADDED), work, weights)
    obstacles = ruled_out(planning.graph.root, wishes.exclude, wishes.include)
    return Planned(
        w_range=planning.best_for,
        families=_families(planning, weights, wishes, obstacles.values()),
        by_weight=weight_ranges(planning, weights.wc, progress) if wishes.by_weight else None,
        **vars(run_plan(best.plan, work, preset, weights, seed, progress)),
        paper=paper,
        times_cheaper=paper.cost / best.cost,
        runners_up=others,
        ruled_out={step: str(why) for step, why in obstacles.items()},
        word=wishes.word,
        separate=_separate(work, weights, wishes) if work.shape != Shape() else None,
        standard=_standard(work, PRESETS[preset], best.plan, weights) if preset else None,
    )


def _planning(work: Workload, weights: Weights, wishes: Wishes) -> Planning:
    return cheapest(work, weights.w, wishes.word, wishes.exclude, weights.wc, wishes.include)


def _families(
    planning: Planning, weights: Weights, wishes: Wishes, obstacles: Collection[Obstacle]
) -> list[Contender]:
    def contender(name: str, plan: Plan | None, reasons: list[Obstacle]) -> Contender:
        if plan:
            return Contender(name, **vars(rival(plan, planning.graph.work, weights)))
        if reasons:  # the one that the shortest word gets round
            return Contender(name, ruled_out=str(min(reasons, key=lambda x: x.word or inf)))
        left = ", or it is excluded" if wishes.exclude else ""
        what = "on packed words" if planning.graph.work.packed else "and q"
        return Contender(name, ruled_out=f"no such step fits this size {what}{left}")

    found = [
        contender(x, planning.best_within(x), [o for o in obstacles if approach_of(o.step) is x])
        for x in Approach
    ]
    if own := wishes.include:
        reasons = [obstacle for obstacle in obstacles if obstacle.step in own]
        found.append(contender("With your step", planning.best_with(own), reasons))
    return found


def rival(plan: Plan, work: Workload, weights: Weights) -> Rival:
    predicted = predict_work(plan, work)
    return Rival(plan, predicted.cost, predicted.weighted(weights))


def _separate(work: Workload, weights: Weights, wishes: Wishes) -> Rival:
    single, (K, L) = replace(work, shape=Shape()), work.shape
    one = rival(_planning(single, weights, wishes).plans(1)[0], single, weights)
    sums = Cost(A=K * (L - 1) * single.result_length)
    return Rival(one.plan, one.predicted * (K * L) + sums, one.cost * (K * L) + weights.of(sums, 0))


def _standard(work: Workload, preset: Preset, best: Plan, weights: Weights) -> Rival | None:
    """None if no transform is fixed, or if the best plan has it."""
    own, depth = preset.workload, preset.standard_depth
    if not depth or (work.ring, work.q) != (own.ring, own.q):
        return None
    if next(step for step in best.steps if not isinstance(step, Mark)) == NTT(depth):
        return None
    planning = cheapest(work, weights.w, wc=weights.wc)
    return next(
        rival(p, work, weights)
        for p in planning.plans(len(planning.ways))
        if NTT(depth) in p.steps[:2]
    )
