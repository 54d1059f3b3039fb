"""What a picture is made of. Lengths are in pixels, and y grows downward."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from ft2bn.report.pictures.palette import INK, LINE

Anchor: TypeAlias = Literal["start", "middle", "end"]
ARC = 0.5523  # control points at this share of the radius make a Bézier curve a quarter circle


@dataclass(frozen=True, slots=True)
class Shape:
    """`path` holds the absolute SVG commands M, L, C and Z, with a space between all words."""

    path: str
    fill: str = "none"
    stroke: str = LINE
    weight: float = 1.2
    dashed: bool = False
    role: str = ""  # its class in SVG, by which the page finds it


@dataclass(frozen=True, slots=True)
class Text:
    x: float
    y: float  # of the baseline
    words: str
    size: float
    colour: str = INK
    anchor: Anchor = "middle"
    bold: bool = False
    role: str = ""
    length: float = 0  # if given, a viewer fits the words to it, whatever font it has


@dataclass(frozen=True, slots=True)
class Group:
    x: float
    y: float
    items: "Sequence[Item]"
    tooltip: str = ""
    attributes: Mapping[str, str] = field(default_factory=dict)


Item: TypeAlias = Shape | Text | Group


@dataclass(frozen=True, slots=True)
class Scene:
    width: float
    height: float
    items: Sequence[Item]


def flattened(items: Sequence[Item], x: float = 0, y: float = 0) -> Iterator[tuple[Shape | Text, float, float]]:
    """Each shape and text, with the origin that its groups give it."""
    for item in items:
        if isinstance(item, Group):
            yield from flattened(item.items, x + item.x, y + item.y)
        else:
            yield item, x, y


def path(*words: str | float) -> str:
    return " ".join(word if isinstance(word, str) else f"{word:.1f}".removesuffix(".0") for word in words)


def polyline(*points: tuple[float, float]) -> str:
    return path(*(word for index, point in enumerate(points) for word in ("L" if index else "M", *point)))


def rectangle(x: float, y: float, width: float, height: float, radius: float = 0) -> str:
    right, bottom, r, c = x + width, y + height, radius, radius * (1 - ARC)
    if not radius:
        return polyline((x, y), (right, y), (right, bottom), (x, bottom)) + " Z"
    return path(
        *("M", x + r, y, "L", right - r, y, "C", right - c, y, right, y + c, right, y + r),
        *("L", right, bottom - r, "C", right, bottom - c, right - c, bottom, right - r, bottom),
        *("L", x + r, bottom, "C", x + c, bottom, x, bottom - c, x, bottom - r),
        *("L", x, y + r, "C", x, y + c, x + c, y, x + r, y, "Z"),
    )


def ellipse(x: float, y: float, across: float, down: float) -> str:
    """Centred on (x, y), with these two radii."""
    a, d = across * ARC, down * ARC
    return path(
        *("M", x, y - down, "C", x + a, y - down, x + across, y - d, x + across, y),
        *("C", x + across, y + d, x + a, y + down, x, y + down),
        *("C", x - a, y + down, x - across, y + d, x - across, y),
        *("C", x - across, y - d, x - a, y - down, x, y - down, "Z"),
    )


def beside(left: Scene, right: Scene, gap: float) -> Scene:
    items = [*left.items, Group(left.width + gap, 0, right.items)]
    return Scene(left.width + gap + right.width, max(left.height, right.height), items)
