"""How models and results show themselves in a notebook."""

from ft2bn.analysis.result import Result
from ft2bn.model.tree import FaultTree
from ft2bn.report.html import render
from ft2bn.report.tables import blocks_of


def result_html(result: Result) -> str:
    """The result's tables, its warnings, and its plot if it has one."""
    from ft2bn.report.plots.plot import chart_of

    warnings = [f"Warning: {each}" for each in getattr(result, "warnings", ())]
    return render("notebook.html", items=[*blocks_of(result), *warnings, *filter(None, [chart_of(result)])])


def tree_svg(tree: FaultTree) -> str:
    from ft2bn.report.pictures.draw import draw

    return draw(tree, top=tree.tops or list(tree.events)).to_svg()
