import itertools
import random
from xml.etree import ElementTree

import pytest

import ft2bn
from ft2bn.report.pictures.lettering import text_width, wrapped
from support.drawings import every_symbol, outlines


def random_tree(seed):
    chance = random.Random(seed)
    builder, names = ft2bn.Builder(), []
    for index in range(30):
        builder.event(f"e{index}", probability=0.1, label="word " * chance.choice([0, 0, 2, 20]))
        names.append(f"e{index}")
    for index in range(14):
        count = chance.choice([1, 2, 2, 3, 5, 9, 20])
        kind = "inhibit" if count == 2 and chance.random() < 0.5 else "or"
        inputs = chance.sample([*names[-8:], *chance.sample(names[:-8], count)], count)
        builder.gate(f"g{index}", kind, inputs, label="word " * chance.choice([0, 9]), auxiliary=index % 5 == 1)
        names.append(f"g{index}")
    return builder.build()


def assert_clear(svg):
    page = ElementTree.fromstring(svg)
    shapes = outlines(svg)
    assert len(shapes) > 20
    for left, top, right, bottom in shapes:
        assert 0 < left < right < float(page.get("width"))
        assert 0 < top < bottom < float(page.get("height"))
    for a, b in itertools.combinations(shapes, 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1], (a, b)


@pytest.mark.parametrize("seed", range(12))
def test_nothing_overlaps_or_leaves_the_paper(seed):
    assert_clear(ft2bn.draw(random_tree(seed), depth=20).to_svg())


def test_nothing_overlaps_with_every_symbol():
    assert_clear(ft2bn.draw(every_symbol()).to_svg())


def test_nothing_overlaps_beside_the_network():
    assert_clear(ft2bn.draw(random_tree(0), view="both").to_svg())


@pytest.mark.parametrize("text", ["W" * 30, "ACC-TNK-EQ1-BE_with.dots/and more", "泵" * 20, "open 0.002, closed 1e-4"])
def test_wrapping_keeps_every_letter_within_the_room(text):
    lines = wrapped(text, 90, 11, 9)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert max(text_width(line, 11) for line in lines) <= 90


def test_wrapping_keeps_a_number_whole_and_marks_what_it_cuts():
    assert wrapped("open 0.002, closed 1e-4", 90, 11, 3, listing=True) == ("open 0.002,", "closed 1e-4")
    assert wrapped("word " * 40, 90, 11, 2)[-1].endswith("…")
