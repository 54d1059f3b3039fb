"""Variable orders to try for one diagram. The order decides its size, and no one heuristic always wins."""

from collections.abc import Container

from ft2bn.engines.compiled.graph import Graph
from ft2bn.model.walk import post_order


def candidate_orders(graph: Graph, roots: list[int], gates: list[int], leaves: Container[int]) -> list[list[int]]:
    """Depth-first orders of the leaves: with large subtrees first, and with small ones first."""
    size: dict[int, float] = {}
    for gate in gates:
        size[gate] = min(sum([size.get(literal >> 1, 1.0) for literal in graph.inputs[gate]]), 1e300)

    def order(sign: int) -> list[int]:
        def children(node: int) -> list[int]:
            return [] if node in leaves else sorted(graph.children(node), key=lambda each: sign * size.get(each, 1.0))

        return [node for node in post_order([root >> 1 for root in roots], children) if node in leaves]

    return [order(-1), order(1)]
