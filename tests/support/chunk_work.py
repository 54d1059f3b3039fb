"""Work for the tests of parallel runs. Workers import it by name."""

import os
import time
import warnings
from pathlib import Path

from ft2bn.errors import Ft2bnWarning, InputError, Location


def draw(scale, chunk):
    return (scale * chunk.generator().random(chunk.size)).tolist()


def draw_slowly(scale, chunk):
    time.sleep(0.05)
    return os.getpid(), draw(scale, chunk)


def draw_but_die_once(marker, chunk):
    if chunk.index == 3 and not Path(marker).exists():
        Path(marker).touch()
        os._exit(1)
    return draw(1.0, chunk)


def die(_, __):
    os._exit(1)


def complain(settings, item):
    warnings.warn("mind the gap", Ft2bnWarning, stacklevel=1)
    if item == 2:
        raise InputError("no such row", Location("rows.csv", 7))
    return settings.workers, settings.seed


def stamp(_):
    return os.getpid(), time.time_ns()


def prepared(state, _):
    return state
