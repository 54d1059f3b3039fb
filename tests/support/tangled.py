"""Trees whose gates share events at random, so that no order of the variables gives a small diagram."""

import random

import numpy as np

from ft2bn import Builder


def tangled(events, cut_sets, probability, order=3, seed=0):
    """The tree, and its cut sets as lists of indices."""
    generator, builder = random.Random(seed), Builder(top="top")
    sets = [generator.sample(range(events), order) for _ in range(cut_sets)]
    for index in sorted({index for members in sets for index in members}):
        builder.event(f"e{index}", probability=probability)
    for index, members in enumerate(sets):
        builder.gate(f"g{index}", "and", [f"e{each}" for each in members])
    return builder.gate("top", "or", [f"g{index}" for index in range(cut_sets)]).build(), sets


def enumerated(events, sets, probability):
    """P(top), and each event's posterior given the top, from all 2 ** events cases."""
    cases = np.arange(1 << events, dtype=np.uint32)
    failed = np.zeros(len(cases), bool)
    for members in sets:
        mask = sum(1 << each for each in members)
        failed |= cases & mask == mask
    cases = cases[failed]
    count = np.bitwise_count(cases).astype(int)
    weights = probability**count * (1 - probability) ** (events - count)
    total = weights.sum()
    return total, {f"e{index}": weights[cases >> index & 1 == 1].sum() / total for index in range(events)}
