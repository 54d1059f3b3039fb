"""Limits on what is read. Each is raised through its environment variable."""

import math
import os
from typing import NamedTuple

from ft2bn.errors import InputError, LimitError, Location


class Limit(NamedTuple):
    variable: str
    default: float
    unit: str

    @property
    def value(self) -> float:
        given = os.environ.get(self.variable, "").strip()
        try:
            value = float(given) if given else self.default
        except ValueError:
            value = math.nan
        if not value > 0:
            raise InputError(f"{self.variable} is '{given}': set it to a positive number of {self.unit}")
        return value

    def refusal(self, what: str) -> str:
        return f"{what} the limit of {self.value:,.10g} {self.unit}: set {self.variable} higher if that is intended"

    def check(self, amount: float, what: str, location: Location) -> None:
        if amount > self.value:
            raise LimitError(f"{location}: {self.refusal(what)}")


FILE_SIZE = Limit("FT2BN_MAX_FILE_MB", 250, "MB")
NESTING = Limit("FT2BN_MAX_NESTING", 10_000, "levels")
EXPANSION = Limit("FT2BN_MAX_EXPANSION", 10_000_000, "copied values")
NODES = Limit("FT2BN_MAX_NODES", 3_000_000, "nodes")
MEMORY = Limit("FT2BN_MAX_READ_GB", 8, "GB")


def require_memory(estimated_bytes: float, location: Location) -> None:
    MEMORY.check(estimated_bytes / 1e9, "reading it needs more memory than", location)
