"""A tree on sheets that fit a printed page, joined by numbered transfers."""

from typing import NamedTuple

from ft2bn.model.tree import FaultTree
from ft2bn.report.pictures.cards import Beliefs
from ft2bn.report.pictures.folding import Room, opened_to_fit, outline_of
from ft2bn.report.pictures.frame import framed, key_of
from ft2bn.report.pictures.outline import Box, Root, boxes_of
from ft2bn.report.pictures.svg import as_svg
from ft2bn.report.pictures.tree_scene import tree_scene

PAGE = Room(900, 1050)  # printed at 72%, which leaves the names 6 points high
_CONTINUED = "Triangle with a number: continued on that sheet."
_LEFT_OUT = "The tree goes on beyond these sheets: --all draws the rest. The input data list every gate."


class Sheet(NamedTuple):
    svg: str


def sheets(tree: FaultTree, top: str, beliefs: Beliefs | None, most_boxes: int | None) -> list[Sheet | str]:
    """The top, then what stands beside it, then its folded gates, the likeliest first."""
    outline = outline_of(tree, [top], beliefs)
    beside = outline.companions
    waiting: list[list[Root]] = [[top], *(beside[at : at + 3] for at in range(0, len(beside), 3))]
    numbers: dict[str, int] = {}
    forests: list[list[Box]] = []
    folded: dict[str, None] = {}
    count = 0
    while (waiting or folded) and (most_boxes is None or count < most_boxes):
        roots = waiting.pop(0) if waiting else [max(folded, key=outline.urgency)]
        opened = opened_to_fit(outline, roots, beliefs, PAGE, elsewhere=numbers)
        forests.append(outline.forest(roots, opened))
        count += len(boxes_of(forests[-1]))
        numbers |= dict.fromkeys(opened, len(forests))
        folded |= dict.fromkeys(box.name for box in boxes_of(forests[-1]) if box.fold == "folded")
        folded = {name: None for name in folded if name not in numbers}
    transfers = [box for forest in forests for box in boxes_of(forest) if box.caption == "+" and box.name in numbers]
    for box in transfers:
        box.caption = str(numbers[box.name])
    key = key_of([root for forest in forests for root in forest])
    drawn: list[Sheet | str] = [" ".join(key + [_CONTINUED] * bool(transfers))] * bool(key or transfers)
    for number, forest in enumerate(forests, 1):
        title = f"Sheet {number}" * (len(forests) > 1)
        scene = framed(tree_scene(forest, beliefs, PAGE.width), title, scale=beliefs is not None and number == 1)
        drawn.append(Sheet(as_svg(scene, f"{title} {', '.join(root.name for root in forest)}")))
    return drawn + [_LEFT_OUT] * bool(waiting or folded)
