"""The whole command, from starting Python to the folder on disk."""

import itertools
import json
import math
import shutil

import pandas as pd
import pytest

import books
import wctail
from harness import THREADS, command, peak_gigabytes, write_book
from wctail_kernels.jit import target


def test_whole_command(measure, tmp_path):
    arguments = write_book(tmp_path, 5_000)

    def run():
        command(*arguments, "--trials", 1_000_000)
        return pd.read_parquet(tmp_path / "run" / "trials.parquet", columns=["gross"]).gross

    exact = wctail.expect(tmp_path / "scenario.toml").totals["mean"]["gross"]
    measure("whole command", run, 5_000 * 1_000_000, exact, rounds=2)


@pytest.mark.parametrize(
    ("name", "keys"), [("random inflation", books.INFLATION), ("capital", books.CAPITAL)]
)
def test_whole_command_with_shared_risks(measure, tmp_path, name, keys):
    arguments = write_book(tmp_path, 5_000, keys)

    def run():
        command(*arguments, "--trials", 300_000)
        return pd.read_parquet(tmp_path / "run" / "trials.parquet", columns=["gross"]).gross

    exact = (
        wctail.expect(tmp_path / "scenario.toml").totals["mean"]["gross"] if name != "capital" else math.nan
    )
    measure(f"whole command, {name}", run, 5_000 * 300_000, exact, rounds=1)


def test_help(benchmark, figures):
    benchmark.pedantic(command, ["--help"], rounds=5)
    figures["help, seconds"] = benchmark.stats.stats.min


def test_small_warm_run(benchmark, figures, tmp_path):
    arguments = "run", wctail.init(tmp_path, plain=True), "--out", tmp_path / "run", "--force"
    benchmark.pedantic(command, arguments, rounds=3, warmup_rounds=1)
    figures["small warm run, seconds"] = benchmark.stats.stats.min


@pytest.mark.parametrize("name", ["first run", "first run with shared risks"])
def test_first_run(benchmark, figures, tmp_path, name):
    arguments = "run", wctail.init(tmp_path, plain=name == "first run"), "--out", tmp_path / "run", "--force"
    caches = (str(tmp_path / f"cache{i}") for i in itertools.count())
    done = benchmark.pedantic(lambda: command(*arguments, NUMBA_CACHE_DIR=next(caches)), rounds=1)
    assert "Compiling" in done.stderr
    figures[f"{name}, seconds"] = benchmark.stats.stats.min


@pytest.mark.parametrize(
    ("name", "claims", "trials"),
    [("10 million trials", 100, 10**7), ("100 million trials", 1, 10**8), ("a million claims", 10**6, 1_000)],
)
def test_memory(benchmark, figures, tmp_path, name, claims, trials):
    arguments = [*write_book(tmp_path, claims), "--trials", trials]
    figures[f"{name}, peak GB"] = benchmark.pedantic(peak_gigabytes, arguments, rounds=1)
    figures[f"{name}, seconds"] = benchmark.stats.stats.min
    assert wctail.open_run(tmp_path / "run").to_dict()["trials"] == trials
    shutil.rmtree(tmp_path / "run")


@pytest.mark.skipif(target()[1] != 512, reason="this CPU has no AVX-512 to turn off")
def test_without_avx512(benchmark, lines):
    def sweep(**environment):
        return json.loads(command("bench", "--json", "--threads", THREADS, **environment).stdout)

    wide = sweep()
    narrow = benchmark.pedantic(
        lambda: sweep(NUMBA_CPU_NAME="haswell", NUMBA_CPU_FEATURES="+avx,+avx2,+fma,+bmi2"), rounds=1
    )
    assert narrow["machine"]["vector_bits"] == 256
    for on, off in zip(wide["results"], narrow["results"], strict=True):
        assert on["checksum"] == off["checksum"]
        both = [
            f"{result['lives_per_second'] / 1e6:,.1f} M lives/s, {result['times_literal']:.1f} times literal"
            for result in (on, off)
        ]
        lines.append("{} workload: {}; without AVX-512 {}".format(on["workload"], *both))
