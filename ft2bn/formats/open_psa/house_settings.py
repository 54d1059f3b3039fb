"""Copies of gates in which house events have the values that an event tree's path gave them."""

from collections.abc import Mapping

from ft2bn.errors import InputError
from ft2bn.formats.open_psa.formulas import Formulas
from ft2bn.model.elements import BOOLEAN_KINDS, Gate
from ft2bn.model.walk import post_order


def with_houses_set(name: str, settings: Mapping[str, bool], formulas: Formulas) -> str:
    """A node like this one. Only gates above a set house event are copied, and equal copies are shared."""
    draft = formulas.builder.draft

    def inputs(node: str) -> list[str]:
        gate = draft.nodes.get(node)
        return [each.name for each in gate.inputs] if isinstance(gate, Gate) else []

    copies: dict[str, str] = {}
    for node in post_order([name], inputs):
        gate = draft.nodes.get(node)
        if node in settings:
            copies[node] = _fixed_house(node, settings[node], formulas)
        elif isinstance(gate, Gate) and any(each.name in copies for each in gate.inputs):
            if gate.kind not in BOOLEAN_KINDS or gate.miss is not None or gate.leak is not None:
                message = f"an event tree sets a house event under '{node}', which has noise or memory: use --set"
                raise InputError(message, gate.location)
            replaced = tuple(copies.get(each.name, each.name) for each in gate.inputs)
            copies[node] = formulas.auxiliary((gate.kind, replaced, gate.k or None), node, gate.location, node)
    return copies.get(name, name)


def _fixed_house(house: str, value: bool, formulas: Formulas) -> str:
    """A constant for each house event, as a vote must not list one input twice."""
    name = f"{house}/{str(value).lower()}"
    if name not in formulas.builder.draft.nodes:
        formulas.builder.event(name, house=value, auxiliary=True)
    return name
