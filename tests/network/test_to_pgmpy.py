import pytest
from hypothesis import given, settings

import ft2bn
from support.commands import MODELS
from support.enumeration import conditioned, joint, marginal
from support.strategies import generators, random_tree


@settings(max_examples=30)
@given(random=generators)
def test_pgmpys_own_inference_agrees_with_enumeration(random):
    tree = random_tree(random, extended=True)
    network = ft2bn.to_pgmpy(tree)
    from pgmpy.inference import VariableElimination

    assert network.check_model()
    assert {name: tuple(network.states[name]) for name in tree.nodes} == {n: e.states for n, e in tree.nodes.items()}
    prior = marginal(worlds := joint(tree), "top")
    state, name = max(prior, key=prior.get), random.choice(list(tree.events))
    expected = marginal(conditioned(worlds, {"top": {state: 1}})[1], name)
    found = VariableElimination(network).query([name], {"top": state}, show_progress=False)
    assert found.values == pytest.approx([expected[each] for each in tree.nodes[name].states], abs=1e-9)


def test_no_table_is_exponential():
    builder, names = ft2bn.Builder(), [f"e{index}" for index in range(60)]
    for name in names:
        builder.event(name, probability=0.1)
    builder.gate("any", "or", names).gate("vote", "atleast", names, k=30).gate("odd", "xor", names)
    network = ft2bn.to_pgmpy(builder.gate("noisy", "noisy_or", dict.fromkeys(names, 0.5)).build())
    assert max(cpd.values.size for cpd in network.cpds) <= 2 * 31**2


def test_a_conditional_table_comes_out_as_one_table():
    cpd = ft2bn.to_pgmpy(ft2bn.load(MODELS / "power_supply.yaml")).get_cpds("cpu_a")
    assert set(cpd.variables) == {"cpu_a", "supply", "heat"}
    assert cpd.get_value(cpu_a="failed", supply="over_voltage", heat="ok") == pytest.approx(0.6)
