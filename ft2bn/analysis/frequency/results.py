"""The measures of a repairable system."""

from dataclasses import dataclass
from typing import Any

from ft2bn.analysis.result import Result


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
