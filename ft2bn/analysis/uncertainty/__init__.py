"""How sure is the probability, when the figures themselves are uncertain?"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Unpack

import numpy as np

from ft2bn.analysis.result import Result
from ft2bn.analysis.study import Observe, Options, Study, Times, Tops
from ft2bn.analysis.uncertainty import variance_shares
from ft2bn.analysis.uncertainty.draws import SAMPLING, clipped, drawn, uniform_numbers
from ft2bn.analysis.variation import (
    Response,
    down,
    figure_names,
    figures_reading,
    point_value_caveats,
    with_tied_members,
)
from ft2bn.engines.parallel import map_chunks
from ft2bn.engines.protocol import Question, Settings
from ft2bn.errors import InputError, LimitError, Problem, warn
from ft2bn.model.observation import Observation
from ft2bn.model.operators import DISTRIBUTIONS
from ft2bn.model.tree import FaultTree
from ft2bn.network.nodes import Array

LEVELS = (0.05, 0.5, 0.95)
STATIC_SAMPLES, STATIC_PIECE = 10_000, 2048
DYNAMIC_SAMPLES, DYNAMIC_PIECE = 500, 25
FEWEST_FOR_SHARES = 20


@dataclass(frozen=True)
class Band:
    point: float
    mean: float
    quantiles: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Uncertainty(Result):
    """`point` is the probability at the figures' means. `standard_error` is that of `mean`."""

    top: str
    time: float | None
    point: float
    mean: float
    standard_error: float
    standard_deviation: float
    quantiles: dict[str, float]
    samples: int
    seed: int
    sampling: str
    variance_shares: dict[str, float]
    frequency: Band | None
    posteriors: dict[str, Band] | None
    observations: list[str]
    time_unit: str
    warnings: list[str]
    _values: Array = field(repr=False, compare=False)

    @property
    def values(self) -> Array:
        """The probability in each sample."""
        return self._values

    def _records(self) -> list[dict[str, Any]]:
        bands = [("probability", self.top, Band(self.point, self.mean, self.quantiles))]
        bands += [("frequency", self.top, self.frequency)] if self.frequency else []
        bands += [("posterior", name, band) for name, band in (self.posteriors or {}).items()]
        rows = [
            {"quantity": quantity, "name": name, "point": band.point, "mean": band.mean}
            | {f"quantile {level}": value for level, value in band.quantiles.items()}
            for quantity, name, band in bands
        ]
        return rows + [{"quantity": "variance share", "name": n, "share": v} for n, v in self.variance_shares.items()]


class _Job(NamedTuple):
    tree: FaultTree
    settings: Settings
    top: str
    times: tuple[float, ...]
    seen: list[Observation]
    events: list[str]
    ranges: int


class _Piece(NamedTuple):
    rows: Array  # the probability, the frequency, and each posterior
    moments: Array
    clipped: dict[str, int]
    largest_error: float


class _Sampler:
    """Made once in each worker."""

    def __init__(self, job: _Job) -> None:
        self.job, settings = job, job.settings
        study = Study(job.tree, engine=settings.engine, slices=settings.slices, seed=settings.seed,
                      max_memory=settings.max_memory, max_seconds=settings.max_seconds)  # fmt: skip
        self.readers = figures_reading(job.tree, DISTRIBUTIONS)
        self.figures = list(dict.fromkeys(figure for listed in self.readers.values() for figure in listed))
        failure = study.with_failure(job.top, job.seen)
        self.forward, self.backward = (
            Response(study, Question(targets, job.times, list(map(study.finding, seen))), self.readers)
            for targets, seen in (([job.top], job.seen), (job.events, failure))
        )
        self.initiator = getattr(job.tree.gates.get(job.top), "frequency", None)

    def piece(self, numbers: Array) -> _Piece:
        job, size = self.job, numbers.shape[1]
        values = drawn(list(self.readers), numbers, job.tree.parameters, next(iter(job.times), None))
        inputs = np.array(list(values.values())).reshape(numbers.shape)
        try:
            held = clipped(values, self.figures, self.forward.evaluator(values))
            rows, error = self.rows(values, size)
        except InputError as wrong:
            hint = "(in a sample: narrow the distribution, or choose one that stays in range)"
            raise InputError([Problem(f"{each.message} {hint}", each.location) for each in wrong.problems]) from None
        return _Piece(rows, variance_shares.moments(numbers, inputs, rows[0], job.ranges), held, error)

    def rows(self, values: Any, size: int) -> tuple[Array, float]:
        answers = [self.forward.at(values, size), *([self.backward.at(values, size)] if self.job.events else [])]
        probability = down(answers[0].marginals[self.job.top])
        frequency = probability * self.forward.evaluator(values)(self.initiator or 0.0)
        posteriors = [down(answers[1].marginals[name]) for name in self.job.events]
        errors = [float(np.nanmax(each)) for answer in answers if not answer.exact for each in answer.errors.values()]
        return np.array([probability, frequency, *posteriors]), max(errors, default=0.0)


def uncertainty(
    tree: FaultTree,
    *,
    top: Tops = None,
    time: Times = None,
    observe: Observe = None,
    posteriors: bool = False,
    sampling: str = SAMPLING[0],
    **options: Unpack[Options],
) -> Uncertainty:
    """The distribution of the top's probability: the model's distributions are sampled, and each sample is solved.

    `sampling` is "latin-hypercube" or "monte-carlo". `posteriors` adds a band on each event's, given the failure.

    >>> import ft2bn
    >>> builder = ft2bn.Builder().gate("top", "and", ["a", "b"]).event("a", probability=0.5)
    >>> tree = builder.event("b", probability={"uniform": {"min": 0, "max": 0.2}}).build()
    >>> round(ft2bn.uncertainty(tree).quantiles["0.95"], 3)
    0.095
    """
    if sampling not in SAMPLING:
        raise InputError(f"there is no sampling '{sampling}': use {' or '.join(SAMPLING)}")
    study = with_tied_members(Study(tree, **options))
    name, times, seen, settings = study.top(top), study.time(time), study.observations(observe), study.settings
    if settings.engine in ("pgmpy-sampling", "simulation"):
        raise InputError(f"the noise of {settings.engine} would pass for uncertainty in the figures: remove --engine")
    events = study.basic_events([name, *(each.name for each in seen)]) if posteriors else []
    is_static = study.solver.is_static(Question([name], times, list(map(study.finding, seen))))
    samples = settings.samples or (STATIC_SAMPLES if is_static else DYNAMIC_SAMPLES)
    if 3 * 8 * samples * (2 + len(events)) > settings.max_memory * 2**30:
        raise LimitError(f"{samples:,} samples do not fit in --max-memory: raise it, or lower --samples")
    job = _Job(study.tree, settings, name, times, seen, events, variance_shares.range_count(samples))
    sampler = _Sampler(job)
    point = sampler.rows({}, 1)[0][:, 0]
    if np.isnan(point).any():
        raise study.impossible(times, seen if np.isnan(point[0]) else study.with_failure(name, seen))
    piece = STATIC_PIECE if is_static else DYNAMIC_PIECE
    numbers = uniform_numbers(len(sampler.readers), samples, piece, sampling, settings.seed)
    here = settings.workers == 1 and settings.scheduler is None
    rows, sums, held, error = np.empty((len(point), samples)), 0.0 * np.zeros(1), Counter[str](), 0.0
    done = 0
    for each in map(sampler.piece, numbers) if here else map_chunks(_Sampler.piece, job, numbers, settings, _Sampler):
        rows[:, done : done + each.rows.shape[1]] = each.rows
        done, sums, error = done + each.rows.shape[1], sums + each.moments, max(error, each.largest_error)
        held.update(each.clipped)
        settings.progress(f"{done:,} of {samples:,} samples")
    if np.isnan(rows).any():
        raise InputError("in some samples the evidence is impossible: keep the distributions away from 0 and 1")
    notes = study.caveats() + point_value_caveats(study) + _caveats(bool(sampler.readers), held, samples, error)
    values, shares = rows[0].copy(), {}
    if np.ptp(values) > 1e-12 * values.max() and samples >= FEWEST_FOR_SHARES:
        named = zip(figure_names(study.tree, sampler.readers).values(), variance_shares.shares(sums, values).tolist())
        reached = set().union(*sampler.forward.roots.values()) if is_static else sampler.readers
        relevant = [pair for pair, each in zip(named, sampler.readers) if each in reached]
        shares = dict(sorted(relevant, key=lambda pair: -pair[1]))
    bands = [_band(float(own), row) for own, row in zip(point, rows)]
    deviation = float(values.std(ddof=1)) if samples > 1 else float("nan")
    result = Uncertainty(
        top=name,
        time=times[0] if times else None,
        point=bands[0].point,
        mean=bands[0].mean,
        standard_error=deviation / samples**0.5,
        standard_deviation=deviation,
        quantiles=bands[0].quantiles,
        samples=samples,
        seed=settings.seed,
        sampling=sampling,
        variance_shares=shares,
        frequency=None if sampler.initiator is None else bands[1],
        posteriors=dict(sorted(zip(events, bands[2:]), key=lambda pair: -pair[1].mean)) if posteriors else None,
        observations=[str(each) for each in seen],
        time_unit=tree.time_unit,
        warnings=notes,
        _values=values,
    )
    warn(result.warnings)
    return result


def _band(point: float, values: Array) -> Band:
    return Band(point, float(values.mean()), dict(zip(map(str, LEVELS), np.quantile(values, LEVELS).tolist())))


def _caveats(uncertain: bool, held: Counter[str], samples: int, error: float) -> list[str]:
    notes = []
    if not uncertain:
        example = "{lognormal: {mean: 1e-3, error_factor: 3}}"
        notes.append(f"no figure has a distribution, so all samples are equal: write one as {example}")
    if held:
        listed = ", ".join(f"'{name}' in {100 * count / samples:.2g}%" for name, count in held.most_common(5))
        notes.append(f"some samples fell outside a figure's range and were moved to its end: {listed}")
    if error:
        notes.append(f"the samples were solved approximately, with errors of up to {error:.2g}")
    return notes
