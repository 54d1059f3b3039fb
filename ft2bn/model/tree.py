"""The fault tree: one immutable type for static and dynamic models."""

import dataclasses
import functools
from collections.abc import Iterable, Mapping
from dataclasses import field
from typing import Any

from ft2bn import display
from ft2bn.errors import InputError, Problem, suggestion
from ft2bn.model.elements import (
    CONTEXT,
    DYNAMIC_KINDS,
    Alignment,
    CommonCause,
    Dependency,
    Event,
    Gate,
    GroupInspection,
    Node,
    Substitution,
    Trigger,
)
from ft2bn.model.expression import Parameter, Value
from ft2bn.model.laws import Frequency, House, Modes, Probability, Transitions
from ft2bn.model.read_only import ReadOnlyDict
from ft2bn.model.walk import post_order
from ft2bn.quick_dataclass import dataclass

HOURS_PER_UNIT = {"ms": 1 / 3.6e6, "s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0, "wk": 168.0, "y": 8760.0}


@dataclass(frozen=True)
class Reading:
    """How a table's column, or a row outside the table, was read."""

    place: str
    title: str
    read_as: str
    unit: str


@dataclass(frozen=True, eq=False, repr=False)
class FaultTree:
    """An immutable, checked model. Get one from `load` or `Builder.build`.

    Threads may share it, and it can be pickled. Only the attributes below are public.

    Attributes
    ----------
    name : str
        The model's title.
    tops : tuple of str
        The gates that are asked about by default.
    gates : mapping of str to Gate
        The gates by name, read-only.
    events : mapping of str to Event
        The basic and house events by name, read-only. A gate with reliability data of its own is among them.
    time_unit : str
        The unit of all times. Rates are per this unit.
    mission_time : float or None
        The time of a question that gives none.
    is_dynamic : bool
        Whether the state at a time depends on the order of earlier failures.
    warnings : tuple of str
        What to know about the model before relying on it.
    sources : tuple of str
        The files that were read.

    Examples
    --------
    >>> import ft2bn
    >>> tree = ft2bn.Builder().gate("top", "or", ["a"]).event("a", rate=0.01, label="Pump").build()
    >>> tree.gates["top"].kind, tree.gates["top"].inputs[0].name, tree.events["a"].label
    ('or', 'a', 'Pump')
    """

    gates: Mapping[str, Gate]
    events: Mapping[str, Event]
    tops: tuple[str, ...]
    name: str = ""
    time_unit: str = "h"
    mission_time: float | None = None
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    dependencies: Mapping[str, Dependency] = field(default_factory=dict)
    common_causes: Mapping[str, CommonCause] = field(default_factory=dict)
    alignments: Mapping[str, Alignment] = field(default_factory=dict)
    substitutions: Mapping[str, Substitution] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)  # the SHA-256 of each source, as it was read
    readings: tuple[Reading, ...] = ()
    ever_from: float | None = (
        None  # `ever` counts only what is failed after this time. A question sets it, and no file.
    )

    def __post_init__(self) -> None:
        for name in ("gates", "events"):
            if not isinstance(nodes := getattr(self, name), ReadOnlyDict):
                object.__setattr__(self, name, ReadOnlyDict(nodes))

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the fields, and none of the cached properties."""
        return {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}

    def __repr__(self) -> str:
        return (
            f"<FaultTree {self.name or ', '.join(self.tops[:3])}: {len(self.gates)} gates, {len(self.events)} events>"
        )

    def _repr_svg_(self) -> str:
        return display.render("tree as svg", self)

    def label_of(self, name: str) -> str:
        """The label of a gate, an event or a common cause."""
        return self.nodes[name].label if name in self.nodes else self.cause_labels.get(name, "Common cause")

    @functools.cached_property
    def cause_labels(self) -> Mapping[str, str]:
        """A group's label is also that of each of its causes."""
        groups = [each for each in self.common_causes.values() if each.label]
        return {name: each.label for each in groups for name in (each.name, *dict(each.causes()))}

    @functools.cached_property
    def nodes(self) -> Mapping[str, Node]:
        return {**self.gates, **self.events}

    @functools.cached_property
    def triggers(self) -> tuple[Trigger, ...]:
        return tuple(each for each in self.dependencies.values() if isinstance(each, Trigger))

    @functools.cached_property
    def initiators(self) -> Mapping[str, Value]:
        """The events that recur, with their frequencies."""
        return {name: event.law.value for name, event in self.events.items() if isinstance(event.law, Frequency)}

    @functools.cached_property
    def context(self) -> tuple[str, ...]:
        """The events that are circumstances or symptoms, such as the variables of a network that no gate reads."""
        return tuple(name for name, event in self.events.items() if event.role == CONTEXT)

    @functools.cached_property
    def group_inspections(self) -> tuple[GroupInspection, ...]:
        return tuple(each for each in self.dependencies.values() if isinstance(each, GroupInspection))

    @functools.cached_property
    def inspected(self) -> frozenset[str]:
        """The events whose faults stay hidden until an inspection, of their own or of a group."""
        alone = (name for name, event in self.events.items() if event.inspection_interval is not None)
        return frozenset(alone).union(*(each.members for each in self.group_inspections))

    @functools.cached_property
    def is_dynamic(self) -> bool:
        """Whether the state at a time depends on the order of what came before."""
        return (
            any(gate.kind in DYNAMIC_KINDS for gate in self.gates.values())
            or any(not isinstance(each, Trigger) or each.rate is not None for each in self.dependencies.values())
            or any(_has_memory(event) for event in self.events.values())
            or any(map(self.shares_wear, self.common_causes.values()))
        )

    def shares_wear(self, group: CommonCause) -> bool:
        """Whether the group splits the `transitions` of its members."""
        first = self.events.get(group.members[0])
        return group.model != "shock" and first is not None and isinstance(first.law, Transitions)

    def inputs_of(self, name: str) -> list[str]:
        """The nodes that a gate, or an event's `when` table, reads."""
        node = self.nodes[name]
        if isinstance(node, Gate):
            return [reference.name for reference in node.inputs]
        return [reference.name for case in node.when for reference in case.conditions] if node.when else []

    def below(self, names: Iterable[str]) -> list[str]:
        """These nodes and all that feed them, through gates, `when` tables and triggers; inputs first."""
        return post_order(names, self._feeding.__getitem__)

    @functools.cached_property
    def _feeding(self) -> dict[str, list[str]]:
        feeding = {name: self.inputs_of(name) for name in self.nodes}
        for each in self.triggers:
            for dependent in each.dependents:
                feeding.get(dependent.name, []).append(each.trigger.name)
        return feeding

    def with_settings(self, settings: Mapping[str, bool | float]) -> "FaultTree":
        """A copy in which the named house events and parameters have these values."""
        if not settings:
            return self
        events, parameters, problems = dict(self.events), dict(self.parameters), []
        houses = [name for name, event in events.items() if isinstance(event.law, House)]
        for name, value in settings.items():
            if name in houses and value in (0, 1):
                events[name] = dataclasses.replace(events[name], law=House(bool(value)))
            elif name in parameters:
                parameters[name] = dataclasses.replace(parameters[name], value=float(value))
            elif name in houses:
                problems.append(Problem(f"house event '{name}' cannot be set to {value}: use true or false"))
            else:
                remedy = suggestion(name, [*houses, *parameters], "check the name")
                remedy = "to fix the state of another node, observe it" if name in self.nodes else remedy
                problems.append(Problem(f"'{name}' is no house event and no parameter: {remedy}"))
        if problems:
            raise InputError(problems)
        return dataclasses.replace(self, events=events, parameters=parameters)


def _has_memory(event: Event) -> bool:
    return (
        event.transient
        or event.coverage is not None
        or event.inspection_interval is not None
        or (event.repair_rate is not None and isinstance(event.law, Probability | Modes | Transitions))
        or any(not isinstance(case.law, Probability | Modes) for case in event.when)
    )
