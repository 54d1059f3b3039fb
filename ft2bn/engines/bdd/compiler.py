"""Compiles a Boolean graph to an arithmetic circuit: simplify it, find its modules, and build their BDDs."""

from collections.abc import Callable
from dataclasses import replace

from ft2bn.engines.bdd.circuit import Circuit, Conjunction, External, Part, link
from ft2bn.engines.bdd.diagram import Budget, Failure, built
from ft2bn.engines.bdd.flatten import FlatBdd, flatten
from ft2bn.engines.bdd.graph import AND, Graph
from ft2bn.engines.bdd.modules import decompose
from ft2bn.engines.bdd.rewriting import simplified
from ft2bn.errors import LimitError

NODES_WITHOUT_RESTRUCTURING = 1 << 14
ORDERS_WITHOUT_RESTRUCTURING = 1
LARGEST_GRAPH_RESTRUCTURED = 50_000

Instead = Callable[[Failure], External | None]


def compile_graph(
    graph: Graph, outputs: list[int], budget: Budget, simplify: bool = True, instead: Instead | None = None
) -> Circuit:
    """`instead` may give something to take the place of a BDD that has passed a budget."""
    if not simplify:
        return _compile(graph, outputs, budget, instead, modular=False)
    outputs = simplified(graph, outputs)
    if len(graph.below(outputs)) <= LARGEST_GRAPH_RESTRUCTURED:
        try:
            nodes = min(budget.nodes, NODES_WITHOUT_RESTRUCTURING)
            return _compile(graph, outputs, replace(budget, nodes=nodes, orders=ORDERS_WITHOUT_RESTRUCTURING), None)
        except LimitError:
            budget.seconds_left()
        from ft2bn.engines.bdd.restructuring import restructured

        outputs = restructured(graph, outputs)
    return _compile(graph, outputs, budget, instead)


def _compile(
    graph: Graph, outputs: list[int], budget: Budget, instead: Instead | None, modular: bool = True
) -> Circuit:
    if modular:
        modules, clusters = decompose(graph, outputs)
    else:
        modules = {0, *graph.names}
        clusters = [gates] if (gates := list({each & ~1 for each in outputs if each >> 1 not in modules})) else []
    parts: dict[int, Part] = {}
    total = 0
    pending = [literal >> 1 for literal in outputs if literal >> 1 in modules]

    def add_bdd(roots: list[int]) -> None:
        nonlocal total
        flat = _solved(graph, roots, modules, budget, instead)
        total += len(flat.level) if isinstance(flat, FlatBdd) else 0
        if budget.nodes > NODES_WITHOUT_RESTRUCTURING and total > budget.nodes:
            raise LimitError(
                f"together, the modules' BDDs pass the limit of {budget.nodes:,} nodes: "
                "raise --max-memory, ask about a smaller --top, or use --engine auto for certified bounds"
            )
        parts.update({root >> 1: (flat, index) for index, root in enumerate(roots)})
        pending.extend(flat.variables)

    for cluster in clusters:
        add_bdd(cluster)
    while pending:
        node = pending.pop()
        inputs = list(graph.inputs[node])
        if node in parts or not inputs:
            continue
        if graph.kinds[node] != AND or not all(literal >> 1 in modules for literal in inputs):
            add_bdd([2 * node])
            continue
        pending += graph.children(node)
        while len(inputs) > 2:  # a balanced tree of pairs keeps the circuit shallow
            pairs = list(zip(inputs[::2], inputs[1::2]))
            inputs = [*(graph.add(AND, pair) for pair in pairs), *inputs[2 * len(pairs) :]]
            parts.update({literal >> 1: Conjunction(*pair) for literal, pair in zip(inputs, pairs)})
        parts[node] = Conjunction(*inputs)
    return link(graph, parts, outputs)


def _solved(
    graph: Graph, roots: list[int], modules: set[int], budget: Budget, instead: Instead | None
) -> FlatBdd | External:
    replacement = None

    def give_up(failure: Failure) -> bool:
        nonlocal replacement
        replacement = instead(failure) if instead else None
        return replacement is not None

    try:
        with built(graph, roots, modules, budget, give_up, for_export=True) as bdd:
            return flatten(graph, bdd)
    except LimitError:
        if replacement is None:
            raise
        return replacement
