"""The report and the stresses on the example run-off book, with random inflation and mortality risk."""

import shutil
import time
from pathlib import Path

import books
from harness import command, dotted

RISKS = {"medical": {"stochastic": books.PROCESS}, "mortality": books.CAPITAL["mortality"]}


def seconds(*arguments):
    started = time.perf_counter()
    command(*arguments)
    return time.perf_counter() - started


def test_report_and_stresses(benchmark, figures, lines, tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "scenarios" / "runoff", tmp_path / "book")
    scenario, run = folder / "risks.toml", tmp_path / "run"
    scenario.write_text("\n".join(['extends = "scenario.toml"', *dotted(RISKS)]))
    command("run", scenario, "--out", run, "--trials", 1_000)  # these compile
    command("report", run)
    command("stress", run, "--trials", 100)
    figures["its run, seconds"] = benchmark.pedantic(seconds, ["run", scenario, "--out", run, "--force"])
    figures["report, seconds"] = seconds("report", run)
    figures["stresses, seconds"] = seconds("stress", run)
    lines.append(
        f"run-off book with shared risks: a million trials {figures['its run, seconds']:.1f} s, "
        f"report {figures['report, seconds']:.1f} s, stresses {figures['stresses, seconds']:.1f} s"
    )
