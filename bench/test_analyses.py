"""The demo's run, its report and its stresses."""

import time
from pathlib import Path

from harness import command

DEMO = Path(__file__).parents[1] / "scenarios" / "demo" / "scenario.toml"


def seconds(*arguments):
    started = time.perf_counter()
    command(*arguments)
    return time.perf_counter() - started


def test_the_demo(benchmark, figures, lines, tmp_path):
    run = tmp_path / "run"
    command("run", DEMO, "--out", run, "--trials", 1_000)  # these compile
    command("report", run)
    took = {"run": benchmark.pedantic(seconds, ["run", DEMO, "--out", run, "--force"])}
    took |= {"report": seconds("report", run), "stresses": seconds("stress", run)}
    for name, value in took.items():
        figures[f"the demo's {name}, seconds"] = value
        lines.append(f"the demo's {name}: {value:.1f} s")
