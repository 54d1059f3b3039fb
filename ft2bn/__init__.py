"""Fault trees as Bayesian networks: reliability forward, diagnosis backward.

The names here are the public interface; the subpackages are private. Each is imported on first use, because
start-up time matters to the command.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ft2bn.errors import Ft2bnError, Ft2bnWarning, ImpossibleEvidenceError, InputError, LimitError

if TYPE_CHECKING:
    from ft2bn.analysis.analyze import analyze
    from ft2bn.analysis.compiled_tree import CompiledTree, compile
    from ft2bn.analysis.diagnose import diagnose
    from ft2bn.analysis.incidents import diagnose_incidents
    from ft2bn.analysis.networks import to_pgmpy
    from ft2bn.formats.loading import load
    from ft2bn.model.builder import Builder
    from ft2bn.model.tree import FaultTree

__version__ = "1.0.0"

_HOMES = {
    "Builder": "model.builder",
    "CompiledTree": "analysis.compiled_tree",
    "FaultTree": "model.tree",
    "analyze": "analysis.analyze",
    "compile": "analysis.compiled_tree",
    "diagnose": "analysis.diagnose",
    "diagnose_incidents": "analysis.incidents",
    "load": "formats.loading",
    "to_pgmpy": "analysis.networks",
}

__all__ = [
    "Builder",
    "CompiledTree",
    "FaultTree",
    "Ft2bnError",
    "Ft2bnWarning",
    "ImpossibleEvidenceError",
    "InputError",
    "LimitError",
    "analyze",
    "compile",
    "diagnose",
    "diagnose_incidents",
    "load",
    "to_pgmpy",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ft2bn' has no attribute '{name}'")
    return getattr(importlib.import_module(f"ft2bn.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
