import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import wctail


@pytest.mark.slow
def test_a_built_wheel_runs_outside_the_checkout(tmp_path):
    site = tmp_path / "site"

    def python(*args):
        environment = os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run([sys.executable, *args], cwd=tmp_path, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    python("-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", Path(__file__).parents[1])
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", site, *tmp_path.glob("dist/*.whl"))
    homes = python(
        "-c", "import wctail, wctail_kernels as k; print(*wctail.__path__, *k.__path__, sep='\\n')"
    )
    assert [Path(home).parent for home in homes.splitlines()] == [site, site]

    script = site / "bin" / "wctail"
    command = [script] if script.exists() else ["-m", "wctail"]
    python(*command, "init", "book", "--plain")
    record = json.loads(python(*command, "run", "book/scenario.toml", "--out", "run", "--json"))
    assert record["versions"]["wctail"] == wctail.__version__
    here = wctail.simulate(tmp_path / "book" / "scenario.toml").trials
    pd.testing.assert_frame_equal(
        pd.read_parquet(tmp_path / "run" / "trials.parquet"), here, check_exact=True
    )
