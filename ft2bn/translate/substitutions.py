"""Declarative substitutions: each top holds only where every hypothesis implies its target."""

from ft2bn.errors import InputError
from ft2bn.model.elements import Reference
from ft2bn.model.tree import FaultTree
from ft2bn.translate.rewrite import Rewrite


def expand_substitutions(tree: FaultTree) -> FaultTree:
    declarative = [each for each in tree.substitutions.values() if not each.source and each.target is not True]
    if not declarative:
        return tree
    rewrite = Rewrite(tree)
    first = tree.nodes[tree.tops[0]]
    implications = []
    for each in declarative:
        read = [each.hypothesis, *([each.target] if isinstance(each.target, Reference) else [])]
        if not set(tree.tops).isdisjoint(tree.below(name for name, _ in read)):
            raise InputError(f"substitution '{each.name}' reads a top: state it over basic events", each.location)
        unmet = rewrite.gate(first, f"not {each.name}", "not", read[:1])
        implications.append(rewrite.gate(first, each.name, "or", [unmet, *read[1:]]))
    for top in (tree.nodes[name] for name in tree.tops):
        if len(top.states) > 2:
            raise InputError(
                f"substitutions cannot apply to '{top.name}', a multi-state top: remove them", top.location
            )
        rewrite.define(top, "and", [rewrite.set_aside(top, "logic"), *implications])
    return rewrite.finish(substitutions={name: each for name, each in tree.substitutions.items() if each.source})
