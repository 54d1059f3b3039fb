"""A tree's Bayesian network as an object of networkx or pomegranate."""

from collections.abc import Mapping
from typing import Any

from ft2bn.analysis.networks import network_of
from ft2bn.analysis.study import Study
from ft2bn.errors import warn
from ft2bn.model.tree import FaultTree
from ft2bn.network.tabulate import cpd_of


def to_networkx(
    tree: FaultTree,
    *,
    time: float | None = None,
    slices: int | None = None,
    set: Mapping[str, bool | float] | None = None,
) -> Any:
    """The Bayesian network of `to_pgmpy` as a networkx DiGraph, with edges from causes to effects.

    A node has `states`, `parents`, `cpd[state, state of each parent...]`, `label`, and `kind`: its kind of gate,
    "event", or "other" for what the translation added.

    >>> import ft2bn
    >>> tree = ft2bn.Builder().gate("top", "or", ["a", "b"]).event("a", probability=0.1).event("b", probability=0.2)
    >>> graph = ft2bn.to_networkx(tree.build())
    >>> sorted(graph.predecessors("top")), graph.nodes["a"]["cpd"].tolist()
    (['a', 'b'], [0.9, 0.1])
    """
    import networkx as nx

    network = network_of(Study(tree, set=set, slices=slices), time, slices)
    graph: Any = nx.DiGraph(name=tree.name)
    for name, node in network.nodes.items():
        kind = tree.gates[name].kind if name in tree.gates else "event" if name in tree.events else "other"
        label = tree.nodes[name].label if name in tree.nodes else ""
        graph.add_node(name, states=node.states, parents=node.parents, cpd=cpd_of(node), kind=kind, label=label)
        graph.add_edges_from((parent, name) for parent in node.parents)
    return graph


def to_pomegranate(
    tree: FaultTree,
    *,
    time: float | None = None,
    slices: int | None = None,
    set: Mapping[str, bool | float] | None = None,
) -> Any:
    """The Bayesian network of `to_pgmpy` as pomegranate's, set up so that it is exact where there are no loops.

    pomegranate has no names, so the model gets `names`, in the order of its columns, and `states` for each name.

    >>> import ft2bn
    >>> tree = ft2bn.Builder().gate("top", "not", "a").event("a", probability=0.1).build()
    >>> ft2bn.to_pomegranate(tree).names  # doctest: +SKIP
    ['a', 'top']
    """
    from ft2bn.engines.belief_propagation import LOOP_WARNING, has_loops, pomegranate_model

    network = network_of(Study(tree, set=set, slices=slices), time, slices)
    model = pomegranate_model(network)
    model.names, model.states = list(network.nodes), {name: node.states for name, node in network.nodes.items()}
    warn([LOOP_WARNING] * has_loops(network))
    return model
