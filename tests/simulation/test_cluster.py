"""A real cluster of worker processes, on the loopback address with no dashboard."""

import os
import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest
from click.testing import CliRunner

import books
import wctail
from features import EVERYTHING, with_features
from states import with_reopening, with_states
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


def wait_for_no(find, client):
    deadline = time.monotonic() + 60
    while found := find(client):
        assert time.monotonic() < deadline, found
        time.sleep(0.05)


def traces(client):
    """The names of runs' plugins, tasks and data, on the scheduler and the workers."""
    scheduler = client.cluster.scheduler
    names = [*scheduler.plugins, *scheduler.worker_plugins, *scheduler.tasks]
    on_workers = client.run(
        lambda dask_worker: [*dask_worker.plugins, *dask_worker.state.tasks, *dask_worker.data]
    )
    for more in on_workers.values():
        names += more
    return [name for name in names if name.startswith("wctail")]


def live_plans(client):
    def count():
        import gc

        gc.collect()
        return sum(type(value).__name__ in ("Plan", "_PlanOnWorker") for value in gc.get_objects())

    return sum(client.run(count).values())


@pytest.mark.parametrize("names", [[], EVERYTHING])
def test_a_cluster_gives_the_same_bits(client, names):
    scenario = books.build(with_features(*names) | {"trials": 6_000})
    assert wctail.simulate(scenario, executor=client, chunk_size=777).trials.equals(books.simulated(scenario))
    assert not any(
        name.startswith("wctail")
        for names in client.run(lambda dask_worker: list(dask_worker.plugins)).values()
        for name in names
    )
    wait_for_no(traces, client)


def test_a_cluster_gives_the_same_bits_with_states(client):
    book = with_reopening(with_states(with_features("settlement", "mortality risk")))
    scenario = books.build(book | {"trials": 3_000})
    assert wctail.simulate(scenario, executor=client, chunk_size=777).trials.equals(books.simulated(scenario))


def test_the_command_takes_an_address(client, tmp_path):
    scenario = wctail.init(tmp_path, plain=True)
    done = CliRunner().invoke(
        main, ["run", str(scenario), "--out", tmp_path / "run", "--scheduler", client.scheduler.address]
    )
    assert done.exit_code == 0
    assert wctail.open_run(tmp_path / "run").trials.equals(books.simulated(wctail.load(scenario)))


# Stands still after its first chunk, with more in flight.
STALLED_CLIENT = """
import sys, wctail

def progress(done, due):
    if done:
        print("running", flush=True)
        sys.stdin.read()

wctail.simulate(wctail.load(sys.argv[1]), executor=sys.argv[2], chunk_size=64, progress=progress)
"""


@pytest.mark.skipif(os.name != "posix", reason="SIGKILL")
def test_a_killed_client_leaves_no_plan(client, tmp_path):
    scenario = wctail.init(tmp_path, plain=True)
    command = [sys.executable, "-c", STALLED_CLIENT, scenario, client.scheduler.address]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as victim:
        try:
            assert victim.stdout.readline() == "running\n"
            assert traces(client)
            assert live_plans(client)
        finally:
            victim.send_signal(signal.SIGKILL)
    wait_for_no(traces, client)
    wait_for_no(live_plans, client)


def test_a_failed_run_stops_its_chunks_and_leaves_nothing_with_a_client_that_lives_on(client):
    def hold_plans(dask_worker):
        plugins = dask_worker.plugins.items()
        dask_worker.held = [plugin.unpacked() for name, plugin in plugins if name.startswith("wctail")]

    def progress(done, due):
        if done:
            client.run(hold_plans)  # as a running chunk does
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        wctail.simulate(books.build(books.mixed(5)), executor=client, chunk_size=64, progress=progress)
    stopped = client.run(lambda dask_worker: [plan.stopped for plan in vars(dask_worker).pop("held")])
    assert list(stopped.values()) == [[True], [True]]
    wait_for_no(traces, client)


def test_a_client_that_goes_while_its_plan_is_sent_leaves_nothing(client):
    with pytest.raises(OSError, match="the client has gone"):
        client.register_plugin(cluster._PlanOnScheduler("wctail-orphan", "Client-gone", plan=None))
    assert not traces(client)


def test_a_worker_that_joins_late_takes_over_and_unpacks_the_plan_once(monkeypatch):
    scenario = books.build(books.mixed(5, trials=2_048))
    chunks = []
    run_chunk = cluster.run_chunk

    def noted_chunk(plan, start, stop):
        chunks.append((distributed.get_worker().name, plan))
        return run_chunk(plan, start, stop)

    def progress(done, due):
        if done and 0 in local.workers:
            distributed.Client(local, set_as_default=False).close()  # another client's end ends nothing
            local.scale(2)
            client.wait_for_workers(2, timeout=60)
            local.sync(local.workers.pop(0).close)

    monkeypatch.setattr(cluster, "run_chunk", noted_chunk)
    with (
        # Workers in this process start at once, and still get all that they have over TCP.
        distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp://", **LOCAL) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        trials = wctail.simulate(scenario, executor=client, chunk_size=128, progress=progress).trials
        wait_for_no(traces, client)
    assert trials.equals(books.simulated(scenario))
    late = [plan for worker, plan in chunks if worker == 1]
    assert len(late) > 1
    assert all(plan is late[0] for plan in late)


def test_a_scheduler_of_another_version(client, monkeypatch):
    monkeypatch.setattr(wctail, "__version__", "0.0.1")  # the scheduler is in this process
    with pytest.raises(wctail.InputError, match=r"The scheduler has wctail 0\.0\.1"):
        wctail.simulate(books.build(books.mixed(1)), executor=client)


@pytest.mark.slow
def test_a_killed_worker_loses_nothing_and_few_chunks_are_in_flight(client):
    scenario, victims, in_flight = (
        books.build(books.mixed(500, trials=300_000)),
        list(client.run(os.getpid).values())[:1],
        [],
    )

    def progress(done, due):
        in_flight.append(len(client.futures))
        if done > due / 5 and victims:
            psutil.Process(victims.pop()).kill()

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


@pytest.mark.slow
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
