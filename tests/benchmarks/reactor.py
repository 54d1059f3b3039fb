"""All tops and sequences of each reactor model, loading included, beside SCRAM on the same file.

SCRAM is stopped once it has taken 20 times as long as ft2bn's whole process, or 60 s. The ratio is then an upper bound.
"""

import shutil
import sys

import ft2bn
from harness import corpus, peak_gigabytes, report, timed, timed_process

if shutil.which("scram") is None:
    sys.exit("this benchmark needs SCRAM: apt install scram")

files = corpus("pwr/*.xml")
ft2bn.analyze(ft2bn.load(files[0]))  # the imports; the whole process is timed too
for path in files:
    ours, found = timed(lambda path=path: ft2bn.analyze(ft2bn.load(path)), repeat=3)
    whole, _ = timed_process([sys.executable, "-m", "ft2bn", "analyze", path])
    limit = min(20 * whole, 60)
    theirs, solved = timed_process(["scram", "--bdd", "--probability", "true", "--limit-order", "1", path], limit)
    end = "" if solved else ", stopped" if theirs >= limit else ", failed"
    detail = f"{len(found.results)} tops; {ours:.3f} s ({whole:.2f} s as a process) against {theirs:.2f} s{end}"
    report(f"reactor model {path.stem}: time over SCRAM's", ours / theirs, at_most=0.1, detail=detail)
report("reactor models: peak memory, GB", peak_gigabytes())
