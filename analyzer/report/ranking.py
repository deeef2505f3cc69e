"""The result of exploring a space of point sets."""

from fractions import Fraction

from analyzer.explore.columns import Price, rank_by_columns
from analyzer.explore.shared import rank_by_shared
from analyzer.explore.space import Space, for_display
from analyzer.explore.workers import Workers
from analyzer.multiply.classic import TOOM4
from analyzer.multiply.design import Method, columns_evaluation, columns_scheme
from analyzer.multiply.scheme import Scheme
from analyzer.multiply.steps.step import Layout
from analyzer.report.schemes import scheme_summary
from analyzer.report.tabular import Record, Table
from chains.program import Program
from chains.watch import Watch


def ranking_record(space: Space, method: Method, top: int, w: Fraction, workers: Workers) -> Record:
    def row(scheme: Scheme, proven: bool) -> Record:
        images = space.images(scheme.points)
        return scheme_summary(scheme, w) | {
            "proven": proven,
            "paper": TOOM4.points in images,
            "images": [[*map(str, image)] for image in images[1:]],
        }

    record: Record = {"split": space.split, "method": method, "w": w, "layout": Layout.PADDED}
    record["sets_total"] = space.size
    record["pool"] = [*map(str, for_display(space.candidates))]
    record["required"] = [*map(str, space.required)]
    record["q"] = space.q if space.q > 1 else None
    record["obstacle"] = space.obstacle
    if method is Method.SHARED:
        schemes, searched, complete = rank_by_shared(space, top, w, workers)
        rows = [row(scheme, proven=False) for scheme in schemes]
        return record | {
            "complete": complete,
            "stopped": None if complete else workers.watch.cause,
            "heuristic": True,
            "sets_searched": searched,
            "ranking": rows,
        }

    ranking = rank_by_columns(space, top, workers)
    found = workers.results(columns_evaluation, ((p.points, Watch()) for p in ranking.rows))
    evaluations = [result.program for result in found]
    if len(evaluations) < len(ranking.rows):  # after a stop, some may be missing in between
        evaluations = []
    rows = [
        row(_scheme(price, evaluations[i] if evaluations else None), price.proven)
        | {"lower_bound": price.lower_bound}
        for i, price in enumerate(ranking.rows)
    ]
    return record | {
        "complete": ranking.complete,
        "stopped": None
        if ranking.complete
        else workers.watch.cause
        if workers.watch.over
        else "chains too large to prove",
        "heuristic": False,
        "sets": ranking.accounts,
        "ranking": rows,
    }


def _scheme(price: Price, evaluation: Program | None) -> Scheme:
    """Out of time, there is only a token search for the evaluation, and so no short name."""
    if price.points == TOOM4.points:
        return TOOM4
    named = evaluation is not None and price.proven
    evaluation = evaluation or columns_evaluation(price.points, Watch(), starts=1).program
    return columns_scheme(price.points, evaluation, price.chains, named)


def ranking_table(report: Record) -> Table:
    records = [
        {
            "points": "{" + ",".join(row["points"]) + "}",
            "scale": row["scale"],
            **{
                f"{role}_{kind}": getattr(row[role], kind)
                for role in ("evaluation", "interpolation")
                for kind in "AM"
            },
            "level_cost_per_d": float(row["level"]["cost"]),
            "sets": 1 + len(row["images"]),
            "proven": row["proven"],
            "paper": row["paper"],
            "w": float(report["w"]),
            "layout": report["layout"],
        }
        for row in report["ranking"]
    ]
    rows = [
        [
            ",".join(row["points"]) + " (paper)" * row["paper"],
            str(1 + len(row["images"])),
            str(row["scale"]),
            *(str(row[role]).removeprefix("0 M + ") for role in ("evaluation", "interpolation")),
            f"{float(row['level']['cost']):g}d",
            "yes" if row["proven"] else "no",
        ]
        for row in report["ranking"]
    ]
    order = "level cost" if report["heuristic"] else "interpolation additions"
    return Table(
        f"Toom-{report['split']} point sets by {order}, {report['method']} method. "
        f"{_space_text(report)}. "
        "A row stands for the sets that are equal under x → -x and x → 1/x. "
        f"A level costs M + w·A, with w = {report['w']} in the padded layout.",
        ["points", "sets", "scale", "evaluation", "interpolation", "level", "proven"],
        rows,
        records,
        left=(0,),
        notes=_notes(report),
    )


def _space_text(report: Record) -> str:
    pool = report["pool"]
    shown = ", ".join(pool if len(pool) <= 24 else [*pool[:8], "...", *pool[-3:]])
    text = f"Chosen from the {len(pool)} points {shown}"
    if report["required"]:
        text += f", with {', '.join(report['required'])} in every set"
    return text + (f", to suit q = {report['q']}" if report["q"] else "")


def _notes(report: Record) -> tuple[str, ...]:
    stopped = f"The search was cut short by {report['stopped']}, and this is the ranking so far."
    if report["complete"] and not report["ranking"] and report["q"]:
        why = report["obstacle"] or "in each set, two points are the same modulo a factor of q"
        return (f"No set suits q = {report['q']}: {why}.",)
    if report["heuristic"]:
        summary = (
            f"Heuristic: programs were searched for {report['sets_searched']:,} of the "
            f"{report['sets_total']:,} sets, up to symmetry those that look cheapest by columns. "
            "Each count is the best found."
        )
        return (summary,) if report["complete"] else (summary, stopped)
    sets = report["sets"]
    parts = [
        f"{sets['priced']:,} priced",
        f"{sets['excluded']:,} excluded by a proven bound",
        f"{sets['symmetric']:,} images of other sets",
        *[f"{sets['unsuited']:,} unsuited to q"] * bool(sets["unsuited"]),
        *[f"{sets['unsettled']:,} not settled"] * bool(sets["unsettled"]),
    ]
    return (
        f"Of {report['sets_total']:,} sets: {', '.join(parts)}. "
        + ("The ranking is complete." if report["complete"] else stopped),
        "Proven: each column's chain is optimal. Evaluation counts are the paper's or best found.",
    )
