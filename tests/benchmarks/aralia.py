"""Loading an Aralia tree and finding every posterior, in one process, beside SCRAM's top probability alone.

The first tree's time includes ft2bn's imports, and each of SCRAM's includes starting its process.
"""

import shutil
import statistics
import sys

import ft2bn
from harness import corpus, peak_gigabytes, report, timed, timed_process

if shutil.which("scram") is None:
    sys.exit("this benchmark needs SCRAM: apt install scram")


def posteriors(path):
    return ft2bn.diagnose(ft2bn.load(path), explain=0, next_tests=0, engine="compiled")


ours, theirs = {}, {}
for path in corpus("aralia/*.xml"):
    if path.stem == "nus9601":
        continue
    ours[path.stem], _ = timed(lambda path=path: posteriors(path))
    theirs[path.stem], solved = timed_process(["scram", "--bdd", "--probability", "true", "--limit-order", "1", path])
    if not solved:
        sys.exit(f"SCRAM failed on {path.name}")

ratios = {name: ours[name] / theirs[name] for name in ours}
totals = f"{sum(ours.values()):.1f} s against {sum(theirs.values()):.1f} s on {len(ours)} trees"
report("Aralia: total time over SCRAM's", sum(ours.values()) / sum(theirs.values()), at_most=0.25, detail=totals)
report("Aralia: geometric mean of the ratios", statistics.geometric_mean(ratios.values()), at_most=1)
report("Aralia: peak memory, GB", peak_gigabytes(), at_most=4)
for name, ratio in ratios.items():
    if ratio > 1 or theirs[name] > 1:
        report(f"Aralia: {name} over SCRAM's", ratio, detail=f"{ours[name]:.2f} s against {theirs[name]:.2f} s")
