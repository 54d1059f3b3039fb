"""Running the command inside the test's process."""

import contextlib
import io
import json
import pathlib
from typing import NamedTuple

from ft2bn.cli.app import run

ROOT = pathlib.Path(__file__).resolve().parents[2]
MODELS = ROOT / "models"


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


def command(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        code = run(list(map(str, arguments)))
    return Outcome(code, out.getvalue(), err.getvalue())


def data(*arguments):
    """What the command prints as JSON. It must succeed."""
    outcome = command(*arguments, "--format", "json")
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)
