"""Networks, and a tree for DOT, as graphs."""

from collections import deque
from collections.abc import Mapping, Sequence

from ft2bn.model.tree import FaultTree
from ft2bn.network.nodes import Network
from ft2bn.report.pictures.graph import Graph, Vertex
from ft2bn.report.pictures.outline import Box, boxes_of

MOST_VARIABLES = 60
_DOT_SHAPES = {
    "basic": "circle", "condition": "ellipse", "house": "house", "undeveloped": "diamond", "transfer": "triangle",
    "inhibit": "hexagon", "trigger": "cds",
}  # fmt: skip


def tree_graph(forest: Sequence[Box]) -> Graph:
    """Graphviz has no gate symbols, so a gate is a box that names its logic. A shared node stands once."""
    graph = Graph()
    boxes = boxes_of(forest)
    numbers: dict[str | Box, int] = {}
    for box in sorted(boxes, key=lambda box: box.fold == "repeated"):
        if (key := box.name if box.is_node else box) not in numbers:
            numbers[key] = len(graph.vertices)
            notes, shape = [box.caption, *box.notes, box.figure], _DOT_SHAPES.get(box.symbol, "box")
            graph.vertices.append(Vertex(box.name, box.label, notes, shape=shape, coloured=box.is_node))
    for box in boxes:
        for child in box.children:
            tail, head = (numbers[each.name if each.is_node else each] for each in (child, box))
            graph.arrows.append((tail, head, ", ".join(child.role)))
    return graph


def network_graph(tree: FaultTree, network: Network, starts: Sequence[str], depth: int | None) -> Graph:
    """The variables that the starts depend on, from causes up to effects."""
    parents = {name: node.parents for name, node in network.nodes.items()}
    shown = nearest(parents, starts, depth, helpers=network.hidden)
    numbers = {name: number for number, name in enumerate(shown)}
    vertices = [
        variable(tree, name, network.nodes[name].states, parents, numbers, name in network.hidden) for name in shown
    ]
    arrows = [(numbers[parent], numbers[name], "") for name in shown for parent in parents[name] if parent in numbers]
    return Graph(vertices, arrows)


def variable(
    tree: FaultTree,
    name: str,
    states: Sequence[str],
    parents: Mapping[str, Sequence[str]],
    shown: Mapping[str, int],
    helper: bool,
    panel: str = "",
) -> Vertex:
    missing = sum(parent not in shown for parent in parents[name])
    notes = [", ".join(states)] * (len(states) > 2 and not helper) + [f"+{missing} parent{'s' * (missing > 1)}"] * bool(
        missing
    )
    return Vertex(name, tree.nodes[name].label if name in tree.nodes else "", notes, helper, panel)


def nearest(
    parents: Mapping[str, Sequence[str]], starts: Sequence[str], depth: int | None, helpers: frozenset[str]
) -> list[str]:
    """The starts and their ancestors, to a depth that does not count helpers; without one, as many as read well."""
    levels = dict.fromkeys(starts, 0)
    waiting = deque(levels)
    while waiting:
        name = waiting.popleft()
        new = [parent for parent in parents[name] if parent not in levels]
        if depth is None and len(levels) + len(new) > MOST_VARIABLES and name not in starts:
            continue
        if depth is None or levels[name] < depth:
            levels |= {parent: levels[name] + (parent not in helpers) for parent in new}
            waiting += new
    return list(levels)
