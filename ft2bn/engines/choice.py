"""How `auto` chooses between a BDD and a contraction, for each module.

Nothing predicts a BDD's size, but a plan predicts a contraction's cost. So each time that a BDD passes a budget, a
contraction is planned, and taken if it costs less than the BDD is then likely to. Both sides are counted in
multiplications and no clock is read, so the choice repeats from run to run.
"""

import math
import weakref
from typing import TYPE_CHECKING

from ft2bn.engines.bdd.circuit import Circuit, External, Function
from ft2bn.engines.bdd.diagram import LARGEST_LIGHT_BUDGET, Failure
from ft2bn.engines.contraction.limits import COSTLY, MULTIPLICATIONS_PER_SECOND, PASSES_FOR_DERIVATIVES, Limits

if TYPE_CHECKING:
    from ft2bn.engines.contraction.modules import ModulePlans

# For each node of the budget that it passed, a BDD of the Aralia trees went on to cost about this much:
COST_OF_COMPILING = 60_000
COST_OF_PASSES = 1_500  # forward and backward
QUESTIONS_IF_REUSED = 1000
# A BDD with so many nodes for so few of its gates is unlikely to fit at all.
HOPELESS_NODES, HOPELESS_SHARE = 1 << 19, 0.75
# One that lacks only its last gates within a small budget mostly fits the next.
ALMOST_BUILT, SHARE_IF_ALMOST_BUILT = 0.98, 0.25
LEAST_SHARE = 0.05  # the budget is scaled up to all gates, by no more than 1 / this
MOST_WORK = 2.0**41  # about four minutes. Beyond it, bounds are the better answer.


class Choice:
    """An Alternative for the BDD compiler. Call `begin` before each query."""

    def __init__(self, limits: Limits, node_limit: int) -> None:
        self.limits, settings = limits, limits.settings
        self._node_limit = node_limit
        self.most_work = min(MOST_WORK, (settings.max_seconds or math.inf) * MULTIPLICATIONS_PER_SECOND)
        self._plans: ModulePlans | None = None
        self._chosen: weakref.WeakKeyDictionary[Function, Chosen] = weakref.WeakKeyDictionary()
        self.begin(1)

    def begin(self, columns: int) -> None:
        self.limits.start()
        self.columns = columns
        self.used: list[Chosen] = []  # by this query
        self._outgrown = 0  # the columns after which a contraction had cost more than a BDD would have

    @property
    def expected_columns(self) -> int:
        return max(self.columns * (QUESTIONS_IF_REUSED if self.limits.settings.reused else 1), 4 * self._outgrown)

    @property
    def costly(self) -> bool:
        return any(each.cost > PASSES_FOR_DERIVATIVES * COSTLY for each in self.used)

    def allowance(self, nodes: float, columns: int) -> float:
        """What a BDD that has passed this budget is likely to cost."""
        return min(nodes * (COST_OF_COMPILING + COST_OF_PASSES * columns), self.most_work * columns / self.columns)

    def instead(self, failure: Failure) -> External | None:
        from ft2bn.engines.contraction.modules import ModulePlans

        self._plans = self._plans or ModulePlans(self.limits)
        for_good = True
        if failure.last and failure.nodes >= self._node_limit:
            nodes, columns = math.inf, self.columns
        elif failure.nodes >= HOPELESS_NODES and failure.share_built < HOPELESS_SHARE:
            nodes, columns = max(self._node_limit, failure.nodes), self.columns
        else:
            nodes, columns = failure.nodes / max(failure.share_built, LEAST_SHARE), self.expected_columns
            if failure.share_built >= ALMOST_BUILT and failure.nodes <= LARGEST_LIGHT_BUDGET:
                nodes *= SHARE_IF_ALMOST_BUILT
            for_good = False
        found = self._plans.within(failure, self.allowance(nodes, columns), columns)
        if found is None:
            return None
        self._chosen[found[0].function] = Chosen(found[1], nodes, for_good)
        return found[0]

    def accepts(self, circuit: Circuit) -> bool:
        """Whether the circuit's contractions are still the better choice, with this query added to their work."""
        for each in (self._chosen[external.function] for external in circuit.externals):
            columns = self.columns if each.for_good else each.columns + self.columns
            if each.cost * columns > self.allowance(each.nodes, columns):
                self._outgrown = max(self._outgrown, 0 if each.for_good else columns)
                return False
        return True

    def count(self, circuit: Circuit) -> None:
        """Note that the query uses this circuit."""
        for each in (self._chosen[external.function] for external in circuit.externals):
            each.columns += self.columns
            self.used.append(each)


class Chosen:
    def __init__(self, cost: float, nodes: float, for_good: bool) -> None:
        self.cost = cost  # of one column, forward and backward
        self.nodes = nodes  # the budget that the BDD passed, or is expected to pass
        self.for_good = for_good  # no number of queries makes a BDD worth another try
        self.columns = 0  # so far
