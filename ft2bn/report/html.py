"""Blocks and plots as HTML. Jinja escapes every value, so users' text stays text."""

import base64
import functools
from typing import TYPE_CHECKING, Any

from ft2bn.report.tables import Table, printable, rounded

if TYPE_CHECKING:
    from jinja2 import Environment

    from ft2bn.report.plots.figure import Plot


@functools.cache
def _templates() -> "Environment":
    import jinja2

    loader = jinja2.PackageLoader("ft2bn.report")
    templates = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters |= {"cell": lambda cell: printable(rounded(cell)), "image": _image}
    templates.tests["table"] = lambda block: isinstance(block, Table)
    templates.tests["numeric_in"] = lambda column, table: table.is_numeric(column)
    return templates


def _image(plot: "Plot") -> str:
    """As an image of its own, since matplotlib's SVG has ids and a style sheet that would leak into the page."""
    return "data:image/svg+xml;base64," + base64.b64encode(plot.rendered("svg")).decode()


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(values)
