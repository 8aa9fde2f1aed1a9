"""Running the engine and the command for timing."""

import os
import subprocess
import sys

import numba
import numpy as np

import books
import wctail
from wctail import machine
from wctail.api.scenario import inputs_of
from wctail.plan.exact import Exact
from wctail.plan.plan import Plan
from wctail.simulation.chunking import run_chunks

THREADS = machine.cores()
numba.set_num_threads(THREADS)


def scenario(claims, keys=books.PLAIN):
    return wctail.Scenario(claims=books.listing(claims), **keys)


def model(scenario):
    return inputs_of(scenario).model


def measure_engine(measure, name, scenario, trials, threads=THREADS, rounds=5):
    """From the finished plan to every output column in memory, as the baselines start from their arrays."""
    exact = Exact(model(scenario))
    plan = Plan(model(scenario)).prepare(exact)

    def run():
        return np.concatenate([chunk["gross"].to_numpy() for chunk in run_chunks(plan, trials, threads)])

    return measure(name, run, trials * plan.lives_per_trial, exact.totals()["mean"]["gross"], rounds)


def assert_same_mean(slow, fast):
    assert abs(slow.mean() - fast.mean()) < 5 * np.hypot(slow.std(), fast.std()) / len(slow) ** 0.5


def tower(layers):
    """Attachments and widths."""
    return np.array([[layer.attachment, layer.width] for layer in layers]).T.copy()


def literal_arrays(projection):
    """What the literal loops start from."""
    schedule = projection.schedule
    paid = projection.rows.paid_to_date.to_numpy()
    return schedule.q, schedule.medical, schedule.indemnity, paid, projection.discount[0]


def dotted(keys, prefix=""):
    for key, value in keys.items():
        if isinstance(value, dict):
            yield from dotted(value, f"{prefix}{key}.")
        elif isinstance(value, float):
            yield f"{prefix}{key} = {value}"


def write_book(folder, claims, keys=books.PLAIN):
    """A book as files, and the arguments that run it."""
    books.listing(claims).to_csv(folder / "claims.csv", index=False)
    lines = ["valuation_date = 2025-12-31", 'claims.file = "claims.csv"', *dotted(keys)]
    for layer in books.LAYERS:
        lines += ["[[layers]]", *(f"{key} = {value!r}" for key, value in layer.items())]
    (folder / "scenario.toml").write_text("\n".join(lines))
    return ["run", folder / "scenario.toml", "--out", folder / "run", "--force"]


# A child starts with its parent's peak memory, so a small process stands between.
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def command(*arguments, before=(), **environment):
    call = [*before, sys.executable, "-m", "wctail", *map(str, arguments)]
    return subprocess.run(call, check=True, capture_output=True, text=True, env=os.environ | environment)


def peak_gigabytes(*arguments):
    return int(command(*arguments, before=[sys.executable, "-c", _PEAK]).stdout) / 1e9
