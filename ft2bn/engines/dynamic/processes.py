"""What the passes over time need of a module, and the module of one component with a closed form."""

from typing import Protocol

import numpy as np

from ft2bn.engines.dynamic.machine import States
from ft2bn.errors import InputError
from ft2bn.network.dynamic import Component, DynamicNode
from ft2bn.network.dynamic_lifespans import FormulaLifespan, hazard_between
from ft2bn.network.nodes import Array


class Process(Protocol):
    """Vectors are [state, column, batch], and times [batch]; a batch of 1 broadcasts."""

    initial: Array  # [state]
    values: States  # [output, state]

    def propagate(self, vectors: Array, start: Array, end: Array, backward: bool = False) -> Array:
        """Distributions at `start` taken to `end`; or, backward, likelihoods at `end` taken to `start`."""


def has_closed_form(node: DynamicNode) -> bool:
    """Whether, left to itself, the node only ever leaves state 0, and for good."""
    if not isinstance(node, Component) or node.guards or node.inspection is not None:
        return False
    if node.ageing is not None:
        return not node.moves and all(target for target, _ in node.ageing.outcomes)
    return all(move.source == 0 for move in node.moves)


class LoneComponent:
    def __init__(self, component: Component) -> None:
        self.component = component
        self.rate = sum(move.rate for move in component.moves)
        shares = np.zeros(len(component.states))
        outcomes = [(move.target, move.rate / self.rate) for move in component.moves]
        for target, share in component.ageing.outcomes if component.ageing else outcomes:
            shares[target] += share
        possible = np.flatnonzero(shares + component.initial + (np.arange(len(shares)) == 0) * component.is_timed)
        self.initial, self.shares = np.take(component.initial, possible), shares[possible, None, None]
        self.values = possible[None].astype(np.uint8)

    def propagate(self, vectors: Array, start: Array, end: Array, backward: bool = False) -> Array:
        if not self.component.is_timed:
            return vectors
        if self.component.ageing is None:
            hazard = self.rate * (end - np.where(start < np.inf, start, 0.0))
        else:
            lifespan = self.component.ageing.laws[0][1]
            if isinstance(lifespan, FormulaLifespan) and not lifespan.lasting:
                if start.any() or backward:
                    raise formula_has_no_history(self.component.name)
                return np.array(np.broadcast_arrays(*lifespan.distribution(end)))[:, None] * vectors.sum(axis=0)
            hazard = np.where(end > start, hazard_between(lifespan, start, end), 0.0)
            if (hazard < -1e-12).any():
                raise formula_has_no_history(self.component.name)
        stays, leaves = np.exp(-hazard), -np.expm1(-np.maximum(hazard, 0.0))
        if backward:
            result = vectors + np.zeros_like(stays)
            result[0] = stays * vectors[0] + leaves * (self.shares * vectors).sum(axis=0)
        else:
            result = vectors + self.shares * (leaves * vectors[0])
            result[0] = stays * vectors[0]
        return result


def formula_has_no_history(name: str) -> InputError:
    return InputError(
        f"the formula of '{name.removesuffix('/own')}' says how likely it is down at one time, but not when it fails "
        "and recovers: ask about one time, or give it a rate with a repair_rate or an inspection_interval"
    )
