"""The importance of each event, group and pair, at each time."""

from dataclasses import dataclass
from typing import Any

from ft2bn.analysis.result import Result

MEASURES = ("birnbaum", "criticality", "fussell_vesely", "posterior", "raw", "rrw", "structural")
Table = dict[str, dict[str, float]]


@dataclass(frozen=True)
class JointImportance:
    events: list[str]
    joint: float | None


@dataclass(frozen=True, kw_only=True)
class Moment:
    time: float | None
    probability: float
    error: float | None = None
    importance: Table
    joint: list[JointImportance] | None = None
    groups: Table | None = None


@dataclass(frozen=True, kw_only=True)
class Importance(Result, Moment):
    """With several times, the measures here are those of the last, and `over_time` has them all."""

    top: str
    over_time: list[Moment] | None
    exact: bool
    engine: str
    error_kind: str | None
    labels: dict[str, str]
    observations: list[str]
    time_unit: str
    warnings: list[str]

    def _records(self) -> list[dict[str, Any]]:
        records: list[dict[str, Any]] = []
        for moment in self.over_time or [self]:
            rows = [("event", *row) for row in moment.importance.items()]
            rows += [("group", *row) for row in (moment.groups or {}).items()]
            rows += [
                ("pair", ", ".join(e.events), {"joint": e.joint}) for e in moment.joint or () if e.joint is not None
            ]
            records += [{"name": name, "kind": kind, "time": moment.time, **values} for kind, name, values in rows]
        return records
