"""A fault tree as a network in continuous time. Every name of the tree, and of its common causes, is a node of it."""

from collections.abc import Collection
from typing import NamedTuple

from ft2bn.model.dynamic_checks import Dependent, order_conflicts
from ft2bn.model.elements import COVERAGE_STATES, Event, Gate
from ft2bn.model.tree import FaultTree
from ft2bn.model.walk import post_order
from ft2bn.network.continuous.network import DynamicNetwork
from ft2bn.network.nodes import Literal, Logic, Select
from ft2bn.translate.common_causes import expand_common_causes
from ft2bn.translate.dynamic.crews import Crews
from ft2bn.translate.dynamic.draft import Draft
from ft2bn.translate.dynamic.events import Events
from ft2bn.translate.dynamic.findings import by_inspection, on_demand
from ft2bn.translate.dynamic.gates import gate_node
from ft2bn.translate.dynamic.refusals import refuse_untranslatable, with_refusals
from ft2bn.translate.dynamic.replaced_causes import Helper, renew_common_causes
from ft2bn.translate.dynamic.replaced_conditions import hold_conditions, with_table_conditions
from ft2bn.translate.dynamic.restrictions import delay_initial_failures, refuse_restricted_means, restrictions
from ft2bn.translate.dynamic.spares import Spares
from ft2bn.translate.dynamic.temporal import with_temporal_gates
from ft2bn.translate.fdep.meaning import dependent_cases, dependent_node, expand_draws
from ft2bn.translate.fdep.timed import Dependents, RecoveringTriggers
from ft2bn.translate.noise import expand_noise
from ft2bn.translate.tables import expand_tables

_UNCOVERED = 0b100  # the mask of that state in an event with coverage


class Lowered(NamedTuple):
    network: DynamicNetwork
    recovering: RecoveringTriggers


def dynamic_network(tree: FaultTree) -> DynamicNetwork:
    """The tree's network in continuous time."""
    return lower(tree).network


def lower(written: FaultTree) -> Lowered:
    """The network, and which of its triggers can recover.

    Each depends on the other: a dependent that recovers with its trigger may itself be a trigger. So the network is
    built as if no trigger recovered, and built again until it shows no further trigger that does.
    """
    refuse_untranslatable(written)
    with_causes, helpers = renew_common_causes(written, expand_common_causes(written))
    order_matters = {each for listed in order_conflicts(with_causes).values() for each in listed}
    tree, conditions = with_table_conditions(expand_noise(with_causes))
    tree = expand_draws(expand_tables(tree))
    recovering = RecoveringTriggers()
    while True:
        network = _build(written, tree, recovering, order_matters, helpers)
        if (found := recovering.updated(tree, network)) == recovering:
            network = with_refusals(refuse_restricted_means(hold_conditions(network, conditions), tree), tree)
            return Lowered(with_temporal_gates(delay_initial_failures(network), tree), recovering)
        recovering = found


def _build(
    written: FaultTree,
    tree: FaultTree,
    recovering: RecoveringTriggers,
    order_matters: Collection[Dependent],
    helpers: Collection[Helper],
) -> DynamicNetwork:
    draft = Draft(tree)
    spares = Spares(written, tree, draft.reserve, draft.evaluate)
    dependents = Dependents(draft, written, recovering)
    findings = on_demand(draft, spares)
    uncovered = _uncovered_failures(written, draft)
    with_inner_states = [name for name, inner in draft.inner_states.items() if inner.states != tree.events[name].states]
    for name in (*dependents.flags, *uncovered, *with_inner_states):
        draft.set_aside(name)
    crews = Crews(draft, dependents)
    events = Events(draft, spares, dependents, crews)
    for name, element in tree.nodes.items():
        own = draft.own(name)
        draft.nodes[own] = gate_node(draft, element, spares) if isinstance(element, Gate) else events.node(element)
        if own != name:
            draft.nodes[name] = _visible_node(draft, name, [*uncovered.get(name, ()), *dependents.forced(name)])
    inspections = [fdep for each in tree.group_inspections for fdep in by_inspection(draft, each)]
    cleared = [fdep for each in helpers for fdep in each.connect(draft)]
    fdeps = (*inspections, *cleared, *dependents.connect(order_matters), *findings, *crews.fdeps)
    # Of two spare gates that want a unit in one instant, the one that comes first in this order gets it.
    order = post_order([*tree.tops, *tree.gates, *draft.nodes], lambda name: draft.nodes[name].parents)
    nodes = {name: draft.nodes[name] for name in order}
    hidden = frozenset(nodes).difference(name for name, node in tree.nodes.items() if not node.auxiliary)
    return spares.with_activity(
        DynamicNetwork(nodes, fdeps, restrictions(draft, written), hidden, draft.faults, written.ever_from)
    )


def _uncovered_failures(written: FaultTree, draft: Draft) -> dict[str, list[tuple[Literal, int]]]:
    """Imperfect coverage: for each top, the uncovered faults below it, each of which forces its first failed state.

    That of a common cause counts where it reaches a member.
    """
    covered = {name for name, event in written.events.items() if event.coverage is not None}
    reaching = [
        (name, draft.literal(each.trigger))
        for each in draft.tree.triggers
        for name, state in each.dependents
        if each.name not in written.dependencies and name in covered and state == COVERAGE_STATES[2]
    ]
    found = {}
    for top in written.tops if covered else ():
        below = covered.intersection(draft.tree.below([top]))
        faults = [Literal(name, _UNCOVERED) for name in sorted(below - {top})]
        faults += [cause for name, cause in reaching if name in below]
        found[top] = [(each, 1) for each in dict.fromkeys(faults)]
    return {top: faults for top, faults in found.items() if faults}


def _visible_node(draft: Draft, name: str, forced: list[tuple[Literal, int]]) -> Logic | Select:
    """The node that users see: the state that is forced on the element, or else its own."""
    element, inner = draft.tree.nodes[name], draft.inner_states.get(name)

    def own(state: int) -> Literal:
        return Literal(draft.own(name), inner.showing(1 << state) if inner else 1 << state)

    cases = dependent_cases(forced, own, len(element.states))
    if isinstance(element, Event) and element.coverage is not None:
        cases.insert(0, cases.pop())  # no trigger hides the event's own uncovered fault
    return dependent_node(name, element.states, cases)
