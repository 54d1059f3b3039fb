"""A scene as PNG or PDF, painted by matplotlib."""

import contextlib
import functools
import io
import warnings
from collections.abc import Iterator
from typing import Any

from ft2bn.errors import LimitError, warn
from ft2bn.report.pictures.lettering import FONTS
from ft2bn.report.pictures.scene import Scene, Shape, flattened

POINTS_PER_PIXEL = 0.75
MOST_PIXELS, LONGEST_SIDE = 8e7, 32000
_WIDE_FONT, _WIDE_FONT_SHRINKS = "DejaVu Sans", 0.85  # comes with matplotlib, and is wider than the layout assumes
_CJK_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "Arial Unicode MS")
UNDATED = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None, "Creator": None}}


@functools.cache
def installed_fonts() -> list[str]:
    """The fonts to try for each letter, in order."""
    from matplotlib import font_manager

    known = {font.name for font in font_manager.fontManager.ttflist}
    return [name for name in (*FONTS, _WIDE_FONT, *_CJK_FONTS) if name in known]


@contextlib.contextmanager
def missing_letters_told(suffix: str) -> Iterator[None]:
    """One warning in place of matplotlib's for each letter; none for SVG, whose viewer brings its own fonts."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    if suffix != "svg" and any("missing from font" in str(each.message) for each in caught):
        warn(["no installed font has all the letters of the model's names: write SVG, or install a font that has them"])


def painted(scene: Scene, suffix: str) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    zoom = min(2.0, (MOST_PIXELS / scene.width / scene.height) ** 0.5, LONGEST_SIDE / max(scene.width, scene.height))
    if suffix == "png" and zoom < 0.75:
        raise LimitError("the picture is too large for a readable PNG: write SVG or PDF, or lower --depth")
    figure = Figure(figsize=(scene.width / 96, scene.height / 96))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, scene.width), ylim=(scene.height, 0))
    axes.set_axis_off()
    fonts = installed_fonts()
    points = POINTS_PER_PIXEL * (_WIDE_FONT_SHRINKS if fonts[0] == _WIDE_FONT else 1)
    for item, x, y in flattened(scene.items):
        if isinstance(item, Shape):
            axes.add_artist(_patch(item, x, y))
        else:
            font: dict[str, Any] = {"family": fonts, "size": item.size * points, "weight": 700 if item.bold else 400}
            across = {"start": "left", "middle": "center", "end": "right"}[item.anchor]
            axes.text(x + item.x, y + item.y, item.words, font, color=item.colour, ha=across, parse_math=False)
    buffer = io.BytesIO()
    with missing_letters_told(suffix), matplotlib.rc_context({"pdf.fonttype": 42, "savefig.bbox": None}):
        figure.savefig(buffer, format=suffix, dpi=96 * zoom, transparent=True, metadata=UNDATED[suffix])
    return buffer.getvalue()


def _patch(shape: Shape, x: float, y: float) -> Any:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    commands = {"M": Path.MOVETO, "L": Path.LINETO, "C": Path.CURVE4, "Z": Path.CLOSEPOLY}
    words = iter(shape.path.replace("Z", "Z 0 0").split())
    points, codes, code = [], [], Path.MOVETO
    for word in words:
        if word in commands:
            code = commands[word]
        else:
            points.append((x + float(word), y + float(next(words))))
            codes.append(code)
    style: dict[str, Any] = {"facecolor": shape.fill, "edgecolor": shape.stroke, "joinstyle": "round"}
    dashes = (0, (3.3, 2.5)) if shape.dashed else "solid"
    return PathPatch(Path(points, codes), linewidth=shape.weight * POINTS_PER_PIXEL, linestyle=dashes, **style)
