"""A dask cluster of the test's own, on loopback."""

from pathlib import Path

import pytest


def loopback_cluster(workers):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        env={"PYTHONPATH": str(Path(__file__).parents[1])},
    )
