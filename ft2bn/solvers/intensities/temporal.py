"""What delays, `ever` gates and ageing mean for a top's failure intensity."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from ft2bn.errors import InputError
from ft2bn.network.continuous.nodes import Latch
from ft2bn.solvers.protocol import Question

if TYPE_CHECKING:
    from ft2bn.solvers.selection import SelectingSolver


def delays_under(solver: "SelectingSolver", top: str) -> list[float]:
    """Their times. Raises InputError if one may run from time 0: it then fails at a fixed time, with no intensity."""
    network = solver.dynamic.network.restricted([top])
    timers = [each for each in network.components if each.name in network.timers]
    for timer in timers:
        name, mask = network.timers[timer.name]
        at_start = solver.dynamic.solve(Question([name], [0.0])).marginals[name]
        if any(at_start[state].any() for state in range(len(at_start)) if mask >> state & 1):
            raise InputError(
                f"the input of the delay '{timer.event_name}' may hold from time 0, so that it fails at one fixed "
                "time, which no frequency describes: use analyze --ever, or give its events rates"
            )
    return [each.ageing.delay or 0.0 for each in timers if each.ageing]


def why_unsettled(solver: "SelectingSolver", top: str) -> str:
    """Why the rates do not tell when the steady state is reached; empty if they do."""
    network = solver.dynamic.network.restricted([top])
    if ageing := [each for each in network.components if each.ageing and not each.ageing.delay]:
        return f"'{ageing[0].event_name}' ages"
    if any(isinstance(each, Latch) and each.immediate for each in network.nodes.values()):
        return "an ever gate never recovers"
    return ""


def possible_jumps(intervals: Collection[float], delays: Collection[float]) -> list[tuple[float, float, float]]:
    """The first times at which an inspection may fail a top, in order, each with that inspection and its interval.

    New states become possible once a delay or another interval has passed. A delay can also postpone the effect.
    """
    lags = {0.0, *delays, sum(delays)}
    inspections = {
        ((start // interval + count) * interval, interval)
        for interval in intervals
        for start in {*lags, *intervals} - {interval}
        for count in (1, 2, 3)
    }
    return sorted((time + lag, time, interval) for time, interval in inspections for lag in lags)
