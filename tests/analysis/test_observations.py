import pandas as pd
import pytest

import ft2bn
from support.commands import MODELS
from support.enumeration import conditioned, joint, marginal

COOLING = ft2bn.load(MODELS / "cooling.yaml")
WORLDS = joint(COOLING, 1000)


def expected(name, **evidence):
    return dict(marginal(conditioned(WORLDS, {"no_cooling": {"failed": 1}} | evidence)[1], name))


@pytest.mark.parametrize(
    ("observe", "evidence"),
    [
        ({"supply": "OK"}, {"supply": {"ok": 1}}),
        ({"supply": False}, {"supply": {"ok": 1}}),
        (["supply = ok@1000"], {"supply": {"ok": 1}}),
        ("valve!=stuck_closed", {"valve": {"ok": 1, "stuck_open": 1}}),
        ({"valve": "failed"}, {"valve": {"stuck_closed": 1, "stuck_open": 1}}),
        (["no_pumping=ok:0.2,failed:0.9"], {"no_pumping": {"ok": 0.2, "failed": 0.9}}),
        ({"supply": [{"ok": 0.9, "failed": 0.2}] * 2}, {"supply": {"ok": 0.81, "failed": 0.04}}),
        (
            MODELS / "cooling_seen.yaml",
            {
                "low_pressure": {"failed": 1},
                "valve": {"ok": 1, "stuck_closed": 1},
                "supply": {"ok": 0.9, "failed": 0.2},
            },
        ),
    ],
)
def test_every_form_of_observation(observe, evidence):
    assert ft2bn.diagnose(COOLING, observe=observe).posteriors["pump_a"] == pytest.approx(
        expected("pump_a", **evidence)
    )


def test_all_bad_observations_are_reported_at_once():
    with pytest.raises(ft2bn.InputError) as caught:
        ft2bn.diagnose(COOLING, observe=["pumpa=ok", "valve=open", "supply", "supply=ok@soon", "supply=ok:1"])
    messages = [problem.message for problem in caught.value.problems]
    for message, remedy in zip(messages, ["'pump_a'?", "stuck_open", "supply=ok", "'soon'", "for failed"], strict=True):
        assert remedy in message


@pytest.mark.parametrize("engine", ["auto", "pgmpy", "pgmpy-sampling"])
def test_impossible_evidence_names_only_the_conflict(engine):
    observe = {"valve": "ok", "pump_a": "ok", "vibration": "ok", "both_pumps": "failed"}
    with pytest.raises(ft2bn.ImpossibleEvidenceError) as caught:
        ft2bn.diagnose(COOLING, observe=observe, engine=engine, samples=200)
    assert caught.value.conflict == ("pump_a=ok", "both_pumps=failed")


def test_a_kept_tree_forgets_earlier_evidence_and_times():
    kept = ft2bn.compile(COOLING)
    kept.diagnose(observe={"pump_a": "ok", "low_pressure": "failed"}, time=0)
    assert kept.diagnose().posteriors["supply"] == pytest.approx(expected("supply"))
    curve = [each.probability for each in kept.analyze(time=[0, 300]).results]
    assert curve == pytest.approx([marginal(joint(COOLING, time), "no_cooling")["failed"] for time in (0, 300)])


def test_a_table_of_incidents_as_a_file_and_as_a_frame():
    path = MODELS / "cooling_incidents.csv"
    frame = pd.read_csv(path, index_col="incident")
    for table in (path, frame):
        found = ft2bn.diagnose_incidents(COOLING, table).to_frame()
        assert list(found["incident"]) == list(map(str, frame.index))
        rows = [{name: {state: 1} for name, state in row.dropna().items()} for _, row in frame.iterrows()]
        assert list(found["pump_b=failed"]) == pytest.approx([expected("pump_b", **row)["failed"] for row in rows])


def test_an_impossible_incident_is_marked_and_spoils_no_other():
    with pytest.warns(ft2bn.Ft2bnWarning, match="incidents 1;.*pump_a=ok"):
        found = ft2bn.diagnose_incidents(COOLING, [{"pump_a": "ok", "both_pumps": "failed"}, {"no_cooling": "ok"}])
    assert found.incidents[0].posteriors is None
    assert found.incidents[1].posteriors["pump_a"] == pytest.approx(expected("pump_a", no_cooling={"ok": 1}))


def test_a_bad_cell_names_its_line(tmp_path):
    (tmp_path / "log.csv").write_text("supply,valve\nok,\n,shut\n")
    with pytest.raises(ft2bn.InputError, match=r"log\.csv:3: 'valve' has no state 'shut'"):
        ft2bn.diagnose_incidents(COOLING, tmp_path / "log.csv")
