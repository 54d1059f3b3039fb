"""Finds the likeliest causes and a strategy: by exact search where that finishes, else by rollout on samples."""

import contextlib
import copy
import functools
import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ft2bn.analysis.troubleshoot.actions import INSPECT, RESTORE
from ft2bn.analysis.troubleshoot.cut_sets import CutSet, TooManySetsError, all_cut_sets, cut_sets_in, likeliest_cut_sets
from ft2bn.analysis.troubleshoot.exact import CauseSearch, RestoreSearch, SearchTooLongError
from ft2bn.analysis.troubleshoot.guidance import ExactRule
from ft2bn.analysis.troubleshoot.logic import to_flags
from ft2bn.analysis.troubleshoot.policy import Simulation
from ft2bn.analysis.troubleshoot.problem import Choice, Problem
from ft2bn.analysis.troubleshoot.results import Cause
from ft2bn.analysis.troubleshoot.rollout import Rollout
from ft2bn.analysis.troubleshoot.sampled import SampledStrategy
from ft2bn.analysis.troubleshoot.strategy import Decision, Strategy, Successor
from ft2bn.errors import LimitError
from ft2bn.network.nodes import Array
from ft2bn.solvers.outcomes import is_solved
from ft2bn.solvers.protocol import Scenarios

SEARCH_STEPS = 16_000  # about two seconds
USUAL_SAMPLES, MOST_SAMPLES = 2560, 40_000
HELD_OUT_SHARE = 0.2
USUAL_WORK = 350.0  # in about a millisecond
MOST_SCENARIOS_FOLLOWED = 4096
CANDIDATES = 12  # causes whose posteriors the solver computes, for each way of ranking them
SET_ROUNDS = 3
NEGLIGIBLE = 1e-6  # the numerical solvers leave that much on impossible scenarios


class Effort(NamedTuple):
    """Counts limit the work, so that a seed fixes the result. Only `--max-seconds` sets a deadline."""

    samples: int
    work: float
    deadline: float
    steps: float = SEARCH_STEPS


def effort_for(seconds: float | None, samples: int | None) -> Effort:
    if seconds is None or seconds == math.inf:
        return Effort(samples or USUAL_SAMPLES, USUAL_WORK, math.inf)
    size = min(int(USUAL_SAMPLES * max(seconds, 0.25) ** 0.7), MOST_SAMPLES)
    return Effort(samples or size, 500 * seconds, time.monotonic() + 0.6 * seconds)


class Planner:
    def __init__(self, problem: Problem, effort: Effort) -> None:
        self.problem, self.effort = problem, effort
        self.notes: list[str] = []
        self.possible = problem.posterior > 0
        self.is_enumerated = False
        self.scenarios = self._scenarios()
        sets, self.has_all_sets = self._cut_sets()
        self.causes = problem.causes(sets)
        self.share_without_cause = self._share_without_cause()
        if self.share_without_cause:
            self.notes.append(
                f"With a chance of {self.share_without_cause:.2g}, no present fault accounts for the failure: the top "
                "is held failed by its history, as by a cycle of triggers. The causes and the plan leave that out."
            )

    def _share_without_cause(self) -> float:
        """The weight of the scenarios in which the structure function does not fail the top."""
        if self.scenarios is None:
            return 0.0
        states, weights = self.scenarios
        fails = to_flags([self.problem.evaluated(states)[self.problem.top]], len(weights))[0]
        share = float(weights[~fails].sum() / weights.sum())
        return share if share > NEGLIGIBLE else 0.0

    def _generator(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.problem.case.study.settings.seed, stream])

    def _scenarios(self) -> Scenarios | None:
        problem, situation = self.problem, self.problem.situation
        question = situation.question(problem.nnf.variables)
        posterior = situation.study.solver.posterior(question, situation.by_node(problem.answer))
        with contextlib.suppress(LimitError):
            if (found := posterior.enumerated()) is not None:
                self.is_enumerated = True
                return found
        try:
            return posterior.sampled(self.effort.samples, self._generator(0))
        except LimitError as error:
            self.notes.append(
                f"No failures could be drawn ({error.reason}). So the advice is the event of the highest "
                "criticality for its cost, and the expected cost is not known."
            )
            return None

    def _cut_sets(self) -> tuple[list[CutSet], bool]:
        problem, nnf = self.problem, self.problem.nnf
        with contextlib.suppress(TooManySetsError):
            return all_cut_sets(nnf, problem.top, self.possible), True
        likelihood = problem.approximation.estimate(problem.independent[:, None]).likeliest[:, 0]
        sets = likeliest_cut_sets(nnf, problem.top, self.possible, likelihood, CANDIDATES)
        if self.scenarios is not None:
            heaviest = np.argsort(-self.scenarios.weights, kind="stable")[: self._learning_count]
            holding = nnf.literals_of(self.scenarios.states[:, heaviest])
            sets += cut_sets_in(nnf, problem.top, holding, likelihood, SET_ROUNDS)
        return list(dict.fromkeys(sets)), False

    @property
    def _learning_count(self) -> int:
        """The other samples are held out, to measure the strategy."""
        assert self.scenarios is not None
        count = len(self.scenarios.weights)
        return min(count, MOST_SCENARIOS_FOLLOWED) if self.is_enumerated else count - int(HELD_OUT_SHARE * count)

    @functools.cached_property
    def _shares(self) -> Array:
        """For each cause, the weight of the scenarios in which it holds."""
        if self.scenarios is None:
            return np.zeros(len(self.causes))
        states, weights = self.scenarios
        holding = self.causes.holding(self.problem.evaluated(states), len(weights))
        if not self.is_enumerated:
            return np.array([each.bit_count() for each in holding]) / len(weights)
        return np.array([weights @ to_flags([each], len(weights))[0] for each in holding])

    def likeliest_causes(self, count: int) -> list[Cause]:
        return list(self.ranked_causes(count).values())

    def ranked_causes(self, count: int) -> dict[int, Cause]:
        """By index, likeliest first. Samples nominate causes. The solver gives the posteriors, if exact and quick."""
        if not len(self.causes):
            return {}
        shares, errors = self._shares, None
        indices = np.argsort(-np.round(shares, 12), kind="stable")[: max(count, CANDIDATES)]
        if self.is_enumerated:
            values = shares[indices]
        elif (is_solved(self.problem.answer) and not self.problem.answer.costly) or self.scenarios is None:
            priors = np.log(np.maximum(self.problem.independent, 1e-300)).tolist()
            products = [sum(map(priors.__getitem__, each[0])) for each in self.causes.variants]
            indices = np.union1d(indices, np.argsort(products)[::-1][: max(count, CANDIDATES)])
            values, errors = self.causes.posteriors(indices.tolist(), self.problem.situation, self.possible)
        else:
            values, size = shares[indices], len(self.scenarios.weights)
            errors = np.sqrt((values * (1 - values) + 1 / size) / size)
        order = sorted(np.flatnonzero(values > 0).tolist(), key=lambda at: -float(f"{values[at]:.10e}"))[:count]
        return {
            index: self.causes.described(index, values[at], None if errors is None else float(errors[at]))
            for at, index in zip(order, indices[order].tolist())
        }

    def is_found(self, leading: list[Cause]) -> bool:
        """An approximate posterior must pass the confidence by twice its error."""
        return any(each.probability - 2 * (each.error or 0.0) >= self.problem.threshold for each in leading[:1])

    def restricted(self, kept: Sequence[int], effort: Effort) -> "Planner":
        """On the same scenarios, with only these parts."""
        found = copy.copy(self)
        found.problem, found.effort = self.problem.restricted(kept), effort
        return found

    def strategy(self, levels: int | None = None, depth: int = 1) -> Strategy:
        """Rollout improves `levels` actions deep, and `depth` will be shown. Neither changes the first action."""
        if self.scenarios is None or not self.problem.parts:
            return ByCriticality(self.problem)
        if self.is_enumerated and self.has_all_sets:
            kind = RestoreSearch if self.problem.goal == RESTORE else CauseSearch
            halfway = (time.monotonic() + self.effort.deadline) / 2
            with contextlib.suppress(SearchTooLongError):
                search = kind(self.problem, self.causes, self.scenarios, self.effort.steps, halfway)
                search.solve()
                return search
        problem, simulation = self.problem, self.simulation()
        is_plain = problem.goal != RESTORE and problem.is_direct.all() and problem.has_exact_criticalities
        exact = ExactRule(problem, self.causes) if is_plain and simulation.resolution else None
        rollout = Rollout(simulation, exact, self.effort.work, self.effort.deadline, levels, depth)
        found = SampledStrategy(simulation, rollout.run, rollout.ranked(), self._generator(1))
        return ByCriticality(problem) if found.is_unguided else found

    def simulation(self) -> Simulation:
        assert self.scenarios is not None
        states, weights = self.scenarios
        if self.is_enumerated and len(weights) <= MOST_SCENARIOS_FOLLOWED:
            return Simulation(self.problem, self.causes, states, weights, 0.0)
        if self.is_enumerated:
            states = states[:, self._generator(2).choice(len(weights), self.effort.samples, p=weights)]
        size = states.shape[1]
        learning = size - int(HELD_OUT_SHARE * size)
        return Simulation(self.problem, self.causes, states, (np.arange(size) < learning) / learning, 1 / learning)


class ByCriticality:
    """One action at a time, from the posteriors alone, for a belief that samples do not cover."""

    optimal = False
    error: float | None = None

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def ranked(self) -> list[Choice]:
        return self.problem.greedy_choices()

    def first(self) -> Decision:
        if not (choices := self.ranked()):
            return Decision(None, 0.0, None)
        problem, choice, successors = self.problem, choices[0], []
        if choice.action == INSPECT:
            posterior = problem.answer.marginals[problem.parts[choice.part].node][:, 0].tolist()
            unknown = functools.partial(Decision, None, None, None, cut_off=True)
            successors = [Successor(state, each, unknown) for state, each in enumerate(posterior) if each > 0]
        return Decision(choice, None, None, successors)
