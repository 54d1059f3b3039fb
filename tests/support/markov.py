"""Reference values for dynamic trees: Markov chains written out by state, and sums of exponential lifetimes."""

import math

import numpy as np
from scipy.linalg import expm


def chain_at(rates, time, start=None):
    """The distribution over named states. `rates` is {(from, to): rate}; by default it starts in the first state."""
    states = list(dict.fromkeys([*(state for pair in rates for state in pair), *(start or ())]))
    generator = np.zeros((len(states), len(states)))
    for (source, target), rate in rates.items():
        generator[states.index(source), states.index(target)] = rate
    generator -= np.diag(generator.sum(axis=1))
    initial = np.array([(start or {states[0]: 1.0}).get(state, 0.0) for state in states])
    return dict(zip(states, initial @ expm(generator * time)))


def stages(time, *rates):
    """The probability that exponential stages, one after another, are all over by the time."""
    return chain_at({(index, index + 1): rate for index, rate in enumerate(rates)}, time)[len(rates)]


def failed_by(rate, time):
    return -math.expm1(-rate * time)


def in_order(first, second, time):
    """The probability that two independent exponential lifetimes both end by the time, the first one first."""
    return first / (first + second) * stages(time, first + second, second)
