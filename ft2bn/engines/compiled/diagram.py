"""Builds the decision diagram of some gates in OxiDD, trying variable orders under a growing budget of nodes."""

import contextlib
import os
import threading
import time
from collections import Counter
from collections.abc import Callable, Container, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from ft2bn.engines.compiled.graph import AND, ATLEAST, TEST, VARIABLE, Graph
from ft2bn.engines.compiled.ordering import candidate_orders
from ft2bn.errors import LimitError
from ft2bn.model.walk import post_order

T = TypeVar("T")
FIRST_BUDGET = 1 << 17
BUDGET_GROWTH = 6
DEEPEST_ON_CALLERS_STACK = 1000
THREAD_STACK_BYTES = 240 << 20

# By default each manager reserves 1 GB of address space for a worker that single-threaded use never runs.
os.environ.setdefault("OXIDD_STACK_SIZE", str(32 << 20))
_idle_managers: list[BCDDManager] = []


@dataclass(frozen=True)
class Budget:
    nodes: int
    deadline: float | None  # of time.monotonic
    progress: Callable[[str], None]


class Built(NamedTuple):
    functions: list[BCDDFunction]
    order: list[int]  # the leaves, from the top. One with n states takes the bits(n) next levels.


def bits(graph: Graph, leaf: int) -> int:
    return max((graph.values[leaf] - 1).bit_length(), 1) if graph.kinds[leaf] == VARIABLE else 1


@contextlib.contextmanager
def built(graph: Graph, roots: list[int], modules: Container[int], budget: Budget) -> Iterator[Built]:
    """The diagram of the literals `roots`, in which each module below them is one variable."""
    tops = dict.fromkeys(root >> 1 for root in roots)
    nodes = post_order(tops, lambda node: graph.children(node) if node in tops or node not in modules else ())
    leaves = {node for node in nodes if node in modules and (node not in tops or graph.kinds[node] == VARIABLE)}
    gates = [node for node in nodes if node not in leaves]
    orders = candidate_orders(graph, roots, gates, leaves)
    capacity = min(FIRST_BUDGET, budget.nodes)
    while True:
        for order in orders:
            with _manager(capacity) as manager:

                def attempt(manager: BCDDManager = manager, order: list[int] = order) -> list[BCDDFunction] | None:
                    try:
                        return _apply(manager, graph, roots, gates, order, budget)
                    except DDMemoryError:
                        return None

                if capacity > FIRST_BUDGET:
                    budget.progress(f"compiling a module of {len(leaves)} variables within {capacity:,} nodes")
                heavy = capacity > FIRST_BUDGET or len(order) > DEEPEST_ON_CALLERS_STACK
                if (functions := _in_thread(attempt) if heavy else attempt()) is not None:
                    yield Built(functions, order)
                    functions.clear()
                    return
        if capacity == budget.nodes:
            raise LimitError(
                f"the decision diagram of a module of {len(leaves)} variables passes the limit of {capacity:,} nodes: "
                "raise --max-memory, ask about a smaller --top, or use --engine auto for an approximation"
            )
        capacity = min(capacity * BUDGET_GROWTH, budget.nodes)


@contextlib.contextmanager
def _manager(capacity: int) -> Iterator[BCDDManager]:
    """A manager starts two threads, so the small ones, of which a tree may need hundreds, are used again."""
    reusable = capacity == FIRST_BUDGET
    try:
        manager = _idle_managers.pop() if reusable else None
    except IndexError:
        manager = None
    manager = manager or BCDDManager(capacity, capacity // 4, 1)
    yield manager
    if reusable:
        if manager.num_inner_nodes() > capacity // 8:
            manager.gc()
        _idle_managers.append(manager)


def _in_thread(work: Callable[[], T]) -> T:
    """OxiDD recurses once for each level and is deaf to Ctrl-C: it gets a large stack, and the caller stays awake."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    usual = threading.stack_size(THREAD_STACK_BYTES)
    threading.Thread(target=run, daemon=True).start()
    threading.stack_size(usual)
    return outcome.result()


def _apply(
    manager: BCDDManager, graph: Graph, roots: list[int], gates: list[int], order: list[int], budget: Budget
) -> list[BCDDFunction]:
    level: dict[int, int] = {}  # of a leaf, or of a gate's topmost leaf
    levels = 0
    for leaf in order:
        level[leaf] = levels
        levels += bits(graph, leaf)
    manager.add_vars(max(levels - manager.num_vars(), 0))
    functions = {leaf: manager.var(level[leaf]) for leaf in order}
    uses = Counter(literal >> 1 for gate in gates for literal in graph.inputs[gate])
    uses.update(root >> 1 for root in roots)
    for gate in gates:
        if budget.deadline is not None and time.monotonic() > budget.deadline:
            raise LimitError("compiling did not finish within --max-seconds: raise it, or ask about a smaller --top")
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
    """A state's number is its code, highest bit first. Spare codes stand for the last state."""
    variable = graph.inputs[node][0] >> 1
    width, last = bits(graph, variable), graph.values[variable] - 1
    mask = graph.values[node]
    parts = [manager.true() if mask >> min(code, last) & 1 else manager.false() for code in range(1 << width)]
    for level in reversed(range(first_level, first_level + width)):
        bit = manager.var(level)
        parts = [bit.ite(high, low) for low, high in zip(parts[::2], parts[1::2])]
    return parts[0]
