"""The time grid of a module with clocks.

The coarsest grid has a point wherever the solution may have a kink, and cells that are short against the lifetimes.
Finer grids divide each of its cells equally, so that the error is a series in powers of the cell's width. With delays,
the grid repeats with a period that divides all of them, so that a timer ends at the place in a cell where it started.
"""

import bisect
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ft2bn.errors import InputError, LimitError
from ft2bn.network.continuous.lifetimes import LifetimeDistribution, WeibullLifetime
from ft2bn.network.continuous.nodes import inspections_between
from ft2bn.network.nodes import Array
from ft2bn.solvers.clocks.chain import SIMULATE, Clock, ClockedChain, Moves
from ft2bn.solvers.modular.processes import no_steady_state

MOST_CELLS = 5000  # of the coarsest grid, or of one period of it
WORN_OUT = 40.0  # the cumulative hazard beyond which survival, 4e-18, is neglected
GRADING = 3.0  # the ratio of neighbouring cells near a singularity
EARLIEST = 1e-250  # a cell's width must have a reciprocal
ENDLESS = 1 << 200  # the number of periods that stands for an infinite time
_HAZARDS = 4 * (1.25 ** np.arange(16) - 1)  # at the ends of cells, up to 110
Limit = Callable[[float], float]  # the latest end of a cell that starts at a given time


@dataclass(frozen=True)
class Grid:
    """Cell i starts at point i. With a finite period, `points` span the first period and then repeat."""

    points: list[float]
    period: float = math.inf
    settles: bool = False  # at the last point, every trajectory has been absorbed

    @property
    def cells(self) -> int:
        return len(self.points) - 1

    def refined(self, parts: int) -> "Grid":
        finite = [each for each in self.points if each < math.inf]
        inner = np.array(finite[:-1])[:, None] + np.diff(finite)[:, None] * np.arange(parts) / parts
        return Grid([*inner.ravel().tolist(), *self.points[len(finite) - 1 :]], self.period, self.settles)

    def span(self, cell: int) -> tuple[float, float]:
        if self.period == math.inf:
            return self.points[cell], self.points[cell + 1]
        periods, place = divmod(cell, self.cells)
        return periods * self.period + self.points[place], periods * self.period + self.points[place + 1]

    def index(self, time: float) -> int:
        """The number of the point at this time."""
        periods = 0
        if self.period < math.inf:
            periods, time = _divided(time, self.period)
        after = min(bisect.bisect_left(self.points, time), self.cells)
        nearer_before = after > 0 and time - self.points[after - 1] < self.points[after] - time
        return periods * self.cells + after - int(nearer_before)


def jumps_between(chain: ClockedChain, start: float, end: float) -> Iterator[tuple[float, Moves]]:
    """The interventions and then the inspections in [start, end), with their times. Each acts just after its time."""
    if chain.inspections and math.isinf(end):
        raise no_steady_state()
    if sum(end / interval for interval in chain.inspections) > MOST_CELLS:
        raise LimitError(f"a module with ages or delays has more than {MOST_CELLS:,} inspections", SIMULATE)
    yield from ((time, moves) for time, moves in chain.interventions.items() if start <= time < end)
    for interval, moves in chain.inspections.items():
        yield from ((number * interval, moves) for number in inspections_between(interval, start, end))


def coarsest_grid(chain: ClockedChain, times: Collection[float], observed: Collection[float]) -> Grid:
    """`times` are all those at which the module is read, and `observed` those of them with evidence."""
    if any(0 < time < EARLIEST for time in times):
        raise InputError(f"a time below {EARLIEST:g} is too close to 0 for a model with ageing or delays: give 0")
    end = max(times)
    restarts = sorted({0.0, *observed, *(time for time, _ in jumps_between(chain, 0.0, end))} - {math.inf})
    if delays := [delay for each in chain.clocks if (delay := each.ageing.delay) and delay <= end * (1 + 1e-9)]:
        return _periodic(chain, {*times, *restarts}, delays)
    settled = restarts[-1] + _settling_time(chain)
    if math.isinf(end) and math.isinf(settled):
        raise LimitError("the long run of a module with ageing and repair has no numerical solution", SIMULATE)
    last = min(end, settled) if chain.is_acyclic or math.isinf(end) else end
    stops = sorted({*restarts, last, *(time for time in times if time < last)})
    limits = [*_lifetime_limits(chain, stops), _start_time_limit(chain, restarts[-1])]
    # The widest cells decide how finely all are divided. Where many stops make narrow ones, the others shrink too.
    share = 1 / (1 + min(len(times), 64) // 8) if chain.starts_at_random.any() else 1.0
    points = _marched(stops, [*limits, _stiffness_limit(chain, stops, restarts), lambda time: time + last], share)
    if last < end and not chain.is_acyclic:
        points.append(math.inf)
    return Grid(points, settles=chain.is_acyclic and last == settled)


def longest_life(clock: Clock) -> float:
    """The time in which the clock wears out, at its slowest."""
    age = max(float(each.age_at(np.array(WORN_OUT))) for each in clock.lifetimes)
    return age / min(speed for speed in clock.speeds if speed > 0)


def _periodic(chain: ClockedChain, stops: Collection[float], delays: Sequence[float]) -> Grid:
    ratios = [Fraction(each / min(delays)).limit_denominator(100) for each in delays]
    if any(abs(ratio * min(delays) - each) > 1e-10 * each for ratio, each in zip(ratios, delays)):
        raise LimitError("the delays in one module have no common divisor", f"round them, or {SIMULATE}")
    period = min(delays) / math.lcm(*(each.denominator for each in ratios))
    ageing = [each for each in chain.clocks if not each.ageing.delay]
    if ageing and max(stops) > MOST_CELLS * period:
        raise LimitError("a module with ageing has a delay that is short against the time asked about", SIMULATE)
    phases = [0.0]
    for phase in sorted({_divided(time, period)[1] for time in stops}):
        if phase - phases[-1] > 1e-10 * period:
            phases.append(phase)
    width = max(2 / max(float(chain.markov_exit_rates.max()), 1e-300), period / 32)
    width = min([width, *map(_spread, ageing)])
    return Grid(_marched([*phases, period], [lambda time: time + width]), period)


def _divided(time: float, period: float) -> tuple[int, float]:
    """The number of whole periods and the rest, which is 0 if it is only a rounding error."""
    if time > ENDLESS * period:
        return ENDLESS, 0.0
    periods, rest = divmod(time, period)
    if min(rest, period - rest) <= 1e-10 * period + 1e-15 * time:
        return int(periods) + (rest > period / 2), 0.0
    return int(periods), rest


def _marched(stops: Sequence[float], limits: Sequence[Limit], share: float = 1.0) -> list[float]:
    """Points through all the stops, with cells of about this share of the width that the limits allow."""
    points = [stops[0]]
    for stop in stops[1:]:
        while (start := points[-1]) < stop * (1 - 1e-12):
            width = share * (min(limit(start) for limit in limits) - start)
            points.append(stop if start + 1.25 * width >= stop else start + min(width, (stop - start) / 1.5))
            if len(points) > MOST_CELLS:
                raise LimitError("a module's lifetimes are short against the time asked about", SIMULATE)
    return points


def _along(marks: Array) -> Limit:
    """A cell may be as wide as the marks are apart at its place."""
    marks = np.unique(marks[np.isfinite(marks)])
    places = np.arange(len(marks))
    return lambda time: float(np.interp(np.interp(time, marks, places) + 1, places, marks, right=math.inf))


def _lifetime_limits(chain: ClockedChain, stops: Sequence[float]) -> Iterator[Limit]:
    """For ages that count from time 0: cells of bounded hazard, which shrink towards a singularity at age 0."""
    ageing = (each for each in chain.clocks if not each.ageing.delay)
    for lifetime, speed in {(x, speed) for each in ageing for x in each.lifetimes for speed in each.speeds if speed}:
        marks = np.concatenate([[0.0], lifetime.age_at(_HAZARDS[1:]) / speed])
        yield _along(marks)
        if len(stops) > 1 and not is_smooth(lifetime):
            first = _first_cell(lifetime, min(stops[1], marks[1]) * speed) / speed
            yield lambda time, first=first: max(GRADING * time, first)  # type: ignore[misc]


def is_smooth(lifetime: LifetimeDistribution) -> bool:
    """Whether its hazard is a polynomial."""
    return isinstance(lifetime, WeibullLifetime) and lifetime.shape == round(lifetime.shape)


def _first_cell(lifetime: LifetimeDistribution, age: float) -> float:
    """An age so low that the order of failures before it hardly matters to the failures up to `age`."""
    shares = GRADING ** -np.arange(40.0)
    hazards = lifetime.hazard(age * shares) / max(float(lifetime.hazard(age)), 1e-300)
    return age * max(shares[hazards * np.maximum(shares, hazards) < 1e-6], default=shares[-1])


def _spread(clock: Clock) -> float:
    """A time in which the clock's chance of failing changes markedly."""
    widths = (float(np.diff(each.age_at(np.array([0.1, 1.0])))[0]) for each in clock.lifetimes)
    return min((each for each in widths if 0 < each < math.inf), default=math.inf) / max(clock.speeds)


def _start_time_limit(chain: ClockedChain, observed: float) -> Limit:
    """Cells resolve the lifetimes of clocks that may start in them. Without repair they grow as starts get rare."""
    ageing = [each for each in chain.clocks if not each.ageing.delay]
    started = [x for x, has in zip(chain.clocks, chain.can_start_late) if has and not x.ageing.delay]
    width, slowest = min(map(_spread, started), default=math.inf), _slowest_rate(chain)

    def limit(time: float) -> float:
        if not (started and chain.is_acyclic):
            return time + width
        age = max(time - observed, 0.0) / (len(started) + 1)
        hazard = min(slowest * age if age else 0.0, *(float(x.hazard(age)) for each in ageing for x in each.lifetimes))
        return time + width * math.exp(min(hazard / 3, 100))

    return limit


def _stiffness_limit(chain: ClockedChain, stops: Sequence[float], restarts: Sequence[float]) -> Limit:
    """Cells shrink to the shortest holding time before each stop, and after each observation or inspection."""
    holding = 2 / max(float(chain.markov_exit_rates.max()), 1e-300)

    def limit(time: float) -> float:
        since = time - restarts[bisect.bisect_right(restarts, time) - 1]
        until = stops[bisect.bisect_right(stops, time)] - time
        return time + max(min((GRADING - 1) * since, (1 - 1 / GRADING) * until), holding, 1e-4 * until, 1e-4 * time)

    return limit


def _slowest_rate(chain: ClockedChain) -> float:
    rates = chain.markov_exit_rates
    return float(rates[rates > 0].min(initial=math.inf))


def _settling_time(chain: ClockedChain) -> float:
    """A time after which no clock matters. Without repair, no other transition is left then either."""
    lives = list(map(longest_life, chain.clocks))
    if chain.is_acyclic:
        return sum(lives) + (WORN_OUT + 3 * chain.depth) / _slowest_rate(chain)
    delayed = any(len(x.lifetimes) > 1 or x.component.name in chain.network.restrictions_over for x in chain.clocks)
    return math.inf if delayed or chain.has_start_time.any() else max(lives)
