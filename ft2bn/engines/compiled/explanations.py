"""The most probable joint states of some nodes, from passes that take maxima in place of sums.

Weights are scaled so that each explained variable's best state has weight 1. A variable that a path skips then
counts 1, as a summed one does, and needs no attention.
"""

import heapq
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ft2bn.engines.compiled.engine import CompiledEngine
from ft2bn.engines.compiled.passes import Forward, batches, forward
from ft2bn.engines.compiled.program import Program
from ft2bn.engines.compiled.weights import Layout
from ft2bn.engines.protocol import Query
from ft2bn.engines.search import FREE, Assignments, Best, best_first
from ft2bn.network.nodes import Array

Cube = dict[str, int]  # the states that one path through the circuit fixes


def explain(
    engine: CompiledEngine,
    query: Query,
    ranked: Sequence[Sequence[int]],
    count: int,
    deadline: float,
    node_limit: int | None,
) -> Best:
    """The best `count` joint states of the query's targets. `ranked` is as for `best_first`."""
    layout, names = engine.layout, query.targets
    weights = layout.weights(query, free={name for name in names if name not in layout.roots})
    program = engine.programs.get(weights, node_limit=node_limit)
    explained = np.zeros(len(weights.table), bool)
    for name in names:
        explained[layout.rows[name]] = True
    if set(program.circuit.variables) <= set(names):
        table, scale = _scaled(layout, weights.table, explained)
        found = itertools.islice(_in_order(program, layout, table[:, 0], names), count)
        return Best([(float(value * scale[0] * weights.scale[0]), states) for value, states in found], True)

    # Noise or common causes are summed out. A node may take the maximum only if none of them lies in its selector.
    circuit, wanted = program.circuit, set(names)
    summed_before = np.cumsum([0, *(name not in wanted for name in circuit.variables)])
    maximised = np.repeat(summed_before[circuit.spans[0]] == summed_before[circuit.spans[1]], 2)
    sizes = [layout.rows[name].stop - layout.rows[name].start for name in names]
    rows = np.array([row for name in names for row in range(layout.rows[name].start, layout.rows[name].stop)], np.intp)
    owner = np.repeat(np.arange(len(names)), sizes)
    state = np.array([index for size in sizes for index in range(size)])[:, None]

    def bound(assignments: Assignments) -> Array:
        table = np.repeat(weights.table, len(assignments), axis=1)
        pinned = assignments.T[owner]
        table[rows] *= (pinned == state) | (pinned == FREE)
        table, scale = _scaled(layout, table, explained)
        for part in batches(circuit, len(assignments)):
            scale[part] *= forward(circuit, table[program.rows, part], maximised).values[circuit.outputs[0]]
        return scale * weights.scale

    return best_first(bound, ranked, count, deadline)


def _scaled(layout: Layout, table: Array, explained: np.ndarray) -> tuple[Array, Array]:
    largest = np.where(explained[:, None], layout.per_node(np.maximum, table), 1.0)
    return np.divide(table, largest, out=np.zeros_like(table), where=largest > 0), largest[layout.starts].prod(axis=0)


def _in_order(
    program: Program, layout: Layout, table: Array, names: Sequence[str]
) -> Iterator[tuple[float, list[int]]]:
    """With nothing summed, one pass is enough: take its paths best first, and vary what each one leaves free."""
    values = table.tolist()
    weights = [values[layout.rows[name]] for name in names]
    best = [row.index(1.0) for row in weights]
    changes = sorted(
        (-weight, variable, state)
        for variable, row in enumerate(weights)
        for state, weight in enumerate(row)
        if weight > 0 and state != best[variable]
    )
    position = {name: index for index, name in enumerate(names)}
    cubes = _cubes(program, forward(program.circuit, table[program.rows], True))
    age = itertools.count()
    heap: list[tuple[float, int, float, dict[int, int], int]] = []  # also: value and states before its last change

    def push_cube() -> None:
        for value, cube in itertools.islice(cubes, 1):
            heapq.heappush(
                heap, (-value, next(age), value, {position[name]: state for name, state in cube.items()}, -1)
            )

    def push_change(value: float, fixed: dict[int, int], after: int) -> None:
        index = next((at for at in range(after + 1, len(changes)) if changes[at][1] not in fixed), None)
        if index is not None:
            heapq.heappush(heap, (value * changes[index][0], next(age), value, fixed, index))

    push_cube()
    while heap:
        negated, _, earlier_value, earlier, index = heapq.heappop(heap)
        fixed = earlier if index < 0 else {**earlier, changes[index][1]: changes[index][2]}
        states = best.copy()
        for variable, state in fixed.items():
            states[variable] = state
        yield -negated, states
        push_change(-negated, fixed, index)
        if index < 0:
            push_cube()
        else:
            push_change(earlier_value, earlier, index)


def _cubes(program: Program, state: Forward) -> Iterator[tuple[float, Cube]]:
    """The circuit's paths, best first. Each is the best one but for a set of nodes at which it takes the worse edge."""
    circuit = program.circuit
    first, output = circuit.first_node_slot, circuit.outputs[0]
    products = [state.products[edge].data for edge in (0, 1)]
    selectors, children = ([circuit.terms[part, edge].data for edge in (0, 1)] for part in (0, 1))
    positions = program.positions.tolist()
    age = itertools.count()
    heap: list[tuple[float, int, tuple[int, ...]]] = [(-float(state.values[output]), 0, ())]
    while heap and heap[0][0] < 0:
        value, _, detours = heapq.heappop(heap)
        cube: Cube = {}
        offers = []
        ahead, pending = len(detours), [output]
        while pending:
            slot = pending.pop()
            if slot >= first:
                node = slot - first
                edge = int(products[1][node] > products[0][node])
                if ahead and node == detours[-ahead]:
                    edge, ahead = 1 - edge, ahead - 1
                elif not ahead and (other := products[1 - edge][node]) > 0:
                    offers.append((value * other / products[edge][node], node))
                pending += (children[edge][node], selectors[edge][node])
            elif slot > 1:
                cube[circuit.variables[positions[slot]]] = slot - circuit.weight_slots[positions[slot]]
        yield -value, cube
        heap += [(worse, next(age), (*detours, node)) for worse, node in offers]
        heapq.heapify(heap)
