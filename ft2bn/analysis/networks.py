"""A tree's Bayesian network, for users to take further."""

import math
from collections.abc import Mapping
from typing import Any

from ft2bn.analysis.study import Study
from ft2bn.errors import InputError
from ft2bn.model.tree import FaultTree
from ft2bn.network.nodes import Network
from ft2bn.network.pgmpy_model import pgmpy_model
from ft2bn.network.tabulate import tabulate
from ft2bn.translate.static import static_network

LARGEST_MERGED_TABLE = 256
USUAL_SLICES = 20


def network_of(study: Study, time: float | None = None, slices: int | None = None) -> Network:
    """Roots and tables under the users' names. A dynamic tree, or any tree with `slices`, is unrolled to the time."""
    times = study.time(time)
    if slices is None and not study.solver.needs_history:
        network = static_network(study.solver.static.plain, times[0] if times else None)
    elif not times or math.isinf(times[0]):
        raise InputError("unrolling needs a finite time: give --time, or set mission_time in the model")
    else:
        from ft2bn.translate.dynamic import unrolled_network

        network = unrolled_network(study.solver.tree, times[0], slices or USUAL_SLICES)
    return tabulate(network, merge_up_to=LARGEST_MERGED_TABLE)


def to_pgmpy(
    tree: FaultTree,
    *,
    time: float | None = None,
    slices: int | None = None,
    set: Mapping[str, bool | float] | None = None,
) -> Any:
    """The tree as a pgmpy DiscreteBayesianNetwork, with the users' names and states.

    A dynamic tree is unrolled to `slices` steps that end at `time`. Helper nodes have a / in their names.

    >>> import ft2bn
    >>> tree = ft2bn.Builder().gate("top", "or", ["a", "b"]).event("a", probability=0.1).event("b", probability=0.2)
    >>> sorted(ft2bn.to_pgmpy(tree.build()).get_parents("top"))
    ['a', 'b']
    """
    return pgmpy_model(network_of(Study(tree, set=set, slices=slices), time, slices))
