"""Cheap inspections that, if all are ok, show that a dear part is failed without inspecting it."""

import numpy as np

from ft2bn.analysis.troubleshoot.greedy import UNKNOWN
from ft2bn.analysis.troubleshoot.logic import States
from ft2bn.analysis.troubleshoot.problem import Problem
from ft2bn.network.nodes import Array

MOST_TESTS = 12
LEAST_SUSPICION = 0.25  # for a part that is less likely to be failed, a search is not worth the solver's time


class Elimination:
    """A greedy cover of the failures in which the suspect is ok, grown while `is_open`.

    The tests pay if they cost less than the suspect's inspection times the chance that all are ok. If one is failed,
    that inspection can still be made, so to take them first costs no more.
    """

    def __init__(self, problem: Problem, known: States, posterior: Array, suspect: int) -> None:
        self.problem, self.suspect, self.tests = problem, suspect, list[int]()
        self.failing = problem.failure_of_parts(posterior)
        self.supposed = known.copy()  # the suspect and the tests so far are ok
        self.supposed[suspect] = 0
        self._unexplained = 1 - self.failing[suspect]  # the probability of that
        self.pays = False
        has_two_states = len(problem.state_nodes[suspect]) == 1
        self.is_open = has_two_states and self.failing[suspect] >= LEAST_SUSPICION and self._affordable().any()

    def extend(self, posterior: Array) -> None:
        """Add a test, from the posterior of the literals given what is `supposed`."""
        problem, failing = self.problem, self.problem.failure_of_parts(posterior)
        shares = (failing - self.failing) / np.maximum(1 - self.failing, 1e-300)
        rates = shares / problem.inspection_cost * self._affordable()
        best = int(np.round(rates, 12).argmax())
        tolerated = (1 - problem.threshold) * self.failing[self.suspect]
        if rates[best] * self._budget() * self._unexplained <= max(self._unexplained - tolerated, 0.0) / 2:
            self.is_open = False  # even at twice this rate, the budget covers too little
            return
        self.tests.append(best)
        self.supposed[best] = 0
        self._unexplained *= 1 - failing[best]
        self.pays = self._unexplained <= tolerated and self._budget() > 0
        self.is_open = self._unexplained > tolerated and len(self.tests) < MOST_TESTS and self._affordable().any()

    def _budget(self) -> float:
        costs, all_ok = self.problem.inspection_cost, 1 - self.failing[self.tests].sum()
        return float(all_ok * costs[self.suspect] - costs[self.tests].sum())

    def _affordable(self) -> np.ndarray:
        costs = self.problem.inspection_cost
        return (self.supposed == UNKNOWN) & (costs + self.failing * costs[self.suspect] < self._budget())
