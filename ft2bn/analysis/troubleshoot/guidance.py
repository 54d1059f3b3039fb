"""Chooses the actions of a sampled plan from exact posteriors, with one batch of questions for each depth.

Samples rank similar events by chance, and miss what follows by elimination.
"""

import numpy as np

from ft2bn.analysis.troubleshoot.causes import Causes
from ft2bn.analysis.troubleshoot.elimination import Elimination
from ft2bn.analysis.troubleshoot.greedy import UNKNOWN
from ft2bn.analysis.troubleshoot.logic import Indices, States
from ft2bn.analysis.troubleshoot.policy import STOP
from ft2bn.analysis.troubleshoot.problem import Problem
from ft2bn.network.nodes import Array
from ft2bn.solvers.protocol import Evidence


class ExactRule:
    """Criticality over cost, or elimination where that is cheaper. For the goal `cause`, among independent events."""

    def __init__(self, problem: Problem, causes: Causes) -> None:
        self.problem, self.causes = problem, causes
        self.batches = 0  # that the solver has answered
        self.eliminating: set[bytes] = set()  # the states of knowledge along the eliminations that were chosen
        self._start = np.full((1, len(problem.parts)), UNKNOWN, np.int16)
        self._posteriors = {self._start.tobytes(): problem.posterior}  # of the literals, by what is known
        self._inspections: dict[bytes, int | None] = {}

    def first(self) -> int | None:
        return self._best(self._start)[0]

    def actions(self, known: States, leading: Indices, otherwise: Indices) -> Indices:
        """For each state of knowledge [group, part]: STOP if its leading cause is established, else an inspection.

        A group keeps the action `otherwise` if no inspection has a positive score, or if it stops and may be right to.
        """
        actions, going = otherwise.copy(), []
        for group, (posterior, cause) in enumerate(zip(self._given(known), leading.tolist())):
            low, high = self._bounds(cause, posterior) if cause >= 0 else (0.0, 1.0)
            if (high if actions[group] == STOP else low) >= self.problem.threshold:
                actions[group] = STOP
            else:
                going.append(group)
        for group, best in zip(going, self._best(known[going])):
            actions[group] = actions[group] if best is None else best
        return actions

    def _best(self, known: States) -> list[int | None]:
        searches = []
        for own, posterior in zip(known, self._given(known)):
            if (key := own.tobytes()) not in self._inspections:
                self._inspections[key] = best = next(iter(self.problem.inspections_by_criticality(posterior)), None)
                if best is not None:
                    searches.append((own.copy(), Elimination(self.problem, own, posterior, best)))
        while growing := [each for _, each in searches if each.is_open]:
            for each, posterior in zip(growing, self._given(np.array([each.supposed for each in growing]))):
                each.extend(posterior)
        for own, search in searches:
            for test in search.tests if search.pays else ():
                self._inspections[own.tobytes()] = test
                own[test] = 0
                self.eliminating.add(own.tobytes())
        return [self._inspections[own.tobytes()] for own in known]

    def _given(self, known: States) -> list[Array]:
        keys = list(map(np.ndarray.tobytes, known))
        if new := [group for group, key in enumerate(keys) if key not in self._posteriors]:
            self._posteriors.update(zip(map(keys.__getitem__, new), self._solved(known[new])))
        return list(map(self._posteriors.__getitem__, keys))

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
