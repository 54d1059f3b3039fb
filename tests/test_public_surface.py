"""A program written against a release keeps working. The record of what was released only ever gains words.

A result's attributes are its JSON keys, so the record of its class pins both.
"""

import pytest

from support.commands import MODELS, ROOT, data
from support.surface import surface

LINES = (ROOT / "tests" / "fixtures" / "public_surface.txt").read_text("utf-8").splitlines()
RECORD = {thing: set(parts.split()) for thing, _, parts in (line.partition(":") for line in LINES)}


def beyond(one, other):
    """What the first has and the second lacks."""
    differences = {thing: set(parts) - set(other[thing]) if thing in other else "all" for thing, parts in one.items()}
    return {thing: parts for thing, parts in differences.items() if parts}


def test_nothing_that_was_released_is_gone():
    assert beyond(RECORD, surface()) == {}


def test_nothing_is_public_by_accident():
    assert beyond(surface(), RECORD) == {}, "make it private, or promise it in public_surface.txt"


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        ("analyze cooling.yaml", "results time_unit ever observations warnings"),
        ("diagnose cooling.yaml", "top time evidence_probability exact engine posteriors priors suspects next_tests"),
        ("lifetime cooling.yaml", "top curve quantiles mttf exact engine warnings"),
        ("cutsets cooling.yaml", "top count cut_sets probability_sum warnings"),
        ("cutsets cooling.yaml --paths", "count path_sets"),
        ("importance cooling.yaml", "top probability importance exact engine"),
        ("sweep cooling.yaml --vary supply", "vary base points exact engine"),
        ("compare cooling.yaml --method mcub", "methods rankings"),
        ("uncertainty uncertain_pumps.yaml --samples 50", "mean quantiles samples seed variance_shares"),
        ("frequency bridge.yaml", "results time_unit"),
        ("check cooling.yaml", "name dynamic tops gates basic_events house_events dependencies common_causes unused"),
    ],
)
def test_the_commands_print_those_keys(arguments, keys):
    name, model, *flags = arguments.split()
    assert set(keys.split()) <= set(data(name, MODELS / model, *flags))


def test_the_reference_names_every_function_and_flag():
    api, commands = ((ROOT / "docs" / page).read_text("utf-8") for page in ("api.md", "commands.md"))
    functions = [thing.split()[1] for thing in RECORD if thing.startswith(("function ", "exception "))]
    assert [name for name in functions if f"`{name}" not in api] == []
    words = {word for thing, parts in RECORD.items() if thing.startswith("command ") for word in (thing[8:], *parts)}
    assert sorted(word for word in words if f"`{word}" not in commands) == []
