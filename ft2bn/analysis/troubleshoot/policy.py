"""Follows a greedy base policy through many scenarios at once, one action at a time.

Scenarios that have shown the same so far form a group, and the group's weighted scenarios are the belief from which
its next action is chosen. Scenarios of weight 0 are held out: they only follow, and so measure the cost without bias.
"""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from ft2bn.analysis.troubleshoot import greedy
from ft2bn.analysis.troubleshoot.actions import RESTORE
from ft2bn.analysis.troubleshoot.causes import Causes
from ft2bn.analysis.troubleshoot.greedy import UNKNOWN
from ft2bn.analysis.troubleshoot.logic import Flags, Indices, States, to_bits, to_flags
from ft2bn.analysis.troubleshoot.problem import Problem
from ft2bn.analysis.troubleshoot.rules import Rule, Statistics
from ft2bn.network.nodes import Array

# An action is the index of the part to inspect, that plus the number of parts for a repair, or one of these.
STOP, HAND_OVER = -1, -2
MOST_LEVELS = 120
ALTERNATIVES = 4


class Level(NamedTuple):
    """The groups before the action of one depth, and what was chosen for each."""

    scenarios: Indices
    groups: Indices  # of each of them
    actions: Indices  # of each group
    outcomes: Indices  # of each scenario
    leading: Indices  # each group's likeliest cause, or -1
    shares: Array  # and its posterior


@dataclass
class Run:
    costs: Array  # of each scenario
    levels: list[Level] = field(default_factory=list)
    handed_over: list[tuple[Indices, States]] = field(default_factory=list)  # scenarios, and what is known in each
    alternatives: Indices | None = None  # [rank, group] at the level that was asked for
    known: States | None = None  # there, what each group has seen [group, part]
    helpful: list[int] = field(default_factory=list)  # there, all actions of a positive score, best first
    work: float = 0.0  # in about a millisecond


# From the depth and each group's knowledge, weight, leading cause and action by the rule, to its action.
Guide: TypeAlias = Callable[[int, States, Array, Indices, Indices], Indices]


class Simulation:
    """`resolution` is the weight of one sample, or 0 if the scenarios are all that there are."""

    def __init__(self, problem: Problem, causes: Causes, states: States, weights: Array, resolution: float) -> None:
        self.problem, self.causes, self.states = problem, causes, states
        self.weights, self.resolution, self.width = weights, resolution, len(weights)
        self.values = problem.evaluated(states)
        self.outcomes = problem.outcomes(self.values, self.width)
        learning = (1 << int(np.count_nonzero(weights))) - 1  # the held-out scenarios come last
        holding = [each & learning for each in causes.holding(self.values, self.width)]
        self.cause_pairs = np.array(np.nonzero(to_flags(holding, self.width)))
        implicated = to_flags(self._implicated(holding), self.width) & ~self._hopeless()
        parts, scenarios = np.nonzero((implicated | (self.outcomes > 0)) & (weights > 0))
        self.pairs = np.array([parts, scenarios, implicated[parts, scenarios]])
        self.part_of = {int(variable): part for part, variable in enumerate(problem.variable)}

    @functools.cached_property
    def calibration(self) -> Array:
        """For each part, its exact criticality over its share of the samples: a ratio estimator against their noise."""
        problem, (parts, scenarios, implicated) = self.problem, self.pairs
        shares = np.bincount(parts, self.weights[scenarios] * implicated, len(problem.parts))
        known = problem.is_direct & problem.is_uncertain & (problem.criticality > 0) & (shares > 0)
        if not self.resolution or not known.any():
            return np.ones(len(shares))
        exact = problem.criticality * (shares[known].sum() / problem.criticality[known].sum())
        return np.divide(exact, shares, out=np.ones(len(shares)), where=known)

    @functools.cached_property
    def member_keys(self) -> Indices:
        """cause * parts + part, for each failure that is a member of a cause."""
        nnf, count = self.problem.nnf, len(self.problem.parts)
        keys = [
            cause * count + self.part_of[nnf.variable_of[literal]]
            for cause, members in enumerate(self.causes.members)
            for literal in members.literals
            if nnf.state_of[literal] and nnf.variable_of[literal] in self.part_of
        ]
        return np.array(keys, np.intp)

    def _implicated(self, holding: list[int]) -> list[int]:
        """For each part, the scenarios in which a cause that holds has a member in it, below it or tied to it."""
        problem, nnf, source = self.problem, self.problem.nnf, self.problem.function.source
        bits = dict.fromkeys(source.nodes, 0)
        for members, scenarios in zip(self.causes.members, holding):
            for literal in members.literals:
                bits[nnf.variables[nnf.variable_of[literal]]] |= scenarios
        own = dict(bits)
        direct = {each.node for each, is_direct in zip(problem.parts, problem.is_direct) if is_direct}
        for a, b in [*problem.ties, *((b, a) for a, b in problem.ties)]:
            bits[a] |= own[b] * (a not in direct)
        for name in source.below(each.node for each in problem.parts):
            for each in source.inputs_of(name) if name not in direct else ():
                bits[name] |= bits[each]
        return [bits[each.node] for each in problem.parts]

    def _hopeless(self) -> Flags:
        """The scenarios in which the top is failed by what no repair changes."""
        problem, nnf = self.problem, self.problem.nnf
        if problem.goal != RESTORE:
            return np.zeros(self.width, bool)
        repairable = np.isin(nnf.variable_of, problem.variable[problem.repair_cost < math.inf]) & (nnf.state_of > 0)
        lasting = [0 if changes else bits for changes, bits in zip(repairable, self.values)]
        return to_flags([nnf.evaluate(lasting, self.width)[problem.top]], self.width)[0]

    def run(self, rule: Rule, fixed: Mapping[int, Indices], asked: int = -1, guide: Guide | None = None) -> Run:
        """`fixed` holds the groups' actions at some levels, where they are not negative.

        The rule's best few actions at the level `asked` are kept as `alternatives`.
        """
        return _Follower(self, rule).run(fixed, asked, guide)


class _Follower:
    def __init__(self, simulation: Simulation, rule: Rule) -> None:
        self.simulation, self.problem, self.rule = simulation, simulation.problem, rule
        self.count = len(self.problem.parts)
        self.pairs, self.cause_pairs = simulation.pairs, simulation.cause_pairs
        self.restores = self.problem.goal == RESTORE
        self.outcomes = simulation.outcomes.copy() if self.restores else simulation.outcomes
        self.literals = simulation.values[: self.problem.nnf.literal_count]
        self.scenarios, self.groups = np.arange(simulation.width), np.zeros(simulation.width, np.intp)
        self.known = np.full((1, self.count), UNKNOWN, np.int16)
        self.result = Run(np.zeros(simulation.width))

    def run(self, fixed: Mapping[int, Indices], asked: int, guide: Guide | None) -> Run:
        result, costs = self.result, np.concatenate([self.problem.inspection_cost, self.problem.repair_cost])
        while len(self.scenarios):
            level = len(result.levels)
            mass = np.bincount(self.groups, self.simulation.weights[self.scenarios], len(self.known)).astype(float)
            actions, leading, shares = self._choose(mass, level == asked)
            if guide:
                actions = guide(level, self.known, mass, leading, actions)
            if level in fixed:
                actions = np.where(fixed[level] >= 0, fixed[level], actions)
            if level >= MOST_LEVELS:
                actions = np.where(actions >= 0, HAND_OVER, actions)
            own = actions[self.groups]
            if (leaving := own == HAND_OVER).any():
                result.handed_over.append((self.scenarios[leaving], self.known[self.groups[leaving]]))
            result.costs[self.scenarios[own >= 0]] += costs[own[own >= 0]]
            outcomes = self._outcomes(own)
            result.levels.append(Level(self.scenarios, self.groups, actions, outcomes, leading, shares))
            self._split(actions, own, outcomes)
        return result

    def _choose(self, mass: Array, keep_alternatives: bool) -> tuple[Indices, Indices, Array]:
        simulation, size = self.simulation, len(self.known)
        group_of = np.full(simulation.width, -1)
        group_of[self.scenarios] = self.groups
        self.pairs = self.pairs[:, group_of[self.pairs[1]] >= 0]
        self.cause_pairs = self.cause_pairs[:, group_of[self.cause_pairs[1]] >= 0]
        self.result.work += 0.4 + (self.pairs.shape[1] + self.cause_pairs.shape[1]) / 6000
        groups, candidates, scores = self.rule(self.problem, self._statistics(group_of, mass))
        actions = _best_of(groups, candidates, scores, size, HAND_OVER if simulation.resolution else STOP)
        leading, shares = self._leading_causes(group_of, mass)
        found = np.zeros(size, bool) if self.restores else shares >= self.problem.threshold
        if found.any():
            actions[found] = self._confirm(np.flatnonzero(found), leading, mass)
        if keep_alternatives:
            ranks, order = [], np.argsort(-scores, kind="stable")
            self.result.helpful = candidates[order[scores[order] > 0]].tolist()
            for _ in range(ALTERNATIVES):
                ranks.append(np.where(found, -1, _best_of(groups, candidates, scores, size, -1)))
                scores = np.where(candidates == ranks[-1][groups], 0.0, scores)
            self.result.alternatives, self.result.known = np.array(ranks), self.known
        return actions, leading, shares

    def _statistics(self, group_of: Indices, mass: Array) -> Statistics:
        parts, scenarios, implicated = self.pairs
        keys, place = np.unique(group_of[scenarios] * self.count + parts, return_inverse=True)
        groups, shown = keys // max(self.count, 1), self.outcomes[parts, scenarios]
        weights = self.simulation.weights[scenarios] / mass[group_of[scenarios]]
        members = np.bincount(self.groups, self.simulation.weights[self.scenarios] > 0)[groups]
        total = functools.partial(np.bincount, place, minlength=len(keys))
        varies = total(shown * shown) * members != total(shown) ** 2
        failing = weights * (shown > 0)
        share, useful, failed = (total(x).astype(float) for x in (weights * implicated, failing * implicated, failing))
        own = keys - groups * self.count
        return Statistics(groups, own, share, useful, failed, varies, self.simulation.calibration[own])

    def _leading_causes(self, group_of: Indices, mass: Array) -> tuple[Indices, Array]:
        causes, scenarios = self.cause_pairs
        count = max(len(self.simulation.causes), 1)
        keys, place = np.unique(group_of[scenarios] * count + causes, return_inverse=True)
        shares = np.bincount(place, self.simulation.weights[scenarios], len(keys)) / mass[keys // count]
        best = _best_of(keys // count, np.arange(len(keys)), shares, len(mass), -1)
        return np.append(keys % count, -1)[best], np.append(shares, 0.0)[best]

    def _confirm(self, groups: Indices, leading: Indices, mass: Array) -> Indices:
        """A few samples that agree on a cause do not establish it. Its members are then inspected, rarest first."""
        problem, simulation, nnf = self.problem, self.simulation, self.problem.nnf
        actions = np.full(len(groups), STOP)
        doubted = np.flatnonzero(2 * simulation.resolution > (1 - problem.confidence) * mass[groups])
        if len(doubted):
            self.result.work += len(problem.approximation.layers) / 40 + len(doubted) * nnf.size / 30_000
            doubted = doubted[~greedy.is_established(problem, greedy.estimate(problem, self.known[groups[doubted]]))]
        for place, group in zip(doubted.tolist(), groups[doubted].tolist()):
            members = [
                (problem.independent[literal] * problem.inspection_cost[part], part)
                for literal in simulation.causes.members[leading[group]].literals
                if (part := simulation.part_of.get(nnf.variable_of[literal])) is not None
                and self.known[group, part] == UNKNOWN
                and problem.is_uncertain[part]
                and problem.inspection_cost[part] < math.inf
            ]
            actions[place] = min(members)[1] if members else HAND_OVER
        return actions

    def _outcomes(self, own: Indices) -> Indices:
        """What each scenario shows after its action: the part's state, or after a repair whether the top is failed."""
        shown, inspecting = np.zeros(len(own), np.intp), (own >= 0) & (own < self.count)
        shown[inspecting] = self.outcomes[own[inspecting], self.scenarios[inspecting]]
        if (repairing := own >= max(self.count, 1)).any():
            shown[repairing] = self._repair(own[repairing] - self.count, self.scenarios[repairing])
        return shown

    def _repair(self, parts: Indices, scenarios: Indices) -> Flags:
        problem, nnf, width = self.problem, self.problem.nnf, self.simulation.width
        distinct, row = np.unique(parts, return_inverse=True)
        flags = np.zeros((len(distinct), width), bool)
        flags[row, scenarios] = True
        for variable, bits in zip(problem.variable[distinct].tolist(), to_bits(flags)):
            first = int(nnf.first_literal[variable])
            self.literals[first] |= bits
            for literal in range(first + 1, first + len(nnf.states[variable])):
                self.literals[literal] &= ~bits
        values = nnf.evaluate(self.literals, width)
        self.result.work += nnf.size / 2000
        self.outcomes[parts, scenarios] = 0
        if gates := np.flatnonzero(problem.variable < 0).tolist():
            self.outcomes[gates] = problem.outcomes(values, width, gates)
        repaired = np.full(width, -1)
        repaired[scenarios] = parts
        self._drop_causes(repaired)
        return to_flags([values[problem.top]], width)[0][scenarios]

    def _drop_causes(self, repaired: Indices) -> None:
        """A cause no longer holds in a scenario once one of its members has been repaired there."""
        causes, scenarios = self.cause_pairs
        keys = causes * self.count + repaired[scenarios]
        self.cause_pairs = self.cause_pairs[:, (repaired[scenarios] < 0) | ~np.isin(keys, self.simulation.member_keys)]

    def _split(self, actions: Indices, own: Indices, outcomes: Indices) -> None:
        going = (own >= 0) & ((own < self.count) | (outcomes > 0))
        span = int(outcomes.max()) + 1
        keys, self.groups = np.unique((self.groups * span + outcomes)[going], return_inverse=True)
        self.scenarios, self.known, taken = self.scenarios[going], self.known[keys // span], actions[keys // span]
        repaired = taken >= self.count
        self.known[np.arange(len(keys)), taken - self.count * repaired] = keys % span * ~repaired
        gates = np.ix_(repaired, self.problem.variable < 0)
        self.known[gates] = np.where(self.known[gates] == 0, 0, UNKNOWN)  # a failed gate may have recovered


def _best_of(groups: Indices, items: Indices, scores: Array, size: int, otherwise: int) -> Indices:
    """For each of `size` groups, the first item of the highest score, if that is positive."""
    highest = np.zeros(size)
    np.maximum.at(highest, groups, scores)
    places = np.flatnonzero((scores >= highest[groups] * (1 - 1e-9)) & (scores > 0))[::-1]
    best = np.full(size, otherwise)
    best[groups[places]] = items[places]
    return best
