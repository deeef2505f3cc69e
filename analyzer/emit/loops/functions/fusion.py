"""Decides which steps of a tree are fused into one level, and which subtree is a kernel.

Each level reads and writes its operands once, so fusing steps saves traffic to memory. The limit is
the registers, since a level holds one vector for each of its branches. With room for 8 branches,
seven NTT layers need three levels. They are shared out evenly, as 3 + 2 + 2 and not as 3 + 3 + 1.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from math import ceil, log2, prod

from analyzer.emit import tunables
from analyzer.emit.loops.estimating.survey import branches, counts, has_one_modulus
from analyzer.emit.targets.lanes import Lanes
from analyzer.plans.tree import Node

# Rough numbers of instructions: for a product by a constant, for a product within a sum, and for
# the reduction that ends such a sum.
_SCALING, _PRODUCT, _FINISH = 4, 2, 3
_ROUNDING = 1e-9  # of sums of logarithms


def in_layers(root: Node) -> Node:
    """Return the same tree with each step cut into its layers, which can then be grouped freely."""

    @cache
    def layered(node: Node) -> Node:
        children = tuple(map(layered, node.children))
        if not node.step or len(layers := node.step.layers) == 1:
            return replace(node, children=children)
        problems = [node.problem]
        for layer in layers[:-1]:
            problems += layer.subproblems(problems[-1])
        for layer, problem in reversed([*zip(layers, problems, strict=True)]):
            children = (Node(problem, layer, children),)
        return children[0]

    return layered(root)


def fan_out(node: Node) -> int:
    return counts(node).fan_out


def is_kernel(node: Node, columns: int, lanes: Lanes) -> bool:
    most = tunables.KERNEL_OPERATIONS * lanes.value_registers
    if not node.children:
        return True
    return _instructions(node, columns, most) <= most and has_one_modulus(node)


def _instructions(node: Node, columns: int, most: int) -> int:
    """Return about how many instructions the subtree takes. Counting stops above `most`."""
    own = counts(node)
    linear = (own.on_operand + own.on_favoured) * (2 * columns) + own.on_result
    count = linear.A + _SCALING * linear.M
    if own.products:
        count += _PRODUCT * own.products * columns + _FINISH * node.problem.slots
    for child, times in branches(node):
        if count <= most:
            count += times * _instructions(child, columns, most)
    return count


def steps_until(node: Node, stops: Callable[[Node, int], bool]) -> list[Node]:
    """Return the nodes that could share a level, from this one down.

    `stops` is asked about each node, with the number of branches that lead to it.
    """
    nodes: list[Node] = []
    while node.step and node.children and not stops(node, count := prod(map(fan_out, nodes))):
        if len(node.children) > 1:  # different subproblems, which only a level's first split has
            return [*nodes, node] if count == 1 else nodes
        nodes.append(node)
        bits = node.problem.setting.packed
        if node.step.shifts_result and (bits or node.problem.size) > tunables.LARGE_RING:
            break  # the shift is out of step with the blocks below, and would cut all runs up
        node = node.children[0]
    return nodes


def first_share(nodes: list[Node], most_branches: int) -> list[Node]:
    """Cut the nodes into as few equal groups as the limit allows, and return the first group."""
    layers, most_layers = [log2(fan_out(node)) for node in nodes], log2(most_branches)
    groups = max(1, ceil(sum(layers) / most_layers - _ROUNDING))
    limit = min(sum(layers) / groups + tunables.UNEVEN_LAYERS, most_layers + _ROUNDING)
    for count in range(len(nodes)):
        has_a_split = any(layers[:count])
        if has_a_split and sum(layers[: count + 1]) > limit:
            return nodes[:count]
    return nodes


def with_one_stride(nodes: list[Node]) -> tuple[list[Node], int]:
    """Return as many of the nodes as one sorting into residue classes serves, and its stride.

    The operands are sorted when the level starts. So no step with a stride may follow a step that
    has cut them into blocks.
    """
    stride, in_blocks = 1, False
    for count, node in enumerate(nodes):
        assert node.step
        if node.step.stride > 1 and in_blocks:
            return nodes[:count], stride
        stride *= node.step.stride
        ring = node.problem.size, node.problem.tail
        changes_ring = any((x.problem.size, x.problem.tail) != ring for x in node.children)
        in_blocks |= changes_ring and node.step.stride == 1
    return nodes, stride
