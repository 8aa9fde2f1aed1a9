"""The page that goes from exports to an explained reserve runs as written, and shows what it says."""

import json
import re
import shlex
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/own-history.md").read_text(encoding="utf-8")


def test_the_page_runs_and_its_figures_are_current(command, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "scenarios/history", tmp_path / "history"))
    shown = {}
    for line in re.findall(r"^wctail (.*)", PAGE, re.MULTILINE):
        words = shlex.split(line)
        fewer = ["--trials", 500] if words[0] in ("run", "roll-forward") else []
        shown[words[0]] = json.loads(command(*words, *fewer, "--json").stdout)
    assert list(shown) == ["costs", "experience", "run", "roll-forward"]

    study = shown["experience"]
    assert "{ratio:.2f} ({ratio_low:.2f} to {ratio_high:.2f})".format(**study["mortality"][0]) in PAGE
    assert "{estimate:.2f} ({low:.2f} to {high:.2f})".format(**study["cost_profile"][0]) in PAGE
    assert f"**Inflation** is {study['fitted']['medical.inflation']:.2%}" in PAGE
    steps = re.findall(r"^\| `(\w+)` \| (\S+) \|", PAGE.replace("\N{MINUS SIGN}", "-"), re.MULTILINE)
    bridge = [(row["step"], f"{row['gross'] / 1e6:.1f}") for row in shown["roll-forward"]["bridge"]]
    assert steps == [step for step in bridge if step[0] != "unwind"]
