"""What a campaign holds on to, and says, on a Dask cluster of this machine."""

import asyncio
import json
import subprocess
import sys

import pytest

from hil._simulation.campaigns import cluster
from tests.hil.simulation.test_campaign import DEADLINE_S, SECTIONS, dask, records, wait_until
from tests.support import write_scenario


@pytest.fixture
def scheduler(tmp_path):
    """Its process and its address. It has one worker."""
    notice = tmp_path / "scheduler.json"
    with dask(tmp_path, "scheduler", "--port", "0", "--scheduler-file", notice) as process:
        wait_until(lambda: notice.exists() and notice.read_text().rstrip().endswith("}"))
        address = json.loads(notice.read_text())["address"]
        with dask(tmp_path, "worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path):
            yield process, address


def test_a_finished_run_leaves_nothing_behind_in_the_client(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "_RUNS_IN_FLIGHT", 50)
    slowly = lambda run: __import__("time").sleep(0.01) or run  # noqa: E731
    finished, tasks, futures = [], [], []
    with cluster._connect(scheduler[1]) as client:
        for run in cluster._gather(client, slowly, range(200), scheduler[1]):
            finished.append(run)
            tasks.append(len(asyncio.all_tasks(client.loop.asyncio_loop)))
            futures.append(len(client.futures))
    assert sorted(finished) == list(range(200))
    assert max(*tasks, *futures) < 2 * 50


@pytest.mark.slow
def test_a_lost_scheduler_is_one_message(scheduler, tmp_path):
    process, address = scheduler
    options = ["--runs", "500", "--orbits", "0.02", "--scheduler", address, "--out", tmp_path]
    command = [sys.executable, "-m", "emff", "campaign", write_scenario(tmp_path / "s.toml", **SECTIONS), *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as campaign:
        wait_until(lambda: len(records(tmp_path)) > 1)
        process.kill()
        _, said = campaign.communicate(timeout=DEADLINE_S)
    assert (campaign.returncode, said.count("\n")) == (3, 1), said
    assert f"{address}: the scheduler was lost. The finished runs are kept" in said
