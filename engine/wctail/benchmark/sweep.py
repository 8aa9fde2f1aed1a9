"""Each workload over a sweep of thread counts."""

import hashlib
import platform
import time
from collections.abc import Iterable
from typing import Any

import numba
import pandas as pd
import pyarrow as pa

from wctail_kernels.jit import target

from .. import machine
from .._version import __version__
from ..argument_types import names_wrong_types
from ..errors import InputError, suggestion
from ..plan.plan import Plan
from ..pool import thread_count
from ..read.inputs import read_keys
from ..simulation.chunk import run_chunk
from ..simulation.chunking import run_chunks
from ..wording import argument, worded
from .literal import LiteralLoop
from .workloads import VERSION, WORKLOADS, listing

_CHECKED_TRIALS = 8_192
_LITERAL_TRIALS = 512  # for each thread


def _measure(plan: Plan, trials: int, threads: int) -> tuple[float, str]:
    """The seconds taken, and a checksum of the first trials, made afterwards."""
    started = time.perf_counter()
    chunks = run_chunks(plan, trials, threads)
    first = next(chunks)
    while len(first) < _CHECKED_TRIALS:
        first = pa.concat_batches([first, next(chunks)])
    for _ in chunks:
        pass
    seconds = time.perf_counter() - started
    values = (column[:_CHECKED_TRIALS].to_numpy().astype("<f8").tobytes() for column in first.columns)
    return seconds, hashlib.sha256(b"".join(values)).hexdigest()[:16]


def _literal_seconds(loop: LiteralLoop, trials: int, threads: int) -> float:
    started = time.perf_counter()
    loop.run(trials, threads)
    return time.perf_counter() - started


@names_wrong_types
def bench(
    threads: Iterable[int] | None = None, workloads: Iterable[str] | None = None, *, rounds: int = 3
) -> dict[str, Any]:
    """How many lives a second does this machine simulate? Times the engine on synthetic books.

    Trials grow with the threads, so that each measurement takes about as long.

    Parameters
    ----------
    threads : list of int, optional
        The thread counts to try. By default they double up to every core.
    workloads : list of str, optional
        Any of "plain", "inflation", "capital", "demo", "fitted" and "states". By default all.
    rounds : int, default 3
        Each figure is the best of this many.

    Returns
    -------
    dict
        `version` is that of the workloads: compare only results of one version. `machine` has the CPU, its
        vector width and the software. `results` is a DataFrame with a row for each `workload` and number of
        `threads`: the `trials`, `seconds` and `lives_per_second`; `efficiency`, the rate per thread over that
        at the fewest threads; `literal_lives_per_second`, of a yearly loop in plain Numba, and
        `times_literal`, the ratio to it; and a `checksum` of the first 8,192 trials, which is the same on
        every machine.

    Examples
    --------
    >>> import wctail
    >>> timed = wctail.bench(threads=[1], workloads=["plain"], rounds=1)
    >>> timed["results"][["workload", "threads", "efficiency"]]
      workload  threads  efficiency
    0    plain        1         1.0
    """
    cores = machine.cores()
    counts = sorted(
        {
            thread_count(count)
            for count in ({cores, *(2**i for i in range(cores.bit_length()))} if threads is None else threads)
        }
    )
    if not counts or rounds < 1:
        raise InputError(
            f"{argument('threads')} needs a count, and {argument('rounds')} should be 1 or more."
        )
    rows = []
    for name in workloads or WORKLOADS:
        if name not in WORKLOADS:
            where = worded(python="workloads", command="--workload")
            raise InputError(f"There is no workload {name!r} for {where}. {suggestion(name, WORKLOADS)}")
        keys, each = WORKLOADS[name]
        plan = Plan(read_keys({"claims": listing(), **keys}).model)
        run_chunk(plan, 0, 1)  # compiles and packs
        loop = LiteralLoop(plan)
        loop.run(1, 1)
        for count in counts:
            trials = each * min(count, cores)
            seconds, checksum = min(_measure(plan, trials, count) for _ in range(rounds))
            literal_trials = _LITERAL_TRIALS * min(count, cores)
            literal_seconds = min(_literal_seconds(loop, literal_trials, count) for _ in range(rounds))
            rows.append(
                {
                    "workload": name,
                    "threads": count,
                    "trials": trials,
                    "seconds": seconds,
                    "lives_per_second": trials * plan.lives_per_trial / seconds,
                    "checksum": checksum,
                    "literal_lives_per_second": literal_trials * plan.lives_per_trial / literal_seconds,
                }
            )
    table = pd.DataFrame(rows)
    each_thread = table.lives_per_second / table.threads
    table.insert(5, "efficiency", each_thread / each_thread.groupby(table.workload).transform("first"))
    table["times_literal"] = table.lives_per_second / table.literal_lives_per_second
    compiled_for, vector_bits = target()
    about = {
        "cpu": machine.cpu_name(),
        "cores": cores,
        "compiled_for": compiled_for,
        "vector_bits": vector_bits,
    }
    software = {
        "wctail": __version__,
        "numba": numba.__version__,
        "python": platform.python_version(),
        "system": platform.system(),
    }
    return {"version": VERSION, "machine": about | software, "results": table}
