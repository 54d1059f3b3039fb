import hashlib
import re
import shlex

import pytest
from lxml import html

import ft2bn
from ft2bn.analysis.analyze import TopResult
from ft2bn.report.document.sheets import sheets
from ft2bn.report.document.verdict import outcome_of, verdict
from support.browser import chromium
from support.commands import MODELS, command
from support.drawings import MARKUP, boxes, marked_up, wide_and_deep, words
from support.tangled import tangled

COOLING = MODELS / "cooling.yaml"


def sections(path):
    page = html.fromstring(path.read_text("utf-8"))
    found = {each.findtext("h2").partition(". ")[2]: each for each in page.xpath("//section")}
    return found | {"all": page}


def row(section, first):
    return next([cell.text_content() for cell in each] for each in section.iter("tr") if each[0].text == first)


@pytest.fixture
def report_of(tmp_path):
    def written(tree, **keywords):
        ft2bn.write_report(tree, tmp_path / "report.html", **keywords)
        return sections(tmp_path / "report.html")

    return written


@pytest.fixture(scope="module")
def cooling(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "cooling.html"
    outcome = command("report", COOLING, "--observe", "pump_a=ok", "--target", 0.05, "--seed", 3, "-o", path)
    assert outcome.code == 0, outcome.err
    return path


def test_it_has_every_part(cooling):
    parts = sections(cooling)
    assert list(parts)[:-1] == [
        "Result", "Warnings and approximations", "Tree", "Diagnosis", "Cut sets", "Importance", "Over time",
        "Input data", "To reproduce this", "Signatures",
    ]  # fmt: skip
    assert all(parts[title].xpath(".//img") for title in ("Diagnosis", "Importance", "Over time"))
    assert parts["Tree"].xpath(".//svg")
    assert "pump_a=ok" in parts["Diagnosis"].text_content()
    assert row(parts["Input data"], "pump_b")[1:3] == ["p = 0.01", "if pump_a: p = 0.1"]
    assert parts["all"].xpath("//p[@class='verdict met']")


def test_it_needs_no_other_file(cooling):
    page = sections(cooling)["all"]
    assert all(link.startswith(("#", "data:")) for link in page.xpath("//@src | //@href"))
    assert page.xpath("//script | //link") == []
    assert not re.search(r"url\(|@import", page.findtext(".//style"))


def test_its_command_and_checksum_reproduce_it(cooling, tmp_path, monkeypatch):
    part = sections(cooling)["To reproduce this"]
    assert row(part, str(COOLING))[1] == hashlib.sha256(COOLING.read_bytes()).hexdigest()
    assert row(part, "ft2bn")[1] == ft2bn.__version__
    monkeypatch.chdir(tmp_path)
    assert command(*shlex.split(row(part, "Command")[1])[1:]).code == 0
    undated = [re.sub(r"\d{4}-\d\d-\d\d", "", path.read_text("utf-8")) for path in (cooling, tmp_path / "report.html")]
    assert undated[0] == undated[1]


def test_names_stay_text(report_of):
    parts = report_of(marked_up(), target=0.1)
    assert [each.text for each in parts["all"].xpath("//b")] == ["Target not met."]
    assert all(MARKUP in parts[title].text_content() for title in ("Result", "Tree", "Diagnosis", "Input data"))


def test_a_section_without_meaning_says_why_and_is_listed(report_of):
    builder = ft2bn.Builder().gate("top", "and", ["a", "b"]).event("a", probability=0.0).event("b", probability=0.5)
    parts = report_of(builder.build())
    assert "top=failed cannot happen" in parts["Diagnosis"].text_content()
    assert "top=failed cannot happen" in parts["Warnings and approximations"].text_content()
    assert "depends on time" in parts["Over time"].text_content()
    assert parts["Tree"].xpath(".//svg")


def test_a_limit_costs_its_sections_and_leaves_the_target_undecided(report_of):
    parts = report_of(tangled(12, 20, 0.1)[0], target=0.5, engine="compiled", max_seconds=1e-9)
    assert "The probability is not given" in parts["Warnings and approximations"].text_content()
    assert "Target undecided" in parts["all"].text_content()
    assert parts["Tree"].xpath(".//svg")


def test_with_a_top_the_input_data_are_those_that_it_depends_on(report_of):
    data = report_of(wide_and_deep(2, 2), top="n1")["Input data"]
    assert data.xpath(".//tbody/tr/td[1]/text()") == ["n10", "n11", "n1"]
    assert "4 more gates and events" in data.text_content()


def test_an_approximation_is_listed(report_of):
    builder = ft2bn.Builder(mission_time=10).gate("top", "or", ["a", "b"]).event("a", rate=0.1).event("b", rate=0.1)
    parts = report_of(builder.build(), engine="simulation", samples=300)
    assert "approximate, by the simulation engine" in parts["Warnings and approximations"].text_content()


def test_of_many_tops_each_has_a_result_and_the_likeliest_are_treated_in_full(report_of):
    builder = ft2bn.Builder()
    for index in range(1, 6):
        builder.gate(f"t{index}", "or", [f"e{index}"]).event(f"e{index}", probability=index / 10)
    parts = report_of(builder.build(), target=0.35)
    assert [title for title in parts if title.startswith("Tree")] == ["Tree: t5", "Tree: t4", "Tree: t3"]
    assert row(parts["Result"], "t1")[:2] == ["t1", "0.1"]
    assert "3 of 5 results meet it" in parts["all"].text_content()


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ({}, "met"),
        ({"probability": 0.11}, "not met"),
        ({"exact": False, "error": 0.004, "error_kind": "standard error"}, "met"),
        ({"exact": False, "error": 0.008, "error_kind": "standard error"}, "undecided"),
        ({"exact": False, "error": 0.008, "error_kind": "bound"}, "met"),
        ({"exact": False}, "undecided"),
        ({"interval": (0.05, 0.13)}, "undecided"),
        ({"fuzzy": {"0": (0.05, 0.13)}}, "undecided"),
    ],
)
def test_a_target_is_met_only_beyond_doubt(extra, expected):
    given = {"top": "top", "time": None, "probability": 0.09, "exact": True, "engine": "any"} | extra
    assert outcome_of(TopResult(**given), 0.1) == expected


def test_a_top_without_a_result_leaves_the_target_undecided():
    assert verdict([TopResult("a", None, 0.01, True, "any")], ["b"], 0.1, "h").outcome == "undecided"


def test_the_sheets_between_them_show_the_whole_tree():
    tree = wide_and_deep(4, 3)
    drawn = [each.svg for each in sheets(tree, "n", None, None) if not isinstance(each, str)]
    opened = {
        b.get("data-name"): n for n, svg in enumerate(drawn, 1) for b in boxes(svg) if b.get("data-fold") == "open"
    }
    assert opened.keys() == tree.gates.keys()
    transfers = [each for svg in drawn for each in boxes(svg) if each.get("data-fold") == "folded"]
    assert len(transfers) == len(drawn) - 1
    assert all(str(opened[each.get("data-name")]) in words(each) for each in transfers)
    assert "--all draws the rest" in sheets(tree, "n", None, 2)[-1]


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [(["--target", "0"], "above 0"), (["-o", "r.pdf"], ".html"), (["--observe", "x=ok"], "'x'")],
)
def test_bad_input_writes_nothing(tmp_path, monkeypatch, arguments, remedy):
    monkeypatch.chdir(tmp_path)
    outcome = command("report", COOLING, "-o", "r.html", *arguments)
    assert (outcome.code, list(tmp_path.iterdir())) == (2, [])
    assert remedy in outcome.err


@pytest.mark.slow
@pytest.mark.parametrize("model", sorted(MODELS.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_example_has_a_report(model, report_of):
    if "ft2bn-observations" in model.read_text("utf-8"):
        pytest.skip("not a model")
    tree = ft2bn.load(model)
    parts = report_of(tree, time=tree.mission_time or 100)
    assert all(name in parts["Input data"].text_content() for name in tree.events)
    assert parts["Result"].xpath(".//table")


@pytest.mark.slow
def test_in_print_nothing_is_wider_than_the_page(cooling):
    with chromium() as browser, browser.new_page(viewport={"width": 680, "height": 990}) as page:
        page.emulate_media(media="print")
        page.goto(cooling.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 680
        assert page.locator("img").evaluate_all("all => all.map((image) => image.naturalWidth > 0)") == [True] * 3
