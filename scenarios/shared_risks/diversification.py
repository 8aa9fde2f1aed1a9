"""How the spread of a reserve changes with the size of the book, with and without shared risks."""

import tempfile
import tomllib
from pathlib import Path

import pandas as pd

import wctail

keys = tomllib.loads(Path(__file__).with_name("scenario.toml").read_text())
risks = {
    f"{section}.{key}": value
    for section in ("medical", "indemnity", "mortality")
    for key, value in keys[section].items()
}

with tempfile.TemporaryDirectory() as folder:
    starter = wctail.load(wctail.init(folder, plain=True), {"ibnr": [], "layers": [], "trials": 4_000})
    claims = pd.read_csv(Path(folder) / "claims.csv")

print("| claims | mortality luck alone | with shared risks |\n|---|---|---|")
for copies in 1, 10, 100, 1_000:
    book = pd.concat(claims.assign(claim_id=claims.claim_id + f"-{copy}") for copy in range(copies))
    alone = starter.with_values({"claims.file": book})
    spreads = (wctail.simulate(one).summary().loc["gross"] for one in (alone, alone.with_values(risks)))
    print(f"| {len(book):,} |", *(f"{gross.sd / gross['mean']:.1%} |" for gross in spreads))
