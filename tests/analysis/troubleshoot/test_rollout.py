"""Plans for trees that are too large for the exact search, against the posteriors that `diagnose` gives."""

import random

import pytest

import ft2bn

pytestmark = pytest.mark.filterwarnings("ignore::ft2bn.Ft2bnWarning")


def trains(seed):
    """Three pairs of trains with shared parts. There are too many cut sets for the samples to rank them."""
    draw, builder = random.Random(seed), ft2bn.Builder(top="top")
    names = [f"e{index}" for index in range(48)]
    for name in names:
        builder.event(name, probability=0.01, cost=draw.uniform(1, 2))
    for pair in "abc":
        members = draw.sample(names, 24)
        builder.gate(pair, "and", [f"{pair}1", f"{pair}2"])
        builder.gate(f"{pair}1", "or", members[:12]).gate(f"{pair}2", "or", members[12:])
    return builder.gate("top", "or", list("abc")).build()


def most_critical_for_its_cost(kept, tree, steps):
    posteriors = kept.diagnose(steps=steps, explain=0, next_tests=0).posteriors
    open_events = {name: each["failed"] for name, each in posteriors.items() if each["failed"] < 1 - 1e-12}
    return max(open_events, key=lambda name: (open_events[name] - 0.01) / tree.events[name].cost)


@pytest.mark.parametrize("seed", range(3))
def test_a_deep_plan_follows_the_exact_criticalities(seed):
    tree = trains(seed)
    kept, checked = ft2bn.compile(tree), 0
    pending = [([], kept.troubleshoot(confidence=1, depth=7).plan)]
    while pending:
        steps, plan = pending.pop()
        if plan is not None and plan.next is not None:
            assert plan.next.name == most_critical_for_its_cost(kept, tree, steps), steps
            pending += [([*steps, *each.steps], each.plan) for each in plan.outcomes]
            checked += 1
    assert checked > 15


def test_the_depth_changes_no_action_above_it():
    kept = ft2bn.compile(trains(0))
    shallow, deep = (kept.troubleshoot(depth=depth) for depth in (2, 12))
    assert shallow.next.name == deep.next.name == kept.diagnose().next_tests[0].name
    assert [x.plan.next.name for x in shallow.plan.outcomes] == [x.plan.next.name for x in deep.plan.outcomes]


@pytest.mark.parametrize(("cost", "first", "least"), [(5, "p", 5), (50, "a", 11)])
def test_a_cause_that_every_sample_has_is_confirmed_in_the_cheaper_way(cost, first, least):
    """Only the pump's own inspection, or one of each of eleven pairs, can make its failure certain."""
    builder = ft2bn.Builder(top="top").event("pump", probability=0.01, cost=cost)
    for index in range(12):
        builder.event(f"a{index}", probability=1e-5, cost=1).event(f"b{index}", probability=1e-5, cost=2)
        builder.gate(f"both{index}", "and", [f"a{index}", f"b{index}"])
    pairs = [f"both{index}" for index in range(12)]
    builder.gate("left", "or", pairs).gate("right", "or", pairs[1:]).gate("rest", "and", ["left", "right"])
    found = ft2bn.troubleshoot(builder.gate("top", "or", ["pump", "rest"]).build(), confidence=1)
    assert (found.next.name[0], found.expected_cost) == (first, pytest.approx(least))
