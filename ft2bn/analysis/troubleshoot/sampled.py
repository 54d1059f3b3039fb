"""A run of a policy through scenarios, as a strategy. The held-out scenarios measure its cost."""

import functools
import math

import numpy as np

from ft2bn.analysis.troubleshoot import greedy
from ft2bn.analysis.troubleshoot.actions import INSPECT, REPAIR, RESTORE
from ft2bn.analysis.troubleshoot.policy import HAND_OVER, Run, Simulation
from ft2bn.analysis.troubleshoot.problem import Choice
from ft2bn.analysis.troubleshoot.strategy import Decision, Successor
from ft2bn.network.nodes import Array

FEWEST_TO_ADVISE = 24  # samples; with fewer, asking again gives better advice than the plan
MOST_HANDED_OVER = 64


class SampledStrategy:
    optimal = False

    def __init__(
        self, simulation: Simulation, run: Run, first_actions: list[int], generator: np.random.Generator
    ) -> None:
        self.simulation, self.problem = simulation, simulation.problem
        self.run, self._first_actions = run, first_actions
        self.weights, self.count = simulation.weights, len(simulation.problem.parts)
        self.held_out_costs, self.error = self._measured(generator)

    @property
    def is_unguided(self) -> bool:
        """Whether the samples give no first action, although something may still help."""
        return bool(self.run.levels[0].actions[0] == HAND_OVER)

    def first(self) -> Decision:
        return self._decision(0, 0, 0.0)

    def ranked(self) -> list[Choice]:
        return list(map(self._choice, self._first_actions))

    def _measured(self, generator: np.random.Generator) -> tuple[Array, float | None]:
        """The cost in each scenario that measures the strategy, and the standard error of their mean.

        Of the scenarios that were handed over, a random few are followed to the end, and the rest get their mean.
        """
        costs, sampled = self.run.costs.copy(), self.simulation.resolution > 0
        self.measuring = (self.weights == 0) / max(np.count_nonzero(self.weights == 0), 1) if sampled else self.weights
        variance = 0.0
        if self.run.handed_over:
            scenarios, known = (np.concatenate(each) for each in zip(*self.run.handed_over))
            wanted = np.flatnonzero(self.measuring[scenarios])
            chosen = generator.permutation(wanted)[: MOST_HANDED_OVER if sampled else None]
            if len(chosen):
                rest = greedy.remaining_costs(self.problem, self.simulation.states[:, scenarios[chosen]], known[chosen])
                costs[scenarios[wanted]] += rest.mean()
                costs[scenarios[chosen]] += rest - rest.mean()
                variance = float(self.measuring[scenarios].sum() ** 2 * rest.var() / len(chosen))
        variance += float(self.measuring**2 @ (costs - self.measuring @ costs) ** 2)
        return costs, math.sqrt(variance) if sampled else None

    def _decision(self, depth: int, group: int, spent: float) -> Decision:
        level = self.run.levels[depth]
        members, action = level.groups == group, int(level.actions[group])
        scenarios, outcomes = level.scenarios[members], level.outcomes[members]
        cause = (int(level.leading[group]), float(level.shares[group])) if level.leading[group] >= 0 else None
        measuring = self.measuring[scenarios]
        cost = float(measuring @ self.held_out_costs[scenarios] / measuring.sum() - spent) if measuring.any() else None
        if action < 0:
            found = self.problem.goal != RESTORE and cause is not None and cause[1] >= self.problem.threshold
            cut_off = action == HAND_OVER
            return Decision(
                None, cost if cut_off else 0.0, None if cut_off else cause, (), found and not cut_off, cut_off
            )
        choice, weights = self._choice(action), self.weights[scenarios]
        if depth and weights.sum() < FEWEST_TO_ADVISE * self.simulation.resolution:
            return Decision(None, cost, None, cut_off=True)
        successors = []
        for state in np.unique(outcomes[weights > 0]).tolist():
            example = int(scenarios[outcomes == state][0])
            decide = functools.partial(self._next, depth + 1, example, spent + self.problem.cost_of(choice))
            successors.append(Successor(state, float(weights[outcomes == state].sum() / weights.sum()), decide))
        return Decision(choice, cost, cause, successors)

    def _next(self, depth: int, scenario: int, spent: float) -> Decision:
        levels = self.run.levels
        groups = levels[depth].groups[levels[depth].scenarios == scenario] if depth < len(levels) else np.zeros(0)
        return self._decision(depth, int(groups[0]), spent) if len(groups) else Decision(None, 0.0, None, reached=True)

    def _choice(self, action: int) -> Choice:
        return Choice(INSPECT, action) if action < self.count else Choice(REPAIR, action - self.count)
