"""The family of a top's sets, after the model's substitutions."""

from collections.abc import Sequence

from ft2bn.analysis.cut_sets.substitutions import names_read, rewriting_substitutions, substituted
from ft2bn.analysis.structure import Structure
from ft2bn.analysis.study import Study
from ft2bn.engines.families.family import Family
from ft2bn.engines.families.minimal import CUTS
from ft2bn.errors import LimitError

NODES_BEFORE_FOLDING = 1 << 19


def cut_set_family(structure: Structure, kind: str, notes: list[str]) -> tuple[Structure, Family]:
    """The sets, after substitutions. Events of probability 0 or 1 stay in them where the diagram allows."""
    if len(structure.certain) == len(structure.houses):
        family = structure.family(kind)
    else:
        try:
            family = structure.family(kind, most_nodes=NODES_BEFORE_FOLDING)
        except LimitError:
            family = structure.family(kind, structure.certain)
            notes.append(
                f"there are too many {kind} with the {len(structure.certain) - len(structure.houses)} events of "
                "probability 0 or 1, so those count as house events: they are in no set and no count"
            )
    rules = rewriting_substitutions(structure.study.tree.substitutions)
    if rules and kind == CUTS:
        structure = substituted(structure, family, rules)
        return structure, structure.family()
    notes += structure.study.substitution_caveats()
    return structure, family


def structure_for_sets(study: Study, top: str, times: Sequence[float]) -> Structure:
    return Structure.of(study, top, times, names_read(rewriting_substitutions(study.tree.substitutions))).with_passes()
