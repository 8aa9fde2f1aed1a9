"""The back-test on the command line."""

import json

import pandas as pd
import pytest

import wctail
from claim_histories import LIGHT, kind, ledger, listing

AT = "2019-12-31"
KINDS = kind("PT", 60, settlement=0.03, death=0.03), kind("PP", 100, closure=0.2, term=3)


def test_the_command(command, tmp_path):
    listing(*KINDS).to_csv(tmp_path / "claims.csv", index=False)
    ledger(*KINDS).to_csv(tmp_path / "paid.csv", index=False)
    LIGHT.to_csv(tmp_path / "rates.csv", index=False)
    path = tmp_path / "book.toml"
    claims = '[claims]\nfile = "claims.csv"\npayments = "paid.csv"\n'
    path.write_text('valuation_date = 2024-12-31\nmortality.table = "rates.csv"\n' + claims)
    options = [path, "--at", AT, "--fit-by", "type", "--trials", 200]
    shown = command(
        "backtest", *options, "--out", tmp_path / "tables", "--chart", tmp_path / "test.png"
    ).stdout
    printed = json.loads(command("backtest", *options, "--json").stdout)
    assert f"{printed['totals'][0]['actual']:,.0f}" in shown
    assert pd.read_csv(tmp_path / "tables" / "by_year.csv").expected.tolist() == pytest.approx(
        [row["expected"] for row in printed["by_year"]]
    )
    assert (tmp_path / "test.png").stat().st_size
    with pytest.raises(wctail.InputError):
        wctail.backtest(path, AT, fit=False, trials=100).export(tmp_path / "claims.csv", force=True)
