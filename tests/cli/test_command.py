import csv
import io
import json
import signal
import subprocess
import sys

import pytest

import ft2bn
from support.commands import MODELS, command, data

TANK = MODELS / "pressure_tank.yaml"
TANK_FAILS = 1 - (1 - 5e-6) * (1 - 3e-5) * (1 - 1e-4 * (1 - (1 - 3e-5) ** 2 * (1 - 1e-4)))


def wide_or(path, count, name="e{}"):
    events = {name.format(index): {"probability": 0.01} for index in range(count)}
    path.write_text(json.dumps({"format": "ft2bn/1", "gates": {"top": {"or": list(events)}}, "events": events}))
    return path


def test_json_and_csv_have_every_digit():
    assert data("analyze", TANK)["results"][0]["probability"] == pytest.approx(TANK_FAILS, rel=1e-10)
    first = next(csv.DictReader(io.StringIO(command("diagnose", TANK, "--format", "csv").out)))
    assert (first["name"], float(first["posterior"])) == ("K2", pytest.approx(3e-5 / TANK_FAILS, rel=1e-10))


def test_the_table_shows_twenty_suspects_unless_all_are_asked_for(tmp_path):
    model = wide_or(tmp_path / "wide.json", 25)
    assert "5 more" in command("diagnose", model).out
    assert "e24" not in command("diagnose", model).out
    assert "e24" in command("diagnose", model, "--all").out


def test_names_stay_text(tmp_path):
    assert "[bold]\\x1b[2J0" in command("diagnose", wide_or(tmp_path / "m.json", 2, "[bold]\x1b[2J{}")).out
    lines = command("diagnose", wide_or(tmp_path / "m.json", 2, "=SUM({})"), "--format", "csv").out.splitlines()
    assert [line[0] for line in lines[1:]] == ["'", "'"]


def test_output_takes_its_format_from_the_suffix_and_spares_inputs(tmp_path):
    model = wide_or(tmp_path / "wide.json", 2)
    assert command("analyze", model, "-o", tmp_path / "result.json") == (0, "", "")
    assert json.loads((tmp_path / "result.json").read_text())["results"][0]["probability"] == pytest.approx(0.0199)
    assert command("analyze", model, "-o", model).code == 2
    assert ft2bn.load(model).tops == ("top",)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["--top", "E6"], "no gate or event"),
        (["--time", "-1"], "0 or more"),
        (["--time", "nan"], "0 or more"),
        (["--time", "1", "--time", "2"], "--time once"),
        (["--engine", "fast"], "pgmpy-sampling"),
        (["--samples", "0"], "1 or more"),
        (["--set", "K2=true"], "observe it"),
        (["--set", "K2"], "NAME=true"),
        (["--explain", "-2"], "0 or more"),
        (["--observations", "absent.yaml"], "absent.yaml"),
    ],
)
def test_a_bad_argument_exits_2_with_a_remedy(arguments, remedy):
    outcome = command("diagnose", TANK, *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert remedy in outcome.err


def test_a_limit_exits_3():
    outcome = command("analyze", TANK, "--engine", "pgmpy", "--max-memory", "1e-9")
    assert outcome.code == 3
    assert "--max-memory" in outcome.err


def test_examples_are_listed_and_copied_but_never_over_changes(tmp_path):
    assert all(path.name in command("examples").out for path in MODELS.iterdir())
    assert command("examples", "cooling", "-o", tmp_path).code == 0
    assert (tmp_path / "cooling.yaml").read_bytes() == (MODELS / "cooling.yaml").read_bytes()
    (tmp_path / "cooling.yaml").write_text("mine")
    assert command("examples", "-o", tmp_path).code == 2
    assert (tmp_path / "cooling.yaml").read_text() == "mine"


def test_a_small_diagnosis_imports_no_heavy_library():
    script = f"import sys; from ft2bn.cli.app import run; run(['diagnose', {str(TANK)!r}]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in loaded
    assert {"pgmpy", "pandas", "scipy", "networkx", "matplotlib"}.isdisjoint(loaded)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_long_work_shows_progress_and_stops_at_ctrl_c(tmp_path):
    import os
    import pty
    import random

    pick, names = random.Random(1), [f"e{index}" for index in range(300)]
    gates = {f"g{index}": {"and": pick.sample(names, 3)} for index in range(900)}
    model = {"gates": {"top": {"or": list(gates)}, **gates}, "events": {name: {"probability": 0.1} for name in names}}
    (tmp_path / "hard.json").write_text(json.dumps({"format": "ft2bn/1", **model}))
    screen, terminal = pty.openpty()
    line = [sys.executable, "-m", "ft2bn", "analyze", tmp_path / "hard.json", "--engine", "compiled"]
    with subprocess.Popen(
        line, stderr=terminal, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        os.close(terminal)
        shown = b""
        while b"compiling" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
