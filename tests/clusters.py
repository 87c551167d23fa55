"""A real Dask cluster on loopback, with each worker in a process of its own."""

import logging

import pytest


def local_cluster(workers):
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=workers,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # Its health pages would take a fixed port.
        silence_logs=logging.CRITICAL,
    )
