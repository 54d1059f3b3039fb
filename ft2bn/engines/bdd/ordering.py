"""Variable ordering heuristics. The order decides the size of a BDD, and no one heuristic is always best."""

import functools
import operator
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator

import numpy as np

from ft2bn.engines.bdd.graph import Graph
from ft2bn.model.walk import post_order

FORCE_ROUNDS = 40
MOST_LEAVES_FOR_OVERLAP = 2000  # its cost grows with the square
LARGEST_SHARE_OF_BRANCH = 0.9  # of the leaves

Position = tuple[int, ...]


def candidate_orders(
    graph: Graph, roots: list[int], gates: list[int], leaves: Container[int], by_overlap: bool = True
) -> Iterator[list[int]]:
    """Distinct orders of the leaves, starting with the one that is most often best. `gates` come inputs first."""
    seen: list[list[int]] = []
    for order in _orders(graph, [root >> 1 for root in roots], gates, leaves, by_overlap):
        if order not in seen:
            seen.append(order)
            yield order


def _orders(
    graph: Graph, tops: list[int], gates: list[int], leaves: Container[int], by_overlap: bool
) -> Iterator[list[int]]:
    uses = Counter([literal >> 1 for gate in gates for literal in graph.inputs[gate]])
    listed = [node for node in dict.fromkeys([*uses, *tops]) if node in leaves]
    overlap = None
    if by_overlap and gates and len(listed) <= MOST_LEAVES_FOR_OVERLAP:
        overlap = _Overlap(graph, tops, gates, listed)
        yield overlap.interleaved()
        yield overlap.depth_first(smallest_first=True)
    size: dict[int, float] = {}
    for gate in gates:
        size[gate] = min(sum([size.get(literal >> 1, 1.0) for literal in graph.inputs[gate]]), 1e300)

    def depth_first(key: Callable[[int], float | tuple[float, float]]) -> list[int]:
        def children(node: int) -> list[int]:
            return [] if node in leaves else sorted(graph.children(node), key=key)

        return [node for node in post_order(sorted(tops, key=key), children) if node in leaves]

    large_first = depth_first(lambda node: -size.get(node, 1.0))
    if overlap:
        yield _force(graph, gates, large_first)
        yield overlap.with_main_branch_last(overlap.depth_first(smallest_first=False))
    yield large_first
    yield depth_first(lambda node: (-uses[node], -size.get(node, 1.0)))
    yield depth_first(lambda node: size.get(node, 1.0))
    if not overlap:
        yield depth_first(lambda node: (node in size or uses[node] == 1, -size.get(node, 1.0)))
        if gates:
            yield _force(graph, gates, large_first)


class _Overlap:
    """Orders that go first into the input with the largest share of its leaves placed, so that gates close early."""

    def __init__(self, graph: Graph, tops: list[int], gates: list[int], leaves: list[int]) -> None:
        self.graph, self.tops = graph, tops
        self.bit = {leaf: 1 << index for index, leaf in enumerate(leaves)}
        self.support = support = dict(self.bit)  # the leaves below a node, as bits
        for gate in gates:
            support[gate] = functools.reduce(operator.or_, [support[each >> 1] for each in graph.inputs[gate]])
        self.count = {node: bits.bit_count() for node, bits in support.items()}
        self.placed = 0

    def _inputs(self, gate: int, smallest_first: bool) -> Iterator[int]:
        """The caller places the leaves of each input before it takes the next."""
        support, count, sign = self.support, self.count, 1 if smallest_first else -1
        waiting, is_ranked = self.graph.children(gate), False
        while waiting:
            if not is_ranked:
                waiting.sort(key=lambda x: (-(support[x] & self.placed).bit_count() / count[x], sign * count[x]))
            before, child = self.placed, waiting.pop(0)
            yield child
            is_ranked = count[child] == 1 or self.placed == before  # one more leaf is not worth a sort

    def depth_first(self, smallest_first: bool) -> list[int]:
        """Ties go to the smallest input, or to the largest."""
        self.placed = 0

        def children(node: int) -> Iterable[int]:
            if node not in self.bit:
                return self._inputs(node, smallest_first)
            self.placed |= self.bit[node]
            return ()

        return [node for node in post_order(self.tops, children) if node in self.bit]

    def interleaved(self) -> list[int]:
        """Depth first, but a new leaf goes right below the leaves that its gate has read, not below all others.

        A position that begins with another leaf's position follows that leaf, and the latest such run comes first.
        """
        position: dict[int, Position] = {}  # of a leaf, or of a gate's lowest leaf
        cursor: Position = ()
        latest: Position | None = None
        self.placed = 0

        def inputs(gate: int) -> Iterator[int]:
            nonlocal cursor
            outer = cursor
            if self.support[gate] & self.placed:
                cursor = ()
            for child in self._inputs(gate, smallest_first=False):
                yield child
                cursor = max(cursor, position[child])
            position[gate], cursor = cursor, max(cursor, outer)

        def children(node: int) -> Iterable[int]:
            nonlocal latest
            if node not in self.bit:
                return inputs(node)
            self.placed |= self.bit[node]
            continued = cursor == latest
            position[node] = latest = (*cursor[:-1], cursor[-1] + 1) if continued else (*cursor, -len(position), 0)
            return ()

        post_order(self.tops, children)
        return sorted(self.bit, key=position.__getitem__)

    def with_main_branch_last(self, order: list[int]) -> list[int]:
        """The leaves outside the largest branch move to the top. The branch keeps its order, and so its BDD."""
        branch = max(self.tops, key=self.count.__getitem__)
        while branch not in self.bit and self.count[branch] > LARGEST_SHARE_OF_BRANCH * len(order):
            branch = max(self.graph.children(branch), key=self.count.__getitem__)
        return sorted(order, key=lambda leaf: bool(self.bit[leaf] & self.support[branch]))


def _force(graph: Graph, gates: list[int], leaves: list[int]) -> list[int]:
    """The FORCE heuristic: repeatedly move each node to the centre of gravity of its nets (a node and its users)."""
    index = {node: place for place, node in enumerate([*leaves, *gates])}
    start = list(map(float, range(len(leaves))))
    pins = [(place, place) for place in index.values()]
    for gate in gates:
        inputs = [index[literal >> 1] for literal in graph.inputs[gate]]
        start.append(sum(start[each] for each in inputs) / len(inputs))
        pins += [(each, index[gate]) for each in inputs]
    nets, nodes = np.array(pins).T
    net_sizes, degrees, position = np.bincount(nets), np.bincount(nodes), np.array(start)
    for _ in range(FORCE_ROUNDS):
        middles = np.bincount(nets, position[nodes]) / net_sizes
        position[np.argsort(np.bincount(nodes, middles[nets]) / degrees, kind="stable")] = np.arange(len(position))
    return [leaves[place] for place in np.argsort(position[: len(leaves)], kind="stable").tolist()]
