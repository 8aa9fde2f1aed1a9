"""Commands here and at an earlier commit, in turn: the gain in processor time, and any move in trials.

    python bench/against_commit.py COMMIT [--rounds N] [--only NAME ...]

Both run that commit's scenarios, in this environment. Set NUMBA_CPU_NAME as `make bench-avx2` does for AVX2.
"""

import argparse
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import tomli_w

import books
from harness import write_book
from wctail.benchmark.workloads import FITTED_KEYS

ROOT = Path(__file__).resolve().parents[1]


class Tree:
    """One version of the source, with a compile cache and a run folder of its own."""

    def __init__(self, source, folder):
        self.folder, self.run = folder, folder / "run"
        folder.mkdir()
        self.environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(str(source / name) for name in ("engine", "kernels")),
            "PYTHONPYCACHEPREFIX": str(folder.parent / "bytecode"),
            "PYTHONDONTWRITEBYTECODE": "",
            "NUMBA_CACHE_DIR": str(folder / "kernels"),
        }

    def seconds(self, *arguments):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        call = [sys.executable, "-m", "wctail", *map(str, arguments)]
        subprocess.run(call, check=True, capture_output=True, env=self.environment)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    def simulate(self, scenario, trials=None):
        return self.seconds(
            "run", scenario, "--out", self.run, "--force", *(["--trials", trials] * bool(trials))
        )

    def report(self):
        return self.seconds("report", self.run)

    def from_nothing(self, scenario):
        shutil.rmtree(self.folder / "kernels", ignore_errors=True)
        return self.simulate(scenario) + self.report()


def scenarios(earlier, folder):
    """Each with its trials, or None for its own."""
    demo = earlier / "scenarios" / "demo" / "scenario.toml"
    ages = {str(age): factor for age, factor in FITTED_KEYS["medical"]["age_profile"].items()}
    fitted = FITTED_KEYS | {
        "extends": "scenario.toml",
        "medical": FITTED_KEYS["medical"] | {"age_profile": ages},
    }
    demo.with_name("fitted.toml").write_text(tomli_w.dumps(fitted))
    found = {"demo": (demo, None), "fitted": (demo.with_name("fitted.toml"), 200_000)}
    for name, keys, trials in ("inflation", books.INFLATION, 300_000), ("plain", books.PLAIN, 1_000_000):
        (folder / name).mkdir()
        found[name] = write_book(folder / name, 5_000, keys)[1], trials
    return found


def compare(name, trees, work, rounds):
    pairs = [[work(tree) for tree in trees] for _ in range(rounds)]
    then, now = (statistics.median(seconds) for seconds in zip(*pairs, strict=True))
    old, new = (pd.read_parquet(tree.run / "trials.parquet") for tree in trees)
    moved = (new - old).abs().max(axis=1).div(old.gross).max()
    gains = ", ".join(f"{before / after:.2f}" for before, after in pairs)
    print(
        f"{name:<22}{then:8.1f} s{now:8.1f} s   gain {gains}   trials moved by {moved:.1e} of gross",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("commit")
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--only", nargs="+", choices=["first", "demo", "fitted", "inflation", "plain"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        subprocess.run(["git", "archive", "-o", folder / "earlier.zip", options.commit], cwd=ROOT, check=True)
        shutil.unpack_archive(folder / "earlier.zip", folder / "earlier")
        trees = Tree(folder / "earlier", folder / "then"), Tree(ROOT, folder / "now")
        trees[0].seconds("init", folder / "starter")
        starter = folder / "starter" / "scenario.toml"
        for tree in trees:  # Python's own bytecode is not what is timed
            tree.from_nothing(starter)
        if "first" in (options.only or ["first"]):
            compare("first run and report", trees, lambda tree: tree.from_nothing(starter), options.rounds)
        for name, (scenario, trials) in scenarios(folder / "earlier", folder).items():
            if name not in (options.only or [name]):
                continue
            for tree in trees:
                tree.simulate(scenario, 64)  # compiles
            compare(name, trees, lambda tree, given=(scenario, trials): tree.simulate(*given), options.rounds)
            if name == "demo":
                compare("the demo's report", trees, Tree.report, options.rounds)


if __name__ == "__main__":
    main()
