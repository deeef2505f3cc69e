"""One level as a C function: forward on each operand, the subproducts, and backward."""

import re

import numpy as np

from analyzer.emit.fusion import fan_out
from analyzer.emit.phases import End, Phase
from analyzer.emit.record import Below
from analyzer.emit.routine import OPERANDS, Context, Prepare, Routine, Site
from analyzer.emit.source import Block, at, call, repeated
from analyzer.field.batch import Array
from analyzer.plans.tree import Node


class Level:
    """In the working space, each part's arrays are [entry][product][branch][coefficient]."""

    def __init__(self, context: Context, site: Site, nodes: list[Node], stride: int) -> None:
        self.context, self.site, self.nodes, self.stride = context, site, nodes, stride
        self.many, self.across, self.title = (
            site.count or 1,
            site.count is None,
            f"level{site.level}",
        )
        self.about = site.about(" ".join(str(node.step) for node in nodes) or "no step")
        self.trace = context.traced(site, len(nodes), stride, canonical=site.level == 1)
        self.below = self.trace.below
        self.phases: dict[str, Phase] = {}
        for side, name in enumerate(OPERANDS):
            parts = [End(b.operands[side], self.room(b, name)) for b in self.below]
            whole = self.whole(self.trace.operands[side])
            self.phases[name] = context.phases.forward(
                self.title,
                self.about,
                self.trace,
                side,
                whole,
                parts,
                site.ranges[name],
                self.across,
            )
        self.children = [self.child(place, below) for place, below in enumerate(self.below)]
        parts = [End(b.results, self.room(b, "h")) for b in self.below]
        ranges = [routine.range for routine, _ in self.children]
        self.phases["h"] = context.phases.backward(
            self.title,
            self.about,
            self.trace,
            parts,
            self.whole(self.trace.results),
            ranges,
            self.across,
        )

    def routine(self) -> Routine:
        context, prepares = self.context, {}
        body, used = self.body([*context.fresh, "h"])
        layout = (
            "Each lane has its own product."
            if self.across
            else "Vectors run along the coefficients."
        )
        steps = [str(node.step) for node in sorted(self.nodes, key=fan_out)] or ["copy"]
        stem = re.sub(r"\W", "_", f"{self.title}_{steps[-1].partition('(')[0]}")
        function = context.define(stem, f"Level {self.site.level}: {self.about}. {layout}", body)
        for name in context.prepared:
            body, own = self.body([name])
            comment = f"Level {self.site.level}, for {name} alone."
            size = self.stream(name, len(self.below))
            prepares[name] = Prepare(context.define(f"{self.title}_prepare", comment, body), size)
            used = max(used, own)
        inner = [phase.scratch for phase in self.phases.values()] + [
            r.scratch for r, _ in self.children
        ]
        strays = {name for name, phase in self.phases.items() if phase.strays}
        return Routine(function, self.phases["h"].ranges[0], used + max(inner), prepares, strays)

    def whole(self, elements: Array) -> End:
        """At the top, it is the caller's array, which has no padding."""
        room = (
            len(elements) if self.site.level == 1 else self.context.padded(len(elements), self.site)
        )
        return End(elements[None], room, self.stride)

    def room(self, below: Below, name: str) -> int:
        """The lanes of one branch's polynomial."""
        elements = below.results if name == "h" else below.operands[0]
        return self.context.padded(elements.shape[1], self.site)

    def span(self, below: Below, name: str) -> int:
        """Those of all branches of one product."""
        return len(below.results) * self.room(below, name)

    def turns(self, below: Below) -> int:
        """Side by side, one call takes all branches."""
        return len(below.results) if self.across else 1

    def stream(self, name: str, place: int) -> int:
        """Where a part's share of a prepared operand starts."""
        pairs = zip(self.below[:place], self.children, strict=False)
        return sum(self.turns(below) * routine.prepares[name].size for below, (routine, _) in pairs)

    def child(self, place: int, below: Below) -> tuple[Routine, str]:
        """With the C expression for its ring, in branch b."""
        site, lanes = self.site, self.context.lanes
        omega, branches, ring = below.omega, len(below.results), "ring"
        if omega is not None and not self.across:
            omega = np.broadcast_to(omega, (self.many, branches)).ravel()
        elif omega is not None:
            rings = 1 if site.omega is None else len(site.omega)
            omega = np.broadcast_to(omega, (rings * lanes, branches)).reshape(
                rings, lanes, branches
            )
            if (omega == omega[..., :1]).all():
                omega = omega[..., 0]
            else:
                omega = omega.transpose(0, 2, 1).reshape(-1, lanes)
                ring = at(0, ("ring", rings, branches), ("b", branches, 1))
        ranges = {name: self.phases[name].ranges[place] for name in OPERANDS}
        steps = {name: self.many * self.span(below, name) for name in "fgh"}
        count = site.count and site.count * branches
        return self.context.routine(
            Site(below.node, count, ranges, steps, site.level + 1, omega)
        ), ring

    def body(self, names: list[str]) -> tuple[Block, int]:
        """With h among the names, the product. Else the preparation of the one operand."""
        context, used, starts = self.context, 0, {}
        for name in names:
            for place, below in enumerate(self.below):
                starts[name, place] = used
                used += context.polynomials[name] * self.many * self.span(below, name)
        block, scratch = Block(), at("w", used)
        for name in (name for name in names if name != "h"):
            block.add(self.transformed(name, starts, scratch))
        for place, (below, (routine, ring)) in enumerate(
            zip(self.below, self.children, strict=True)
        ):
            turns, function = self.turns(below), routine.function
            given = {
                name: at("w", ("b", turns, self.room(below, name)), starts[name, place])
                for name in names
            }
            for name, prepare in routine.prepares.items():
                offset = ("b", turns, prepare.size), self.stream(name, place)
                if "h" in names:
                    given[name] = at(name, *offset)
                elif name in names:
                    function, given["out"] = prepare.function, at("out", *offset)
            block.add(repeated("b", turns, call(function, w=scratch, ring=ring, **given)))
        if "h" in names:
            block.add(self.transformed("h", starts, scratch))
        return block, used

    def transformed(self, name: str, starts: dict[tuple[str, int], int], scratch: str) -> Block:
        context, site, many, parts = self.context, self.site, self.many, {}
        for place, below in enumerate(self.below):
            span = self.span(below, name)
            parts[f"part{place}"] = at(
                "w", context.each(name, many * span), ("p", many, span), starts[name, place]
            )
        whole = at(
            name,
            context.each(name, site.steps[name]),
            ("p", many, context.padded(site.length(name), site)),
        )
        ring = "ring" if self.across else at(0, ("p", many, 1))
        turn = call(self.phases[name].function, whole=whole, w=scratch, ring=ring, **parts)
        return repeated("e", context.polynomials[name], repeated("p", many, turn))
