"""Common-cause groups as cause events that trigger their members."""

import dataclasses
import itertools
import math
from collections.abc import Iterator

from ft2bn.errors import InputError, LimitError
from ft2bn.model.elements import CommonCause, Event, Reference, Trigger
from ft2bn.model.expression import Value, apply
from ft2bn.model.laws import Exponential, Probability
from ft2bn.model.tree import FaultTree
from ft2bn.translate.priors import failure_probability
from ft2bn.translate.rewrite import Rewrite

MOST_CAUSES = 5000


def causes(group: CommonCause) -> Iterator[tuple[str, tuple[str, ...]]]:
    """The name of each cause in a group, and the members that it fails."""
    if group.model == "shock":
        yield group.name, group.members
        return
    sizes = [size for size in _shares(group) if size > 1]
    if (count := sum(math.comb(len(group.members), size) for size in sizes)) > MOST_CAUSES:
        raise LimitError(
            f"'{group.name}' has {count} common causes, above the limit of {MOST_CAUSES}: "
            "give fewer factors, split the group, or use the beta model"
        )
    for size in sizes:
        for members in itertools.combinations(group.members, size):
            yield f"{group.name}[{','.join(members)}]", members


def expand_common_causes(tree: FaultTree, split_rates: bool) -> FaultTree:
    """With `split_rates`, as in a dynamic tree, exponential members share their rate and not their probability."""
    if not tree.common_causes:
        return tree
    rewrite = Rewrite(tree)
    dependencies = dict(tree.dependencies)
    for group in tree.common_causes.values():
        shares = {} if group.model == "shock" else _shares(group)
        for name, members in causes(group):
            if name in rewrite.nodes or name in dependencies:
                raise InputError(
                    f"the common cause '{name}' has the name of another element: rename it", group.location
                )
            if group.model == "shock":
                cause = Event(name, group.law)
            else:
                cause = _part(tree.events[members[0]], shares[len(members)], split_rates)
                cause = Event(name, cause.law, repair_rate=cause.repair_rate)
            label = group.label or f"Common cause of {', '.join(members)}"
            rewrite.nodes[name] = dataclasses.replace(cause, dormancy=1.0, label=label, location=group.location)
            dependents = tuple(map(Reference, members))
            dependencies[name] = Trigger(name, Reference(name), dependents, location=group.location)
        if shares:
            rewrite.nodes.update({name: _part(tree.events[name], shares[1], split_rates) for name in group.members})
    return rewrite.finish(dependencies=dependencies, common_causes={})


def _part(member: Event, share: Value, split_rates: bool) -> Event:
    """The member with only a share of its failures."""
    if member.law is None:
        return member
    if split_rates and isinstance(member.law, Exponential) and member.test_interval is None:
        return dataclasses.replace(member, law=Exponential(apply("mul", share, member.law.rate)))
    law = Probability(apply("mul", share, failure_probability(member)))
    return dataclasses.replace(member, law=law, repair_rate=None, test_interval=None)


def _shares(group: CommonCause) -> dict[int, Value]:
    """For each size of cause, the share of a member's total that one such cause takes, as Open-PSA defines it."""
    factors, count = group.factors, len(group.members)

    def per_cause(size: int, *terms: Value) -> Value:
        return apply("mul", 1 / math.comb(count - 1, size - 1), *terms)

    if group.model == "beta":
        return {1: apply("sub", 1.0, factors[0]), count: factors[0]}
    if group.model == "mgl":
        stops: list[Value] = [*(apply("sub", 1.0, factor) for factor in factors), 1.0]
        return {size: per_cause(size, *factors[: size - 1], stop) for size, stop in enumerate(stops, 1)}
    if group.model == "alpha":
        weighted = [apply("mul", float(size), factor) for size, factor in enumerate(factors, 1)]
        total = apply("add", *weighted)
        return {size: per_cause(size, apply("div", each, total)) for size, each in enumerate(weighted, 1)}
    return dict(enumerate(factors, 1))
