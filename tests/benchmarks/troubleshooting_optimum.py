"""How much any strategy can save over the better rule of `troubleshooting`, where the optimum can be proved.

From each of its trees, this takes the largest gate of at most 12 events that has a cut set of more than one. Every
failure of that gate is followed with its exact weight, so no figure has a sampling error.
"""

import itertools
import statistics
import warnings

import numpy as np

import ft2bn
from harness import report
from troubleshooting import Bench, trees, with_varied_costs

FEWEST_EVENTS, MOST_EVENTS = 6, 12


def small_gate(tree, top):
    events, is_series = {}, {}
    for name in tree.below([top]):
        if gate := tree.gates.get(name):
            events[name] = set().union(*(events[each.name] for each in gate.inputs))
            is_series[name] = gate.kind == "or" and all(is_series[each.name] for each in gate.inputs)
        else:
            events[name], is_series[name] = {name}, True
    fitting = [name for name in events if FEWEST_EVENTS <= len(events[name]) <= MOST_EVENTS and not is_series[name]]
    named = [name for name in fitting if not tree.gates[name].auxiliary]
    can_fail = [name for name in named if ft2bn.analyze(tree, top=name).results[0].probability > 0]
    return max(can_fail, key=lambda name: len(events[name]), default=None)


def cost_of_better_rule(tree, gate):
    bench = Bench(tree, gate, 1)
    states = np.array(list(itertools.product((0, 1), repeat=len(bench.events)))).T
    weights = np.where(states, bench.prior, 1 - bench.prior).prod(axis=0) * bench.is_found(states)
    bench.states, weights = states[:, weights > 0], weights[weights > 0] / weights.sum()
    return min(weights @ bench.by_posterior(), weights @ bench.by_criticality())


def main():
    warnings.simplefilter("ignore", ft2bn.Ft2bnWarning)
    ratios = {}
    for name, tree, top in trees([]):
        if (gate := small_gate(tree, top)) is None:
            continue
        for title, costed in (("unit", tree), ("varied", with_varied_costs(tree))):
            found = ft2bn.troubleshoot(costed, top=gate, confidence=1)
            if found.optimal and found.expected_cost:
                ratios[f"{name}, {title} costs"] = ratio = found.expected_cost / cost_of_better_rule(costed, gate)
                report(f"  {name}, {gate}, {title} costs", ratio)
    best, worst = min(ratios, key=ratios.get), max(ratios, key=ratios.get)
    what = "Small gates, the proved optimum over the better rule's cost"
    detail = f"{len(ratios)} cases; the best is {ratios[best]:.2f}"
    report(f"{what}: geometric mean", statistics.geometric_mean(ratios.values()), detail=detail)
    report(f"{what}: worst", round(ratios[worst], 9), at_most=1)


if __name__ == "__main__":
    main()
