"""A tree under rewriting: each pass replaces some nodes by plainer ones, under the same names."""

import dataclasses
from collections.abc import Iterable

from ft2bn.model.elements import Event, Gate, Node, Reference
from ft2bn.model.laws import Law, states_of
from ft2bn.model.tree import FaultTree


class Rewrite:
    def __init__(self, tree: FaultTree) -> None:
        self.tree = tree
        self.nodes: dict[str, Node] = dict(tree.nodes)

    def fresh(self, name: str) -> str:
        while name in self.nodes:
            name += "'"
        return name

    def add(self, node: Node) -> Reference:
        """Add a helper node, renamed if its name is taken."""
        node = dataclasses.replace(node, name=self.fresh(node.name), auxiliary=True)
        self.nodes[node.name] = node
        return Reference(node.name)

    def event(self, owner: Node, suffix: str, law: Law) -> Reference:
        """A helper event. It is drawn whether or not its owner is a waiting spare."""
        return self.add(Event(f"{owner.name}/{suffix}", law, states_of(law), dormancy=1.0, location=owner.location))

    def gate(self, owner: Node, suffix: str, kind: str, inputs: Iterable[Reference]) -> Reference:
        inputs = tuple(inputs)
        if len(inputs) == 1 and kind in ("and", "or"):
            return inputs[0]
        return self.add(Gate(f"{owner.name}/{suffix}", kind, inputs, location=owner.location))

    def set_aside(self, node: Node, suffix: str) -> Reference:
        """Move a node's own logic or law to a helper, so that its name can be given a wider meaning."""
        moved = dataclasses.replace(node, name=f"{node.name}/{suffix}")
        return self.add(dataclasses.replace(moved, sequence=False) if isinstance(moved, Gate) else moved)

    def define(self, node: Node, kind: str, inputs: Iterable[Reference], levels: Iterable[str] = ()) -> None:
        """Make the node a plain gate. It keeps its name and states."""
        self.nodes[node.name] = Gate(
            node.name,
            kind,
            tuple(inputs),
            levels=tuple(levels),
            states=node.states,
            auxiliary=node.auxiliary,
            label=node.label,
            location=node.location,
        )

    def finish(self, **changes: object) -> FaultTree:
        gates = {name: node for name, node in self.nodes.items() if isinstance(node, Gate)}
        events = {name: node for name, node in self.nodes.items() if isinstance(node, Event)}
        return dataclasses.replace(self.tree, gates=gates, events=events, **changes)  # type: ignore[arg-type]
