"""Block diagrams, gates with data, event trees, alignments and substitutions, through the analyses."""

import itertools
import math

import pytest
from hypothesis import assume, given, settings

import ft2bn
from ft2bn import Builder
from support.strategies import generators

EVENT_TREE = """<opsa-mef>
  <define-initiating-event name="Leak" event-tree="Response"/>
  <define-event-tree name="Response">
    <define-functional-event name="Isolate"/><define-functional-event name="Cool"/>
    <define-sequence name="Safe"/><define-sequence name="Damage"/>
    <initial-state><fork functional-event="Isolate">
      <path state="yes"><collect-formula><not><gate name="NoIsolation"/></not></collect-formula>
        <fork functional-event="Cool">
          <path state="yes"><collect-formula><not><gate name="NoCooling"/></not></collect-formula>
            <sequence name="Safe"/></path>
          <path state="no"><collect-formula><gate name="NoCooling"/></collect-formula><sequence name="Damage"/></path>
        </fork></path>
      <path state="no"><collect-formula><gate name="NoIsolation"/></collect-formula><sequence name="Safe"/></path>
    </fork></initial-state>
  </define-event-tree>
  <define-fault-tree name="Systems">
    <define-gate name="NoIsolation"><and><basic-event name="Power"/><basic-event name="Valve"/></and></define-gate>
    <define-gate name="NoCooling"><or><basic-event name="Power"/><basic-event name="Pump"/></or></define-gate>
    <define-basic-event name="Power"><float value="0.1"/></define-basic-event>
    <define-basic-event name="Valve"><float value="0.2"/></define-basic-event>
    <define-basic-event name="Pump"><float value="0.3"/></define-basic-event>
  </define-fault-tree>
</opsa-mef>"""


@settings(max_examples=30)
@given(generators)
def test_a_block_network_fails_when_no_path_joins_its_ends(random):
    links = [[*random.sample("stuvw", 2), f"b{index}"] for index in range(7)]
    directed, chances = random.random() < 0.5, {link[2]: random.random() for link in links}

    def joined(working):
        edges = [(a, b) for a, b, block in links if block in working]
        edges += [] if directed else [(b, a) for a, b in edges]
        reached = {"s"}
        for _ in range(5):
            reached |= {b for a, b in edges if a in reached}
        return "t" in reached

    assume(joined(chances))
    builder = Builder(top="top").gate("top", "network", {"from": "s", "to": "t", "links": links, "directed": directed})
    for name, chance in chances.items():
        builder.event(name, probability=chance)
    subsets = [set(each) for size in range(8) for each in itertools.combinations(chances, size)]
    failure = sum(math.prod(1 - p if n in up else p for n, p in chances.items()) for up in subsets if not joined(up))
    paths = {frozenset(up) for up in subsets if joined(up) and not any(joined(up - {each}) for each in up)}
    tree = builder.build()
    assert ft2bn.analyze(tree).probability == pytest.approx(failure)
    assert {frozenset(each.events) for each in ft2bn.cut_sets(tree, paths=True).path_sets} == paths


@pytest.mark.parametrize(
    ("kind", "k", "failure"),
    [("series", None, 1 - 0.9**4), ("parallel", None, 1e-4), ("working", 3, 1 - 0.9**4 - 0.4 * 0.9**3)],
)
def test_series_parallel_and_k_of_n(kind, k, failure):
    builder = Builder().gate("top", kind, list("abcd"), k=k)
    for name in "abcd":
        builder.event(name, probability=0.1)
    assert ft2bn.analyze(builder.build()).probability == pytest.approx(failure)


def test_a_gate_with_data_stands_in_place_of_its_subtree():
    builder = Builder().gate("top", "and", ["unit", "c"]).gate("unit", "or", ["a", "b"], probability=0.2)
    tree = builder.event("a", probability=0.9).event("b", probability=0.9).event("c", probability=0.5).build()
    assert ft2bn.analyze(tree, top="top").probability == pytest.approx(0.1)
    assert [each.events for each in ft2bn.cut_sets(tree, top="top").cut_sets] == [["c", "unit"]]
    assert ft2bn.importance(tree, top="top").importance.keys() == {"unit", "c"}


def test_a_sequence_is_a_top_like_any_other(tmp_path):
    (path := tmp_path / "leak.xml").write_text(EVENT_TREE)
    tree, top = ft2bn.load(path), "Leak:Damage"
    damage = 0.1 * 0.8 + 0.9 * 0.3
    assert ft2bn.analyze(tree, top=top).probability == pytest.approx(damage)
    posteriors = {name: each["failed"] for name, each in ft2bn.diagnose(tree, top=top).posteriors.items()}
    assert posteriors == pytest.approx({"Power": 0.08 / damage, "Valve": 0.054 / damage, "Pump": 0.3 * 0.98 / damage})
    assert [each.events for each in ft2bn.cut_sets(tree, top=top).cut_sets] == [["Pump"], ["Power"]]
    assert ft2bn.importance(tree, top=top).importance["Valve"]["birnbaum"] == pytest.approx(-0.1)
    assert ft2bn.frequency(tree, top=top, time=1).results[0].pfd_avg == pytest.approx(damage)


def test_an_alignment_gives_each_phase_and_their_mean():
    builder = Builder().gate("top", "and", ["a", "second"]).gate("second", "or", ["b", "serviced"])
    builder.event("a", probability=0.1).event("b", probability=0.2).event("serviced", house=False)
    phases = {"run": {"fraction": 0.9}, "service": {"fraction": 0.1, "set": {"serviced": True}}}
    tree = builder.alignment("year", phases).build()
    by_phase = {each.phase: each.probability for each in ft2bn.analyze(tree).results}
    assert by_phase == pytest.approx({"run": 0.02, "service": 0.1, None: 0.028})
    during = ft2bn.cut_sets(tree, set={"serviced": True})
    assert [each.events for each in during.cut_sets] == [["a"]] and "alignment" in during.warnings[0]


def test_a_declarative_substitution_is_an_implication():
    builder = Builder(top="top").gate("top", "or", ["a", "b"]).event("a", probability=0.1).event("b", probability=0.2)
    tree = (
        builder.event("unrecovered", probability=0.5).substitution("rule", hypothesis="a", target="unrecovered").build()
    )
    assert ft2bn.analyze(tree).probability == pytest.approx(0.1 * 0.5 + 0.9 * 0.2)
    assert [each.events for each in ft2bn.cut_sets(tree).cut_sets] == [["b"], ["a", "unrecovered"]]
    assert ft2bn.importance(tree).importance["unrecovered"]["birnbaum"] == pytest.approx(0.1)
