"""The work around the kernels, which sets the limit on many cores."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

import pyarrow.parquet as pq

import wctail
from harness import model, scenario, write_book
from wctail.plan.exact import Exact
from wctail.plan.plan import Plan
from wctail.simulation.chunking import run_chunks
from wctail.statistics import LEVELS, summarise
from wctail.store.journal import Journal
from wctail.store.trials import ENCODING, write_trials


def test_one_claim(benchmark, figures, lines, tmp_path):
    book, runs, writes = scenario(1), [], []

    def in_turn():
        started = time.perf_counter()
        wctail.simulate(book, trials=10**7, out=tmp_path / "run", force=True)
        runs.append(time.perf_counter() - started)
        with pq.ParquetFile(tmp_path / "run" / "trials.parquet") as file:
            table, rows = file.read(), file.metadata.row_group(0).num_rows
        started = time.perf_counter()
        with (tmp_path / f"{len(runs)}.parquet").open("wb") as copy:
            pq.write_table(table, copy, rows, **ENCODING)
            os.fsync(copy.fileno())
        writes.append(time.perf_counter() - started)

    benchmark.pedantic(in_turn, rounds=4)
    figures["one claim, seconds"], figures["its Parquet file, seconds"] = min(runs), min(writes)
    lines.append(f"one claim, 10 million trials: {min(runs):.2f} s; writing its file {min(writes):.2f} s")


def test_serial_share(benchmark, lines, tmp_path):
    """Each step of the whole command's run, alone on one thread."""
    path, seconds = write_book(tmp_path, 5_000)[1], {}

    @contextmanager
    def step(name):
        started = time.perf_counter()
        yield
        seconds[name] = min(time.perf_counter() - started, seconds.get(name, float("inf")))

    def steps():
        with step("starting Python"):
            subprocess.run(
                [sys.executable, "-c", "import wctail.cli, wctail.api.reserving, wctail.reserving.simulate"],
                check=True,
            )
        with step("reading"):
            book = model(wctail.load(path))
        with step("planning"):
            plan = Plan(book).prepare(Exact(book), 1)
        with step("kernels"):
            chunks = list(run_chunks(plan, 10**6, 1))
        with step("journal and Parquet"):
            journal = Journal(tmp_path, chunks[0].schema)
            trials = write_trials(tmp_path / "trials.parquet", journal.then(chunks), {})
        with step("percentiles"):
            summarise(trials, list(LEVELS), 1)
        (tmp_path / "chunks.journal").unlink()
        assert trials.count == 10**6

    benchmark.pedantic(steps, rounds=2)
    lines += [
        f"{name:<34}{took:9.3f} s{took / sum(seconds.values()):10.1%}" for name, took in seconds.items()
    ]
