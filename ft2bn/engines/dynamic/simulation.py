"""The simulator: any tree, any question, with standard errors."""

import contextlib
import functools
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ft2bn.engines.dynamic.experiment import FEW_TARGETS, Experiment, run, tuned
from ft2bn.engines.dynamic.histories import Strategies
from ft2bn.engines.dynamic.machine import Machine
from ft2bn.engines.dynamic.processes import no_steady_state
from ft2bn.engines.dynamic.timeline import question_times
from ft2bn.engines.parallel import Chunk, chunks, map_chunks
from ft2bn.engines.protocol import Answer, Finding, Question, Settings
from ft2bn.errors import LimitError
from ft2bn.model.tree import FaultTree
from ft2bn.network.dynamic import Component, DynamicNetwork
from ft2bn.network.nodes import Array, Root, Table
from ft2bn.translate.dynamic.ever import with_ever
from ft2bn.translate.dynamic.history import needs_history
from ft2bn.translate.static import plain_tree, static_network

CHUNK_SIZE = 8192
# Without --samples, histories are drawn until the relative standard error is FINE; or, once they have cost
# USUAL_WORK, FAIR; or until they have cost eight times that. Work is a count, so a seed fixes the result.
LEAST_SAMPLES, MOST_SAMPLES = 4 * CHUNK_SIZE, 4096 * CHUNK_SIZE
FINE, FAIR, USUAL_WORK = 4e-4, 2.5e-3, 1e9
SPAN_OF_ONE_RUN = 8  # times that differ by more than this factor need help of their own


@dataclass
class _Sums:
    count: int
    work: int
    evidence: Array  # [power of the weight: 1 and 2, batch]
    states: Array  # [power, the targets' states, batch]
    times: Array  # w t, and w² t⁰, w² t, w² t², for the time of the first failure

    def __add__(self, other: "_Sums") -> "_Sums":
        return _Sums(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values())))


class Simulator:
    def __init__(self, tree: FaultTree, network: DynamicNetwork, settings: Settings) -> None:
        self.tree, self.network, self.settings = tree, network, settings

    def solve(self, question: Question) -> Answer:
        notes: list[str] = []
        experiments, names = self._experiments(question, notes)
        evidence, marginals, errors = [], [], []
        for experiment, _ in experiments:
            sums = self._sample(experiment, notes, len(experiments))
            if not sums.evidence.any() and (question.targets or sums.evidence.shape[1] == 1):
                raise LimitError(
                    f"none of {sums.count:,} simulated histories fits the observations, which are impossible or very "
                    "rare: check them, raise --samples, or use --engine compiled"
                )
            evidence.append(
                _mean(sums.evidence, sums.count) if question.findings else np.array([[1.0], [0.0]]) + 0 * sums.evidence
            )
            estimates = _estimates(experiment, sums)
            marginals.append([each[0] for each in estimates])
            errors.append([each[1] for each in estimates])
            notes += _doubts(experiment, sums, question.targets)
        order = np.argsort([column for _, columns in experiments for column in columns])

        def join(parts: Sequence[Array]) -> Array:
            return np.concatenate(parts, axis=-1)[..., order if len(order) > 1 else slice(None)]

        probability, error = join(evidence)
        return Answer(
            probability,
            dict(zip(names, map(join, zip(*marginals)))),
            "simulation",
            False,
            "standard error",
            error,
            dict(zip(names, map(join, zip(*errors)))),
            tuple(dict.fromkeys(notes)),
        )

    def mean_time(self, top: str, findings: Sequence[Finding], survived: float = -1.0) -> tuple[float, float | None]:
        """The mean time of the top's first failure, given that it comes after `survived`; and its standard error."""
        network = self.network.restricted([top, *(each.name for each in findings)]).with_histories()
        network, standing_for = with_ever(network, [top])
        sums = self._sample(Experiment(network, [standing_for[top]], [math.inf], findings, True, True, survived), [], 1)
        if not sums.evidence.any():
            raise LimitError("no simulated history fits the observations: raise --samples, or use --engine compiled")
        mean, error = _mean_time(sums)
        return (mean, error) if math.isfinite(mean) else (math.inf, None)

    @functools.cached_property
    def _plain(self) -> FaultTree:
        return plain_tree(self.tree)

    def _experiments(
        self, question: Question, notes: list[str]
    ) -> tuple[list[tuple[Experiment, list[int]]], list[str]]:
        """Each with the columns of the question's times that it answers; and the targets."""
        targets = list(dict.fromkeys(question.targets))
        names = [*targets, *(each.name for each in question.findings)]
        one_moment = all(each.time is None or (each.time,) == tuple(question.times) for each in question.findings)
        if one_moment and not question.ever and not needs_history(self.tree):
            findings = [Finding(each.name, each.likelihood) for each in question.findings]
            moments: Sequence[float | None] = question.times or [None]
            networks = [_as_draws(self._plain, moment, names) for moment in moments]
            return [(Experiment(each, targets, [0.0], findings), [at]) for at, each in enumerate(networks)], targets
        network, standing_for = self.network.restricted(names).with_histories(), {name: name for name in targets}
        times, findings = list(question_times(question, network)), list(question.findings)
        if question.ever:
            network, standing_for = with_ever(network, targets)
        elif math.inf in times and (settled := _settling_time(network, findings)) < math.inf:
            times = [settled if time == math.inf else time for time in times]
            notes.append(f"the steady state is simulated as the state at time {settled:.4g}")
        groups: list[list[int]] = []
        for column in sorted(range(len(times)), key=times.__getitem__):
            if not groups or times[column] > SPAN_OF_ONE_RUN * times[groups[-1][0]]:
                groups.append([])
            groups[-1].append(column)
        nodes = list(standing_for.values())
        return [
            (Experiment(network, nodes, [times[at] for at in each], findings, question.ever), each) for each in groups
        ], targets

    def _sample(self, experiment: Experiment, notes: list[str], runs: int) -> _Sums:
        settings, started = self.settings, time.monotonic()
        settings.progress("simulation: pilot runs")
        strategies = tuned(experiment, Machine(experiment.network), np.random.default_rng([settings.seed, 2**32]))
        parts = chunks(settings.samples or MOST_SAMPLES, CHUNK_SIZE, settings.seed)
        total: _Sums | None = None
        with contextlib.closing(
            map_chunks(_count, (experiment, strategies), parts, settings, prepare=_prepare)
        ) as results:
            for sums in results:
                total = sums if total is None else total + sums
                settings.progress(f"simulation: {total.count:,} histories")
                if settings.samples is None and total.count >= LEAST_SAMPLES:
                    error, effort = _relative_error(experiment, total), total.work * runs / USUAL_WORK
                    if error <= FINE or effort > (1 if error <= FAIR else 8):
                        break
                if settings.max_seconds and time.monotonic() - started > settings.max_seconds / 2 / runs:
                    notes.append("--max-seconds cut the simulation short, so the seed alone does not fix the result")
                    break
        assert total is not None
        notes.append("the result is simulated: with 95% confidence it lies within twice its standard error")
        return total


def _as_draws(plain: FaultTree, time: float | None, names: Sequence[str]) -> DynamicNetwork:
    """A static tree at one time needs no history: every event is drawn at once."""
    nodes = static_network(plain, time, names).nodes
    return DynamicNetwork(
        {
            name: Component(name, node.states, tuple(node.prior.tolist())) if isinstance(node, Root) else node
            for name, node in nodes.items()
            if not isinstance(node, Table)
        }
    )


def _settling_time(network: DynamicNetwork, findings: Sequence[Finding]) -> float:
    """When a network with repair has forgotten its start. Without repair, histories are run until they end."""
    components = network.components
    if any(each.inspection for each in components):
        raise no_steady_state()
    if not any(move.repair for each in components for move in each.moves):
        return math.inf
    scales = [1 / move.rate for each in components for move in each.moves]
    scales += [float(life.age_at(np.ones(1))[0]) for each in components if each.ageing for _, life in each.ageing.laws]
    return 25 * max(each for each in scales if each < math.inf) + max(
        (each.time or 0.0 for each in findings), default=0.0
    )


def _prepare(shared: tuple[Experiment, Strategies]) -> tuple[Experiment, Machine, Strategies]:
    return shared[0], Machine(shared[0].network), shared[1]


def _count(prepared: tuple[Experiment, Machine, Strategies], chunk: Chunk) -> _Sums:
    experiment = prepared[0]
    outcome = run(*prepared, chunk.size, chunk.generator())
    powers = np.stack([outcome.weights, outcome.weights**2])
    sizes = [len(experiment.network.nodes[name].states) for name in experiment.targets]
    target, state = np.repeat(np.arange(len(sizes)), sizes), np.array([each for size in sizes for each in range(size)])
    states = np.zeros((2, len(state), powers.shape[2]))
    for column, values in enumerate(outcome.states):
        columns = slice(None) if len(outcome.states) == 1 else slice(column, column + 1)
        states[:, :, columns] = (values[target] == state[:, None]) @ powers[:, :, columns]
    weights = outcome.weights[:, 0]
    spans = np.where(weights > 0, outcome.histories.rows.failed_at, 0.0)
    times = np.array([weights @ spans, *(weights**2 @ spans**power for power in range(3))])
    return _Sums(chunk.size, outcome.histories.work + outcome.states.size * 4, powers.sum(axis=1), states, times)


def _mean(sums: Array, count: int) -> Array:
    """[estimate and its standard error, ...] from the sums of a quantity and of its square."""
    mean = sums[0] / count
    return np.array([mean, np.sqrt(np.maximum(sums[1] / count - mean**2, 0.0) / count)])


def _mean_time(sums: _Sums) -> tuple[float, float]:
    total, (first, squares, by_time, by_square) = float(sums.evidence[0, 0]), sums.times.tolist()
    mean = first / total
    return mean, math.sqrt(max(by_square - 2 * mean * by_time + mean**2 * squares, 0.0)) / total


def _by_target(experiment: Experiment, sums: _Sums) -> list[Array]:
    sizes = [len(experiment.network.nodes[name].states) for name in experiment.targets]
    return np.split(sums.states, np.cumsum(sizes), axis=1)[:-1]


def _estimates(experiment: Experiment, sums: _Sums) -> list[Array]:
    """[estimate and its standard error, state, batch] of each target."""
    found = []
    total, squares = sums.evidence
    for each in _by_target(experiment, sums):
        with np.errstate(invalid="ignore", divide="ignore"):
            share = each[0] / total
            others = np.maximum(squares - each[1], 0.0)
            estimate = np.array([share, np.sqrt(each[1] * (1 - share) ** 2 + others * share**2) / total])
        if not experiment.findings:
            # The weights are known to average 1, which is worth using where the failure is rare.
            plain = _mean(np.concatenate([each[:, 1:].sum(axis=1, keepdims=True), each[:, 1:]], axis=1), sums.count)
            plain[0, 0] = 1 - plain[0, 0]
            estimate = np.where(share[0] > 0.7, plain, estimate)
        found.append(estimate)
    return found


def _relative_error(experiment: Experiment, sums: _Sums) -> float:
    """Of the figures that users look at first: the evidence, and a few targets at the latest time."""
    if not sums.evidence.any():
        return 1.0
    if experiment.timed:
        mean, error = _mean_time(sums)
        return error / mean if 0 < mean < math.inf else 0.0
    pairs = [_mean(sums.evidence, sums.count)[:, -1]] if experiment.findings else []
    if len(experiment.targets) <= FEW_TARGETS:
        pairs += [np.array([each[0, 1:, -1].sum(), each[1, 0, -1]]) for each in _estimates(experiment, sums)]
    return max((float(error / value) if value > 0 else FAIR for value, error in pairs), default=FAIR)


def _doubts(experiment: Experiment, sums: _Sums, names: Sequence[str]) -> list[str]:
    """A standard error means little where a few histories make the estimate."""
    parts = {"the observations": sums.evidence} if experiment.findings else {}
    if len(names) <= FEW_TARGETS:
        for name, each in zip(dict.fromkeys(names), _by_target(experiment, sums)):
            parts[f"the failure of '{name}'"] = each[:, 1:].sum(axis=1)
    notes = []
    for what, (total, squares) in parts.items():
        if not total.any():
            notes.append(f"no simulated history showed {what}, so its probability is 0 or too small to be seen")
        elif (total**2 < 50 * squares).any():
            notes.append(f"few simulated histories showed {what}, so the standard error is unsure: raise --samples")
    return notes
