"""Programs as graphs. An edge runs from an operand to its result."""

import networkx as nx

from chains.linear.program import Program


def program_graph(program: Program) -> nx.DiGraph:
    graph = nx.DiGraph()
    graph.add_nodes_from(range(program.inputs))
    for register, operation in enumerate(program.operations, start=program.inputs):
        graph.add_edges_from((operand, register) for operand in operation.operands)
    return graph


def depth(program: Program) -> int:
    """The number of operations on the longest path."""
    return int(nx.dag_longest_path_length(program_graph(program)))


def dead_operations(program: Program) -> int:
    """How many operations no output depends on."""
    graph = program_graph(program)
    live = {*range(program.inputs), *program.outputs}
    return len(graph) - len(live.union(*(nx.ancestors(graph, r) for r in program.outputs)))
