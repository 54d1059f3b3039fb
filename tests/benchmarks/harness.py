"""What the benchmarks share: the corpus, timing, peak memory, and one way to report a ratio against its target."""

import os
import pathlib
import resource
import subprocess
import sys
import time

ROOT = pathlib.Path(__file__).resolve().parents[2]
CORPUS = pathlib.Path(os.environ.get("FT2BN_CORPUS", ROOT.parent / "shared" / "acceptance" / "corpus"))


def corpus(pattern):
    """The corpus files that match, or an exit that says where the corpus is expected."""
    files = sorted(CORPUS.glob(pattern))
    if not files:
        sys.exit(f"no {pattern} under {CORPUS}: set FT2BN_CORPUS to the folder of benchmark models")
    return files


def timed(work, repeat=1):
    """The best wall time of `repeat` calls, and the last call's result."""
    best = float("inf")
    for _ in range(repeat):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result


def timed_process(arguments, limit=None):
    """Wall time of a command, and whether it succeeded within the limit. Its output is discarded."""
    start = time.perf_counter()
    try:
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        succeeded = subprocess.run(list(map(str, arguments)), timeout=limit, **quiet).returncode == 0
    except subprocess.TimeoutExpired:
        succeeded = False
    return time.perf_counter() - start, succeeded


def peak_gigabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def report(what, value, *, at_most=None, at_least=None, detail=""):
    """Print one measured figure, and whether it meets its target."""
    verdict = ""
    if at_most is not None:
        verdict = f"{'met' if value <= at_most else 'MISSED'}: at most {at_most:g}"
    elif at_least is not None:
        verdict = f"{'met' if value >= at_least else 'MISSED'}: at least {at_least:g}"
    print(f"{what:<72} {value:>10.4g}  {verdict}  {detail}".rstrip(), flush=True)
