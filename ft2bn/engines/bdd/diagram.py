"""Builds the BDD of some gates with OxiDD, trying several variable orders under a growing node budget."""

import contextlib
import itertools
import os
import time
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ft2bn.engines.bdd.background import OUT_OF_TIME, in_thread
from ft2bn.engines.bdd.graph import AND, ATLEAST, TEST, TRUE, VARIABLE, Graph
from ft2bn.engines.bdd.library import BCDDFunction, BCDDManager, DDMemoryError
from ft2bn.engines.bdd.ordering import candidate_orders
from ft2bn.errors import LimitError
from ft2bn.model.walk import post_order
from ft2bn.quick_dataclass import dataclass

if TYPE_CHECKING:
    from ft2bn.engines.cache import Arrays, Entry

# The search for a variable order: each round has a node budget, and tries that many of the best orders so far.
SEARCH_ROUNDS = ((1 << 15, 3), (1 << 17, 7), (1 << 19, 3), (1 << 23, 2))
ORDERS_AT_FULL_BUDGET = 1
ORDERS_BEFORE_GIVING_UP = 2
NEARLY_BUILT = 0.95  # of the gates: such an order gets a larger budget before others are tried
NODES_PER_GATE = 4  # a round with a smaller budget is skipped
LARGEST_LIGHT_BUDGET = 1 << 17
DEEPEST_ON_CALLERS_STACK = 1000
LARGEST_BUDGET_UNCACHED = 1 << 15

# By default each manager reserves 1 GB of address space for a worker that single-threaded use never runs.
os.environ.setdefault("OXIDD_STACK_SIZE", str(32 << 20))
_idle_managers: dict[int, BCDDManager] = {}


@dataclass(frozen=True)
class Budget:
    nodes: int
    deadline: float | None  # of time.monotonic
    progress: Callable[[str], None]
    orders: int | None = None  # to try at the full budget; None: as many as suit its size

    def seconds_left(self) -> float | None:
        """Raises LimitError when there are none."""
        if self.deadline is None:
            return None
        if (left := self.deadline - time.monotonic()) <= 0:
            raise LimitError(OUT_OF_TIME)
        return left


class Built(NamedTuple):
    functions: list[BCDDFunction]
    order: list[int]  # the leaves, from the top. One with n states takes the bits(n) next levels.
    entry: "Entry | None" = None  # the place of its export in the cache
    export: "Arrays | None" = None  # from there, and then there are no functions


class Failure(NamedTuple):
    """A module whose BDD has passed a budget of `nodes`."""

    graph: Graph
    roots: list[int]
    gates: list[int]  # inputs first
    leaves: list[int]
    nodes: int
    share_built: float  # of the gates, by the best order
    last: bool  # no larger budget follows


def bits(graph: Graph, leaf: int) -> int:
    """The number of BDD levels that encode the leaf's state."""
    return max((graph.state_count(leaf) - 1).bit_length(), 1)


@contextlib.contextmanager
def built(
    graph: Graph,
    roots: list[int],
    modules: Container[int],
    budget: Budget,
    give_up: Callable[[Failure], bool] = lambda _: False,
    for_export: bool = False,
) -> Iterator[Built]:
    """The BDD of the literals `roots`, in which each module below them is one variable.

    `give_up` is asked after each round, and early in one that is light or nearly succeeds.
    If it agrees, LimitError is raised.
    A BDD that is only `for_export` may come from the cache. Orders that failed in an earlier process are not run again.
    """
    tops = dict.fromkeys(root >> 1 for root in roots if root > TRUE)
    nodes = post_order(tops, lambda node: graph.children(node) if node in tops or node not in modules else ())
    leaves = {node for node in nodes if node in modules and (node not in tops or graph.kinds[node] == VARIABLE)}
    gates = [node for node in nodes if node not in leaves]
    orders: Iterator[tuple[int, list[int]]] = enumerate(
        candidate_orders(graph, [2 * top for top in tops], gates, leaves)
    )
    rounds = [each for each in SEARCH_ROUNDS if NODES_PER_GATE * len(gates) <= each[0] < budget.nodes]
    last_count = [count for most, count in SEARCH_ROUNDS if most >= budget.nodes][:1] or [ORDERS_AT_FULL_BUDGET]
    rounds.append((budget.nodes, budget.orders or last_count[0]))

    def stop_if_agreed(most: int, gates_done: int, last: bool) -> None:
        in_order = [node for node in nodes if node in leaves]
        if give_up(Failure(graph, roots, gates, in_order, most, gates_done / len(gates), last)):
            raise LimitError("the BDD was given up")

    for most, count in rounds:
        reached, fewest = [], ORDERS_BEFORE_GIVING_UP if most == rounds[0][0] else 1
        for rank, order in itertools.islice(orders, count):
            final = most == budget.nodes > LARGEST_LIGHT_BUDGET
            failure, success = _entries(graph, roots, gates, order, most, final)
            if for_export and success and (export := success.read()):
                yield Built([], order, export=export)
                return
            if failure and (known := failure.read()):
                gates_done = int(known[0])
            else:
                attempt = _Attempt(graph, order, most, budget, final)
                if most > LARGEST_LIGHT_BUDGET:
                    budget.progress(f"compiling a module of {len(leaves)} variables within {most:,} nodes")
                if functions := attempt.run(roots, gates):
                    yield Built(functions, order, success)
                    functions.clear()
                    attempt.recycle()
                    return
                gates_done = attempt.gates_done
                del attempt  # its memory is needed for the next
                if failure:
                    failure.write([np.array(gates_done)])
            reached.append((-gates_done, rank, order))
            furthest, is_light = -min(reached)[0], most <= LARGEST_LIGHT_BUDGET
            is_near = furthest >= NEARLY_BUILT * len(gates) and most < budget.nodes
            if len(reached) == fewest and (is_light or is_near):
                stop_if_agreed(most // 2, furthest, last=False)
            if len(reached) >= fewest and is_light and is_near:
                break
        stop_if_agreed(most, -min(reached)[0], last=most == budget.nodes)
        # Orders that built more gates come first, and ties keep the heuristics' own ranking.
        orders = itertools.chain([(rank, order) for _, rank, order in sorted(reached)], orders)
    raise LimitError(
        f"the BDD of a module of {len(leaves)} variables passes the limit of {budget.nodes:,} nodes: "
        "raise --max-memory, ask about a smaller --top, or use --engine auto for certified bounds"
    )


def _entries(
    graph: Graph, roots: list[int], gates: list[int], order: list[int], most: int, final: bool
) -> "tuple[Entry, Entry] | tuple[None, None]":
    """The places in the cache of an attempt's failure and of its BDD. They depend on the module's logic alone."""
    if most <= LARGEST_BUDGET_UNCACHED:
        return None, None
    from ft2bn.engines.cache import Entry

    place = {node: index for index, node in enumerate([0, *order, *gates])}

    def local(literals: Iterable[int]) -> list[int]:
        return [2 * place[literal >> 1] + (literal & 1) for literal in literals]

    logic = [(graph.kinds[gate], hex(graph.values[gate]), local(graph.inputs[gate])) for gate in gates]
    attempt = list(map(graph.state_count, order)), logic, local(roots), most, final
    return Entry("failed order", attempt), Entry("BDD", attempt)


class _Attempt:
    """One order within one budget.

    OxiDD collects garbage in the background when it is nearly full. Unless it is `final`, an attempt ends before
    that, so that every run chooses the same order and gives the same last digits.
    """

    def __init__(self, graph: Graph, order: list[int], most: int, budget: Budget, final: bool) -> None:
        self.graph, self.order, self.most, self.budget, self.final = graph, order, most, budget, final
        idle = _idle_managers.pop(most, None)
        self.manager = idle or BCDDManager(most if final else most + most // 4, most // 4, 1)
        self.gates_done = 0

    def run(self, roots: list[int], gates: list[int]) -> list[BCDDFunction]:
        """Empty if the budget does not suffice."""

        def work() -> list[BCDDFunction]:
            try:
                return self._apply(roots, gates)
            except DDMemoryError:
                return []

        if self.most <= LARGEST_LIGHT_BUDGET and len(self.order) <= DEEPEST_ON_CALLERS_STACK:
            return work()
        return in_thread(work, self.budget.seconds_left())

    def recycle(self) -> None:
        """A manager starts two threads, so the small ones, of which a tree may need hundreds, are used again."""
        if self.most <= SEARCH_ROUNDS[0][0] and len(self.order) <= DEEPEST_ON_CALLERS_STACK:
            self.manager.gc()
            _idle_managers[self.most] = self.manager

    def _apply(self, roots: list[int], gates: list[int]) -> list[BCDDFunction]:
        graph, manager = self.graph, self.manager
        level: dict[int, int] = {}  # of a leaf, or of a gate's topmost leaf
        levels = 0
        for leaf in self.order:
            level[leaf] = levels
            levels += bits(graph, leaf)
        manager.add_vars(max(levels - manager.num_vars(), 0))
        collections, stride = manager.gc_count(), 1 + levels // 256  # counting the nodes visits every level
        functions = {0: manager.false()} | {leaf: manager.var(level[leaf]) for leaf in self.order}
        uses = Counter(literal >> 1 for gate in gates for literal in graph.inputs[gate])
        uses.update(root >> 1 for root in roots)
        for done, gate in enumerate(gates, 1):
            # From the bottom of the order up, each step only adds nodes on top of what is there.
            literals = sorted(graph.inputs[gate], key=lambda literal: -level[literal >> 1])
            level[gate] = level[literals[-1] >> 1]
            inputs = [~functions[each >> 1] if each & 1 else functions[each >> 1] for each in literals]
            if graph.kinds[gate] == TEST:
                functions[gate] = _test(manager, graph, gate, level[gate])
            else:
                functions[gate] = _combine(manager, graph.kinds[gate], graph.values[gate], inputs)
            for literal in literals:
                uses[literal >> 1] -= 1
                if not uses[literal >> 1]:
                    del functions[literal >> 1]
            if done % stride == 0 or done == len(gates):
                self.budget.seconds_left()
                if not self.final and (manager.num_inner_nodes() > self.most or manager.gc_count() > collections):
                    return []
                self.gates_done = done
        return [~functions[root >> 1] if root & 1 else functions[root >> 1] for root in roots]


def _combine(manager: BCDDManager, kind: int, k: int, inputs: list[BCDDFunction]) -> BCDDFunction:
    if kind == ATLEAST:
        reached = [manager.true()] + [manager.false()] * k  # reached[j]: at least j of the inputs so far
        for index, each in enumerate(inputs, 1):
            for count in range(min(k, index), max(k - len(inputs) + index, 1) - 1, -1):
                reached[count] = each.ite(reached[count - 1], reached[count])
        return reached[k]
    result = inputs[0]
    for each in inputs[1:]:
        result = result & each if kind == AND else result ^ each
    return result


def _test(manager: BCDDManager, graph: Graph, node: int, first_level: int) -> BCDDFunction:
    """The BDD of a test of a multi-state variable, in binary encoding with the highest bit first.

    Unused codes stand for the last state.
    """
    variable = graph.inputs[node][0] >> 1
    width, last = bits(graph, variable), graph.values[variable] - 1
    mask = graph.values[node]
    parts = [manager.true() if mask >> min(code, last) & 1 else manager.false() for code in range(1 << width)]
    for level in reversed(range(first_level, first_level + width)):
        bit = manager.var(level)
        parts = [bit.ite(high, low) for low, high in zip(parts[::2], parts[1::2])]
    return parts[0]
