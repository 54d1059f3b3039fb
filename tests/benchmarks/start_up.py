"""`ft2bn diagnose` on a small model, as a whole process, beside nothing more than importing pgmpy's inference."""

import sys

from harness import ROOT, report, timed_process

ROUNDS = 7
COMMANDS = {
    "ours": [sys.executable, "-m", "ft2bn", "diagnose", ROOT / "models" / "cooling.yaml"],
    "pgmpy": [sys.executable, "-c", "import pgmpy.inference"],
}

best = dict.fromkeys(COMMANDS, float("inf"))
for _ in range(ROUNDS):
    for name, command in COMMANDS.items():
        seconds, succeeded = timed_process(command)
        if not succeeded:
            sys.exit(f"failed: {command}")
        best[name] = min(best[name], seconds)
detail = f"{best['ours']:.2f} s against {best['pgmpy']:.2f} s"
report("start-up: diagnose over import pgmpy.inference", best["ours"] / best["pgmpy"], at_most=0.25, detail=detail)
