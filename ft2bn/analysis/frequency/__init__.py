"""How often does a repairable system fail, for how long, and which safety integrity level is that?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Unpack

import numpy as np

from ft2bn.analysis.classic_tree import with_known_states
from ft2bn.analysis.frequency.curves import Curve, DynamicCurve, StaticCurve
from ft2bn.analysis.frequency.intensities import with_test_cycles
from ft2bn.analysis.frequency.quadrature import integrate
from ft2bn.analysis.result import Result
from ft2bn.analysis.study import Observe, Options, Study, Times, Tops
from ft2bn.analysis.variation import point_value_caveats
from ft2bn.errors import InputError, LimitError, warn
from ft2bn.model.tree import HOURS_PER_UNIT, FaultTree

MOST_TESTS = 20_000
MOST_TESTS_IN_A_DYNAMIC_TREE = 100
SETTLED = 60.0  # mean times of the slowest change
PFD_BELOW_SIL_1, PFH_BELOW_SIL_1 = 1e-1, 1e-5  # IEC 61508-1; each further level is a tenth


@dataclass(frozen=True)
class TopFrequency:
    """`probability` and `frequency` hold at the time; the rest are over the time up to it. `error` is relative."""

    top: str
    time: float
    probability: float
    frequency: float
    expected_failures: float | None
    mtbf: float | None
    mdt: float | None
    pfd_avg: float
    pfh: float
    sil_low_demand: int
    sil_high_demand: int
    error: float
    engine: str


@dataclass(frozen=True)
class Frequency(Result):
    results: list[TopFrequency]
    time_unit: str
    observations: list[str]
    warnings: list[str]

    def _records(self) -> list[dict[str, Any]]:
        return [dict(vars(each)) for each in self.results]


def frequency(
    tree: FaultTree, *, top: Tops = None, time: Times = None, observe: Observe = None, **options: Unpack[Options]
) -> Frequency:
    """Failure frequency, expected number of failures, MTBF, mean down time, PFD average and PFH, with SIL bands.

    Without a time or a mission time, and with `time=math.inf`, they are those of the long run.

    >>> import ft2bn
    >>> tree = ft2bn.Builder().gate("top", "or", ["pump"]).event("pump", rate=0.01, repair_rate=0.5).build()
    >>> found = ft2bn.frequency(tree).results[0]
    >>> round(found.mtbf, 6), round(found.mdt, 6)
    (102.0, 2.0)
    """
    study = Study(tree, **options)
    tops, times, seen = study.tops(top), study.times(time) or (math.inf,), study.observations(observe)
    if 0 in times:
        raise InputError("a frequency is an average over time, and the time is 0: give a later one, or inf")
    notes = study.caveats() + point_value_caveats(study)
    study = with_known_states(study, seen, "frequency")
    is_static = not study.solver.needs_history
    if is_static:
        study = study.varied(with_test_cycles(study.tree))
    results, refusals = [], []
    for name in tops:
        if getattr(tree.gates.get(name), "sequence", False):
            refusals.append(f"'{name}' is an event-tree sequence: analyze gives its frequency, from its initiator's")
            continue
        curve: Curve = StaticCurve(study, name) if is_static else DynamicCurve(study, name)
        if not curve.timed:
            refusals.append(
                f"'{name}' has no failure frequency, because its events have only probabilities: give them rates"
            )
            continue
        results += [_measures(curve, name, each, HOURS_PER_UNIT[tree.time_unit], notes) for each in times]
    if not results:
        raise InputError(refusals[0])
    result = Frequency(results, tree.time_unit, [str(each) for each in seen], list(dict.fromkeys(notes + refusals)))
    warn(result.warnings)
    return result


def _measures(curve: Curve, top: str, time: float, hours_per_unit: float, notes: list[str]) -> TopFrequency:
    start, stop = _long_run(curve, top) if math.isinf(time) else (0.0, time)
    if start == stop:
        (pfd, mean), error = curve(np.array([stop]))[:, 0].tolist(), 0.0
    else:
        tolerance, most_calls = (1e-6, 1000) if curve.error else (1e-10, 1_000_000)
        integrals, errors = integrate(curve, _edges(curve, start, stop), tolerance, most_calls)
        (pfd, mean), error = (integrals / (stop - start)).tolist(), float((errors / (integrals + 1e-300)).max())
    probability, intensity = (pfd, mean) if math.isinf(time) else curve(np.array([time]))[:, 0].tolist()
    repeats = bool(curve.restored) and mean > 0
    if not repeats:
        reason = "it cannot fail" if curve.restored else "nothing under it is repaired or tested; see analyze --mttf"
        notes.append(f"'{top}' has no MTBF and no mean down time, because {reason}")
    pfh = mean / hours_per_unit
    return TopFrequency(
        top,
        time,
        min(probability, 1.0),
        intensity,
        None if math.isinf(time) else mean * time,
        1 / mean if repeats else None,
        pfd / mean if repeats else None,
        min(pfd, 1.0),
        pfh,
        _level(pfd, PFD_BELOW_SIL_1),
        _level(pfh, PFH_BELOW_SIL_1),
        error + curve.error,
        curve.engine,
    )


def _level(value: float, limit: float) -> int:
    """The highest safety integrity level whose band the value is in, or below; 0 if it is above them all."""
    return sum(value < limit / 10**level for level in range(4))


def _long_run(curve: Curve, top: str) -> tuple[float, float]:
    """A stretch of time that stands for all that follows: one cycle of all tests, or one moment."""
    restored = {each.name for each in curve.restored}
    if lasting := [each for each in curve.timed if each.name not in restored]:
        raise InputError(
            f"'{lasting[0].name}' is never repaired, so '{top}' has no frequency in the long run: give --time",
            lasting[0].location,
        )
    settled = SETTLED / min(curve.rates, default=math.inf)
    if not curve.schedules:
        return (settled, settled) if curve.error else (math.inf, math.inf)
    intervals = [Fraction(interval).limit_denominator(10**6) for _, interval in curve.schedules]
    cycle = math.lcm(*(each.numerator for each in intervals)) / math.gcd(*(each.denominator for each in intervals))
    start = cycle * math.ceil(max(settled, *(first for first, _ in curve.schedules)) / cycle)
    return start, start + cycle


def _edges(curve: Curve, start: float, stop: float) -> Sequence[float]:
    """Every test, and panels that grow from the fastest change, so that no early peak is stepped over."""
    edges = [start, stop]
    most = MOST_TESTS_IN_A_DYNAMIC_TREE if curve.error else MOST_TESTS
    for first, interval in curve.schedules:
        if (stop - start) / interval > most:
            raise LimitError(f"more than {most:,} tests fall in the time to average over: give a shorter --time")
        counts = np.arange(max(math.ceil((start - first) / interval), 0), (stop - first) / interval)
        edges += (first + counts * interval).tolist()
    if not start and curve.rates:
        shortest = 1 / max(curve.rates)
        edges += [shortest * 4**power for power in range(max(math.ceil(math.log(stop / shortest, 4)), 0))]
    return [each for each in edges if start <= each <= stop]
