"""Threads, forks, quotas and read-only installs."""

import json
import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import books
import wctail
from features import with_features
from wctail import machine
from wctail.benchmark.literal import LiteralLoop
from wctail.benchmark.workloads import WORKLOADS, listing
from wctail.cli import main

BOOK = with_features("groups")  # both kernels


def total(seed):
    return books.run(BOOK, 500, seed=seed).net_pv.sum()


@pytest.mark.slow
def test_several_threads_at_once():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(total, range(8))) == [total(seed) for seed in range(8)]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_after_a_fork():
    before = total(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(total, [1]).get(timeout=120) == before


@pytest.mark.slow
def test_with_nowhere_to_cache_the_kernels(tmp_path):
    (tmp_path / "file").touch()
    nowhere = {
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache"),
    }
    scenario = books.SCENARIOS / "steeneck" / "scenario.toml"
    command = [sys.executable, "-m", "wctail", "run", scenario, "--out", tmp_path / "run", "--trials", "99"]
    assert (
        "Compiling"
        in subprocess.run(
            command, env=os.environ | nowhere, capture_output=True, text=True, check=True
        ).stderr
    )
    assert wctail.open_run(tmp_path / "run").trials.equals(wctail.simulate(scenario, trials=99).trials)


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000"}, 3),
        ("0::/elsewhere", {"cpu.max": "50000 100000"}, 1),
        ("4:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
        ("4:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 6),
    ],
)
def test_cores_respect_affinity_and_quotas(tmp_path, monkeypatch, groups, files, cores):
    for name, text in (
        {f"sys/fs/cgroup/{name}": text for name, text in files.items()} | {"proc/self/cgroup": groups}
    ).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(6)), raising=False)
    assert machine.cores() == cores


def test_bench_gives_one_checksum_for_any_threads(monkeypatch):
    for name, (keys, _) in list(WORKLOADS.items()):
        monkeypatch.setitem(WORKLOADS, name, (keys, 8_192))
    found = json.loads(
        CliRunner().invoke(main, ["bench", "--threads", "1,2", "--rounds", "1", "--json"]).stdout
    )
    checksums = [row["checksum"] for row in found["results"]]
    assert checksums[::2] == checksums[1::2]
    assert len(set(checksums)) == len(WORKLOADS)
    for row in found["results"]:
        assert row["times_literal"] == pytest.approx(
            row["lives_per_second"] / row["literal_lives_per_second"]
        )
    assert found["machine"]["vector_bits"] in (128, 256, 512)
    assert (
        checksums[0]
        in CliRunner()
        .invoke(main, ["bench", "--threads", "1", "--rounds", "1", "--workload", "plain"])
        .stdout
    )


@pytest.mark.parametrize("name", WORKLOADS)
def test_the_literal_loop_simulates_the_workload(name):
    """On a few claims, so that the unreported and each risk weigh."""
    scenario = wctail.Scenario(claims=listing(6), **WORKLOADS[name][0])
    slow = LiteralLoop(books.plan(scenario)).run(20_000, threads=1)
    fast = books.simulated(scenario.with_values({"trials": 20_000}))
    for column in slow:
        a, b = slow[column], fast[column]
        assert abs(a.mean() - b.mean()) <= 4 * np.hypot(a.sem(), b.sem()), column
        assert stats.ks_2samp(a.round(2), b.round(2), method="asymp").pvalue > 1e-4, column


def test_the_demo_workload_has_the_risks_of_the_demo():
    workload = books.model(wctail.Scenario(claims=listing(6), **WORKLOADS["demo"][0]))
    demo = books.model(wctail.load(books.SCENARIOS / "demo" / "scenario.toml"))
    assert workload.risks == demo.risks
    for section in "medical", "mortality", "frequency":
        assert getattr(workload.settings, section).uncertainty == getattr(demo.settings, section).uncertainty
