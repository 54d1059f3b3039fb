import pytest

import ft2bn
from ft2bn import Builder
from support.markov import failed_by, in_order, stages

A, B, C = 0.7, 1.1, 0.4


def sequences(builder, **options):
    found = ft2bn.cut_sets(builder.build(), time=1, sequences=True, **options)
    return {tuple(each.events): each.probability for each in found.cut_sequences}


def events():
    return Builder(top="top").event("a", rate=A).event("b", rate=B).event("c", rate=C)


def test_a_pand_has_one_order_and_an_and_has_both():
    assert sequences(events().gate("top", "pand", ["a", "b"])) == pytest.approx({("a", "b"): in_order(A, B, 1)})
    both = {("a", "b"): in_order(A, B, 1), ("b", "a"): in_order(B, A, 1)}
    assert sequences(events().gate("top", "and", ["a", "b"])) == pytest.approx(both)


def test_a_trigger_stands_for_its_dependents():
    builder = events().gate("top", "spare", ["a", "b"]).dependency("d", trigger="c", fails=["a", "b"])
    assert sequences(builder) == pytest.approx({("c",): failed_by(C, 1), ("a", "b"): stages(1, A, B)})


def test_a_shared_spare_is_lost_to_either_gate():
    builder = events().gate("left", "spare", ["a", "c"]).gate("right", "spare", ["b", "c"])
    found = sequences(builder.gate("top", "or", ["left", "right"]))
    assert found.keys() == {("a", "b"), ("b", "a"), ("a", "c"), ("b", "c")}


def test_a_row_of_a_table_is_named_by_its_condition():
    builder = events().event("d", probability=0.1, when=[{"if": "a", "probability": 0.6}])
    found = sequences(builder.gate("top", "and", ["a", "d"]))
    assert found == pytest.approx({("d if a", "a"): 0.6 * failed_by(A, 1)})


def test_ageing_leaves_the_probability_open():
    builder = events().event("d", weibull={"shape": 2, "scale": 1}).gate("top", "pand", ["a", "d"])
    with pytest.warns(ft2bn.Ft2bnWarning, match="exponential"):
        assert sequences(builder) == {("a", "d"): None}


def test_it_says_when_longer_sequences_were_not_sought():
    builder = events().gate("both", "pand", ["a", "b"]).gate("top", "or", ["both", "c"])
    with pytest.warns(ft2bn.Ft2bnWarning, match="more than 1 failures"):
        assert sequences(builder, max_order=1).keys() == {("c",)}
