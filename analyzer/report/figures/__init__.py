"""The tables and plots in `figures/`."""

from functools import partial

from analyzer.explore.space import Space, points_up_to
from analyzer.explore.workers import Workers
from analyzer.field.cost import PAPER_W
from analyzer.multiply.design import Method
from analyzer.report.costs import cost_table
from analyzer.report.figures import graphs, hybrid, plans, points
from analyzer.report.figures.style import render
from analyzer.report.plans import plans_table
from analyzer.report.ranking import ranking_record, ranking_table


def figure_files() -> dict[str, bytes]:
    """Every file that does not depend on the machine, by name."""
    space = Space.of(4, points_up_to(4))
    ranking = ranking_record(space, Method.COLUMNS, 10, PAPER_W, Workers())
    best = plans_table()
    return {
        **cost_table().files("table1"),
        **render("counts", hybrid.counts),
        **render("relative-cost", hybrid.relative_cost),
        **render("best-depth", hybrid.depth_map),
        **render("stages", hybrid.stages),
        **render("chains", graphs.paper_chains),
        **ranking_table(ranking).files("ranking"),
        **render("ranking", partial(points.leading_sets, ranking)),
        **best.files("plans"),
        **render("plans", partial(plans.best_plans, best.records)),
    }
