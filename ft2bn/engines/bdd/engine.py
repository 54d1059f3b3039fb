"""The BDD engine (`compiled`): exact inference on an arithmetic circuit.

After one compilation, one forward and one backward pass give the posteriors of all basic events.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from ft2bn.engines.bdd.diagram import Budget
from ft2bn.engines.bdd.passes import VALUES_AT_ONCE
from ft2bn.engines.bdd.products import Products
from ft2bn.engines.bdd.program import Program, Programs, encoded, state_literals, structure
from ft2bn.engines.bdd.weights import Layout, Weights
from ft2bn.engines.protocol import Answer, Best, Query
from ft2bn.errors import LimitError
from ft2bn.network.nodes import Array, Literal, Network
from ft2bn.process_state import collector_paused
from ft2bn.settings import Settings

NODES_FOR_SHARED_BDD = 1 << 22
NODES_FOR_CONJUNCTIONS = 1 << 15
FEW_GATES = 4


class BddEngine:
    most_work_on_gates = math.inf

    def __init__(self, network: Network, settings: Settings) -> None:
        self.layout = Layout(network)
        self.programs = Programs(self.layout, settings)
        self._products: tuple[Hashable, Products, list[int]] | None = None
        self._too_many: set[str] = (
            set()
        )  # gates that one small circuit could not hold, and hardly will with new evidence

    @collector_paused()  # compiling makes many objects and few cycles, so its passes would be wasted
    def answer(self, query: Query) -> Answer:
        layout = self.layout
        weights = layout.weights(query)
        direct = [name for name in query.targets if name in layout.roots or name in weights.mirrored]
        budget, joint = self.programs.budget(), weights.table
        marginals: dict[str, Array] = {}
        with np.errstate(invalid="ignore"):
            if not (weights.conditions or weights.mirrored):  # the roots stay independent
                total = np.ones(len(weights.scale))
            elif direct:
                total, conditionals = self._program(weights, (), None, budget).conditionals(weights.table)
                joint = joint * conditionals
            else:
                total = self._program(weights, (), None, budget).values(weights.table)[0]
            if direct:
                posteriors = joint / layout.per_node(np.add, joint)
                marginals = {name: posteriors[layout.rows[name]] for name in direct}
            if len(direct) < len(query.targets):
                marginals |= self._logic(weights, [name for name in query.targets if name not in marginals], budget)
        probability = weights.scale * total
        if not probability.all():
            marginals = {name: np.where(probability > 0, each, np.nan) for name, each in marginals.items()}
        return Answer(probability, marginals, "compiled")

    def conditionals(self, query: Query) -> dict[str, Array]:
        """P(evidence | target = state) [state, batch] for targets that are roots, also in states of prior 0."""
        layout = self.layout
        weights = layout.weights(query, free=set(query.targets))
        _, conditionals = self._program(weights, (), None, self.programs.budget()).conditionals(weights.table)
        found = {name: conditionals[layout.rows[name]] * weights.scale for name in query.targets}
        for name in found.keys() & query.evidence.keys():
            others = {other: likelihood for other, likelihood in query.evidence.items() if other != name}
            found[name] = self.conditionals(Query([name], others, query.priors))[name] * query.evidence[name]
        return found

    def most_probable(
        self, query: Query, ranked: Sequence[Sequence[int]], count: int, deadline: float, nodes: int | None
    ) -> Best:
        from ft2bn.engines.bdd.mpe import explain

        return explain(self, query, ranked, count, deadline, nodes)

    def sample(self, query: Query, size: int, generator: "np.random.Generator") -> Mapping[str, Any]:
        from ft2bn.engines.bdd.sampling import sample_nodes, sample_roots

        layout, weights = self.layout, self.layout.weights(query)
        roots = [name for name in layout.network.ancestors(query.targets) if name in layout.roots]
        program = self._program(weights, (), None, self.programs.budget())
        drawn = sample_roots(program, layout, weights.table, roots, size, generator)
        return sample_nodes(layout.network, drawn, query.targets)

    def _program(self, weights: Weights, asked: Sequence[Literal], limit: int | None, budget: Budget) -> Program:
        """A program for sums, their derivatives and samples."""
        return self.programs.get(weights, asked, limit, budget)

    def program_to_maximise(self, weights: Weights, names: Sequence[str], limit: int | None) -> Program:
        """A program for the most probable states of these nodes."""
        return self.programs.get(weights, node_limit=limit)

    def _logic(self, weights: Weights, names: list[str], budget: Budget) -> dict[str, Array]:
        """Posteriors of logic nodes, each state from its probability together with the evidence."""
        nodes = self.layout.network.nodes
        marginals = {}
        for name, mask in weights.conditions:
            if name in names and mask.bit_count() == 1:
                certain = np.eye(len(nodes[name].states))[:, [mask.bit_length() - 1]]
                marginals[name] = np.repeat(certain, len(weights.scale), axis=1)
        names = [name for name in names if name not in marginals]
        involved = {*names, *(name for name, _ in weights.conditions), *weights.mirrored}
        if len(names) <= FEW_GATES or not (weights.conditions or weights.mirrored):
            joints = self._in_groups(weights, names, budget)
        elif self._too_many and self._too_many <= involved:
            joints = self._by_products(weights, names, budget)
        else:
            try:
                joints = self._conjunctions(weights, names, budget, NODES_FOR_CONJUNCTIONS)
            except LimitError:
                self._too_many = involved
                joints = self._by_products(weights, names, budget)
        return marginals | {name: joint / joint.sum(axis=0) for name, joint in joints.items()}

    def _by_name(self, names: list[str], values: Array) -> dict[str, Array]:
        ends = np.cumsum([len(self.layout.network.nodes[name].states) for name in names])
        return dict(zip(names, np.split(values, ends[:-1])))

    def _conjunctions(self, weights: Weights, names: list[str], budget: Budget, limit: int | None) -> dict[str, Array]:
        """One circuit for the conjunctions of all states with the evidence. If small, it is the fastest to reuse."""
        program = self._program(weights, state_literals(self.layout, names), limit, budget)
        return self._by_name(names, program.values(weights.table))

    def _in_groups(self, weights: Weights, names: list[str], budget: Budget) -> dict[str, Array]:
        """Compile the gates together, and halve any group that passes the node limit."""
        joints: dict[str, Array] = {}
        pending = [names] if names else []
        while pending:
            group = pending.pop()
            try:
                limit = NODES_FOR_SHARED_BDD if len(group) > 1 else None
                joints |= self._conjunctions(weights, group, budget, limit)
            except LimitError:
                budget.seconds_left()
                if len(group) == 1:
                    raise
                pending += [group[len(group) // 2 :], group[: len(group) // 2]]
        return joints

    def _by_products(self, weights: Weights, names: list[str], budget: Budget) -> dict[str, Array]:
        states = state_literals(self.layout, names)
        if self._products is None or self._products[0] != structure(weights, states):
            graph, evidence, literals = encoded(self.layout, weights, states, self.programs.settings.simplify)
            gates = list(dict.fromkeys(literal & ~1 for literal in literals))
            place = {gate: 2 * index for index, gate in enumerate(gates)}
            rows = [place[literal & ~1] + (literal & 1 ^ 1) for literal in literals]
            self._products = structure(weights, states), Products(graph, evidence, gates, self.layout, budget), rows
        _, products, rows = self._products
        step = max(VALUES_AT_ONCE // (products.node_count + 1), 1)
        tables = [weights.table[:, start : start + step] for start in range(0, weights.table.shape[1], step)]
        joint = np.concatenate([products.joint(table, budget, self.most_work_on_gates) for table in tables], axis=2)
        return self._by_name(names, joint.reshape(-1, joint.shape[2])[rows])
