import pytest

from ft2bn.errors import suggestion


@pytest.mark.parametrize(("word", "meant"), [("probabilty", "probability"), ("RATE", "rate"), ("prob", "probability")])
def test_a_near_word_is_suggested(word, meant):
    assert suggestion(word, ["rate", "probability", "label"]) == f"did you mean '{meant}'?"


@pytest.mark.parametrize("word", ["p", "colour", ""])
def test_a_far_word_gets_the_other_remedy(word):
    assert suggestion(word, ["rate", "probability", "label"], "remove it") == "remove it"
