"""A real cluster of worker processes, on the loopback address with no dashboard."""

import os
import signal
import socket
import subprocess
import sys

import pytest
from click.testing import CliRunner

import books
import wctail
from features import EVERYTHING, with_features
from wctail.cli import main

distributed = pytest.importorskip("distributed")
from wctail.simulation import cluster  # noqa: E402

LOCAL = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "worker_dashboard_address": "127.0.0.1:0",
    "threads_per_worker": 1,
}
LOCAL |= {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(n_workers=2, **LOCAL) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("names", [[], EVERYTHING])
def test_a_cluster_gives_the_same_bits(client, names):
    scenario = books.build(with_features(*names) | {"trials": 6_000})
    assert wctail.simulate(scenario, executor=client, chunk_size=777).trials.equals(books.simulated(scenario))
    assert not any(
        name.startswith("wctail")
        for names in client.run(lambda dask_worker: list(dask_worker.plugins)).values()
        for name in names
    )


def test_the_command_takes_an_address(client, tmp_path):
    scenario = wctail.init(tmp_path, plain=True)
    done = CliRunner().invoke(
        main, ["run", str(scenario), "--out", tmp_path / "run", "--scheduler", client.scheduler.address]
    )
    assert done.exit_code == 0
    assert wctail.open_run(tmp_path / "run").trials.equals(books.simulated(wctail.load(scenario)))


def test_a_killed_worker_loses_nothing_and_few_chunks_are_in_flight(client):
    scenario, victims, in_flight = (
        books.build(books.mixed(500, trials=300_000)),
        list(client.run(os.getpid).values())[:1],
        [],
    )

    def progress(done, due):
        in_flight.append(len(client.futures))
        if done > due / 5 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    assert wctail.simulate(scenario, executor=client, chunk_size=8_192, progress=progress).trials.equals(
        books.simulated(scenario)
    )
    assert not victims
    assert 2 <= max(in_flight) <= 8


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as held:  # ours, and not listening
        held.bind(("127.0.0.1", 0))
        with pytest.raises(wctail.InputError, match="No Dask scheduler answers"):
            wctail.simulate(books.build(books.mixed(1)), executor=f"tcp://127.0.0.1:{held.getsockname()[1]}")


def test_no_workers_and_then_one_of_another_version(tmp_path, monkeypatch):
    (tmp_path / "wctail.py").write_text('__version__ = "0.0.1"')
    scenario = books.build(books.mixed(1))
    with (
        distributed.LocalCluster(n_workers=0, **LOCAL) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
        with pytest.raises(wctail.InputError, match="no workers"):
            wctail.simulate(scenario, executor=client)
        flags = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0 --no-nanny --nthreads 1"
        command = [sys.executable, "-m", "dask", "worker", local.scheduler_address, *flags.split()]
        with subprocess.Popen(
            command, env=os.environ | {"PYTHONPATH": str(tmp_path)}, stderr=subprocess.DEVNULL
        ) as worker:
            try:
                client.wait_for_workers(1, timeout=60)
                with pytest.raises(wctail.InputError, match=r"has wctail 0\.0\.1"):
                    wctail.simulate(scenario, executor=client)
            finally:
                worker.kill()
