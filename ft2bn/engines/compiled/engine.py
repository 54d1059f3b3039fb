"""The compiled engine: exact, and after one compilation every posterior costs one forward and one backward pass."""

import numpy as np

from ft2bn.engines.compiled.program import Programs
from ft2bn.engines.compiled.weights import Layout, Weights
from ft2bn.engines.protocol import Answer, Query, Settings
from ft2bn.errors import LimitError
from ft2bn.network.nodes import Array, Literal, Network

NODES_FOR_SHARED_DIAGRAM = 1 << 22


class CompiledEngine:
    def __init__(self, network: Network, settings: Settings) -> None:
        self.layout = Layout(network)
        self.programs = Programs(self.layout, settings)

    def answer(self, query: Query) -> Answer:
        layout = self.layout
        weights = layout.weights(query)
        direct = [name for name in query.targets if name in layout.roots or name in weights.mirrored]
        program = self.programs.get(weights)
        marginals: dict[str, Array] = {}
        with np.errstate(invalid="ignore"):
            if direct:
                total, conditionals = program.conditionals(weights.table)
                joint = weights.table * conditionals
                posteriors = joint / layout.per_node(np.add, joint)
                marginals = {name: posteriors[layout.rows[name]] for name in direct}
            else:
                total = program.values(weights.table)[0]
            if len(direct) < len(query.targets):
                marginals |= self._logic(weights, [name for name in query.targets if name not in marginals])
        probability = weights.scale * total
        if not probability.all():
            marginals = {name: np.where(probability > 0, each, np.nan) for name, each in marginals.items()}
        return Answer(probability, marginals, "compiled")

    def conditionals(self, query: Query) -> dict[str, Array]:
        """P(evidence | target = state) [state, batch] for targets that are roots, also in states of prior 0."""
        layout = self.layout
        weights = layout.weights(query, free=set(query.targets))
        _, conditionals = self.programs.get(weights).conditionals(weights.table)
        found = {name: conditionals[layout.rows[name]] * weights.scale for name in query.targets}
        for name in found.keys() & query.evidence.keys():
            others = {other: likelihood for other, likelihood in query.evidence.items() if other != name}
            found[name] = self.conditionals(Query([name], others, query.priors))[name] * query.evidence[name]
        return found

    def _logic(self, weights: Weights, names: list[str]) -> dict[str, Array]:
        """Posteriors of logic nodes, each state from its conjunction with the evidence. They share one diagram."""
        nodes = self.layout.network.nodes
        marginals = {}
        for name, mask in weights.conditions:
            if name in names and mask.bit_count() == 1:
                certain = np.eye(len(nodes[name].states))[:, [mask.bit_length() - 1]]
                marginals[name] = np.repeat(certain, len(weights.scale), axis=1)
        pending = [[name for name in names if name not in marginals]]
        while pending:
            if not (group := pending.pop()):
                continue
            asked = [Literal(name, 1 << state) for name in group for state in range(len(nodes[name].states))]
            try:
                limit = min(NODES_FOR_SHARED_DIAGRAM, self.programs.node_limit) if len(group) > 1 else None
                values = self.programs.get(weights, asked, limit).values(weights.table)
            except LimitError:
                if len(group) == 1:
                    raise
                pending += [group[len(group) // 2 :], group[: len(group) // 2]]
                continue
            for name in group:
                joint, values = np.split(values, [len(nodes[name].states)])
                marginals[name] = joint / joint.sum(axis=0)
        return marginals
