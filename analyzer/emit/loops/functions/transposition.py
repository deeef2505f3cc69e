"""Builds the function that turns from vectors along the coefficients to vectors across products.

It takes as many products at a time as a vector has lanes. It transposes their operands, so that
each product gets a lane, calls the code for those, and transposes the results back. With 4 lanes:

    a0 a1 a2 …          a0 b0 c0 d0
    b0 b1 b2 …    →     a1 b1 c1 d1
    c0 c1 c2 …          a2 b2 c2 d2
    d0 d1 d2 …          …

If the products do not fill the last vector, it overlaps the one before, and repeats some of them.
"""

from dataclasses import replace

from analyzer.emit.forms.program import (
    Body,
    Buffer,
    Pointer,
    Statement,
    Transposition,
    counter,
    per_iteration,
    repeated,
    rewritten,
)
from analyzer.emit.loops.functions.builder import FunctionBuilder
from analyzer.emit.loops.functions.job import (
    ARRAYS,
    RESULT,
    AcrossProducts,
    Job,
    JobCode,
    Preparation,
)
from analyzer.emit.loops.scheduling.tiling import transposed
from analyzer.emit.targets.tiles import UNORDERED


def transposition(builder: FunctionBuilder, job: Job) -> JobCode:
    lanes, width, count = builder.lanes, builder.width, job.side_by_side
    iterations, rows = lanes.vectors(count), min(count, width)
    v, firsts = counter("v", iterations), [min(i * width, count - rows) for i in range(iterations)]
    # It does not matter which lane a product gets, if all three arrays and the constants agree.
    are_pairs = all(builder.product_spacing(x, job) == 2 for x in ARRAYS) and rows == width
    unordered = are_pairs and bool(lanes.pair_order)
    order = lanes.pair_order if unordered else [lane % rows for lane in range(width)]
    omegas = job.omegas and tuple(
        tuple(job.omegas[0][first + row] for row in order) for first in firsts
    )
    # Single coefficients with no gaps between them have their lanes already.
    in_place = RESULT in job.gapless and job.length(RESULT) == 1
    spacings = {x: job.spacing(x) if in_place else job.length(x) * width for x in ARRAYS}
    inner = builder.code_for(
        replace(job, direction=AcrossProducts(), omegas=omegas, gapless=frozenset()).spaced(
            spacings
        )
    )

    def moved(name: str) -> Body:
        if in_place:
            return ()
        length, e = job.length(name), job.each(name)
        row = builder.product_spacing(name, job)
        along = Pointer(name, per_iteration("v", firsts) * row + e * job.spacing(name))
        across = Pointer(f"{name}_across", e * spacings[name])
        if name == RESULT:
            one = transposed((along, across), (row, width), (length, rows), lanes)
        else:
            one = transposed((across, along), (width, row), (rows, length), lanes)
        if unordered:
            one = rewritten(one, _unordered)
        return repeated("e", job.polynomials(name), *one)

    def body(names: list[str]) -> tuple[Body, list[Buffer]]:
        """Return the product if h is among the names, and else the one operand's preparation."""
        buffers = [Buffer(f"{x}_across", job.polynomials(x) * spacings[x]) for x in names]
        arrays = {x: Pointer(x, v * width) if in_place else Pointer(f"{x}_across") for x in names}
        shares = {x: v * preparation.size for x, preparation in inner.preparations.items()}
        there = [statement for name in names if name != RESULT for statement in moved(name)]
        back = moved(RESULT) if RESULT in names else ()
        return repeated("v", iterations, *there, inner.call(arrays, shares, v), *back), buffers

    comment = f"Transposes {count} products of size {job.length('f')}, to give each a lane."
    preparations = {
        name: Preparation(
            builder.define("cross_prepare", comment, *body([name])), iterations * size
        )
        for name, (_, size) in inner.preparations.items()
    }
    return JobCode(builder.define("cross", comment, *body([*job.unprepared, RESULT])), preparations)


def _unordered(tile: Statement) -> Body:
    assert isinstance(tile, Transposition)
    return (replace(tile, variant=UNORDERED),)
