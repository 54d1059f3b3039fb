"""Lists every numeric value of a model, with its owner, its key and its valid range."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ft2bn.errors import Location
from ft2bn.model.elements import Event, Gate
from ft2bn.model.expression import Value
from ft2bn.model.laws import (
    Erlang,
    Exponential,
    Frequency,
    HazardShare,
    Law,
    Lognormal,
    Modes,
    Probability,
    Transitions,
    Weibull,
)
from ft2bn.model.tree import FaultTree


class Range(NamedTuple):
    low: float
    high: float
    wording: str


UNIT = Range(0.0, 1.0, "between 0 and 1")
NON_NEGATIVE = Range(0.0, math.inf, "of 0 or more")
POSITIVE = Range(math.ulp(0.0), math.inf, "above 0")
ANY = Range(-math.inf, math.inf, "that is defined")


class ModelValue(NamedTuple):
    owner: str
    key: str
    value: Value
    range: Range
    location: Location | None


Entry = tuple[str, Value | None, Range]


def model_values(tree: FaultTree) -> Iterator[ModelValue]:
    def owned(owner: str, entries: list[Entry], location: Location | None) -> list[ModelValue]:
        return [ModelValue(owner, key, value, span, location) for key, value, span in entries if value is not None]

    for event in tree.events.values():
        yield from owned(event.name, _event_entries(event), event.location)
    for gate in tree.gates.values():
        if gate.weights or gate.grades or [gate.miss, gate.leak, gate.frequency, gate.by].count(None) < 4:
            yield from owned(gate.name, _gate_entries(gate), gate.location)
    for trigger in tree.triggers:
        entries: list[Entry] = [("probability", trigger.probability, UNIT), ("rate", trigger.rate, NON_NEGATIVE)]
        yield from owned(trigger.name, entries, trigger.location)
    for each in tree.group_inspections:
        entries = [("interval", each.interval, POSITIVE), ("rate", each.rate, NON_NEGATIVE)]
        yield from owned(each.name, entries, each.location)
    for group in tree.common_causes.values():
        entries = [(f"factor {index}", factor, UNIT) for index, factor in enumerate(group.factors, 1)]
        entries += [*law_entries(group.law), ("repair_rate", group.repair_rate, NON_NEGATIVE)]
        yield from owned(group.name, entries, group.location)


def law_entries(law: Law | None) -> list[Entry]:
    match law:
        case Probability(value):
            return [("probability", value, UNIT)]
        case Frequency(value):
            return [("frequency", value, NON_NEGATIVE)]
        case Exponential(rate) | Erlang(_, rate):
            return [("rate", rate, NON_NEGATIVE)]
        case Weibull(shape, scale):
            return [("shape", shape, POSITIVE), ("scale", scale, POSITIVE)]
        case Lognormal(mu, sigma):
            return [("mu", mu, ANY), ("sigma", sigma, POSITIVE)]
        case HazardShare(whole, share):
            return [*law_entries(whole), ("share", share, UNIT)]
        case Modes(probabilities):
            return [(f"probability of {state}", value, UNIT) for state, value in probabilities.items()]
        case Transitions(rates):
            return [
                (f"rate from {a} to {b}", rate, NON_NEGATIVE) for a, row in rates.items() for b, rate in row.items()
            ]
    return []


def _event_entries(event: Event) -> list[Entry]:
    entries = law_entries(event.law)
    for row, case in enumerate(event.when, 1):
        entries += [(f"{key} in when row {row}", value, span) for key, value, span in law_entries(case.law)]
    if event.coverage is not None:
        entries += [(key, getattr(event.coverage, key), UNIT) for key in ("restored", "covered", "uncovered")]
    return [
        *entries,
        ("dormancy", event.dormancy or None, NON_NEGATIVE),
        ("repair_rate", event.repair_rate, NON_NEGATIVE),
        ("exposure", event.exposure, NON_NEGATIVE),
        ("test_interval", event.test_interval, POSITIVE),
        ("inspection_interval", event.inspection_interval, POSITIVE),
    ]


def _gate_entries(gate: Gate) -> list[Entry]:
    entries: list[Entry] = [(f"weight of {each}", weight, UNIT) for each, weight in zip(gate.inputs, gate.weights)]
    for cause, grade in (*zip(gate.inputs, gate.grades), ("the leak", gate.grade_leak or {})):
        entries += [(f"probability of {state} from {cause}", value, UNIT) for state, value in grade.items()]
    entries.append(("by", gate.by, NON_NEGATIVE))
    return [*entries, ("miss", gate.miss, UNIT), ("leak", gate.leak, UNIT), ("frequency", gate.frequency, NON_NEGATIVE)]
