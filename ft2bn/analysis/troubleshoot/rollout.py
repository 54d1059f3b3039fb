"""Rollout: try a few actions first, follow a base policy after each, and keep the cheapest. Level by level, this
improves the base policy for as long as the budget lasts.
"""

import functools
import math
import time
from collections.abc import Callable

import numpy as np

from ft2bn.analysis.troubleshoot import greedy
from ft2bn.analysis.troubleshoot.actions import REPAIR, RESTORE
from ft2bn.analysis.troubleshoot.guidance import ExactRule
from ft2bn.analysis.troubleshoot.logic import Indices, States
from ft2bn.analysis.troubleshoot.policy import Run, Simulation
from ft2bn.analysis.troubleshoot.problem import Choice
from ft2bn.analysis.troubleshoot.rules import RULES
from ft2bn.analysis.troubleshoot.sampled import FEWEST_TO_ADVISE
from ft2bn.network.nodes import Array

SIGNIFICANT = 2.0  # standard errors by which an action must be cheaper, so that noise does not choose
MOST_UNGUIDED = 0.4  # if a larger share of new scenarios leaves the samples behind, they cannot compare actions
EXACT_LEVELS = 4
WORK_OF_BATCH = 10.0


class Rollout:
    """`work` limits the effort by a count, so that a seed fixes the result unless the deadline comes first.

    With an `exact` rule, the first levels of the base policy follow it, and so do the `depth` levels that are shown.
    """

    def __init__(
        self,
        simulation: Simulation,
        exact: ExactRule | None,
        work: float,
        deadline: float,
        levels: int | None,
        depth: int,
    ) -> None:
        self.simulation, self.problem, self.work, self.deadline = simulation, simulation.problem, work, deadline
        self.weights, self.count = simulation.weights, len(simulation.problem.parts)
        self.exact = exact
        self.fixed: dict[int, Indices] = {}
        self._improved: dict[int, dict[bytes, int]] = {}  # the actions below the first, by level and by what is known
        self.rule = RULES[0]
        self.run = self._started()
        if self._can_compare():
            self._validated(self._improve_first_action)
            self._validated(functools.partial(self._improve_later_actions, levels or math.inf))
        if exact and depth > EXACT_LEVELS:
            self.run = self._follow({0: self.run.levels[0].actions}, depth=depth)

    def _started(self) -> Run:
        """Among basic events, the exact criticalities make the first choice better than the samples can."""
        exact = [self._action(each) for each in self.problem.greedy_choices()[:3]]
        if self.exact and (first := self.exact.first()) is not None:
            exact = list(dict.fromkeys([first, *exact]))
        if exact and self.simulation.resolution and self.problem.is_direct.all():
            self.fixed[0] = np.array(exact[:1])
        run = self._follow(self.fixed, 0)
        if exact and run.levels[0].actions[0] < 0 and self.problem.goal != RESTORE and self.simulation.resolution:
            # The exact posteriors say that the cause is not found yet, whatever the samples say.
            self.fixed[0] = np.array(exact[:1])
            run = self._follow(self.fixed, 0)
        assert run.alternatives is not None
        self.first_actions = [*exact, *run.alternatives[:, 0].tolist()]
        self._helpful = run.helpful
        return run

    def _follow(self, fixed: dict[int, Indices], asked: int = -1, depth: int = EXACT_LEVELS) -> Run:
        started = time.monotonic()
        guide = functools.partial(self._guided, depth) if self.exact else None
        run = self.simulation.run(self.rule, fixed, asked, guide)
        self.work, self._seconds = self.work - run.work, time.monotonic() - started
        return run

    def _guided(
        self, depth: int, level: int, known: States, mass: Array, leading: Indices, actions: Indices
    ) -> Indices:
        """The actions of the groups that a plan can show, by the exact rule down to `depth`.

        A deeper run numbers its groups anew, so it finds rollout's improvements by what each group knows.
        """
        assert self.exact is not None
        shown = mass >= FEWEST_TO_ADVISE * self.simulation.resolution
        is_in_time = level < EXACT_LEVELS or time.monotonic() < self.deadline
        asked = shown & (0 < level < depth and is_in_time)
        if self.exact.eliminating:  # one that has begun is followed to its end
            asked[shown] |= np.array([each.tobytes() in self.exact.eliminating for each in known[shown]], bool)
        if asked.any():
            before = self.exact.batches
            actions[asked] = self.exact.actions(known[asked], leading[asked], actions[asked])
            self.work -= WORK_OF_BATCH * (self.exact.batches - before)
        if depth > EXACT_LEVELS and (better := self._improved.get(level)):
            for group in np.flatnonzero(shown & (actions >= 0)).tolist():
                actions[group] = better.get(known[group].tobytes(), actions[group])
        return actions

    def _can_afford(self) -> bool:
        return self.work >= self.run.work and time.monotonic() + 2 * self._seconds < self.deadline

    def _can_compare(self) -> bool:
        """Samples that already agree on the cause make the cheapest action look best, however useless it is."""
        if self.fixed and self.problem.goal != RESTORE and self.run.levels[0].shares[0] >= self.problem.threshold:
            return False
        left = sum(int(np.count_nonzero(self.weights[each] == 0)) for each, _ in self.run.handed_over)
        return left <= MOST_UNGUIDED * int(np.count_nonzero(self.weights == 0))

    def _validated(self, improve: Callable[[], None]) -> None:
        """Keep an improvement only if it also holds on the held-out scenarios.

        On its own samples a policy gains by telling them apart early, since it then knows the cause of each.
        """
        before, rule, fixed = self.run, self.rule, dict(self.fixed)
        improve()
        if self.run is before or not self.simulation.resolution:
            return
        gains = (self._completed(before) - self._completed(self.run))[self.weights == 0]
        needed = SIGNIFICANT if self.exact else 0.0
        if not len(gains) or gains.mean() <= needed * gains.std() / math.sqrt(len(gains)):
            self.run, self.rule, self.fixed, self._improved = before, rule, fixed, {}

    def _completed(self, run: Run) -> Array:
        """The costs, with every held-out scenario followed to its end."""
        costs = run.costs.copy()
        if run.handed_over:
            scenarios, known = (np.concatenate(each) for each in zip(*run.handed_over))
            scenarios, known = scenarios[held_out := self.weights[scenarios] == 0], known[held_out]
            costs[scenarios] += greedy.remaining_costs(self.problem, self.simulation.states[:, scenarios], known)
            self.work -= len(scenarios) * self.problem.nnf.size / 5000
        return costs

    def _improve_first_action(self) -> None:
        for rule in () if self.exact else RULES[1:]:
            if self._can_afford():
                kept, self.rule = self.rule, rule
                run = self._follow({}, 0)
                assert run.alternatives is not None
                self.first_actions += run.alternatives[:2, 0].tolist()
                if run.levels[0].actions[0] >= 0 and self._is_cheaper(run, 0)[0]:
                    self.run, self.fixed = run, {}
                else:
                    self.rule = kept
        self._improve(0, np.array(list(dict.fromkeys(self.first_actions)))[:, None])

    def _improve_later_actions(self, levels: float) -> None:
        level = 1
        while level < min(len(self.run.levels), levels) and self._can_afford():
            asked, before = self._follow(self.fixed, level), self.run.levels[level].actions
            assert asked.alternatives is not None and asked.known is not None
            self._improve(level, asked.alternatives)
            changed = (actions := self.run.levels[level].actions) != before
            self._improved[level] = dict(zip(map(np.ndarray.tobytes, asked.known[changed]), actions[changed].tolist()))
            level += 1

    def _improve(self, level: int, alternatives: Indices) -> None:
        """Each group of the level tries its own alternatives [rank, group], all in the same runs."""
        for tried in alternatives:
            current = self.run.levels[level].actions
            tried = np.where((tried >= 0) & (current >= 0), tried, current)
            if (tried == current).all() or not self._can_afford():
                continue
            run = self._follow({**self.fixed, level: tried})
            if (better := self._is_cheaper(run, level) & (tried != current)).any():
                self.fixed[level] = np.where(better, tried, current)
                self.run = run if (self.fixed[level] == tried).all() else self._follow(self.fixed)

    def _is_cheaper(self, run: Run, level: int) -> np.ndarray:
        """For each group of the level, whether the run beats the best so far in a paired comparison."""
        scenarios, groups, actions, *_ = self.run.levels[level]
        weights, gains = self.weights[scenarios], (self.run.costs - run.costs)[scenarios]
        total = functools.partial(np.bincount, groups, minlength=len(actions))
        mass = np.maximum(total(weights), 1e-300)
        mean = total(weights * gains) / mass
        variance = total(weights * (gains - mean[groups]) ** 2) / mass * self.simulation.resolution / mass
        enough = mass >= 20 * self.simulation.resolution
        return enough & (mean > SIGNIFICANT * np.sqrt(variance) + 1e-9 * np.abs(self.run.costs).max())

    def ranked(self) -> list[int]:
        """The first actions that can help, best first."""
        actions = dict.fromkeys([int(self.run.levels[0].actions[0]), *self.first_actions])
        actions |= dict.fromkeys(each for each in self._helpful if not self.problem.is_direct[each % self.count])
        actions |= dict.fromkeys([*map(self._action, self.problem.greedy_choices()), *self._helpful])
        return [each for each in actions if each >= 0] if self.run.levels[0].actions[0] >= 0 else []

    def _action(self, choice: Choice) -> int:
        return choice.part + self.count * (choice.action == REPAIR)
