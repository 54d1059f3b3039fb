"""The exact distribution of a small static model, by going through every case.

It follows the definitions in docs/format.md directly, and shares no code with the translator or the engines.
"""

import itertools
import math
from collections import defaultdict

from ft2bn.model.elements import Gate
from ft2bn.model.laws import Exponential, House, Modes, Probability, Weibull


def holds(reference, world):
    return world[reference.name] != "ok" if reference.state is None else world[reference.name] == reference.state


def two_states(probability):
    return {"ok": 1 - probability, "failed": probability}


def distribution(law, time):
    match law:
        case House(failed):
            return two_states(float(failed))
        case Probability(value):
            return two_states(value)
        case Exponential(rate):
            return two_states(-math.expm1(-rate * time))
        case Weibull(shape, scale):
            return two_states(-math.expm1(-((time / scale) ** shape)))
        case Modes(probabilities):
            return {"ok": max(1 - sum(probabilities.values()), 0), **probabilities}
    raise NotImplementedError(law)


def gate_distribution(gate, world):
    inputs = [holds(each, world) for each in gate.inputs]
    if gate.kind == "levels":
        return {next((state for state, met in zip(gate.levels, inputs) if met), "ok"): 1.0}
    if gate.kind == "noisy_max":
        grades = [grade for grade, met in zip(gate.grades, inputs) if met] + [gate.grade_leak or {}]
        worst_first = gate.states[1:]
        spared = [
            math.prod(1 - sum(grade.get(state, 0) for state in worst_first[:count]) for grade in grades)
            for count in range(len(worst_first) + 1)
        ]
        return {"ok": spared[-1]} | {state: spared[at] - spared[at + 1] for at, state in enumerate(worst_first)}
    if gate.kind == "noisy_or":
        logic = 1 - math.prod(1 - weight for weight, met in zip(gate.weights, inputs) if met)
    elif gate.kind == "noisy_and":
        logic = math.prod(weight for weight, met in zip(gate.weights, inputs) if not met)
    else:
        count = sum(inputs)
        every, some = count == len(inputs), count > 0
        truth = {"and": every, "inhibit": every, "nand": not every, "or": some, "nor": not some, "not": not some}
        logic = float((truth | {"atleast": count >= gate.k, "xor": count % 2 == 1})[gate.kind])
    passed = logic * (1 - (gate.miss or 0))
    return two_states(passed + (1 - passed) * (gate.leak or 0))


def shares(group):
    """For each size of common cause, one such cause's share of a member's probability."""
    factors, n = group.factors, len(group.members)
    if group.model == "beta":
        return {1: 1 - factors[0], n: factors[0]}
    if group.model == "phi":
        return dict(enumerate(factors, 1))
    if group.model == "alpha":
        total = sum(k * alpha for k, alpha in enumerate(factors, 1))
        return {k: k * alpha / total / math.comb(n - 1, k - 1) for k, alpha in enumerate(factors, 1)}
    rho = [1, *factors, 0]
    return {k: math.prod(rho[:k]) * (1 - rho[k]) / math.comb(n - 1, k - 1) for k in range(1, len(rho))}


def joint(tree, time=None):
    """Every possible world, as ({name: state} for each node and common cause, its probability)."""
    own_share, causes = {}, {}
    for group in tree.common_causes.values():
        if group.model == "shock":
            causes[group.name] = (group.members, distribution(group.law, time)["failed"])
            continue
        total = distribution(tree.events[group.members[0]].law, time)["failed"]
        own_share |= dict.fromkeys(group.members, shares(group)[1])
        for size, share in shares(group).items():
            for members in itertools.combinations(group.members, size) if size > 1 else ():
                causes[f"{group.name}[{','.join(members)}]"] = (members, share * total)

    def given(name, world):
        node = tree.nodes[name]
        for trigger in tree.triggers:
            for dependent in trigger.dependents:
                if dependent.name == name and world[trigger.name,] == "failed" and holds(trigger.trigger, world):
                    return {dependent.state or node.states[1]: 1.0}
        if any(name in members and world[cause] == "failed" for cause, (members, _) in causes.items()):
            return {"failed": 1.0}
        if isinstance(node, Gate):
            return gate_distribution(node, world)
        law = next((case.law for case in node.when if all(holds(each, world) for each in case.conditions)), node.law)
        own = distribution(law, time)
        return two_states(own["failed"] * own_share[name]) if name in own_share else own

    draws = {name: probability for name, (_, probability) in causes.items()}
    draws |= {(each.name,): 1.0 if each.probability is None else each.probability for each in tree.triggers}
    worlds = [({}, 1.0)]
    for name in [*draws, *tree.below(tree.nodes)]:
        worlds = [
            (world | {name: state}, weight * probability)
            for world, weight in worlds
            for state, probability in (two_states(draws[name]) if name in draws else given(name, world)).items()
            if probability > 1e-15
        ]
    return [({name: state for name, state in world.items() if isinstance(name, str)}, p) for world, p in worlds]


def conditioned(worlds, likelihoods):
    """The probability of the evidence {name: {state: likelihood}}, and the worlds given it."""
    weighted = [(w, p * math.prod(each.get(w[name], 0) for name, each in likelihoods.items())) for w, p in worlds]
    total = sum(p for _, p in weighted)
    return total, [(world, p / total) for world, p in weighted if p > 0]


def marginal(worlds, *names):
    """{state: probability} of one name, or {(state, ...): probability} of several."""
    result = defaultdict(float)
    for world, probability in worlds:
        result[world[names[0]] if len(names) == 1 else tuple(world[name] for name in names)] += probability
    return result
