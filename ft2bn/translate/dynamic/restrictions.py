"""Sequences (SEQ), exclusive groups (MUTEX) and transient faults as restrictions on a network's transitions."""

import dataclasses
import itertools
from collections.abc import Iterator

from ft2bn.errors import Problem
from ft2bn.model import elements
from ft2bn.model.elements import Reference
from ft2bn.model.origin import DRAW, Origin
from ft2bn.model.tree import FaultTree
from ft2bn.network.continuous.network import DynamicNetwork, fresh
from ft2bn.network.continuous.nodes import Component, FunctionalDependency, Restriction
from ft2bn.network.nodes import Literal, failed
from ft2bn.translate.dynamic.draft import Draft


def restrictions(draft: Draft, source: FaultTree) -> tuple[Restriction, ...]:
    """Those written in the tree, and those that its sequences and transient events imply.

    `source` is the tree as written, in which an event with a `when` table is not yet a gate.
    """
    written = [each for each in draft.tree.dependencies.values() if isinstance(each, elements.Restriction)]
    listed = [(each.kind, each.members) for each in written]
    listed += [("strict sequence", pair) for each in written for pair in _strict_pairs(draft.tree, source, each)]
    listed += [("transient", members) for members in _transients(draft.tree)]
    return tuple(Restriction(kind, tuple(map(draft.literal, members))) for kind, members in listed)


def _strict_pairs(
    tree: FaultTree, source: FaultTree, restriction: elements.Restriction
) -> Iterator[tuple[Reference, ...]]:
    """An event waits for the gate before it, even if its own failure would fail that gate."""
    for earlier, later in itertools.pairwise(restriction.members if restriction.kind == "sequence" else ()):
        is_event = later.name in tree.events or later.name in source.events
        if is_event and earlier.name in tree.gates and later.name in tree.below([earlier.name]):
            yield earlier, later


def _transients(tree: FaultTree) -> Iterator[tuple[Reference, ...]]:
    """Each transient event, followed by the tops that it could fail."""
    names = [name for name, event in tree.events.items() if event.transient]
    below = {top: set(tree.below([top])) for top in tree.tops if names}
    for name in names:
        yield Reference(name), *(Reference(top) for top in below if name in below[top])


def refuse_restricted_means(network: DynamicNetwork, tree: FaultTree) -> DynamicNetwork:
    """A restriction prevents some failures, so an event under one cannot keep a given mean unavailability."""
    faults = dict(network.faults)
    for each in network.components:
        if each.averaged and each.name in network.restrictions_over:
            message = (
                f"'{each.event_name}' has a test_interval, which is a fixed mean, but a sequence, an exclusive group "
                "or `transient` restricts when it fails: give it an inspection_interval instead"
            )
            faults[each.name] = (Problem(message, tree.events[each.event_name].location),)
    return network if len(faults) == len(network.faults) else dataclasses.replace(network, faults=faults)


def _is_restored(network: DynamicNetwork, component: Component) -> bool:
    by_group = any(each.target == 0 for each in network.fdeps_into.get(component.name, ()))
    return by_group or component.inspection is not None or any(each.repair for each in component.transitions)


def delay_initial_failures(network: DynamicNetwork) -> DynamicNetwork:
    """Split each restricted component that may start failed into a draw, and an FDEP that fails it when allowed.

    They fail in the order in which the restrictions list them, so the order of a file's events does not matter.
    """
    drawn = [each for each in network.components if any(each.initial[1:]) and each.name in network.restrictions_over]
    if not drawn:
        return network
    nodes, fdeps, draws = dict(network.nodes), [], {}
    listed = (member.node for restriction in network.restrictions for member in restriction.restricted)
    rank = {name: index for index, name in enumerate(network.ancestors(listed))}
    for each in sorted(drawn, key=lambda each: (each.name not in network.hidden, rank[each.name])):
        name = fresh(f"{each.name}/draw", nodes)
        draws[name] = Component(
            name, each.states, each.initial, origin=Origin(each.name, DRAW), interventions=each.interventions
        )
        nodes[each.name] = dataclasses.replace(each, initial=(1.0,) + (0.0,) * (len(each.states) - 1))
        possible = (state for state, chance in enumerate(each.initial) if state and chance)
        fdeps += [
            FunctionalDependency(Literal(name, 1 << state), Literal(each.name, 1), state, True) for state in possible
        ]
        if _is_restored(network, each):  # the draw is used up, or it would undo each repair
            down = failed(each.name, len(each.states))
            fdeps.append(FunctionalDependency(down, Literal(name, down.mask), 0, True))
    hidden = network.hidden.union(draws)
    return dataclasses.replace(network, nodes=draws | nodes, fdeps=(*fdeps, *network.fdeps), hidden=hidden)
