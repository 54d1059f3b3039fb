"""The cost of finding the cause of drawn failures: ft2bn beside two rules, on the Aralia and reactor trees.

All three inspect basic events only, meet the same failures, and stop by the same rule: the events that are certainly
failed, by inspection or by elimination, fail the top. The rules get exact posteriors again after every inspection.
ft2bn's plan is followed until it ends, and then it is asked again. Trees with negations are left out.
For information, it is also compared with a list that is ranked once, as a table of importance is.

    python tests/benchmarks/troubleshooting.py [--failures N] [--test-gates] [TREE]...

With --test-gates, ft2bn may also inspect gates at a cost of 1, and no target applies.
"""

import argparse
import dataclasses
import math
import statistics
import warnings

import numpy as np

import ft2bn
from ft2bn.analysis.study import Study
from ft2bn.solvers.protocol import Evidence, Question
from harness import corpus, report

TOO_LARGE = ("cea9601", "das9701", "nus9601")  # thousands of exact posteriors would take hours
MONOTONE = ("and", "or", "atleast")
CERTAIN = 1 - 1e-12
UNSEEN = -1


class Bench:
    """One tree with its drawn failures. What was seen is an array [event, failure] of 0, 1 and UNSEEN."""

    def __init__(self, tree, top, count):
        self.tree, self.top, self.study = tree, top, Study(tree)
        self.events, self.gates = self.study.basic_events([top]), self.study.gates_below([top])
        self.costs = np.array([tree.events[name].cost or 1.0 for name in self.events])
        self.failure = Evidence(top, np.array([[0.0], [1.0]]))
        question = Question([*self.events, *self.gates], self.study.time(None), [self.failure])
        solver = self.study.solver
        answer = solver.solve(dataclasses.replace(question, targets=self.events))
        drawn = solver.posterior(question, answer).sampled(count, np.random.default_rng(12345))
        self.truth = dict(zip(question.targets, drawn.states))
        self.states = drawn.states[: len(self.events)]
        priors = self.study.priors(self.events, question.times).marginals
        self.prior = np.array([priors[name][1] for name in self.events])

    def posteriors(self, seen):
        distinct, which = np.unique(seen, axis=1, return_inverse=True)
        pins = [
            Evidence(name, np.array([row != 1, row != 0], float))
            for name, row in zip(self.events, distinct)
            if (row != UNSEEN).any()
        ]
        answer = self.study.solver.solve(Question(self.events, self.study.time(None), [self.failure, *pins]))
        return np.array([answer.marginals[name][1] for name in self.events])[:, which.ravel()]

    def is_found(self, posteriors):
        failed = dict(zip(self.events, posteriors >= CERTAIN))
        for name in self.tree.below([self.top]):
            if (gate := self.tree.gates.get(name)) is not None:
                needed = {"and": len(gate.inputs), "or": 1}.get(gate.kind, gate.k)
                failed[name] = sum(failed[each.name].astype(int) for each in gate.inputs) >= needed
            elif name not in failed:
                failed[name] = np.full(posteriors.shape[1], self.tree.events[name].law.failed)
        return failed[self.top]

    def by_rule(self, score):
        seen, spent = np.full(self.states.shape, UNSEEN), np.zeros(self.states.shape[1])
        active = np.arange(len(spent))
        while len(active):
            posteriors = self.posteriors(seen[:, active])
            going = ~self.is_found(posteriors)
            active, posteriors = active[going], posteriors[:, going]
            uncertain = (posteriors > 0) & (posteriors < CERTAIN)
            chosen = np.where(uncertain, score(posteriors) / self.costs[:, None], -np.inf).argmax(axis=0)
            seen[chosen, active] = self.states[chosen, active]
            spent[active] += self.costs[chosen]
        return spent

    def by_posterior(self):
        return self.by_rule(lambda posteriors: posteriors)

    def by_criticality(self):
        return self.by_rule(lambda posteriors: (posteriors - self.prior) / np.maximum(1 - self.prior, 1e-300))

    def by_fixed_list(self):
        """Down a list that is ranked once by posterior over cost, until the inspected events fail the top."""
        seen = np.full(self.states.shape, UNSEEN)
        for event in np.argsort(-self.posteriors(seen[:, :1])[:, 0] / self.costs, kind="stable"):
            if not (going := ~self.is_found(seen == 1)).any():
                break
            seen[event, going] = self.states[event, going]
        return self.costs @ (seen != UNSEEN)

    def by_ft2bn(self, test_gates):
        kept, plans = ft2bn.compile(self.tree), {}

        def plan_after(steps):
            if steps not in plans:
                found = kept.troubleshoot(top=self.top, confidence=1, depth=999, steps=steps, test_gates=test_gates)
                plans[steps] = found.plan
            return plans[steps]

        return np.array([self._followed(plan_after, failure, test_gates) for failure in range(self.states.shape[1])])

    def _followed(self, plan_after, failure, test_gates):
        steps, spent, seen = (), 0.0, np.full((len(self.events), 1), UNSEEN)
        while (plan := plan_after(steps)).next is not None:
            while plan is not None and plan.next is not None:
                name = plan.next.name
                state = self.truth[name][failure]
                steps, spent = (*steps, f"{name}={('ok', 'failed')[state]}"), spent + plan.next.cost
                if name in self.tree.events:
                    seen[self.events.index(name)] = state
                plan = next((each.plan for each in plan.outcomes if each.steps[-1] == steps[-1]), None)
                if state and self.is_found(seen == 1)[0]:
                    return spent
            if not test_gates and self.is_found(self.posteriors(seen))[0]:
                return spent
        assert plan.reached and (test_gates or self.is_found(self.posteriors(seen))[0]), steps
        return spent


def largest_monotone_gate(tree):
    """Of those that can fail: the reactor files switch whole branches off with probabilities of 0."""
    sizes = {}
    for name in tree.below(tree.tops):
        gate = tree.gates.get(name)
        if gate is None:
            sizes[name] = {name}
        elif gate.kind in MONOTONE and all(each.name in sizes and each.state is None for each in gate.inputs):
            sizes[name] = set().union(*(sizes[each.name] for each in gate.inputs))
    named = (name for name in sizes if name in tree.gates and not tree.gates[name].auxiliary)
    by_size = sorted(named, key=lambda name: (len(sizes[name]), name in tree.tops), reverse=True)
    return next(name for name in by_size if ft2bn.analyze(tree, top=name).results[0].probability > 0)


def trees(wanted):
    for path in [*corpus("aralia/*.xml"), *corpus("pwr/*.xml")]:
        if path.stem in wanted if wanted else path.stem not in TOO_LARGE:
            tree = ft2bn.load(path)
            if path.parent.name == "pwr" or all(gate.kind in MONOTONE for gate in tree.gates.values()):
                yield path.stem, tree, largest_monotone_gate(tree) if path.parent.name == "pwr" else tree.tops[0]


def with_varied_costs(tree):
    """Log-uniform from 1 to 10."""
    costs = (10 ** np.random.default_rng(0).random(len(tree.events))).tolist()
    events = {name: dataclasses.replace(each, cost=cost) for (name, each), cost in zip(tree.events.items(), costs)}
    return dataclasses.replace(tree, events=events)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--failures", type=int, default=100)
    parser.add_argument("--test-gates", action="store_true")
    parser.add_argument("trees", nargs="*")
    given = parser.parse_args()
    warnings.simplefilter("ignore", ft2bn.Ft2bnWarning)
    ratios, to_list = {}, []
    for name, tree, top in trees(given.trees):
        for title, costed in (("unit", tree), ("varied", with_varied_costs(tree))):
            bench = Bench(costed, top, given.failures)
            rules, ours = [bench.by_posterior(), bench.by_criticality()], bench.by_ft2bn(given.test_gates)
            better = min(rules, key=np.mean)
            if not better.any():
                continue
            ratios[f"{name}, {title} costs"] = ratio = ours.mean() / better.mean()
            to_list.append(ours.mean() / bench.by_fixed_list().mean())
            error = (ours - ratio * better).std() / math.sqrt(len(ours)) / better.mean()
            detail = f"± {error:.2f}; {ours.mean():.1f} against {rules[0].mean():.1f} and {rules[1].mean():.1f}"
            report(f"  {name}, {title} costs", ratio, detail=detail)
    worst = max(ratios, key=ratios.get)
    mean_target, worst_target = (None, None) if given.test_gates else (0.85, 1.1)
    what = "Troubleshooting with gate tests, cost over" if given.test_gates else "Troubleshooting, cost over"
    mean = statistics.geometric_mean(ratios.values())
    report(f"{what} the better rule's: geometric mean", mean, at_most=mean_target, detail=f"{len(ratios)} cases")
    report(f"{what} the better rule's: worst", ratios[worst], at_most=worst_target, detail=worst)
    report(f"{what} that of a list ranked once: geometric mean", statistics.geometric_mean(to_list))


if __name__ == "__main__":
    main()
