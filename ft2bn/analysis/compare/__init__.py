"""The exact answer beside the classic approximations and every engine: the comparison table of a paper."""

import contextlib
import functools
import importlib
import importlib.util
import os
import time as clock
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Unpack

import numpy as np

from ft2bn.analysis.classic_tree import simplifications, with_known_states, without_dynamics
from ft2bn.analysis.compare.independent_gates import gate_by_gate
from ft2bn.analysis.compare.ranking import Ranking, rankings_of
from ft2bn.analysis.cut_sets import cut_set_family, structure_for_sets
from ft2bn.analysis.result import Result
from ft2bn.analysis.structure import Structure
from ft2bn.analysis.study import Observe, Options, Study, Times, Tops
from ft2bn.analysis.variation import down, error_of_down, one_by_one, point_value_caveats
from ft2bn.engines.families.minimal import CUTS
from ft2bn.engines.families.selection import min_cut_upper_bound
from ft2bn.engines.parallel import map_chunks
from ft2bn.engines.protocol import ENGINES
from ft2bn.errors import InputError, LimitError, suggestion, warn
from ft2bn.model.tree import FaultTree

APPROXIMATIONS = ("rare-event", "mcub", "independent-gates")
SIMPLIFIED = ("without-dynamics", "without-noise", "without-dependence", "classic")
METHODS = ("exact", *APPROXIMATIONS, *SIMPLIFIED, *ENGINES[1:], "ranking")
SECONDS_FOR_AN_ENGINE = 30.0
SIMULATED_LIFETIMES = 100_000
_LIBRARIES = {
    "pgmpy": ("pgmpy.inference",),
    "pgmpy-sampling": ("pgmpy.sampling",),
    "pomegranate": ("pomegranate.bayesian_network",),
}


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


class _Outcome(NamedTuple):
    probability: float | None
    error: float | None = None
    error_kind: str | None = None
    note: str | None = None


class _Task(NamedTuple):
    model: str
    tree: FaultTree
    top: str
    times: tuple[float, ...]


def compare(
    tree: FaultTree | Iterable[FaultTree] | Mapping[str, FaultTree],
    *,
    top: Tops = None,
    time: Times = None,
    observe: Observe = None,
    methods: str | Iterable[str] | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Each method's probability, error and time for each top of one model or of several, and how the ranking by
    posterior differs from that by Fussell-Vesely. `methods` chooses among them; the exact value is always there.

    >>> import ft2bn
    >>> builder = ft2bn.Builder().gate("top", "or", ["a", "b"]).event("a", probability=0.5).event("b", probability=0.5)
    >>> [(each.method, each.probability) for each in ft2bn.compare(builder.build(), methods="rare-event").methods]
    [('exact', 0.75), ('rare-event', 1.0)]
    """
    chosen = None if methods is None else [methods] if isinstance(methods, str) else list(methods) or None
    for each in chosen or ():
        if each not in METHODS:
            raise InputError(f"there is no method '{each}': {suggestion(each, METHODS, 'use ' + ', '.join(METHODS))}")
    tasks, notes = [], []
    trees = _named(tree)
    for model, each_tree in trees.items():
        study = Study(each_tree, **options)
        notes += [f"{model}: " * (len(trees) > 1) + each for each in study.caveats() + point_value_caveats(study)]
        tops, times = study.tops(top), one_by_one(study.times(time))
        known = with_known_states(study, study.observations(observe), "compare").tree
        tasks += [_Task(model, known, name, moment) for name in tops for moment in times]
    passed = {key: value for key, value in options.items() if key not in ("set", "workers", "scheduler", "progress")}
    rows: list[Method] = []
    rankings: list[Ranking] = []
    for own, ranked, said in map_chunks(_compare_one, (study.settings, passed, chosen), tasks, study.settings):
        rows, rankings = rows + own, rankings + ranked
        notes += [f"{own[0].model}: " * (len(trees) > 1) + each for each in said]
    units = " or ".join(dict.fromkeys(each.time_unit for each in trees.values()))
    result = Comparison(rows, rankings, units, list(dict.fromkeys(notes)))
    warn(result.warnings)
    return result


def _named(given: FaultTree | Iterable[FaultTree] | Mapping[str, FaultTree]) -> dict[str, FaultTree]:
    if isinstance(given, Mapping):
        named = {str(name): tree for name, tree in given.items()}
    else:
        named = {}
        for index, tree in enumerate([given] if isinstance(given, FaultTree | str) else given, 1):
            if not isinstance(tree, FaultTree):
                raise TypeError(f"expected a FaultTree, got {type(tree).__name__}: use ft2bn.load(path)")
            name = os.path.basename(tree.sources[0]) if tree.sources else tree.name or f"model {index}"
            named[f"{name} ({index})" if name in named else name] = tree
    if not named:
        raise InputError("there is no model to compare: give at least one")
    return named


def _compare_one(shared: Any, task: _Task) -> tuple[list[Method], list[Ranking], list[str]]:
    settings, options, chosen = shared
    asked_engine = options.get("engine") or "auto"
    study = Study(task.tree, **{**options, "engine": "auto"})
    left_out = simplifications(study)
    work: dict[str, Callable[[], _Outcome]] = {"exact": functools.partial(_solved, study, task)}
    notes: list[str] = []
    work |= {name: functools.partial(_approximated, study, task, name, notes) for name in APPROXIMATIONS}
    for name, removed in {**{f"without-{key}": [key] for key in left_out}, "classic": list(left_out)}.items():
        if name in (chosen or ()) or len(left_out) > (name != "classic"):
            work[name] = functools.partial(_simplified, study, task, removed)
    for name in ENGINES[1:]:
        installed = name != "pomegranate" or importlib.util.find_spec(name) is not None
        if name in (chosen or ()) or name == asked_engine or (asked_engine == "auto" and installed):
            seconds = study.settings.max_seconds or SECONDS_FOR_AN_ENGINE
            samples = study.settings.samples or (SIMULATED_LIFETIMES if name == "simulation" else None)
            work[name] = functools.partial(
                _solved, study.varied(engine=name, max_seconds=seconds, samples=samples), task
            )
    for name in chosen or ():
        if name in SIMPLIFIED:
            work.setdefault(name, lambda: _Outcome(None, note="the model has nothing of that kind to leave out"))
    rows: list[Method] = []
    for name, method in work.items():
        if name == "exact" or chosen is None or name in chosen or name == asked_engine:
            settings.progress(f"{task.model}: {name}")
            rows.append(_timed(task, name, method, rows[0].probability if rows else None))
    ranked = []
    if rows[0].probability and (chosen is None or "ranking" in chosen):
        settings.progress(f"{task.model}: ranking")
        ranked = rankings_of(study, task.model, task.top, task.times, notes)
    return rows, ranked, notes


def _timed(task: _Task, name: str, method: Callable[[], _Outcome], exact: float | None) -> Method:
    for library in _LIBRARIES.get(name, ()):  # their import is no part of the method's time
        with contextlib.suppress(ImportError):
            importlib.import_module(library)
    start = clock.perf_counter()
    try:
        found = method()
    except (InputError, LimitError) as error:
        if name == "exact":
            raise
        found = _Outcome(None, note=str(error).splitlines()[0])
    value, seconds = found.probability, clock.perf_counter() - start
    if name == "exact":
        exact = value
        name = name if found.error is None else "reference"
    relative = None if value is None else (value - exact) / exact if exact else None if value else 0.0
    time = task.times[0] if task.times else None
    return Method(task.model, task.top, time, name, value, relative, None if value is None else seconds, *found[1:])


def _solved(study: Study, task: _Task) -> _Outcome:
    answer = study.ask([task.top], task.times, [])
    probability = float(down(answer.marginals[task.top])[0])
    if answer.exact:
        return _Outcome(probability)
    error = error_of_down(answer, task.top)
    note = f"no exact value is within reach; this is by {answer.engine}" if study.settings.engine == "auto" else None
    if error is None:
        return _Outcome(
            probability, np.nan if note else None, None, note or "approximate, with no estimate of its error"
        )
    return _Outcome(probability, float(error[0]), answer.error_kind, note)


def _simplified(study: Study, task: _Task, removed: list[str]) -> _Outcome:
    tree, steps = study.tree, simplifications(study)
    for key in reversed(removed):
        tree = steps[key](tree)
    found = _solved(study.varied(tree), task)
    return found._replace(note=f"ignores {' and '.join(removed)}" if removed else "the model is a classic tree")


def _approximated(study: Study, task: _Task, method: str, notes: list[str]) -> _Outcome:
    """Each starts from the model, so that each time is what that method alone would take."""
    is_dynamic = study.solver.needs_history
    study = study.varied(without_dynamics(study.tree) if is_dynamic else None)
    remarks = ["on the tree without dynamics"] * is_dynamic
    if method == "independent-gates":
        value = gate_by_gate(Structure.of(study, task.top, task.times))
    else:
        structure = structure_for_sets(study, task.top, task.times)
        remarks += ["negated events dropped"] * structure.has_negations
        structure, family = cut_set_family(structure, CUTS, notes)
        weights = structure.probabilities(family)
        value = (
            float(family.fold(weights)[family.root]) if method == "rare-event" else min_cut_upper_bound(family, weights)
        )
    return _Outcome(value, note="; ".join(remarks) or None)
