"""The measures of a repairable system."""

from dataclasses import dataclass
from typing import Any

from ft2bn.analysis.result import Result


@dataclass(frozen=True, kw_only=True)
class TopFrequency:
    """`probability` and `frequency` hold at the time; the rest are over the time up to it. `error` is relative.

    A measure that has no meaning for the top is None.
    """

    top: str
    time: float
    probability: float
    frequency: float | None
    expected_failures: float | None
    mtbf: float | None
    mdt: float | None = None
    pfd_avg: float
    pfh: float | None = None
    sil_low_demand: int | None = None
    sil_high_demand: int | None = None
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
