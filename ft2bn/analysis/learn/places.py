"""The places in a model whose figures can be learnt."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from ft2bn.model.elements import Case, CommonCause, Dependency, Event, Gate, Trigger
from ft2bn.model.expression import Value
from ft2bn.model.laws import Erlang, Exponential, Law, Lognormal, Modes, Probability, Weibull
from ft2bn.model.tree import FaultTree

PROBABILITY, RATE, POSITIVE, REAL = "probability", "rate", "positive", "real"


def change_figures(
    tree: FaultTree,
    change: Callable[[str, str, Value, str], Value],
    change_states: Callable[[str, str, Mapping[str, Value]], Mapping[str, Value]],
) -> FaultTree:
    """The tree with change(owner, key, figure, kind) in each place; exclusive states are changed together."""

    def chance(owner: str, key: str, value: Value | None) -> Any:
        return None if value is None else change(owner, key, value, PROBABILITY)

    def law(owner: str, given: Law | None, where: str = "") -> Any:
        match given:
            case Probability(value):
                return Probability(chance(owner, f"probability{where}", value))
            case Exponential(rate) | Erlang(_, rate):
                return dataclasses.replace(given, rate=change(owner, f"rate{where}", rate, RATE))
            case Weibull(shape, scale):
                return Weibull(change(owner, "shape", shape, POSITIVE), change(owner, "scale", scale, POSITIVE))
            case Lognormal(mu, sigma):
                return Lognormal(change(owner, "mu", mu, REAL), change(owner, "sigma", sigma, POSITIVE))
            case Modes(shares):
                return Modes(change_states(owner, f"probability{where} of", shares))
        return given

    def event(each: Event) -> Event:
        if each.auxiliary:
            return each
        own = law(each.name, each.law)
        when = [
            Case(c.conditions, law(each.name, c.law, f" if {' and '.join(map(str, c.conditions))}")) for c in each.when
        ]
        return dataclasses.replace(each, law=own, when=tuple(when))

    def gate(each: Gate) -> Gate:
        name = each.name
        return dataclasses.replace(
            each,
            weights=tuple(chance(name, f"weight of {cause}", w) for cause, w in zip(each.inputs, each.weights)),
            grades=tuple(change_states(name, f"{cause} causes", row) for cause, row in zip(each.inputs, each.grades)),
            grade_leak=each.grade_leak and change_states(name, "leak to", each.grade_leak),
            miss=chance(name, "miss", each.miss),
            leak=chance(name, "leak", each.leak),
        )

    def dependency(each: Dependency) -> Dependency:
        if not isinstance(each, Trigger):
            return each
        return dataclasses.replace(each, probability=chance(each.name, "probability", each.probability))

    def group(each: CommonCause) -> CommonCause:
        factors = each.factors
        if each.model in ("beta", "mgl"):
            keys = ["beta", *(f"factor {index + 1}" for index in range(1, len(factors)))]
            factors = tuple(chance(each.name, key, factor) for key, factor in zip(keys, factors))
        return dataclasses.replace(each, factors=factors, law=law(each.name, each.law))

    return dataclasses.replace(
        tree,
        events={name: event(each) for name, each in tree.events.items()},
        gates={name: gate(each) for name, each in tree.gates.items()},
        dependencies={name: dependency(each) for name, each in tree.dependencies.items()},
        common_causes={name: group(each) for name, each in tree.common_causes.items()},
    )
