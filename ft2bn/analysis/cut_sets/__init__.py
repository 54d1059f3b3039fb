"""Which combinations of failures fail the top, and which working events keep it up?"""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from ft2bn.analysis.classic_tree import with_known_states, without_dynamics
from ft2bn.analysis.cut_sets import fault_classes
from ft2bn.analysis.cut_sets.fault_classes import LatentFault
from ft2bn.analysis.cut_sets.substitutions import names_read, rewriting_substitutions, substituted
from ft2bn.analysis.result import Result
from ft2bn.analysis.structure import Structure
from ft2bn.analysis.study import Observe, Options, Study, Times, Tops
from ft2bn.analysis.variation import point_value_caveats
from ft2bn.engines.families.family import Family
from ft2bn.engines.families.minimal import CUTS, IMPLICANTS, PATHS
from ft2bn.engines.families.selection import Tally, left_out, likeliest
from ft2bn.errors import InputError, LimitError, warn
from ft2bn.model.evaluation import Evaluator, MissingTimeError
from ft2bn.model.expression import apply
from ft2bn.model.laws import OK, Exponential, Probability
from ft2bn.model.tree import HOURS_PER_UNIT, FaultTree
from ft2bn.network.nodes import Array

DEFAULT_LIMIT = 100
ORDERS_TOLD_APART = 100
NODES_BEFORE_FOLDING = 1 << 19
SEQUENCES = "cut sequences"


@dataclass(frozen=True)
class CutSet:
    """`share` is of the sum over all sets, listed or not."""

    events: list[str]
    probability: float | None
    share: float | None = None
    class_: str | None = None


@dataclass(frozen=True)
class Part:
    """Some of the sets: those of one order or class, or those left out. `probability` is the sum over them."""

    name: str
    count: int
    probability: float | None
    share: float | None = None
    fit: float | None = None


@dataclass(frozen=True, kw_only=True)
class CutSets(Result):
    top: str
    time: float | None
    count: int
    probability_sum: float | None = None
    cut_sets: list[CutSet] | None = None
    path_sets: list[CutSet] | None = None
    prime_implicants: list[CutSet] | None = None
    cut_sequences: list[CutSet] | None = None
    orders: list[Part]
    left_out: Part | None = None
    classes: list[Part] | None = None
    latent_faults: list[LatentFault] | None = None
    fit: float | None = None
    target_fit: float | None = None
    meets_target: bool | None = None
    time_unit: str
    warnings: list[str]

    @property
    def kind(self) -> str:
        kinds = (CUTS, PATHS, IMPLICANTS, SEQUENCES)
        return next(kind for kind in kinds if getattr(self, kind.replace(" ", "_")) is not None)

    @property
    def listed(self) -> list[CutSet]:
        """The sets that were asked for, of whichever kind, most probable first."""
        return getattr(self, self.kind.replace(" ", "_"))

    def _records(self) -> list[dict[str, Any]]:
        joint = " then " if self.kind == SEQUENCES else " & "
        return [
            {"rank": rank, "events": joint.join(each.events), "order": len(each.events)}
            | {"probability": each.probability, "share": each.share}
            | ({"class": each.class_} if each.class_ else {})
            for rank, each in enumerate(self.listed, 1)
        ]


@dataclass(frozen=True)
class _Cutoffs:
    limit: int | None
    order: float
    probability: float

    @property
    def given(self) -> bool:
        return self.order < math.inf or self.probability > 0


def cut_sets(
    tree: FaultTree,
    *,
    top: Tops = None,
    time: Times = None,
    observe: Observe = None,
    paths: bool = False,
    implicants: bool = False,
    sequences: bool = False,
    limit: int | None = DEFAULT_LIMIT,
    max_order: int | None = None,
    cutoff: float | None = None,
    target_fit: float | None = None,
    peak: bool = False,
    **options: Unpack[Options],
) -> CutSets:
    """The minimal cut sets: all are counted, and the `limit` most probable are listed (None lists all).

    `paths`, `implicants` or `sequences` gives path sets, prime implicants or cut sequences in their place.
    `max_order` and `cutoff` drop larger and less probable sets, and the result says what they dropped.
    `target_fit` judges the ISO 26262 total; with `peak`, a tested event counts as it is just before its test.

    >>> import ft2bn
    >>> builder = ft2bn.Builder().gate("top", "atleast", ["a", "b", "c"], k=2)
    >>> tree = builder.event("a", probability=0.1).event("b", probability=0.2).event("c", probability=0.5).build()
    >>> found = ft2bn.cut_sets(tree, limit=1)
    >>> found.count, found.cut_sets[0].events, found.cut_sets[0].probability
    (3, ['b', 'c'], 0.1)
    """
    asked = [kind for kind, chosen in ((PATHS, paths), (IMPLICANTS, implicants), (SEQUENCES, sequences)) if chosen]
    if len(asked) > 1:
        raise InputError(f"{' and '.join(asked)} are different lists: ask for one at a time")
    if asked and target_fit is not None:
        raise InputError(f"a target in FIT applies to cut sets, not to {asked[0]}: remove one of the two")
    cutoffs = _cutoffs(limit, max_order, cutoff, target_fit)
    study = Study(tree, **options)
    name, times = study.top(top), study.time(time)
    notes = [note for note in study.caveats() if note not in study.substitution_caveats()] + point_value_caveats(study)
    study = with_known_states(study, study.observations(observe), "cutsets")
    if sequences:
        result = _sequences(study, name, times, cutoffs, notes)
    else:
        result = _sets(study, name, times, asked[0] if asked else CUTS, cutoffs, peak, notes)
    if target_fit is not None:
        if result.fit is None:
            raise InputError("FIT is probability per hour: give every event a figure, and a finite --time above 0")
        result = dataclasses.replace(result, target_fit=float(target_fit), meets_target=result.fit <= target_fit)
    warn(result.warnings)
    return result


def _cutoffs(limit: int | None, max_order: int | None, cutoff: float | None, target_fit: float | None) -> _Cutoffs:
    for key, value in (("limit", limit), ("max_order", max_order)):
        if value is not None and not (value >= 0 and float(value).is_integer()):
            raise InputError(f"{key} is {value}: give a whole number, 0 or more")
    if cutoff is not None and not 0 <= cutoff <= 1:
        raise InputError(f"cutoff is {cutoff}: give a probability between 0 and 1")
    if target_fit is not None and not target_fit > 0:
        raise InputError(f"target_fit is {target_fit}: give a positive number of failures in 1e9 hours")
    return _Cutoffs(limit and int(limit), math.inf if max_order is None else max_order, cutoff or 0.0)


def cut_set_family(structure: Structure, kind: str, notes: list[str]) -> tuple[Structure, Family]:
    """The sets, after substitutions. Events of probability 0 or 1 stay in them where the diagram allows."""
    if len(structure.certain) == len(structure.houses):
        family = structure.family(kind)
    else:
        try:
            family = structure.family(kind, most_nodes=NODES_BEFORE_FOLDING)
        except LimitError:
            family = structure.family(kind, structure.certain)
            notes.append(
                f"there are too many {kind} with the {len(structure.certain) - len(structure.houses)} events of "
                "probability 0 or 1, so those count as house events: they are in no set and no count"
            )
    rules = rewriting_substitutions(structure.study.tree.substitutions)
    if rules and kind == CUTS:
        structure = substituted(structure, family, rules)
        return structure, structure.family()
    notes += structure.study.substitution_caveats()
    return structure, family


def structure_for_sets(study: Study, top: str, times: Sequence[float]) -> Structure:
    return Structure.of(study, top, times, names_read(rewriting_substitutions(study.tree.substitutions))).with_passes()


def _sets(
    study: Study, top: str, times: Sequence[float], kind: str, cutoffs: _Cutoffs, peak: bool, notes: list[str]
) -> CutSets:
    if study.solver.needs_history:
        notes.append(
            f"{kind} know no order of failures, so these sets and probabilities are those of the static tree, with "
            "hot spares and ANDs for priority gates: --sequences keeps the order, and compare shows what it changes"
        )
        study = study.varied(without_dynamics(study.tree))
    structure, has_figures = _structure(study, top, times, peak, cutoffs, notes)
    if kind != IMPLICANTS and structure.has_negations:
        notes.append(_negations(study.tree, top, kind))
    structure, family = cut_set_family(structure, kind, notes)
    weights = structure.probabilities(family) if has_figures else np.full(len(family.leaves), 0.5)
    total = float(family.fold(weights)[family.root]) if has_figures and kind != PATHS else None
    hours = times[0] * HOURS_PER_UNIT[study.tree.time_unit] if times and 0 < times[0] < math.inf else None

    def part(name: str, tally: Tally, per_hour: bool = False) -> Part:
        if total is None:
            return Part(name, tally.sets, None)
        fit = tally.probability / hours * 1e9 if per_hour and hours else None
        return Part(name, tally.sets, tally.probability, tally.probability / total if total else None, fit)

    roles = fault_classes.roles_of(structure, family)
    listed = []
    for members in itertools.islice(likeliest(family, weights, cutoffs.order, cutoffs.probability), cutoffs.limit):
        probability = math.prod(weights[sorted(members)].tolist(), start=1.0) if has_figures else None
        names = sorted(structure.name(family.leaves[leaf], with_ok=kind != PATHS) for leaf in members)
        class_ = fault_classes.class_of(roles[leaf] for leaf in members) if kind == CUTS else None
        listed.append(CutSet(names, probability, (probability or 0.0) / total if total else None, class_))
    listed.sort(key=lambda each: (-float(f"{each.probability or 0:.12e}"), len(each.events), each.events))
    fields: dict[str, Any] = {kind.replace(" ", "_"): listed, "probability_sum": total}
    orders = _by_order(family, weights)
    if cutoffs.given:
        fields["left_out"] = part("left out", _dropped(family, weights, orders, cutoffs))
    if kind == CUTS:
        totals = fault_classes.class_totals(family, roles, weights)
        fields["classes"] = [part(name, tally, per_hour=True) for name, tally in totals.items()]
        fields["fit"] = total / hours * 1e9 if total is not None and hours else None
        evaluate = Evaluator(study.tree.parameters, times[0] if times else 0.0)
        known = dataclasses.replace(structure, study=study)
        fields["latent_faults"] = fault_classes.latent_faults(
            known, family, roles, weights if has_figures else None, evaluate
        )
    names_of_orders = {order: f"{order}{' or more' * (order == ORDERS_TOLD_APART)}" for order in orders}
    parts = [part(names_of_orders[order], tally) for order, tally in orders.items()]
    return _result(study, top, times, notes, count=family.count, orders=parts, **fields)


def _negations(tree: FaultTree, top: str, kind: str) -> str:
    gates = [tree.gates[name] for name in tree.below([top]) if name in tree.gates]
    written = any(
        gate.kind in ("not", "nand", "nor", "xor") or any(each.state == OK for each in gate.inputs) for gate in gates
    )
    source = "the logic has negations" if written else "a row, level or rule applies only while others do not"
    return f"{source}, which {kind} leave out, so they are on the safe side: --implicants has every condition"


def _structure(
    study: Study, top: str, times: Sequence[float], peak: bool, cutoffs: _Cutoffs, notes: list[str]
) -> tuple[Structure, bool]:
    """The structure, and whether it has the model's figures: the sets themselves need none."""
    if peak:
        events = dict(study.tree.events)
        for name, event in events.items():
            if event.test_interval is not None and isinstance(event.law, Exponential):
                law = Probability(apply("exponential", event.law.rate, event.test_interval))
                events[name] = dataclasses.replace(event, law=law, test_interval=None)
        study = study.varied(dataclasses.replace(study.tree, events=events))
    try:
        return structure_for_sets(study, top, times), True
    except InputError as error:
        lacking = any(study.tree.events[name].law is None for name in study.tree.events)
        if cutoffs.probability or study.tree.substitutions or not (lacking or isinstance(error, MissingTimeError)):
            raise
        notes.append(f"the sets are listed by order, without probabilities, because {error.problems[0].message}")
        return Structure.evenly(study, top).with_passes(), False


def _by_order(family: Family, weights: Array) -> dict[int, Tally]:
    orders = np.arange(int(min(max(family.greatest_orders[family.root], 1), ORDERS_TOLD_APART)) + 1)
    union, kinds = np.minimum(orders[:, None] + orders, orders[-1]), [1] * len(weights)
    counts, sums = family.census(family.ones, kinds, union), family.census(weights, kinds, union)
    return {order: Tally(int(counts[order]), float(sums[order])) for order in orders.tolist() if counts[order]}


def _dropped(family: Family, weights: Array, orders: dict[int, Tally], cutoffs: _Cutoffs) -> Tally:
    if cutoffs.probability or cutoffs.order >= ORDERS_TOLD_APART:
        return left_out(family, weights, cutoffs.order, cutoffs.probability)
    larger = [tally for order, tally in orders.items() if order > cutoffs.order]
    return Tally(sum(each.sets for each in larger), math.fsum(each.probability for each in larger))


def _sequences(study: Study, top: str, times: Sequence[float], cutoffs: _Cutoffs, notes: list[str]) -> CutSets:
    from ft2bn.analysis.cut_sequences import cut_sequences

    found, remarks = cut_sequences(study, top, times, cutoffs.order)
    known = all(each.probability is not None for each in found)
    if cutoffs.probability and not known:
        raise InputError(f"--cutoff needs every sequence's probability, and {remarks[-1]}")
    total = math.fsum(each.probability or 0.0 for each in found) if known else None

    def part(name: str, members: list[Any]) -> Part:
        probability = math.fsum(each.probability for each in members) if known else None
        return Part(name, len(members), probability, (probability or 0.0) / total if total else None)

    kept = [each for each in found if (each.probability or 0.0) >= cutoffs.probability]
    orders = sorted({len(each.events) for each in found})
    return _result(
        study,
        top,
        times,
        notes + study.substitution_caveats() + remarks,
        count=len(found),
        probability_sum=total,
        cut_sequences=[CutSet(each.events, each.probability, part("", [each]).share) for each in kept[: cutoffs.limit]],
        orders=[part(str(order), [each for each in found if len(each.events) == order]) for order in orders],
        left_out=part("left out", found[len(kept) :]) if cutoffs.probability else None,
    )


def _result(study: Study, top: str, times: Sequence[float], notes: list[str], **fields: Any) -> CutSets:
    time, warnings = times[0] if times else None, list(dict.fromkeys(notes))
    return CutSets(top=top, time=time, time_unit=study.tree.time_unit, warnings=warnings, **fields)
