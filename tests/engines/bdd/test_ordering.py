from hypothesis import given

from ft2bn.engines.bdd.graph import Graph
from ft2bn.engines.bdd.ordering import candidate_orders
from support.strategies import generators


@given(generators)
def test_each_order_has_every_leaf_once(random):
    graph = Graph()
    literals = [graph.variable(f"e{index}", 2) for index in range(8)]
    for _ in range(12):
        literals.append(graph.at_least(random.randint(1, 3), random.sample(literals, 3)))
    roots = [literal & ~1 for literal in literals[-2:] if literal > 1]
    nodes = graph.below(roots)
    leaves = {node for node in nodes if node in graph.names}
    orders = list(candidate_orders(graph, roots, [node for node in nodes if node not in leaves], leaves))
    assert [sorted(order) for order in orders] == [sorted(leaves)] * len(orders)
    assert len(set(map(tuple, orders))) == len(orders) > 0


def test_the_first_order_keeps_pairs_together_that_an_earlier_gate_has_split():
    """The OR of n pairs has a BDD of 2n nodes if each pair is adjacent, and of 2^n if all first members come first."""
    graph = Graph()
    firsts, seconds, others = ([graph.variable(f"{letter}{index}", 2) for index in range(8)] for letter in "xyz")
    spare = graph.variable("spare", 2)
    pairs = graph.any_of(map(graph.all_of, zip(firsts, seconds)))
    root = graph.all_of([graph.any_of([*firsts, *others, spare]), pairs])
    gates = [node for node in graph.below([root]) if node not in graph.names]
    order = next(candidate_orders(graph, [root], gates, graph.names))
    assert [order.index(y >> 1) - order.index(x >> 1) for x, y in zip(firsts, seconds)] == [1] * 8
