"""Chooses the actions of a sampled plan from exact posteriors, with one batch of questions for each depth.

Samples rank similar events by chance, and miss what follows by elimination.
"""

import numpy as np

from ft2bn.analysis.troubleshoot.causes import Causes
from ft2bn.analysis.troubleshoot.greedy import UNKNOWN
from ft2bn.analysis.troubleshoot.logic import Indices, States
from ft2bn.analysis.troubleshoot.policy import STOP
from ft2bn.analysis.troubleshoot.problem import Problem
from ft2bn.network.nodes import Array
from ft2bn.solvers.protocol import Evidence


class ExactRule:
    """Criticality over cost, for the goal `cause`, where every part is a basic event."""

    def __init__(self, problem: Problem, causes: Causes) -> None:
        self.problem, self.causes = problem, causes
        self.batches = 0  # that the solver has answered
        self._posteriors: dict[bytes, Array] = {}  # of the literals, by what is known

    def actions(self, known: States, leading: Indices, otherwise: Indices) -> Indices:
        """For each state of knowledge [group, part]: STOP if its leading cause is established, else an inspection.

        A group keeps the action `otherwise` if no inspection has a positive score, or if it stops and may be right to.
        """
        keys, actions = list(map(np.ndarray.tobytes, known)), otherwise.copy()
        if new := [group for group, key in enumerate(keys) if key not in self._posteriors]:
            self._posteriors.update(zip(map(keys.__getitem__, new), self._solved(known[new])))
        for group, (key, cause) in enumerate(zip(keys, leading.tolist())):
            posterior = self._posteriors[key]
            low, high = self._bounds(cause, posterior) if cause >= 0 else (0.0, 1.0)
            if (high if actions[group] == STOP else low) >= self.problem.threshold:
                actions[group] = STOP
            elif best := self.problem.inspections_by_criticality(posterior):
                actions[group] = best[0]
        return actions

    def _bounds(self, cause: int, posterior: Array) -> tuple[float, float]:
        """Fréchet's bounds on the posterior of a cause, from those of its literals."""
        low = max(1 - (1 - posterior[list(each)]).sum() for each in self.causes.variants[cause])
        return low, posterior[list(self.causes.members[cause].literals)].min(initial=1.0)

    def _solved(self, known: States) -> Array:
        """[group, literal]."""
        nnf, situation, pins = self.problem.nnf, self.problem.situation, []
        for part in np.flatnonzero((known != UNKNOWN).any(axis=0)).tolist():
            variable, seen = self.problem.variable[part], known[:, part]
            states = np.arange(len(nnf.states[variable]))[:, None]
            pins.append(Evidence(nnf.variables[variable], ((seen == states) | (seen == UNKNOWN)).astype(float)))
        answer = situation.study.solver.solve(situation.question(nnf.variables, pins))
        marginals, self.batches = situation.named(answer, nnf.variables).marginals, self.batches + 1
        columns = [np.broadcast_to(marginals[name], (len(marginals[name]), len(known))) for name in nnf.variables]
        return np.nan_to_num(np.concatenate(columns).T)
