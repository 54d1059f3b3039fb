"""A top's probability and failure intensity at many times."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ft2bn.engines.bdd.engine import BddEngine
from ft2bn.engines.exact import ExactEngine
from ft2bn.engines.protocol import Query
from ft2bn.engines.registry import BDD, capabilities
from ft2bn.engines.zdd.criticality import RootTransition, critical_conditions
from ft2bn.engines.zdd.extension import AuxiliaryQueries, Extension
from ft2bn.engines.zdd.polarity import LOWERS, RAISES
from ft2bn.errors import InputError
from ft2bn.model.evaluation import Evaluator
from ft2bn.model.laws import House, Modes, Probability, Transitions
from ft2bn.model.values import model_values
from ft2bn.network.nodes import Array
from ft2bn.solvers.intensities import events as intensities
from ft2bn.solvers.intensities.temporal import delays_under, possible_jumps, why_unsettled
from ft2bn.solvers.outcomes import down, is_solved, outcome
from ft2bn.solvers.protocol import Evidence, Question
from ft2bn.solvers.structure.function import Structure
from ft2bn.solvers.truncation.monotone import is_monotone
from ft2bn.translate.common_causes import shocks_on
from ft2bn.translate.static.network import priors

if TYPE_CHECKING:
    from ft2bn.solvers.selection import SelectingSolver

TIMES_AT_ONCE = 2048
CANCELLATION = 1e-6
MOST_NODES = 1 << 24


def _rates(solver: "SelectingSolver", names: set[str]) -> list[float]:
    evaluate = Evaluator(solver.model.parameters, 0.0)
    listed = [
        each for each in model_values(solver.model) if each.owner in names or each.owner not in solver.model.nodes
    ]
    rates = [float(evaluate(each.value)) for each in listed if "rate" in each.key]
    rates += [1 / float(evaluate(each.value)) for each in listed if each.key == "scale"]
    rates += [math.exp(-float(evaluate(each.value))) for each in listed if each.key == "mu"]
    return [each for each in rates if each > 0]


def _in_batches(function: Callable[[Array], Array], times: Array) -> Array:
    return np.hstack([function(times[at : at + TIMES_AT_ONCE]) for at in range(0, len(times), TIMES_AT_ONCE)])


class StaticCurve:
    """The top's intensity is a sum over the events' transitions: intensity times probability of being critical.

    Where the top is monotone in an event, that probability is its Birnbaum importance, which one pass computes.
    """

    engine, error = BDD, 0.0

    def __init__(self, solver: "SelectingSolver", top: str) -> None:
        self.structure = structure = Structure.of(solver, top, (0.0,))
        self.plain = plain = structure.plain
        self.timed = [plain.events[name] for name in solver.static.timed_events if name in structure.priors]
        self.restored = [each for each in self.timed if intensities.is_restored(each, plain)]
        self.schedules = {each for event in self.timed for each in intensities.schedules_of(event, plain)}
        self.rates = _rates(solver, set(solver.model.below([top])))
        self.delays: list[float] = []
        self.unsettled = ""
        evaluate = Evaluator(plain.parameters, 0.0)
        for event in self.timed:
            parts = intensities.expressions_of(event, plain)
            paced = [each.arguments[:-1] for each in parts if each.operator in ("GLM", "exponential")]
            paced += [
                each.arguments[:2] for each in parts if each.operator == "periodic-test" and len(each.arguments) == 5
            ]
            self.rates += [rate for row in paced for each in row[-2:] if (rate := float(evaluate(each))) > 0]
        chooses = capabilities(solver.settings.engine).falls_back
        self._engine = (ExactEngine if chooses else BddEngine)(structure.network, solver.settings)
        top_states = len(structure.network.nodes[top].states)
        self._failing = {top: outcome(top, top_states, True).likelihood}
        self._compiled: dict[tuple[str, ...], tuple[list[RootTransition], AuxiliaryQueries]] = {}
        self._one_way = [
            event.name
            for event in self.timed
            if len(event.states) == 2 and structure.polarities[event.name] in (RAISES, LOWERS)
        ]

    def __call__(self, times: Array) -> Array:
        for event in self.timed:
            if self.structure.polarities[event.name] & LOWERS and intensities.schedules_of(event, self.plain):
                raise InputError(
                    f"the test that restores '{self.structure.owner(event.name)}' can itself fail the top, at one "
                    "instant, so there is no failure frequency: give the event a repair_rate",
                    event.location,
                )
        return _in_batches(self._at, times)

    def probability(self, times: Array) -> Array:
        return _in_batches(self._probability, times)

    def take_bounds(self) -> Array:
        return np.zeros(2)

    def _probability(self, times: Array) -> Array:
        found = priors(self.plain, [each.name for each in self.timed], Evaluator(self.plain.parameters, times))
        return self._probability_with(found, len(times))

    def _probability_with(self, found: dict[str, Array], count: int) -> Array:
        answer = self._engine.answer(Query((), self._failing, found))
        self.engine = answer.engine
        return np.broadcast_to(answer.evidence_probability, count)

    def _at(self, times: Array) -> Array:
        structure, evaluate = self.structure, Evaluator(self.plain.parameters, times)
        found = priors(self.plain, [each.name for each in self.timed], evaluate)
        flows = {each.name: intensities.flows(each, found[each.name], evaluate) for each in self.timed}
        intensity, terms = np.zeros(len(times)), np.zeros(len(times))
        for name, given in self._engine.conditionals(Query(self._one_way, self._failing, found)).items():
            source, target = (0, 1) if structure.polarities[name] == RAISES else (1, 0)
            flow = flows[name].get((source, target), 0.0)
            with np.errstate(invalid="ignore"):
                intensity += np.where(given[target] > given[source], flow * (given[target] - given[source]), 0.0)
                terms += np.where(given[source] > 0, flow * given[source], 0.0)
        others = tuple(sorted(flows.keys() - self._one_way))
        if (intensity < CANCELLATION * terms).any():
            intensity, others = np.zeros(len(times)), tuple(flows)
        if others:
            transitions, side = self._criticality(others)
            for (name, source, target), critical in zip(transitions, side.with_evidence(Query(priors=found))):
                with np.errstate(invalid="ignore"):
                    intensity += np.where(critical > 0, flows[name].get((source, target), 0.0) * critical, 0.0)
        return np.array([self._probability_with(found, len(times)), intensity])

    def _criticality(self, roots: tuple[str, ...]) -> tuple[list[RootTransition], AuxiliaryQueries]:
        if roots not in self._compiled:
            extension, settings = Extension(self.structure.network), self.structure.solver.settings
            transitions = critical_conditions(extension, self.structure.top, roots)
            self._compiled[roots] = (
                list(transitions),
                AuxiliaryQueries(extension.network, list(transitions.values()), settings, MOST_NODES),
            )
        return self._compiled[roots]


class DynamicCurve:
    """The intensity is P(ok at t, down at t + h) / h, extrapolated to h = 0 from three small steps."""

    def __init__(self, solver: "SelectingSolver", top: str) -> None:
        self.solver, self.top, self.engine, self._step_error = solver, top, "", 1e-12
        # For the probability and the intensity, the sums of the numerical errors and of the values, over all times.
        # A value that is tiny has a large relative error, and no weight in an average.
        self._numerical = np.zeros((2, 2))
        tree, below = solver.model, set(solver.model.below([top]))
        events = [event for name, event in tree.events.items() if name in below]
        events += shocks_on(tree, below)
        maintained = {each.name for each in events if each.repair_rate is not None} | tree.inspected
        fixed = {each.name for each in events if isinstance(each.law, Probability | Modes | House) and not each.when}
        self.timed = [each for each in events if each.name not in fixed or each.name in maintained]
        self.restored = [
            each
            for each in self.timed
            if each.name in maintained or (isinstance(each.law, Transitions) and intensities.is_restored(each, tree))
        ]
        evaluate = Evaluator(tree.parameters, 0.0)
        intervals = {float(evaluate(e.inspection_interval)) for e in events if e.inspection_interval is not None}
        groups = (each for each in tree.group_inspections if not below.isdisjoint(each.members))
        intervals |= {float(evaluate(each.interval)) for each in groups if each.interval is not None}
        self.schedules = {(each, each) for each in intervals}
        may_jump = intervals and not is_monotone(solver.dynamic.network.restricted([top]), top)
        self.rates = _rates(solver, set(tree.nodes))
        self.delays, self.unsettled = delays_under(solver, top), why_unsettled(solver, top)
        self._unchecked = possible_jumps(intervals, self.delays) if may_jump else []
        for event in events:
            formula = isinstance(event.law, Probability) and intensities.expressions_of(event, tree)
            if event.test_interval is not None or any(each.operator == "time" for each in formula or ()):
                raise InputError(
                    f"in a dynamic tree '{event.name}' counts as a probability, which does not say how often it "
                    "fails: give it a rate, with a repair_rate or an inspection_interval",
                    event.location,
                )

    def __call__(self, times: Array) -> Array:
        while self._unchecked and self._unchecked[0][0] < times.max():
            self._refuse_a_jump(*self._unchecked[0])
            del self._unchecked[0]
        return np.array([self.probability(times), [self._intensity(time) for time in times.tolist()]])

    def _refuse_a_jump(self, time: float, inspection: float, interval: float) -> None:
        """Through a negation or a `when` table, an inspection can fail the top. An intensity would not count that."""
        was_ok = outcome(self.top, len(self.solver.states[self.top]), False)
        step = max(1e-6 * min(interval, 1 / sum(self.rates or [1 / interval])), 1e-8 * time)
        later, before = [time + step, time + 100 * step], time - step * (time > inspection)
        answer = self.solver.solve(Question([self.top], later, [Evidence(self.top, was_ok.likelihood, before)]))
        at_once, soon = np.nan_to_num(down(answer.marginals[self.top])) + np.zeros(2)
        if is_solved(answer) and at_once > 0.9 * soon > 1e-15:
            raise InputError(
                f"the inspection at {inspection:g} can itself fail '{self.top}', at one instant, so there is no "
                "failure frequency: use analyze --ever, or give the inspected events a repair_rate"
            )

    def probability(self, times: Array) -> Array:
        return self._solve(times.tolist(), [])[0]

    def take_bounds(self) -> Array:
        return np.zeros(2)

    def _intensity(self, time: float) -> float:
        self.solver.settings.progress(f"failure intensity at {time:.4g}")
        step = 1e-4 / sum([*self.rates, *(1 / each for each in self.delays)] or [1.0])
        for first, interval in self.schedules:
            step = min(step, (interval - (time - first) % interval) / 4)
        later = time + step * np.arange(1, 4)
        was_ok = outcome(self.top, len(self.solver.states[self.top]), False)
        failing, evidence = self._solve(later.tolist(), [Evidence(self.top, was_ok.likelihood, time)])
        slopes = np.nan_to_num(failing) * evidence / (later - time)
        linear, quadratic = 2 * slopes[0] - slopes[1], 3 * slopes[0] - 3 * slopes[1] + slopes[2]
        if quadratic > 0 and time > 1000 * step:
            self._step_error = max(self._step_error, abs(quadratic - linear) / quadratic)
        return max(float(quadratic), 0.0)

    @property
    def error(self) -> float:
        errors, values = self._numerical.T
        return max(self._step_error, float((errors / np.maximum(values, 1e-300)).max()))

    def _solve(self, times: list[float], observed: list[Evidence]) -> tuple[Array, Array]:
        answer = self.solver.solve(Question([self.top], times, observed))
        if not is_solved(answer):
            raise InputError(
                f"a failure frequency needs an exact solution, and the {answer.engine} engine gave an approximate one: "
                "remove --engine, give exponential lifetimes, or raise --max-memory"
            )
        if not answer.exact:
            values, errors = down(answer.marginals[self.top]), answer.errors[self.top][1:].sum(axis=0)
            # The extrapolation to h = 0 weighs three slopes by 3, -3 and 1.
            found = np.array([errors * (7 if observed else 1), values]) * answer.evidence_probability
            self._numerical[len(observed)] += np.nansum(found, axis=1)
        self.engine = answer.engine
        return np.broadcast_to(down(answer.marginals[self.top]), len(times)), answer.evidence_probability
