"""Plain gates as logic nodes."""

from collections.abc import Sequence

from ft2bn.model.elements import Gate, Reference
from ft2bn.network.nodes import Literal, Logic, Select, failed


def literal(reference: Reference, states: tuple[str, ...]) -> Literal:
    name, state = reference
    return failed(name, len(states)) if state is None else Literal(name, 1 << states.index(state))


def logic_node(gate: Gate, name: str, inputs: Sequence[Literal]) -> Logic | Select:
    """The node for a Boolean or `levels` gate, given a literal for each of its inputs."""
    if gate.kind == "levels":
        return Select(name, gate.states, tuple(zip(inputs, map(gate.states.index, gate.levels))))
    count = len(inputs)
    k = {"or": 1, "nor": 1, "not": 1, "and": count, "nand": count, "inhibit": count, "atleast": gate.k, "xor": None}
    return Logic(name, tuple(inputs), k[gate.kind], gate.kind in ("nor", "nand", "not"), gate.states)
