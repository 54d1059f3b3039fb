"""Trees with a history as networks in continuous time, and those as networks of time slices."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ft2bn.model.tree import FaultTree
    from ft2bn.network.nodes import Network


def unrolled_network(tree: "FaultTree", time: float, slices: int) -> "Network":
    from ft2bn.translate.dynamic import unrolled

    return unrolled.unrolled_network(tree, time, slices)
