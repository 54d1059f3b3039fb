"""Modules that age have no Markov chain. They are checked against integrals."""

import math

import pytest
from scipy import stats
from scipy.integrate import quad

import ft2bn
from ft2bn import Builder

RATE, TIME = 0.8, 1.5
LAWS = {
    "exponential": ({"rate": RATE}, stats.expon(scale=1 / RATE)),
    "weibull": ({"weibull": {"shape": 2.5, "scale": 1.2}}, stats.weibull_min(2.5, scale=1.2)),
    "early": ({"weibull": {"shape": 0.6, "scale": 2.0}}, stats.weibull_min(0.6, scale=2.0)),
    "lognormal": ({"lognormal": {"mu": -0.2, "sigma": 0.6}}, stats.lognorm(0.6, scale=math.exp(-0.2))),
}
CASES = [("weibull", 0), ("weibull", 0.5), ("lognormal", 0)]


def over(law, function, start, end):
    """The integral of the function over the failure times of this law from `start` to `end`."""
    lifetime = LAWS[law][1]
    return quad(lambda u: function(lifetime.ppf(u)), lifetime.cdf(start), lifetime.cdf(end), epsabs=0, epsrel=1e-10)[0]


def standby(law, dormancy, primary="exponential"):
    """The tree and its probability. While it waits, the spare ages at `dormancy` times full speed."""
    builder = Builder(top="top").event("primary", **LAWS[primary][0]).event("spare", dormancy=dormancy, **LAWS[law][0])
    expected = over(primary, lambda at: LAWS[law][1].cdf(dormancy * at + TIME - at), 0, TIME)
    return builder.gate("top", "spare", ["primary", "spare"]).build(), expected


def assert_covers(value, error, expected):
    assert abs(value - expected) <= error <= 1e-6 * expected


def assert_solved(tree, expected, **options):
    (result,) = ft2bn.analyze(tree, time=TIME, **options).results
    assert (result.exact, result.engine) == (False, "compiled")
    assert_covers(result.probability, result.error, expected)


@pytest.mark.parametrize(
    ("law", "dormancy", "primary"),
    [*((*each, "exponential") for each in CASES), ("early", 0, "early"), ("lognormal", 0.3, "weibull")],
)
def test_spares_are_solved_without_sampling(law, dormancy, primary):
    assert_solved(*standby(law, dormancy, primary))


@pytest.mark.parametrize("kind", ["pand", "por"])
@pytest.mark.parametrize(("first", "second"), [("weibull", "lognormal"), ("early", "weibull"), ("lognormal", "early")])
def test_priority_gates(kind, first, second):
    tree = Builder(top="top").event("a", **LAWS[first][0]).event("b", **LAWS[second][0]).gate("top", kind, ["a", "b"])
    later = LAWS[second][1]
    assert_solved(tree.build(), over(first, lambda at: later.sf(at) - later.sf(TIME) * (kind == "pand"), 0, TIME))


def test_a_common_cause_under_a_priority_gate():
    """With the survival S, the cause survives with S^beta. The tie that it makes counts as in order."""
    beta, survival = 0.2, LAWS["weibull"][1].sf(TIME)
    builder = Builder(top="top").event("a", **LAWS["weibull"][0]).event("b", **LAWS["weibull"][0])
    tree = builder.common_cause("pair", "beta", ["a", "b"], beta=beta).gate("top", "pand", ["a", "b"]).build()
    both, tie = 1 - 2 * survival + survival ** (2 - beta), beta / (2 - beta) * (1 - survival ** (2 - beta))
    assert_solved(tree, (both + tie) / 2)


def test_a_rare_failure_keeps_its_digits():
    builder = Builder(top="top")
    for name in "abc":
        builder.event(name, weibull={"shape": 2, "scale": 1000 * TIME})
    # Three cold units: the convolution of t^2 with itself, whose next term is smaller by 1e-6.
    (result,) = ft2bn.analyze(builder.gate("top", "spare", list("abc")).build(), time=TIME).results
    assert result.probability == pytest.approx(8 / math.factorial(6) * 1e-18, rel=3e-6, abs=0)


def test_posteriors_given_timed_evidence():
    """The primary was seen up at 0.2, and the pair down at the end. The question is about a time between."""
    tree, spare = standby("lognormal", 0, "weibull")[0], LAWS["lognormal"][1]
    evidence = over("weibull", lambda at: spare.cdf(TIME - at), 0.2, TIME)
    expected = {
        "primary": over("weibull", lambda at: spare.cdf(TIME - at), 0.2, 1.0) / evidence,
        "spare": over("weibull", lambda at: spare.cdf(1.0 - at), 0.2, 1.0) / evidence,
    }
    result = ft2bn.diagnose(tree, time=1.0, observe=["primary=ok@0.2", f"top=failed@{TIME}"])
    assert result.evidence_probability == pytest.approx(evidence, rel=1e-6)
    assert {each.name for each in result.suspects} == set(expected)
    for each in result.suspects:
        assert_covers(each.posterior, result.errors[each.name]["failed"], expected[each.name])


def test_impossible_evidence_is_refused():
    with pytest.raises(ft2bn.InputError, match="impossible"):
        ft2bn.diagnose(standby("weibull", 0)[0], time=TIME, observe=["spare=failed@0.5", "primary=ok@1"])


def test_a_repaired_part_is_as_good_as_new():
    """Down at t: an alternating renewal process. A Weibull of shape 1 has the closed form of a rate."""
    tree = Builder(top="top").event("a", weibull={"shape": 1, "scale": 2}, repair_rate=3).gate("top", "or", ["a"])
    (result,) = ft2bn.analyze(tree.build(), time=TIME).results
    assert result.probability == pytest.approx(0.5 / 3.5 * -math.expm1(-3.5 * TIME), rel=1e-6)


def test_a_fast_repair_beside_an_age():
    """Once `a` is down, the top has failed if `b` is down then, or fails later. A cell spans thousands of repairs."""
    builder = Builder(top="top").event("a", **LAWS["weibull"][0]).event("b", rate=RATE, repair_rate=1e5)
    tree = builder.gate("both", "and", ["a", "b"]).gate("top", "ever", ["both"]).build()
    up = 1e5 / (1e5 + RATE)
    early, late = (over("weibull", lambda at: 1 - up * math.exp(-RATE * (TIME - at)), 0, end) for end in (1, TIME))
    assert_solved(tree, late)
    (result,) = ft2bn.analyze(tree, top="a", time=1, observe=[f"top=failed@{TIME}"]).results
    assert_covers(result.probability, result.error, early / late)


@pytest.mark.parametrize("first", ["exponential", "weibull"])
def test_a_static_subtree_adds_no_states_to_a_module(first):
    """Any two of 40 different events, after another event, are 2^40 states unless they become one lifetime."""
    rates = [0.01 + 0.0003 * index for index in range(40)]
    builder = Builder(top="top").event("a", **LAWS[first][0])
    for index, rate in enumerate(rates):
        builder.event(f"e{index}", rate=rate)
    builder.gate("two", "atleast", [f"e{index}" for index in range(40)], k=2).gate("top", "pand", ["a", "two"])

    def survival(time):
        return math.exp(-sum(rates) * time) * (1 + sum(math.expm1(rate * time) for rate in rates))

    (result,) = ft2bn.analyze(builder.build(), time=TIME).results
    assert result.engine == "compiled"
    assert result.probability == pytest.approx(over(first, lambda at: survival(at) - survival(TIME), 0, TIME), rel=1e-6)


def test_too_many_ages_are_simulated():
    builder = Builder(top="top")
    for pair in range(6):
        builder.event(f"a{pair}", rate=2 + pair).event(f"b{pair}", **LAWS["weibull"][0])
        builder.gate(f"g{pair}", "spare", [f"a{pair}", f"b{pair}"])
    builder.gate("any", "or", [f"g{pair}" for pair in range(1, 6)]).gate("top", "por", ["g0", "any"])
    with pytest.warns(ft2bn.Ft2bnWarning, match="simulated"):
        assert ft2bn.analyze(builder.build(), time=TIME, samples=2000).results[0].engine == "simulation"
    with pytest.raises(ft2bn.LimitError, match="--engine simulation"):
        ft2bn.analyze(builder.build(), time=TIME, engine="compiled")


@pytest.mark.parametrize(("law", "dormancy"), CASES)
def test_simulation_agrees(law, dormancy):
    tree, expected = standby(law, dormancy)
    (result,) = ft2bn.analyze(tree, time=TIME, engine="simulation", samples=40_000).results
    assert abs(result.probability - expected) <= 4 * result.error < 0.012


@pytest.mark.slow
@pytest.mark.parametrize(("law", "dormancy"), CASES)
def test_slices_count_the_age(law, dormancy):
    tree, expected = standby(law, dormancy)
    (result,) = ft2bn.analyze(tree, time=TIME, engine="pgmpy", slices=40).results
    assert result.error / 3 < abs(result.probability - expected) < result.error


@pytest.mark.slow
def test_the_means_of_a_primary_and_its_cold_spare_add_up():
    (result,) = ft2bn.analyze(standby("weibull", 0)[0], time=TIME, mttf=True).results
    assert result.mttf == pytest.approx(1 / RATE + LAWS["weibull"][1].mean(), rel=1e-6)


def test_ageing_beside_a_dynamic_module_stays_exact():
    parameters, lifetime = LAWS["weibull"]
    builder = Builder(top="top").event("a", rate=1).event("b", rate=1).event("worn", **parameters)
    tree = builder.gate("pair", "spare", ["a", "b"]).gate("top", "and", ["pair", "worn"]).build()
    (result,) = ft2bn.analyze(tree, time=TIME).results
    assert result.exact
    assert result.probability == pytest.approx((1 - math.exp(-TIME) * (1 + TIME)) * lifetime.cdf(TIME))


def test_a_time_too_small_for_a_grid_is_refused():
    builder = ft2bn.Builder().gate("top", "spare", ["a", "b"])
    tree = builder.event("a", weibull={"shape": 2, "scale": 1}).event("b", weibull={"shape": 2, "scale": 1}).build()
    with pytest.raises(ft2bn.InputError, match="too close to 0"):
        ft2bn.analyze(tree, time=5e-324)
