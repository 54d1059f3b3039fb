"""The rows of a comparison."""

from dataclasses import dataclass
from typing import Any

from ft2bn.analysis.compare.ranking import Ranking
from ft2bn.analysis.result import Result


@dataclass(frozen=True)
class Method:
    """`relative_error` is against the exact value, with its sign; `error` is what the method says of itself.

    Where a method gives no probability, `note` says why.
    """

    model: str
    top: str
    time: float | None
    method: str
    probability: float | None
    relative_error: float | None
    seconds: float | None
    error: float | None = None
    error_kind: str | None = None
    note: str | None = None


@dataclass(frozen=True)
class Comparison(Result):
    methods: list[Method]
    rankings: list[Ranking]
    time_unit: str
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        data = super().to_dict()
        always = dict.fromkeys(("model", "top", "time", "method", "probability", "relative_error", "seconds"))
        return data | {"methods": [always | each for each in data["methods"]]}

    def _records(self) -> list[dict[str, Any]]:
        return [dict(vars(each)) for each in self.methods]
