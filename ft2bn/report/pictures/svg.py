"""A scene as SVG. It holds no style sheet, script or id, so any number of them can stand in one page."""

from collections.abc import Iterable
from html import escape
from urllib.parse import quote

from ft2bn.report.pictures.lettering import FONTS, legible
from ft2bn.report.pictures.scene import Group, Item, Scene, Shape


def as_svg(scene: Scene, title: str) -> str:
    size = f'width="{scene.width:.0f}" height="{scene.height:.0f}" viewBox="0 0 {scene.width:.0f} {scene.height:.0f}"'
    style = f'font-family="{", ".join(FONTS)}, sans-serif" stroke-linejoin="round" stroke-linecap="round"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} {style} role="img" aria-label="{escape(legible(title))}">'
    return f"{head}\n{_elements(scene.items)}\n</svg>\n"


def _elements(items: Iterable[Item]) -> str:
    return "\n".join(map(_element, items))


def _element(item: Item) -> str:
    if isinstance(item, Group):
        attributes = "".join(f' {key}="{_encoded(value)}"' for key, value in item.attributes.items())
        tooltip = f"<title>{escape(legible(item.tooltip))}</title>" if item.tooltip else ""
        return f'<g transform="translate({item.x:.1f} {item.y:.1f})"{attributes}>{tooltip}{_elements(item.items)}</g>'
    role = f' class="{item.role}"' if item.role else ""
    if isinstance(item, Shape):
        stroke = f'stroke="{item.stroke}" stroke-width="{item.weight:g}"' + ' stroke-dasharray="4 3"' * item.dashed
        return f'<path{role} d="{item.path}" fill="{item.fill}" {stroke}/>'
    font = f'font-size="{item.size:.3g}" text-anchor="{item.anchor}"' + ' font-weight="bold"' * item.bold
    font += f' textLength="{item.length:.0f}" lengthAdjust="spacingAndGlyphs"' * bool(item.length)
    return f'<text{role} x="{item.x:.1f}" y="{item.y:.1f}" {font} fill="{item.colour}">{escape(item.words)}</text>'


def _encoded(value: str) -> str:
    """A name that the page can decode exactly, though XML cannot carry its control characters."""
    return escape("".join(c if c.isprintable() and c != "%" else quote(c, errors="replace") for c in value))
