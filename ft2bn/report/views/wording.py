"""Phrases that several views share."""

import math
from collections.abc import Sequence


def at_time(time: float | None, unit: str) -> str:
    return "" if time is None else " in the steady state" if math.isinf(time) else f" at {time:g} {unit}"


def given(observations: Sequence[str]) -> str:
    return f", given {', '.join(observations)}" if observations else ""


def percent(share: float | None) -> float | None:
    return None if share is None else float(f"{100 * share:.3g}")


def by_engine(exact: bool, engine: str) -> str:
    return f"{'Exact' if exact else 'Approximate'} ({engine} engine)."
