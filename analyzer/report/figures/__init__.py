"""The tables and plots in `figures/`."""

from functools import partial

from analyzer.explore.space import Space, points_up_to
from analyzer.explore.workers import Workers
from analyzer.field.cost import PAPER_W
from analyzer.model.designer import Designer
from analyzer.model.presets import PRESETS
from analyzer.report.figures import clock, compiled, graphs, hybrid, moduli, plans, points, rings
from analyzer.report.figures.style import render
from analyzer.report.moduli import choose_moduli, moduli_table
from analyzer.report.paper import stated
from analyzer.report.paper.compiled import CompiledBench
from analyzer.report.paper.rivals import plans_table, rivals
from analyzer.report.paper.table1 import cost_table
from analyzer.report.paper.table2 import Bench
from analyzer.report.ranking import explore_space, ranking_table
from analyzer.report.rings import best_plans, rings_table
from analyzer.report.tabular import Table
from analyzer.schemes.design import Method
from chains.watch import Watch


def figure_files() -> dict[str, bytes]:
    """Every file that does not depend on the machine, by name."""
    space = Space.of(4, points_up_to(4))
    ranking = explore_space(space, Method.COLUMNS, 10, PAPER_W, Workers())
    best, real = rivals(), best_plans()
    depths = [choose_moduli(n, PRESETS["ml-dsa"].q) for n in stated.SIZES]
    return {
        **moduli_table(depths[-1]).files("moduli"),
        **render("moduli", partial(moduli.cost_by_depth, depths)),
        **cost_table(Designer(Watch())).table.files("table1"),
        **render("counts", hybrid.counts),
        **render("relative-cost", hybrid.relative_cost),
        **render("best-depth", hybrid.depth_map),
        **render("stages", hybrid.stages),
        **render("chains", graphs.paper_chains),
        **ranking_table(ranking).files("ranking"),
        **render("ranking", partial(points.leading_sets, ranking)),
        **plans_table(best).files("plans"),
        **rings_table(real).files("rings"),
        **render("rings", partial(rings.by_word, real)),
        **render("plans", partial(plans.best_plans, best)),
    }


def timing_files(result: Bench | CompiledBench, table: Table) -> dict[str, bytes]:
    if isinstance(result, Bench):
        return table.files("timing") | render("timing", partial(clock.time_against_cost, result))
    return table.files("compiled") | render("compiled", partial(compiled.compiled_times, result))
