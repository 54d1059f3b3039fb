"""The decision problem: the parts, the logic, and the posterior that every strategy starts from."""

import copy
import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ft2bn.analysis.case import Case
from ft2bn.analysis.troubleshoot.actions import INSPECT, REPAIR, RESTORE, Part
from ft2bn.analysis.troubleshoot.approximation import IndependentApproximation
from ft2bn.analysis.troubleshoot.causes import Causes
from ft2bn.analysis.troubleshoot.cut_sets import CutSet
from ft2bn.analysis.troubleshoot.logic import Flags, Nnf, States, to_bits, to_flags
from ft2bn.model.observation import Observation
from ft2bn.model.origin import MEMORY
from ft2bn.network.nodes import Array

TOLERANCE = 1e-12  # a posterior this close to the confidence has reached it


class Choice(NamedTuple):
    """An action on the part of that index."""

    action: str
    part: int


class Problem:
    def __init__(self, case: Case, top: str, parts: Sequence[Part], goal: str, confidence: float) -> None:
        self.case, self.top_name, self.parts, self.goal, self.confidence = case, top, list(parts), goal, confidence
        self.threshold = confidence - TOLERANCE
        self.function = case.function
        nodes = [each.node for each in parts]
        key = ("nnf", self.function, top, goal, *nodes)
        self.nnf, self.state_nodes, self.approximation = case.study.kept(key, lambda: self._logic(nodes))
        self.top = self.nnf.failed(top)
        index = {name: at for at, name in enumerate(self.nnf.variables)}
        self.variable = np.array([index.get(name, -1) for name in nodes], np.intp)  # of each part; -1 for logic
        below = set(self.function.variables_below([top]))
        self.is_direct = np.array([name in below for name in nodes], bool)  # it can be a member of a cause
        self.inspection_cost = np.array([each.inspection_cost for each in parts])
        self.repair_cost = np.where(self.is_direct & (goal == RESTORE), [each.repair_cost for each in parts], math.inf)
        self.situation = case.situation(self.nnf.variables, with_variables=True)
        self.answer = self.situation.ask(self.nnf.variables)
        self.posterior = np.concatenate([self.answer.marginals[name][:, 0] for name in self.nnf.variables])

    def _logic(self, nodes: list[str]) -> tuple[Nnf, list[list[int]], IndependentApproximation]:
        """Without repairs a symptom keeps its state, so it is one variable and its noise needs none."""
        function, below = self.function, set(self.function.logic.below([self.top_name]))
        if self.goal == RESTORE:
            variables = function.variables_below([self.top_name, *nodes])
        else:
            variables = function.variables_below([self.top_name]) + [name for name in nodes if name not in below]
        nnf = Nnf(function.logic, variables, [self.top_name])
        state_nodes = [[nnf.in_state(name, each) for each in function.logic.nodes[name].states[1:]] for name in nodes]
        return nnf, state_nodes, IndependentApproximation(nnf, nnf.failed(self.top_name))

    def restricted(self, kept: Sequence[int]) -> "Problem":
        """The same problem with only these parts."""
        found = copy.copy(self)
        found.parts, found.state_nodes = [self.parts[at] for at in kept], [self.state_nodes[at] for at in kept]
        for name in ("variable", "is_direct", "inspection_cost", "repair_cost", "is_uncertain", "criticality"):
            setattr(found, name, getattr(self, name)[list(kept)])
        return found

    @functools.cached_property
    def prior(self) -> Array:
        """For each literal, before any evidence."""
        marginals = self.situation.priors(self.nnf.variables).marginals
        return np.concatenate([marginals[name][:, 0] for name in self.nnf.variables])

    @functools.cached_property
    def independent(self) -> Array:
        """For each literal, the probability that the approximation gives it: its prior, unless it is certain."""
        nnf, possible = self.nnf, self.posterior > 0
        origins = (self.function.logic.nodes[name].origin for name in nnf.variables)
        is_memory = np.array([each is not None and each.role == MEMORY for each in origins])[nnf.variable_of]
        is_certain = (np.add.reduceat(possible.astype(int), nnf.first_literal) == 1)[nnf.variable_of]
        return np.where(is_certain | is_memory, 1.0, np.maximum(self.prior, 1e-30)) * possible

    @functools.cached_property
    def ties(self) -> list[tuple[str, str]]:
        """The pairs of nodes that a `when` table, a trigger or a common cause makes dependent."""
        source = self.function.source
        ties = [(each, name) for name in source.events for each in source.inputs_of(name)]
        ties += [(each.trigger.name, name) for each in source.triggers for name, _ in each.dependents]
        return ties + [(a, b) for group in source.common_causes.values() for a in group.members for b in group.members]

    @property
    def has_exact_criticalities(self) -> bool:
        """Whether a posterior rises only with a share in the failure, and more such questions cost little.

        Dependence also raises it, and so does evidence on another gate or from before a repair.
        """
        names = {self.top_name, *self.nnf.variables}
        return (
            self.situation.study.solver.repeats_cheaply(self.situation.question(self.nnf.variables), self.answer)
            and not any(a in names or b in names for a, b in self.ties)
            and all(isinstance(x, Observation) and x.name in names for x in self.case.steps)
        )

    def failure_of_parts(self, literals: Array) -> Array:
        """For each part that is a variable, the sum over its failed states; 0 for the others."""
        nnf = self.nnf
        sums = np.add.reduceat(literals * (nnf.state_of > 0), nnf.first_literal)
        return np.where(self.variable >= 0, sums[self.variable], 0.0)

    @functools.cached_property
    def is_uncertain(self) -> Flags:
        """For each part that is a variable, whether more than one of its states is possible."""
        return self._is_uncertain(self.posterior)

    @functools.cached_property
    def criticality(self) -> Array:
        """For each part that is a variable: how far the evidence moved it, from its prior towards certainty.

        For an independent event and the top's failure alone, that is its criticality importance.
        """
        return self._criticality(self.posterior)

    def _is_uncertain(self, posterior: Array) -> Flags:
        counts = np.add.reduceat((posterior > TOLERANCE).astype(int), self.nnf.first_literal)
        return (self.variable >= 0) & (counts[self.variable] > 1)

    def _criticality(self, posterior: Array) -> Array:
        gain = np.where(posterior > self.prior * (1 + 1e-9), posterior - self.prior, 0.0)
        shares = np.maximum.reduceat(gain / np.maximum(1 - self.prior, 1e-300), self.nnf.first_literal)
        return np.where(self.variable >= 0, shares[self.variable], 0.0)

    def inspections_by_criticality(self, posterior: Array) -> list[int]:
        """The parts whose inspection can help to find the cause, best first, under this posterior of the literals."""
        failing = self.failure_of_parts(posterior)
        scores = self._criticality(posterior) / self.inspection_cost * np.where(failing >= self.threshold, 1e-9, 1.0)
        return _ranked(scores * self._is_uncertain(posterior), failing)

    def greedy_choices(self) -> list[Choice]:
        """By exact criticality over cost, best first. It needs no scenarios, and uses no test point on a gate."""
        if self.goal != RESTORE:
            return [Choice(INSPECT, at) for at in self.inspections_by_criticality(self.posterior)]
        failing = self.failure_of_parts(self.posterior)
        useful = (self.repair_cost < math.inf) & (failing > 0)
        repair = np.where(useful, self.repair_cost, 1.0)
        looking = np.where(self.is_uncertain, self.inspection_cost + failing * repair, math.inf)
        scores = (self.criticality + 1e-9 * failing) / np.minimum(repair, looking)
        return [
            Choice(REPAIR if repair[at] <= looking[at] else INSPECT, at) for at in _ranked(scores * useful, failing)
        ]

    def cost_of(self, choice: Choice) -> float:
        return float((self.inspection_cost if choice.action == INSPECT else self.repair_cost)[choice.part])

    def causes(self, sets: Sequence[CutSet]) -> Causes:
        return Causes(self.function, self.nnf, self.top_name, sets)

    def evaluated(self, states: States) -> list[int]:
        """The bits of every node of the NNF in these scenarios."""
        return self.nnf.evaluate(to_bits(self.nnf.literals_of(states)), states.shape[1])

    def outcomes(self, values: Sequence[int], width: int, parts: Sequence[int] | None = None) -> States:
        """[part, scenario]: the state that an inspection would show."""
        listed = self.state_nodes if parts is None else [self.state_nodes[at] for at in parts]
        shown = to_flags([values[nodes[0]] for nodes in listed], width).astype(np.int16)
        for row, nodes in enumerate(listed):
            for state, node in enumerate(nodes[1:], 2):
                shown[row, to_flags([values[node]], width)[0]] = state
        return shown


def _ranked(scores: Array, failing: Array) -> list[int]:
    """The parts of a positive score, best first. Ties go to the likeliest failure, then by the model's order."""
    parts = np.flatnonzero(scores > 0)
    return parts[np.lexsort((-_rounded(failing[parts]), -_rounded(scores[parts])))].tolist()


def _rounded(values: Array) -> Array:
    """To about nine digits, so that rounding errors break no tie."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(mantissa, 9), exponent)
