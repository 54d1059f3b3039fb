import math

import numpy as np
import pytest
from scipy.linalg import expm

from ft2bn.model.evaluation import Evaluator
from ft2bn.model.expression import TIME, apply


@pytest.mark.parametrize(
    ("operator", "arguments", "expected"),
    [
        ("sub", (5, 1, 2), 2),
        ("div", (8, 2, 2), 2),
        ("mean", (1, 2, 6), 3),
        ("mod", (7, 4), 3),
        ("ite", (0, 1, 2), 2),
        ("switch", (0, 1, 1, 2, 1, 3, 4), 2),
        ("histogram", (0, 1, 1, 3, 3), 0.25 * 0.5 + 0.75 * 2),
        ("lognormal-deviate", (-3, 2), math.exp(-1)),
        ("exponential", (1e-30, 2), 2e-30),
        ("GLM", (0.2, 1, 3, 0.5), 0.25 - 0.05 * math.exp(-2)),
        ("Weibull", (2, 3, 1, 5), 1 - math.exp(-8)),
        ("mean-unavailability", (1e-12, 2), 1e-12),
        ("mean-unavailability", (1, 2), 1 - (1 - math.exp(-2)) / 2),
        ("periodic-test", (0.01, 100, 30, 250), 1 - math.exp(-0.2)),
    ],
)
def test_closed_forms(operator, arguments, expected):
    assert Evaluator({})(apply(operator, *map(float, arguments))) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("repair_rate", [0.05, 0.002])
def test_a_tested_component_with_repair_follows_its_markov_chain(repair_rate):
    rate, interval, first = 0.002, 100.0, 40.0
    generator = np.array([[-rate, rate, 0], [0, 0, 0], [repair_rate, 0, -repair_rate]])
    test = np.array([[1, 0, 0], [0, 0, 1], [0, 0, 1]])
    at_first = expm(generator * first)[0] @ test
    late = at_first @ np.linalg.matrix_power(expm(generator * interval) @ test, 7) @ expm(generator * 15)
    found = Evaluator({}, np.array([10.0, 755.0]))(apply("periodic-test", rate, repair_rate, interval, first, TIME))
    assert found == pytest.approx([1 - math.exp(-0.02), 1 - late[0]], rel=1e-10)


def test_a_complement_keeps_its_digits():
    assert Evaluator({}).complement(apply("exponential", 1.0, 80.0)) == pytest.approx(math.exp(-80), rel=1e-12, abs=0)
