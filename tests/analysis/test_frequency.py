import itertools
import math

import pytest
from hypothesis import assume, given, settings
from scipy import stats
from scipy.integrate import quad

from ft2bn import Builder, InputError, frequency
from support.enumeration import gate_distribution
from support.strategies import BOOLEAN, generators


def tree_of(kind, unit="h", **events):
    builder = Builder(time_unit=unit).gate("top", kind, list(events))
    for name, keys in events.items():
        builder.event(name, **keys)
    return builder


def measures(builder, time=None):
    return frequency(builder.build(), time=time).results[0]


def test_one_repairable_component_over_a_mission():
    found = measures(tree_of("or", "d", a={"rate": 0.1, "repair_rate": 0.4}), 10)
    downtime = 0.2 * (10 + math.expm1(-5) / 0.5)
    failures = 0.1 * (10 - downtime)
    assert (found.expected_failures, found.pfd_avg) == pytest.approx((failures, downtime / 10), rel=1e-10)
    assert (found.mtbf, found.mdt, found.pfh) == pytest.approx((10 / failures, downtime / failures, failures / 240))
    assert found.frequency == pytest.approx(0.1 * (1 + 0.2 * math.expm1(-5)))


def test_a_parallel_pair_in_the_long_run():
    found = measures(tree_of("and", a={"rate": 0.1, "repair_rate": 0.5}, b={"rate": 0.2, "repair_rate": 0.4}))
    assert (found.pfd_avg, found.mdt, found.mtbf) == pytest.approx((1 / 18, 1 / 0.9, 20))
    assert found.expected_failures is None


@settings(max_examples=30)
@given(generators)
def test_the_long_run_frequency_is_the_flow_into_failed_states(random):
    builder, rates = Builder(top="top"), {name: (random.uniform(0.1, 1), random.uniform(1, 3)) for name in "abcd"}
    for name, (rate, repair) in rates.items():
        builder.event(name, rate=rate, repair_rate=repair)
    kinds = [each for each in BOOLEAN if each not in ("not", "atleast")]
    builder.gate("g", random.choice(kinds), ["a", "b"]).gate("h", random.choice(kinds), random.sample("abcd", 2))
    tree = builder.gate("top", random.choice(["and", "or", "xor"]), ["g", "h", "c"]).build()

    def is_down(states):
        world = {name: "failed" if flag else "ok" for name, flag in states.items()}
        for name in ("g", "h", "top"):
            world[name] = "failed" if gate_distribution(tree.gates[name], world)["failed"] else "ok"
        return world["top"] == "failed"

    flow = 0.0
    for states in (dict(zip(rates, flags)) for flags in itertools.product((False, True), repeat=4)):
        weight = math.prod(rates[name][not flag] / sum(rates[name]) for name, flag in states.items())
        failing = [name for name in states if not is_down(states) and is_down(states | {name: not states[name]})]
        flow += weight * sum(rates[name][states[name]] for name in failing)
    assume(flow)
    assert frequency(tree).results[0].frequency == pytest.approx(flow)


@pytest.mark.parametrize("time", [5000, math.inf])
def test_channels_that_are_tested_together(time):
    tested = {"rate": 1e-5, "test_interval": 1000}
    found, x = measures(tree_of("and", a=tested, b=tested), time), 0.01
    assert found.pfd_avg == pytest.approx(1 + 2 * math.expm1(-x) / x - math.expm1(-2 * x) / (2 * x), rel=1e-8)
    assert found.pfh == pytest.approx(math.expm1(-x) ** 2 / 1000, rel=1e-9)
    assert (found.sil_low_demand, found.sil_high_demand) == (4, 3)


def test_a_common_cause_of_repairable_members():
    unit = {"rate": 1e-3, "repair_rate": 0.1}
    found = measures(tree_of("and", a=unit, b=unit).common_cause("g", "beta", ["a", "b"], beta=0.1))
    cause, own = 1e-4 / 0.1001, 9e-4 / 0.1009  # each part's unavailability
    assert found.frequency == pytest.approx((1 - cause) * (1e-4 * (1 - own**2) + 2 * 9e-4 * (1 - own) * own))


@pytest.mark.parametrize(
    "law",
    [
        {"weibull": {"shape": 0.5, "scale": 3}},
        {"lognormal": {"mu": 0.3, "sigma": 0.2}},
        {"erlang": {"phases": 3, "rate": 2}},
        {"probability": {"tanh": [{"time": []}]}},
        {"transitions": {"ok": {"worn": 1}, "worn": {"dead": 2}}},
    ],
)
def test_without_repair_the_expected_failures_are_the_probability(law):
    result = frequency(tree_of("and", a=law, b={"probability": 0.25}).build(), time=2)
    assert result.results[0].expected_failures == pytest.approx(result.results[0].probability, rel=1e-7)
    assert result.results[0].mtbf is None and "nothing under it is repaired" in result.warnings[0]


def test_a_small_frequency_beside_a_large_probability_keeps_its_digits():
    builder, unit = (
        Builder().gate("top", "or", ["a", "pair"]).gate("pair", "and", ["b", "c"]),
        {"rate": 1e-20, "repair_rate": 1},
    )
    found = measures(builder.event("a", probability=0.5).event("b", **unit).event("c", **unit))
    assert found.frequency == pytest.approx(1e-40, rel=1e-12, abs=0)


def sequence(**initiator):
    builder = Builder().gate("leak:fire", "and", ["trip", "spray=ok"], sequence=True, **initiator)
    return builder.event("trip", rate=0.01, test_interval=100).event("spray", rate=0.02, test_interval=100).build()


@pytest.mark.parametrize("time", [300, math.inf])
def test_a_sequence_happens_as_often_as_its_initiator_finds_it_true(time):
    found = frequency(sequence(frequency=1e-3), time=time).results[0]
    mean = -math.expm1(-2) / 2 + math.expm1(-3) / 3
    assert (found.pfd_avg, found.mtbf) == pytest.approx((mean, 1000 / mean))
    assert found.expected_failures == (pytest.approx(0.3 * mean) if time == 300 else None)
    assert (found.mdt, found.pfh, found.sil_low_demand) == (None, None, None)


def test_a_sequence_without_an_initiators_frequency_has_only_probabilities():
    result = frequency(sequence(), time=50)
    assert result.results[0].probability == pytest.approx(-math.expm1(-0.5) * math.exp(-1))
    assert result.results[0].frequency is None and "give the initiator one" in result.warnings[1]


def test_a_shared_repair_crew():
    unit = {"rate": 0.1, "repair_rate": 1.0}
    found = measures(tree_of("and", a=unit, b=unit).dependency("team", crew=["a", "b"]))
    assert (found.pfd_avg, found.frequency, found.mdt) == pytest.approx((0.02 / 1.22, 0.02 / 1.22, 1), rel=1e-6)


def test_a_cold_spare_over_a_mission():
    found = measures(tree_of("spare", a={"rate": 1}, b={"rate": 1}), 2)
    assert (found.frequency, found.expected_failures) == pytest.approx((2 / math.e**2, 1 - 3 / math.e**2), rel=1e-6)


@pytest.mark.parametrize(
    ("kind", "event", "time", "message"),
    [
        ("or", {"probability": 0.1}, 10, "only probabilities"),
        ("or", {"rate": 0.1}, None, "never repaired"),
        ("or", {"rate": 0.1}, 0, "the time is 0"),
        ("nor", {"rate": 0.1, "test_interval": 2}, 10, "can itself fail the top"),
        ("nor", {"rate": 0.1, "inspection_interval": 2}, 10, "the inspection at 2 can itself fail"),
        ("or", {"probability": {"exp": [{"neg": [{"time": []}]}]}}, 1, "not how often it fails"),
    ],
)
def test_where_it_has_no_meaning_it_says_why(kind, event, time, message):
    with pytest.raises(InputError, match=message):
        measures(tree_of(kind, a=event), time)


@pytest.mark.slow
def test_tiny_early_values_of_an_ageing_spare_do_not_inflate_the_error():
    tree = tree_of("spare", a={"weibull": {"shape": 2.5, "scale": 4}}, b={"lognormal": {"mu": 1, "sigma": 0.5}})
    first, second = stats.weibull_min(2.5, scale=4), stats.lognorm(0.5, scale=math.e)
    density, failed = (quad(lambda t, f=f: first.pdf(t) * f(5 - t), 0, 5)[0] for f in (second.pdf, second.cdf))
    found = measures(tree, 5)
    assert (found.frequency, found.expected_failures) == pytest.approx((density, failed), rel=found.error)
    assert found.error < 1e-3


@pytest.mark.parametrize(("delayed", "by", "inspection"), [("b", 4.5, 5), ("both", 0.5, 1)])
def test_a_jump_that_a_delay_postpones_is_refused(delayed, by, inspection):
    builder = Builder(top="top").event("a", rate=1, inspection_interval=1).event("b", rate=1)
    builder.gate("fine", "not", ["a"]).gate("both", "and", ["fine", "b"]).gate("late", "delay", [delayed], by=by)
    with pytest.raises(InputError, match=f"the inspection at {inspection} can itself fail"):
        frequency(builder.gate("top", "and", ["fine", "late"]).build(), time=8)
