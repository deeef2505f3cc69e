"""The C function that transposes products which lie side by side, so that each gets a lane."""

import numpy as np

from analyzer.emit.routine import Context, Prepare, Routine, Site
from analyzer.emit.source import Block, at, call, repeated


def across(context: Context, site: Site) -> Routine:
    """It takes a vector of products at a time. The last may overlap the one before."""
    lanes, count = context.lanes, site.count or 1
    groups, rows = -(-count // lanes), min(count, lanes)
    members = [
        [min(i * lanes, count - rows) + j % rows for j in range(lanes)] for i in range(groups)
    ]
    omega = None if site.omega is None else site.omega[np.array(members)]
    steps = {name: site.length(name) * lanes for name in "fgh"}
    inner = context.routine(Site(site.node, None, site.ranges, steps, site.level, omega))
    head, first = [], f"b * {lanes}"
    if groups * rows > count:
        head, first = (
            [f"const size_t first = b < {groups - 1} ? {first} : {count - rows};"],
            "first",
        )

    def moved(name: str, start: str) -> Block:
        length, transposition = site.length(name), context.phases.transposition
        row = context.padded(length, site)
        theirs = at(
            name + f" + {first} * {row}" * (groups > 1), context.each(name, site.steps[name])
        )
        ours = at(start, context.each(name, steps[name]))
        if name == "h":
            one = transposition(theirs, row, ours, lanes, length, rows)
        else:
            one = transposition(ours, lanes, theirs, row, rows, length)
        return repeated("e", context.polynomials[name], one)

    def body(names: list[str]) -> tuple[Block, int]:
        block, used, function = Block(list(head)), 0, inner.function
        given: dict[str, str] = {}
        for name in names:
            given[name], used = at("w", used), used + context.polynomials[name] * steps[name]
            block.add(Block() if name == "h" else moved(name, given[name]))
        for name, prepare in inner.prepares.items():
            if "h" in names:
                given[name] = at(name, ("b", groups, prepare.size))
            elif name in names:
                function, given["out"] = prepare.function, at("out", ("b", groups, prepare.size))
        block.add(call(function, w=at("w", used), ring=at(0, ("b", groups, 1)), **given))
        block.add(moved("h", given["h"]) if "h" in names else Block())
        return repeated("b", groups, block), used

    about = f"Transposes {count} products of size {site.length('f')}, to give each a lane."
    (block, used), prepares = body([*context.fresh, "h"]), {}
    for name in context.prepared:
        preparing, own = body([name])
        function = context.define("across_prepare", about, preparing)
        prepares[name], used = Prepare(function, groups * inner.prepares[name].size), max(used, own)
    return Routine(
        context.define("across", about, block), inner.range, used + inner.scratch, prepares
    )
