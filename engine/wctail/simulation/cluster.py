"""The same chunks on a Dask cluster. Trials come back over the network, so no disk is shared.

Each thread has two chunks in flight, and a lost worker's chunks run again on the others. A run is refused at
the start if the scheduler does not answer in 5 seconds or has no workers, or if it or a worker has another
version of wctail. Both drop the model when the run ends or fails, or when its client goes, even if killed.
"""

import asyncio
import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import pyarrow as pa

from .._version import __version__
from ..errors import InputError
from ..plan.plan import Plan
from .chunk import run_chunk

try:
    import distributed
except ImportError:
    raise InputError("A cluster needs Dask. Install wctail with its extra: pip install '.[dask]'") from None

CONNECT_SECONDS = 5
WORKERLESS_SECONDS = 60


class _PlanOnWorker(distributed.WorkerPlugin):
    """The scheduler sends a plugin once to each worker, and to any that joins later."""

    def __init__(self, plan: Plan) -> None:
        self.version = __version__
        self.pickled = pickle.dumps(plan)

    def setup(self, worker: Any) -> None:
        self.lock = threading.Lock()
        self.plan: Plan | None = None
        self.ended = False

    def teardown(self, worker: Any) -> None:
        self.ended = True
        if self.plan:
            self.plan.stopped = True

    def unpacked(self) -> Plan:
        if self.version != __version__:
            worker = f"The worker at {distributed.get_worker().address}"
            raise InputError(_mismatch(worker, __version__, self.version))
        with self.lock:
            plan = self.plan = self.plan or pickle.loads(self.pickled)
        if self.ended:  # while it was being unpacked
            plan.stopped = True
        return plan


class _PlanOnScheduler(distributed.SchedulerPlugin):
    """Gives the workers the plan, and takes it back when its client goes, since a killed client cannot.

    As a task's data the plan would go with its client too, but Dask drops the copies of workers that are idle
    for a moment, and would send them again.
    """

    def __init__(self, name: str, client: str, plan: Plan) -> None:
        self.name = name
        self.client = client
        self.for_workers = pickle.dumps(_PlanOnWorker(plan))

    async def start(self, scheduler: Any) -> None:
        try:
            await scheduler.register_worker_plugin(None, self.for_workers, self.name, idempotent=False)
            if self.client not in scheduler.clients:  # `remove_client` is called only after the start
                raise OSError("the client has gone")
        except Exception:
            await _take_back(self.name, scheduler)
            raise

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self.client:
            scheduler.loop.add_callback(_take_back, self.name, scheduler)


async def _take_back(name: str, dask_scheduler: Any) -> None:
    """Remove a run's plan from the scheduler and the workers, if it is still there."""
    # A worker that is joining may be receiving the plan, and would be told too soon to drop it.
    deadline = time.monotonic() + CONNECT_SECONDS
    while _is_being_joined(dask_scheduler) and time.monotonic() < deadline:
        await asyncio.sleep(0.05)
    if name in dask_scheduler.plugins:
        dask_scheduler.remove_plugin(name)
    if name in dask_scheduler.worker_plugins:
        with suppress(OSError):  # from a lost worker; the others are still told
            await dask_scheduler.unregister_worker_plugin(None, name)


def _is_being_joined(scheduler: Any) -> bool:
    return any(worker.status == distributed.Status.init for worker in scheduler.workers.values())


def _mismatch(who: str, theirs: object, ours: str) -> str:
    has = f"wctail {theirs}" if isinstance(theirs, str) else "no wctail that it can import"
    return f"{who} has {has}, and this is {ours}. Install the same version on the scheduler and every worker."


def _check_versions(client: Any) -> None:
    # A local function travels by value, so it runs whatever the other end has installed.
    def installed() -> str | None:
        try:
            return __import__("wctail").__version__
        except (ImportError, AttributeError):  # a mere folder of that name has no version
            return None

    on_workers = client.run(installed, on_error="return")
    versions = {f"The worker at {address}": version for address, version in on_workers.items()}
    versions["The scheduler"] = client.run_on_scheduler(installed)
    for who, version in versions.items():
        if version != __version__:
            raise InputError(_mismatch(who, version, __version__))


def _chunk_on_worker(name: str, start: int, stop: int) -> pa.RecordBatch:
    plugin: Any = distributed.get_worker().plugins[name]
    return run_chunk(plugin.unpacked(), start, stop)


def threads_of(client: Any) -> int:
    return sum(client.nthreads().values())


@contextmanager
def connected(executor: Any) -> Iterator[Any]:
    """A client with at least one worker, all of this version, from a client or a scheduler's address."""
    if not isinstance(executor, str | distributed.Client):
        raise InputError("executor should be a Dask Client, or a scheduler's address.")
    try:
        client = (
            distributed.Client(executor, timeout=CONNECT_SECONDS, set_as_default=False)
            if isinstance(executor, str)
            else executor
        )
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"No Dask scheduler answers at {executor}. "
            "Check the address, such as tcp://HOST:8786, and that `dask scheduler` is running."
        ) from None
    try:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler has no workers. Start some with `dask worker {client.scheduler.address}`."
            ) from None
        _check_versions(client)
        yield client
    finally:
        if client is not executor:
            client.close(timeout=CONNECT_SECONDS)


def _result(client: Any, future: Any) -> pa.RecordBatch:
    """Dask reruns a lost worker's chunks, but would wait for ever if no worker were left."""
    last_seen = time.monotonic()
    while time.monotonic() - last_seen < WORKERLESS_SECONDS:
        try:
            return future.result(timeout=1)
        except TimeoutError:
            last_seen = time.monotonic() if threads_of(client) else last_seen
    raise OSError(f"it has had no workers for {WORKERLESS_SECONDS} s")


def run_on_cluster(
    client: Any, plan: Plan, bounds: Iterator[tuple[int, int]]
) -> Generator[pa.RecordBatch, None, None]:
    """Chunks in order, with two for each of the cluster's threads in flight."""
    name = f"wctail-{uuid.uuid4().hex}"
    pending: deque[Any] = deque()
    try:
        # Ctrl-C waits for this thread. Otherwise the plan could arrive after it had been taken back.
        with ThreadPoolExecutor(1) as sender:
            sender.submit(client.register_plugin, _PlanOnScheduler(name, client.id, plan)).result()
        window = 0
        checked = -float("inf")
        for number, (start, stop) in enumerate(bounds):
            if time.monotonic() - checked > 2:  # workers come and go
                window = 2 * threads_of(client)
                checked = time.monotonic()
            pending.append(
                client.submit(_chunk_on_worker, name, start, stop, key=f"{name}-{start}", priority=-number)
            )
            while len(pending) > window:
                yield _result(client, pending[0])
                pending.popleft().release()  # after a slow chunk, a timeout's traceback still holds it
        while pending:
            yield _result(client, pending[0])
            pending.popleft().release()
    except (OSError, CancelledError, distributed.KilledWorker) as error:
        raise OSError(f"The cluster failed: {error}") from None
    finally:
        if client.status == "running":
            with suppress(OSError):
                client.cancel(list(pending))
                client.run_on_scheduler(_take_back, name)
