"""How the time grows with the slices, the simulated histories, and the observations of a dynamic tree."""

import warnings

import ft2bn
from harness import ROOT, peak_gigabytes, report, timed

warnings.simplefilter("ignore")
pumps, generators = (ft2bn.load(ROOT / "models" / name) for name in ("standby_pumps.yaml", "repair_crew.yaml"))


def with_slices(count):
    ft2bn.diagnose(pumps, time=500, observe=["no_flow=failed@1000"], engine="pgmpy", slices=count)


def with_samples(count):
    ft2bn.analyze(pumps, engine="simulation", samples=count)


def with_observations(count):
    record = [f"generator_a={('ok', 'failed')[day % 7 == 0]}@{24 * day}" for day in range(1, count + 1)]
    ft2bn.analyze(generators, top="no_generator", time=12, observe=record)


for what, work, count in [
    ("slices", with_slices, 200),
    ("samples", with_samples, 500_000),
    ("observations", with_observations, 500),
]:
    few, many = (timed(lambda each=each: work(each), repeat=3)[0] for each in (count, 10 * count))  # noqa: B023
    detail = f"{many:.2f} s for {10 * count:,} against {few:.2f} s"
    report(f"Dynamic trees: time for ten times the {what}", many / few, at_most=12, detail=detail)
report("Dynamic trees: peak memory in those runs, GB", peak_gigabytes())
