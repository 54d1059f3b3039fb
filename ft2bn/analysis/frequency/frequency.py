"""The function `frequency`: the measures that follow from a top's mean probability and intensity."""

import math
from typing import Unpack

import numpy as np

from ft2bn.analysis.classic_tree import with_known_states
from ft2bn.analysis.docstrings import with_shared_docs
from ft2bn.analysis.frequency.averages import averages
from ft2bn.analysis.frequency.results import Frequency, TopFrequency
from ft2bn.analysis.initiators import about
from ft2bn.analysis.study import Observe, Options, Study, Times, Tops
from ft2bn.analysis.variation import point_value_caveats
from ft2bn.errors import InputError, warn
from ft2bn.model.evaluation import Evaluator
from ft2bn.model.expression import Value
from ft2bn.model.initiators import initiating_frequency, uninitiated_tops
from ft2bn.model.tree import HOURS_PER_UNIT, FaultTree
from ft2bn.network.nodes import Array
from ft2bn.solvers.protocol import Intensities

ROUGH = 0.02  # a larger relative error gets a warning
PFD_BELOW_SIL_1, PFH_BELOW_SIL_1 = 1e-1, 1e-5  # IEC 61508-1; each further level is a tenth


@with_shared_docs
def frequency(
    tree: FaultTree, *, top: Tops = None, time: Times = None, observe: Observe = None, **options: Unpack[Options]
) -> Frequency:
    """Compute how often each top fails, for how long, and its SIL bands.

    The measures are the failure frequency, the expected number of failures, MTBF, mean down time, average PFD and
    PFH. Without a time or a mission time they are those of the steady state. An event-tree sequence has the
    frequency of its initiating event times its own probability. A top above initiators has the sum of each one's
    frequency times the top's probability when that one alone occurs.

    Parameters
    ----------
    %(tree)s
    %(tops)s
    %(times)s
    %(observe)s
    %(options)s

    Returns
    -------
    Frequency
        A `TopFrequency` for each top and time.

    Raises
    ------
    %(errors)s

    Examples
    --------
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
    results, refusals = [], []
    for name in tops:
        curve, initiated = about(study, name).solver.intensities(name), initiating_frequency(study.tree, name)
        notes += map(str, uninitiated_tops(study.tree, [name]))
        if initiated is not None or getattr(tree.gates.get(name), "sequence", False):
            results += [_of_sequence(curve, name, initiated, each, study.tree, notes) for each in times]
        elif curve.timed:
            results += [_of_system(curve, name, each, HOURS_PER_UNIT[tree.time_unit], notes) for each in times]
        else:
            refusals.append(
                f"'{name}' has no failure frequency, because its events have only probabilities: give them rates"
            )
    if not results:
        raise InputError(refusals[0])
    result = Frequency(results, tree.time_unit, [str(each) for each in seen], list(dict.fromkeys(notes + refusals)))
    warn(result.warnings)
    return result


def _of_system(curve: Intensities, top: str, time: float, hours_per_unit: float, notes: list[str]) -> TopFrequency:
    (probability, intensity), (pfd, mean), error = averages(curve, curve, top, time)
    repeats = bool(curve.restored) and mean > 0
    if not repeats:
        reason = "it cannot fail" if curve.restored else "nothing under it is repaired or tested; see analyze --mttf"
        notes.append(f"'{top}' has no MTBF and no mean down time, because {reason}")
    pfh, margin = mean / hours_per_unit, 1.0
    if error > ROUGH:
        margin += error
        notes.append(
            f"the measures of '{top}' may be {margin:.3g} times as high, and its SIL bands are those of that worst "
            "case: a longer --max-seconds narrows this"
        )
    return TopFrequency(
        top=top,
        time=time,
        probability=min(probability, 1.0),
        frequency=intensity,
        expected_failures=None if math.isinf(time) else mean * time,
        mtbf=1 / mean if repeats else None,
        mdt=pfd / mean if repeats else None,
        pfd_avg=min(pfd, 1.0),
        pfh=pfh,
        sil_low_demand=_level(margin * pfd, PFD_BELOW_SIL_1),
        sil_high_demand=_level(margin * pfh, PFH_BELOW_SIL_1),
        error=error,
        engine=curve.engine,
    )


def _of_sequence(
    curve: Intensities, top: str, initiated: Value | None, time: float, tree: FaultTree, notes: list[str]
) -> TopFrequency:
    """A sequence happens as often as its initiator comes while its logic holds."""

    def rows(times: Array) -> Array:
        probability = curve.probability(times)
        return np.array([probability, probability * Evaluator(tree.parameters, times)(initiated or 0.0)])

    (probability, intensity), (pfd, mean), error = averages(curve, rows, top, time)
    what = "a top above initiators" if tree.initiators else "an event-tree sequence"
    notes.append(f"{what} is an accident, not a safety function: it has no down time, PFH or SIL")
    if not (known := initiated is not None):
        notes.append("a sequence whose initiating event has no frequency has none either: give the initiator one")
    return TopFrequency(
        top=top,
        time=time,
        probability=min(probability, 1.0),
        frequency=intensity if known else None,
        expected_failures=mean * time if known and math.isfinite(time) else None,
        mtbf=1 / mean if mean else None,
        pfd_avg=min(pfd, 1.0),
        error=error,
        engine=curve.engine,
    )


def _level(value: float, limit: float) -> int:
    """The highest safety integrity level whose band the value is in, or below; 0 if it is above them all."""
    return sum(float(value) < limit / 10**level for level in range(4))
