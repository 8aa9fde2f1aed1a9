"""Write the tutorial's synthetic book, scenarios/mixed: temporary, partial and total claims together.

    python scripts/make_mixed_book.py [--seed N] [--out FOLDER]

Each kind of claim is a history of make_history.py with its own parameters. It prints the true reserve.
"""

import argparse
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from make_history import ROOT, VALUATION_YEARS, History, Truth, listing, simulate
from true_payments import futures

INFLATION = 0.04
KINDS = {
    "TT": Truth(
        claims=1_260,
        age_at_injury=(18, 66),
        report_lag=(0.95, 0.05),
        mortality_multiplier=1.0,
        closure_rates=(0.9, 0.8),
        settlement_rates=(0.0,),
        medical_scale=0.2,
        indemnity_share=1.0,
        indemnity_years=(0.1, 1.0),
    ),
    "PP": Truth(
        claims=630,
        age_at_injury=(20, 68),
        report_lag=(0.9, 0.1),
        mortality_multiplier=1.1,
        closure_rates=(0.02, 0.08, 0.15, 0.2, 0.15, 0.1, 0.05, 0.02),
        settlement_rates=(0.01, 0.04),
        settlement_years=0.35,
        profile=(2.5, 1.5, 1.2, 1.0),
        medical_scale=0.7,
        indemnity_share=1.0,
        indemnity_years=(1.0, 7.0),
    ),
    "PT": Truth(claims=315, closure_rates=(0.002,), settlement_rates=(0.005, 0.015), indemnity_share=1.0),
}

FIRST_GUESS = f"""\
# A synthetic book of temporary total (TT), permanent partial (PP) and permanent total (PT) claims, written by
# scripts/make_mixed_book.py, which has the true parameters. The assumptions below are a first guess.

name = "Synthetic mixed book, 2024"
valuation_date = 2024-12-31

[claims]
file = "listing_2024.csv"
payments = "payments.csv"

[medical]
inflation = {INFLATION}

[indemnity]
escalation = 0.02

[discount]
rate = 0.04

[[layers]]
name = "excess"
attachment = 1_000_000
limit = 4_000_000
"""


class MixedBook:
    def __init__(self, seed: int, kinds: Mapping[str, Truth] = KINDS) -> None:
        self._kinds: dict[str, tuple[Truth, History]] = {}
        for number, (kind, truth) in enumerate(kinds.items()):
            truth = replace(truth, seed=10 * seed + number)
            self._kinds[kind] = truth, simulate(truth)
        injured = {
            kind: history.claims.set_index("claim_id").injured for kind, (_, history) in self._kinds.items()
        }
        in_order = pd.concat(injured).sort_values().index
        self._ids: dict[str, dict[str, str]] = {kind: {} for kind in kinds}
        for number, (kind, own_id) in enumerate(in_order, start=1):
            self._ids[kind][own_id] = f"C{number:04d}"

    def listing(self, year: int) -> pd.DataFrame:
        parts = []
        for kind, (truth, history) in self._kinds.items():
            rows = listing(history, truth, year).drop(columns=["Medical Reserve", "Indemnity Reserve"])
            rows.insert(1, "Claim Type", kind)
            parts.append(rows.assign(**{"Claim ID": rows["Claim ID"].map(self._ids[kind])}))
        return pd.concat(parts).sort_values("Claim ID")

    def payments(self) -> pd.DataFrame:
        parts = [
            history.payments.assign(claim_id=history.payments.claim_id.map(self._ids[kind]))
            for kind, (_, history) in self._kinds.items()
        ]
        return pd.concat(parts).sort_values(["date", "claim_id"], kind="stable")

    def futures(self, year: int, count: int, inflation: float = INFLATION) -> pd.DataFrame:
        """(futures, open claims by kind and id)"""
        parts = {
            kind: futures(history, truth, year, inflation, count).rename(columns=self._ids[kind])
            for kind, (truth, history) in self._kinds.items()
        }
        return pd.concat(parts, axis=1)

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.payments().to_csv(folder / "payments.csv", index=False, lineterminator="\n")
        for year in VALUATION_YEARS:
            self.listing(year).to_csv(folder / f"listing_{year}.csv", index=False, lineterminator="\n")
        (folder / "2024.toml").write_text(FIRST_GUESS, newline="\n")

    def true_reserve(self) -> pd.Series:
        """By kind, at the end of 2024: the mean of 2,000 futures, which is within about 0.3% of the truth."""
        return self.futures(2024, 2_000).mean().groupby(level=0).sum()


def main() -> None:
    parser = argparse.ArgumentParser(description="Write a synthetic book of mixed claims and their payments.")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", type=Path, default=ROOT / "scenarios" / "mixed", help="folder to write")
    args = parser.parse_args()
    book = MixedBook(args.seed)
    book.write(args.out)
    reserve = book.true_reserve()
    print(f"The true reserve of the open claims at the end of 2024, at medical inflation of {INFLATION:.0%}:")
    for kind, amount in [*reserve.items(), ("all", reserve.sum())]:
        print(f"{kind:4}{amount:15,.0f}")


if __name__ == "__main__":
    main()
