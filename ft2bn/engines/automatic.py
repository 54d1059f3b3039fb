"""The default engine: exact where that fits the limits, else the best approximation, which says so."""

import dataclasses
import functools

from ft2bn.engines.compiled.engine import CompiledEngine
from ft2bn.engines.protocol import Answer, Engine, Query, Settings
from ft2bn.errors import LimitError
from ft2bn.network.nodes import Network


class AutomaticEngine(CompiledEngine):
    def __init__(self, network: Network, settings: Settings) -> None:
        super().__init__(network, settings)
        self.network = network
        self.settings = settings

    @functools.cached_property
    def approximate(self) -> Engine:
        from ft2bn.engines.sampling import SamplingEngine

        return SamplingEngine(self.network, self.settings)

    def answer(self, query: Query) -> Answer:
        try:
            return super().answer(query)
        except LimitError:
            answer = self.approximate.answer(query)
        return dataclasses.replace(answer, warnings=("the exact answer is out of reach", *answer.warnings))
