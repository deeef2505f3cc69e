"""Runs a plan on batches of any ring."""

from functools import partial

import numpy as np

from analyzer.field.batch import Array, Batch, stack
from analyzer.field.cost import Stage
from analyzer.plans.problem import Workload
from analyzer.plans.steps.blocks import in_slots
from analyzer.plans.steps.step import Call, Part
from analyzer.plans.tree import Node
from chains.base.errors import InputError
from chains.base.rounding import ceil_div

MAX_SIZE = 1 << 17
MAX_COEFFICIENTS = 1 << 20  # in a matrix
CHUNK = 1 << 16  # coefficients in one operand; a larger batch is split, which bounds the memory


def execute(tree: Node, f: Batch, g: Batch) -> Batch:
    """Multiply lane by lane."""
    check_inner_sizes(tree)
    # Once glibc has freed one block this large, it keeps the pages of smaller ones for reuse.
    # Without that, page faults take as long as the arithmetic. The block is never touched.
    np.empty(30 << 20, np.uint8)
    return _run(tree, f, g, None)


def executable(work: Workload) -> bool:
    size = work.ring.size
    return size <= MAX_SIZE and size * work.shape.rows * work.shape.columns <= MAX_COEFFICIENTS


def check_executable(work: Workload) -> None:
    if not executable(work):
        raise InputError(
            f"the size is past the limit for execution, {MAX_SIZE}, or {MAX_COEFFICIENTS} "
            "coefficients in a matrix; table, formula and plan predict larger sizes"
        )


def check_inner_sizes(tree: Node) -> None:
    if max(node.problem.size for node in tree.walk()) > 4 * MAX_SIZE:
        raise InputError(f"the plan embeds in too large a ring; the limit is {4 * MAX_SIZE}")


def run_level(node: Node, f: Batch, g: Batch, call: Call) -> Batch:
    square = node.problem.setting.square
    if node.step:
        return node.step.square(f, call) if square else node.step.run(f, g, call)
    with f.ring.stage(Stage.BASE):
        return in_slots(f * (f if square else g), node.problem)


def _run(node: Node, f: Batch, g: Batch, omega: Array | None) -> Batch:
    if f.lanes > 1 and f.data.size > CHUNK:
        width = ceil_div(f.lanes, min(f.lanes, ceil_div(f.data.size, CHUNK)))
        chunks = [slice(start, start + width) for start in range(0, f.lanes, width)]
        return stack(
            [
                _run(node, f.in_lanes(c), g.in_lanes(c), None if omega is None else omega[c])
                for c in chunks
            ]
        )
    parts = [Part(child.problem, partial(_run, child)) for child in node.children]
    return run_level(node, f, g, Call(node.problem, omega, parts))
