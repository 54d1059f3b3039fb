import math

import pytest

import ft2bn
from ft2bn import Builder
from support.commands import MODELS, command, data
from support.markov import failed_by, stages

RATE = 0.01
STANDBY = Builder(top="top").event("a", rate=RATE).event("b", rate=RATE).gate("top", "spare", ["a", "b"]).build()


def test_the_life_of_a_cold_pair():
    found = ft2bn.lifetime(STANDBY)
    assert found.exact
    assert found.mttf == pytest.approx(2 / RATE)
    assert [stages(time, RATE, RATE) for time in found.quantiles.values()] == pytest.approx([0.05, 0.5, 0.95])
    assert [each.probability for each in found.curve] == pytest.approx(
        [stages(e.time, RATE, RATE) for e in found.curve]
    )
    assert sum(each.share for each in found.curve) == pytest.approx(found.curve[-1].probability)


def test_when_did_it_fail():
    """Given that the pair is down at 100, the primary's failure at s has the density f(s) F(100 - s)."""
    found = ft2bn.lifetime(STANDBY, top="a", time=[25, 50, 100], observe=["top=failed@100"])
    expected = [(failed_by(RATE, s) - RATE * s * math.exp(-1)) / stages(100, RATE, RATE) for s in (25, 50, 100)]
    assert [each.probability for each in found.curve] == pytest.approx(expected)
    assert (found.already_failed, found.remaining) == (pytest.approx(1), None)


def test_how_long_will_it_last():
    """Given that the pair works at 100, it is equally likely to be on its primary or on its spare."""
    found = ft2bn.lifetime(STANDBY, observe=["top=ok@100"])
    assert (found.now, found.remaining, found.mttf) == (100, pytest.approx(150), pytest.approx(250))


def test_by_simulation():
    found = ft2bn.lifetime(STANDBY, observe=["a=failed@100", "top=ok@100"], engine="simulation", samples=40_000)
    assert not found.exact
    assert abs(found.mttf - 200) <= 4 * found.mttf_error < 5
    assert found.remaining == pytest.approx(100, abs=4 * found.mttf_error)
    levels = [failed_by(RATE, time - 100) for time in found.quantiles.values()]
    assert levels == pytest.approx([0.05, 0.5, 0.95], abs=0.02)


def test_a_static_tree_that_ages():
    tree = Builder(top="top").event("a", weibull={"shape": 2, "scale": 50}).gate("top", "or", ["a"]).build()
    found = ft2bn.lifetime(tree)
    assert (found.mttf, found.quantiles["0.5"]) == pytest.approx((25 * math.pi**0.5, 50 * math.log(2) ** 0.5))


@pytest.mark.parametrize("options", [{}, {"engine": "simulation", "samples": 40_000}])
def test_what_may_never_fail(options):
    tree = Builder(top="top").event("a", rate=2).event("b", rate=1).gate("top", "por", ["a", "b"]).build()
    found = ft2bn.lifetime(tree, **options)
    assert (found.mttf, found.quantiles["0.95"]) == (math.inf, math.inf)
    assert found.quantiles["0.5"] == pytest.approx(math.log(4) / 3, rel=1e-6 if found.exact else 0.04)


def test_an_observation_must_have_a_time():
    with pytest.raises(ft2bn.InputError, match="a=failed@TIME"):
        ft2bn.lifetime(STANDBY, observe={"a": "failed"})


def test_the_command():
    arguments = ("lifetime", MODELS / "standby_pumps.yaml", "--top", "duty")
    assert data(*arguments)["mttf"] == pytest.approx(1000)
    assert "Mean time to failure: 1000 h" in command(*arguments).out
