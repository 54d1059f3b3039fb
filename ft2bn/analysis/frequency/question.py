"""The function `frequency`: the measures that follow from a top's mean probability and intensity."""

import math
from typing import Unpack

import numpy as np

from ft2bn.analysis.classic_tree import with_known_states
from ft2bn.analysis.frequency.averages import _edges, _long_run
from ft2bn.analysis.frequency.curves import Curve, DynamicCurve, StaticCurve
from ft2bn.analysis.frequency.intensities import with_test_cycles
from ft2bn.analysis.frequency.quadrature import integrate
from ft2bn.analysis.frequency.results import Frequency, TopFrequency
from ft2bn.analysis.study import Observe, Options, Study, Times, Tops
from ft2bn.analysis.variation import point_value_caveats
from ft2bn.errors import InputError, warn
from ft2bn.model.tree import HOURS_PER_UNIT, FaultTree

PFD_BELOW_SIL_1, PFH_BELOW_SIL_1 = 1e-1, 1e-5  # IEC 61508-1; each further level is a tenth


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
