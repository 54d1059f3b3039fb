"""What pictures, the report and the page all need to know about the model that they show."""

from collections.abc import Sequence
from pathlib import PurePath

from ft2bn.analysis.diagnose import Diagnosis
from ft2bn.analysis.study import Study
from ft2bn.model.tree import FaultTree


def title_of(tree: FaultTree) -> str:
    return tree.name or (PurePath(tree.sources[0]).stem if tree.sources else "Fault tree")


def depends_on_time(study: Study) -> bool:
    return study.solver.needs_history or bool(study.solver.static.timed_events)


def at_time(time: float | None, unit: str) -> str:
    """Words to follow a statement."""
    return "" if time is None else " in the steady state" if time == float("inf") else f" at {time:g} {unit}"


def evidence_of(found: Diagnosis) -> str:
    """What the posteriors rest on, and how far they may be off."""
    words = f"Posteriors{at_time(found.time, found.time_unit)}, given {', '.join(found.observations)}."
    largest = max((error for each in (found.errors or {}).values() for error in each.values()), default=None)
    error = "" if largest is None else f"; largest {found.error_kind} {largest:.2g}"
    return words if found.exact else f"{words} Approximate ({found.engine} engine{error})."


def given(observations: Sequence[str]) -> str:
    return f", given {', '.join(observations)}" if observations else ""


def method_of(exact: bool, engine: str) -> str:
    return f"{'Exact' if exact else 'Approximate'} ({engine} engine)."
