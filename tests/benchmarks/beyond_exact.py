"""nus9601, whose diagram fits no budget: the compiled engine says so, and the default one gives certified bounds."""

import statistics
import subprocess
import sys
import warnings

import ft2bn
from harness import corpus, peak_gigabytes, report, timed

(path,) = corpus("aralia/nus9601.xml")
command = [sys.executable, "-m", "ft2bn", "analyze", path, "--engine", "compiled"]
seconds, done = timed(lambda: subprocess.run(command, capture_output=True, text=True))
if done.returncode != 3 or "limit of" not in done.stderr:
    sys.exit(f"--engine compiled was to state its limit and exit with 3, and gave {done.returncode}: {done.stderr}")
report("nus9601: seconds until --engine compiled exits with 3", seconds, detail=done.stderr.split(":")[0])

warnings.simplefilter("ignore", ft2bn.Ft2bnWarning)
seconds, found = timed(lambda: ft2bn.diagnose(ft2bn.load(path)))
assert found.error_kind == "bound"
low, high = (found.evidence_probability + sign * found.evidence_error for sign in (-1, 1))
detail = f"{low:.5g} to {high:.5g}, with all posteriors, in {seconds:.0f} s"
report("nus9601: certified bounds, % apart", 100 * (high / low - 1), at_most=1, detail=detail)
errors = {name: each["failed"] for name, each in found.errors.items()}
relative = [100 * error / found.posteriors[name]["failed"] for name, error in errors.items()]
detail = f"largest {max(relative):.2g}%; largest absolute {max(errors.values()):.2g}; {len(errors)} events"
report("nus9601: half-width of the posteriors, median %", statistics.median(relative), detail=detail)
report("nus9601: peak memory, GB", peak_gigabytes(), at_most=4)
