from lxml import html

import ft2bn
from support.drawings import MARKUP, boxes, marked_up, words


def test_a_model_draws_itself():
    tree = marked_up()
    assert len(boxes(tree._repr_svg_())) == len(tree.nodes)


def test_a_model_of_events_alone_draws_itself():
    assert "a" in words(ft2bn.Builder(top="a").event("a", probability=0.1).build()._repr_svg_())


def test_a_result_shows_its_tables_and_its_plot_with_names_as_text():
    page = html.fromstring(ft2bn.diagnose(marked_up())._repr_html_())
    assert "Suspects" in page.xpath("//caption/text()")
    assert MARKUP in page.xpath("//td/text()")
    assert page.xpath("//b") == []
    assert page.xpath("//img/@src")[0].startswith("data:image/svg+xml")


def test_a_result_without_a_plot_shows_its_table():
    page = html.fromstring(ft2bn.analyze(marked_up())._repr_html_())
    assert (len(page.xpath("//table")), page.xpath("//img")) == (1, [])
