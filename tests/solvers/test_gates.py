"""Each dynamic gate and dependency against its closed form, on the exact engine and on the simulator."""

import math

import pytest

import ft2bn
from ft2bn import Builder
from support.markov import chain_at, failed_by, in_order, stages

A, B, C, T = 0.7, 1.1, 0.4, 1.3


def events(**keys):
    """A builder with `a`, `b` and `c`. A keyword adds to that event's keys, or with a law replaces its rate."""
    builder = Builder(top="top")
    for name, rate in {"a": A, "b": B, "c": C}.items():
        own = keys.get(name, {})
        builder.event(name, **({} if own.keys() & {"probability", "erlang", "transitions"} else {"rate": rate}) | own)
    return builder


def tied(kind, **keys):
    """A gate whose two inputs both fail at once when `c` does."""
    builder = events().gate("left", "or", ["a", "c"]).gate("right", "or", ["b", "c"])
    return builder.gate("top", kind, ["left", "right"], **keys)


def shared_spare():
    builder = events().gate("left", "spare", ["a", "c"]).gate("right", "spare", ["b", "c"])
    return builder.gate("top", "or", ["left", "right"])


def nested_spare():
    return events().gate("inner", "spare", ["b", "c"]).gate("top", "spare", ["a", "inner"])


def triggered(order, **keys):
    return events().gate("top", "pand", order).dependency("d", trigger="a", fails=["b"], **keys)


def coverage():
    shares = {"coverage": {"restored": 0.2, "covered": 0.7, "uncovered": 0.1}}
    return events(a=shares, b=shares | {"rate": A}).gate("top", "and", ["a", "b"])


def degradation():
    """It wears twice as fast once `a` has failed."""
    slow, fast = ({"ok": {"worn": speed * B}, "worn": {"dead": speed * C}} for speed in (1, 2))
    return events(b={"transitions": slow, "when": [{"if": "a", "transitions": fast}]}).gate("top", "or", ["b=dead"])


def load_sharing():
    builder = events(a={"when": [{"if": "b", "rate": 3.0}]}, b={"when": [{"if": "a", "rate": 2.0}]})
    return builder.gate("top", "and", ["a", "b"])


def common_cause():
    builder = events(b={"rate": A}).gate("top", "spare", ["a", "b"])
    return builder.common_cause("both", "beta", ["a", "b"], beta=0.2)


ALL = A + B + C
TIE = C / ALL * failed_by(ALL, T)
LEFT_FIRST = A / ALL * stages(T, ALL, B + C)
SURVIVES_COVERAGE = math.exp(-0.8 * A * T) * (math.exp(-0.8 * A * T) + 2 * 7 / 8 * failed_by(0.8 * A, T))
DEGRADED = {("ok", "worn"): B, ("ok", "ok, a"): A, ("worn", "dead"): C, ("worn", "worn, a"): A}
DEGRADED |= {("ok, a", "worn, a"): 2 * B, ("worn, a", "dead"): 2 * C}
CASES = {
    "pand": (events().gate("top", "pand", ["a", "b"]), in_order(A, B, T)),
    "pand of three": (
        events().gate("top", "pand", ["a", "b", "c"]),
        A / ALL * B / (B + C) * stages(T, ALL, B + C, C),
    ),
    "pand counts a tie": (tied("pand"), LEFT_FIRST + TIE),
    "strict pand": (tied("pand", strict=True), LEFT_FIRST),
    "por": (events().gate("top", "por", ["a", "b", "c"]), A / ALL * failed_by(ALL, T)),
    "por counts a tie": (tied("por"), (A + C) / ALL * failed_by(ALL, T)),
    "strict por": (tied("por", strict=True), A / ALL * failed_by(ALL, T)),
    "sand": (tied("sand"), TIE),
    "sand through a trigger": (
        events().gate("top", "sand", ["a", "b"]).dependency("d", trigger="c", fails=["a", "b"]),
        TIE,
    ),
    "cold spare": (events().gate("top", "spare", ["a", "b", "c"]), stages(T, A, B, C)),
    "warm spare": (
        events(b={"dormancy": 0.5}).gate("top", "spare", ["a", "b"]),
        chain_at({(0, "b"): A, (0, "a"): B / 2, ("a", "top"): A, ("b", "top"): B}, T)["top"],
    ),
    "hot spare": (events(b={"dormancy": 1}).gate("top", "spare", ["a", "b"]), failed_by(A, T) * failed_by(B, T)),
    "shared spare": (shared_spare(), (A * stages(T, A + B, B + C) + B * stages(T, A + B, A + C)) / (A + B)),
    "nested spare": (nested_spare(), stages(T, A, B, C)),
    "subtree as a spare": (
        events().gate("unit", "or", ["b", "c"]).gate("top", "spare", ["a", "unit"]),
        stages(T, A, B + C),
    ),
    "spare that may not start": (
        events(c={"probability": 0.1}).gate("unit", "or", ["b", "c"]).gate("top", "spare", ["a", "unit"]),
        0.1 * failed_by(A, T) + 0.9 * stages(T, A, B),
    ),
    "erlang spare": (
        events(b={"erlang": {"phases": 2, "rate": B}}).gate("top", "spare", ["a", "b"]),
        stages(T, A, B, B),
    ),
    "a trigger comes before its dependent": (triggered(["a", "b"]), A / (A + B) * failed_by(A + B, T)),
    "a dependent is never before its trigger": (triggered(["b", "a"]), in_order(B, A, T)),
    "one-shot pdep": (
        triggered(["a", "b"], probability=0.3),
        0.3 * A / (A + B) * failed_by(A + B, T) + 0.7 * in_order(A, B, T),
    ),
    "persistent pdep": (triggered(["a", "b"], rate=2.0), A / (A + B) * stages(T, A + B, B + 2.0)),
    "gate as a dependent": (
        events().gate("top", "spare", ["a", "b"]).dependency("d", trigger="c", fails=["top"]),
        1 - (1 - stages(T, A, B)) * math.exp(-C * T),
    ),
    "sequence": (events().gate("top", "or", ["c"]).dependency("d", sequence=["a", "b", "c"]), stages(T, A, B, C)),
    "an event waits for a gate above it": (
        events().gate("any", "or", ["a", "b"]).gate("top", "or", ["b"]).dependency("d", sequence=["any", "b"]),
        stages(T, A, B),
    ),
    "an event with a table waits for a gate above it": (
        events()
        .event("damp", probability=0.5)
        .event("stuck", probability=0.3, when=[{"if": ["damp"], "probability": 0.3}])
        .gate("any", "or", ["a", "stuck"])
        .gate("top", "or", ["stuck"])
        .dependency("d", sequence=["any", "stuck"]),
        0.3 * stages(T, A),
    ),
    "exclusive": (
        events().gate("top", "or", ["a"]).dependency("d", exclusive=["a", "b", "c"]),
        A / ALL * failed_by(ALL, T),
    ),
    "transient": (events(b={"transient": True}).gate("top", "and", ["a", "b"]), stages(T, A, B)),
    "coverage": (coverage(), 1 - SURVIVES_COVERAGE),
    "degradation that depends on another": (degradation(), chain_at(DEGRADED, T)["dead"]),
    "load sharing": (load_sharing(), (A * stages(T, A + B, 2.0) + B * stages(T, A + B, 3.0)) / (A + B)),
    "noisy pand": (
        events().gate("top", "pand", ["a", "b"], miss=0.2, leak=0.05),
        1 - 0.95 * (1 - 0.8 * in_order(A, B, T)),
    ),
    "noisy or under a pand": (
        events().gate("seen", "noisy_or", {"a": 0.6}).gate("top", "pand", ["seen", "b"]),
        0.6 * in_order(A, B, T),
    ),
    "failure modes under a pand": (
        events(a={"transitions": {"ok": {"open": A, "shut": C}}}).gate("top", "pand", ["a=open", "b"]),
        A / (A + C) * in_order(A + C, B, T),
    ),
    "common cause of a primary and its spare": (
        common_cause(),
        1 - (1 - stages(T, 0.8 * A, 0.8 * A)) * math.exp(-0.2 * A * T),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_exactly(case):
    builder, expected = CASES[case]
    (result,) = ft2bn.analyze(builder.build(), time=T).results
    assert result.exact
    assert result.probability == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("case", CASES)
def test_by_simulation(case):
    builder, expected = CASES[case]
    (result,) = ft2bn.analyze(builder.build(), time=T, engine="simulation", samples=8000).results
    assert (result.exact, result.error_kind) == (False, "standard error")
    assert abs(result.probability - expected) <= 4 * result.error < 0.03


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_by_slices(case):
    builder, expected = CASES[case]
    (result,) = ft2bn.analyze(builder.build(), time=T, engine="pgmpy").results
    assert abs(result.probability - expected) <= 1.2 * (result.error or 0) + 1e-9 < 0.02


def test_a_rare_failure_keeps_its_digits():
    tree = events().gate("top", "spare", ["a", "b", "c"]).build()
    assert ft2bn.analyze(tree, time=1e-9).probability == pytest.approx(A * B * C * 1e-27 / 6, rel=1e-8, abs=0)


def test_a_spare_is_switched_in_after_the_top_has_failed():
    """The spare's failure fails the top, so its posterior is its prior over the top's probability."""
    tree = events().gate("pair", "spare", ["a", "b"]).gate("top", "or", ["pair", "c"]).build()
    top = 1 - (1 - stages(T, A, B)) * math.exp(-C * T)
    assert ft2bn.diagnose(tree, time=T).posteriors["b"]["failed"] == pytest.approx(stages(T, A, B) / top)


@pytest.mark.parametrize(("order", "expected"), [(["a", "b"], 1.0), (["b", "a"], 0.0)])
def test_dependents_fail_in_the_order_written(order, expected):
    builder = events(a={"rate": 0}, b={"rate": 0}).gate("top", "pand", ["a", "b"])
    tree = builder.dependency("d", trigger="c", fails=order).build()
    assert "order written" in str(tree.warnings[0])
    assert ft2bn.analyze(tree, time=T).probability == pytest.approx(expected * failed_by(C, T))
