import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import wctail

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    pytest.importorskip("hatchling")
    folder = tmp_path_factory.mktemp("dist")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT]
    done = subprocess.run(build, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    (path,) = folder.glob("*.whl")
    return path


def test_a_built_wheel_holds_every_file_of_both_packages(wheel):
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert held == {
        path.relative_to(home).as_posix()
        for home in (ROOT / "engine", ROOT / "kernels")
        for path in home.glob("wctail*/**/*")
        if path.is_file() and "__pycache__" not in path.parts
    }


@pytest.mark.slow
def test_a_built_wheel_runs_outside_the_checkout(wheel, tmp_path):
    site = tmp_path / "site"

    def python(*args):
        environment = os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run([sys.executable, *args], cwd=tmp_path, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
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
