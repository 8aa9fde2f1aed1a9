"""The same chunks on a Dask cluster. Trials come back over the network, so no disk is shared."""

import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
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
        self.plan = None

    def teardown(self, worker: Any) -> None:
        if self.plan:
            self.plan.stopped = True  # type: ignore[unreachable]

    def unpacked(self) -> Plan:
        if self.version != __version__:
            raise InputError(_mismatch(distributed.get_worker().address, __version__, self.version))
        with self.lock:
            self.plan = self.plan or pickle.loads(self.pickled)
            return self.plan  # type: ignore[return-value]


def _mismatch(address: str, theirs: object, ours: str) -> str:
    has = f"wctail {theirs}" if isinstance(theirs, str) else "no wctail that it can import"
    return f"The worker at {address} has {has}, and this is {ours}. Install the same version on every worker."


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
        # A lambda travels by value, so it runs whatever the worker has installed.
        for address, version in client.run(
            lambda: __import__("wctail").__version__, on_error="return"
        ).items():
            if version != __version__:
                raise InputError(_mismatch(address, version, __version__))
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
        client.register_plugin(_PlanOnWorker(plan), name=name)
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
                pending.popleft()
        while pending:
            yield _result(client, pending[0])
            pending.popleft()
    except (OSError, CancelledError, distributed.KilledWorker) as error:
        raise OSError(f"The cluster failed: {error}") from None
    finally:
        if client.status == "running":
            with suppress(OSError):
                client.cancel(list(pending))
                client.unregister_worker_plugin(name)
