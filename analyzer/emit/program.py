"""A tree of steps as C functions: which kind of function each node gets."""

import numpy as np

from analyzer.emit import fusion
from analyzer.emit.across import across
from analyzer.emit.bodies import Range
from analyzer.emit.kernel import Factors, Kernel
from analyzer.emit.level import Level
from analyzer.emit.machine import Machine
from analyzer.emit.phases import End
from analyzer.emit.routine import OPERANDS, Context, Prepare, Routine, Site
from analyzer.emit.source import Block, Source, at, call, repeated
from analyzer.plans.tree import Node


class Generator(Context):
    def __init__(self, source: Source, machine: Machine, root: Node, small: int | None) -> None:
        super().__init__(source, machine.work.shape, small)
        self.root = fusion.in_layers(root)
        self.crossing = machine.crossing(self.root)
        self._routines: dict[object, Routine] = {}

    def top(self, prepared: tuple[str, ...], steps: dict[str, int]) -> Routine:
        """It takes and gives least residues."""
        self.prepared = prepared
        residues = Range(0, (self.root.problem.setting.q or 1) - 1)
        return self.level(Site(self.root, 1, dict.fromkeys(OPERANDS, residues), steps, level=1))

    def routine(self, site: Site) -> Routine:
        steps = [step for name, step in site.steps.items() if self.polynomials[name] > 1]
        key = site.node, site.count, site.rings, self.prepared, *site.ranges.values(), *steps
        if key not in self._routines:
            if (site.node, site.count) in self.crossing:
                self._routines[key] = across(self, site)
            elif site.count is None and fusion.is_kernel(site.node, self.shape.columns):
                self._routines[key] = self.kernel(site)
            else:
                self._routines[key] = self.level(site)
        return self._routines[key]

    def level(self, site: Site) -> Routine:
        if (count := site.count) is None:
            nodes = fusion.chain(
                site.node, lambda node, _: fusion.is_kernel(node, self.shape.columns)
            )
            return Level(self, site, fusion.first_share(nodes, fusion.BRANCHES), 1).routine()
        nodes = fusion.chain(site.node, lambda node, times: (node, count * times) in self.crossing)
        nodes = fusion.first_share(nodes, max(fusion.BRANCHES, self.lanes))
        return Level(self, site, *fusion.stride_of(nodes)).routine()

    def kernel(self, site: Site) -> Routine:
        """Factors are worked out apart if they are kept, used again, or looped over."""
        traced, title = self.traced(site, -1), f"level{site.level}"
        kernel, block, used, scratch, operands, prepares = Kernel(traced), Block(), 0, 0, [], {}
        steps = dict.fromkeys(str(node.step) for node in site.node.walk() if node.step)
        about, looped = (
            site.about(" ".join(steps) or "one product"),
            not kernel.unrolled(self.shape.columns),
        )
        for side, name in enumerate(OPERANDS):
            factors, kept, count = (
                kernel.factors[side],
                name in self.prepared,
                self.polynomials[name],
            )
            again = side and self.shape.rows > 1 and factors != traced.operands[side].tolist()
            if not (kept or again or looped):
                operands.append(Factors(name, site.steps[name], site.ranges[name], ready=False))
                continue
            size, whole = len(factors) * self.lanes, End(traced.operands[side][None], 0)
            parts = [End(np.array([factors]), size)]
            phase = self.phases.forward(
                title, about, traced, side, whole, parts, site.ranges[name], True, kept or looped
            )
            target, used = ("out", used) if kept else (at("w", used), used + count * size)
            origin, goal = (
                at(name, self.each(name, site.steps[name])),
                at(target, self.each(name, size)),
            )
            turn = call(
                phase.function,
                whole=origin,
                part0=goal,
                w=at("w", 0 if kept else used),
                ring="ring",
            )
            scratch = max(scratch, used + phase.scratch)
            if kept:
                function = self.define(
                    f"{title}_prepare", f"The factors from {name}.", repeated("e", count, turn)
                )
                prepares[name] = Prepare(function, count * size)
            else:
                block.add(repeated("e", count, turn))
            operands.append(Factors(name if kept else target, size, phase.ranges[0], ready=True))
        products, bounds = kernel.print(self.source, self.shape, operands, site.steps["h"])
        block.add(products)
        ranges = self.phases.ranges_text(
            site.node.problem.setting.q, f=operands[0].range, g=operands[1].range, h=bounds
        )
        function = self.define(f"{title}_products", f"Level {site.level}: {about}. {ranges}", block)
        return Routine(function, bounds, scratch, prepares)
