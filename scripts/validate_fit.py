"""Does a fitted reserve land on the truth? Make synthetic books, follow the tutorial on each, and compare.

    python scripts/validate_fit.py GENERATOR [--seeds FIRST LAST] [--change NAME=VALUE ...] [--out FILE]

GENERATOR is `history`, `mixed`, or the path of a script of your own. For the first two, `--change` sets a
field of `Truth`, as in mortality_multiplier=2.5 or, for one kind of a mixed book, PP.indemnity_years=(2,12).

Your script is run with --seed, --out and each --change as --NAME VALUE. Into that folder it writes
listing_2024-12-31.csv (with a Claim Type, and dates month first), payments_2024-12-31.csv (ten years) and
truth_2024-12-31.csv (claim_id, kind, listed_open, expected_total and realised_total). Its future has medical
inflation of --inflation and escalation of --escalation.

Each book is fitted by kind, with its true future inflation and escalation. The ratio is the open claims'
expected gross reserve over the truth, and is also given for each kind with a tenth of the reserve.
`inside_5_to_95` is the share of books whose one simulated future paid between the run's 5th and 95th
percentiles, which should be 90%. The methods were chosen on seeds 1 to 40.

The rows of the table in docs/validation.md are these books, in order. PT is permanent total, and PP is
permanent partial.

    history           seeds 101 to 130: about 340 open lifetime claims, 20 years of data, --inflation 0.0638
      faster endings  201 to 220: deaths x 2.5, closure 10% falling to 3%, lump sums 60% larger, no ageing
      smaller         301 to 320: --change claims=250 in place of 620 injuries, at 4% inflation
    mixed             101 to 130: the tutorial's, with about 460 claims of three kinds
      longer terms    201 to 220: PP terms of 2 to 12 years; PT at population mortality, settling 4% a year
    export            101 to 130: a synthetic insurer's export
      faster endings  201 to 220: 6% inflation, deaths x 2.2, PT settling 5% a year, and lump sums of 85% at
                      2% interest
      fewer PT        301 to 320: fewer PT and more PP claims, no escalation, and lump sums of 50%

The export comes from a separate generator that is not part of this project. It moves 24,000 claims month by
month, and gives ten years of data, with dormant spells, surgeries, reopenings, and deaths that are entered
late or only as closures.
"""

import argparse
import ast
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import make_history
import wctail
from make_mixed_book import INFLATION, KINDS, MixedBook
from true_payments import futures

FUTURES = 300  # the first is what was realised, and the mean of the rest is the truth
TRIALS = 2_000
MATERIAL = 0.1  # of the reserve, for a kind to be reported


class Book(NamedTuple):
    scenario: wctail.Scenario  # the first guess, with the true future inflation
    start: str
    column: str  # to fit by
    truth: pd.DataFrame  # by id: kind, expected and realised


def _truth(paid: pd.DataFrame, kinds: Any) -> pd.DataFrame:
    columns = {"expected": paid.iloc[1:].mean(), "realised": paid.iloc[0]}
    return pd.DataFrame(columns).assign(kind=kinds)


def history_book(seed: int, folder: Path, changes: dict[str, Any], inflation: float) -> Book:
    truth = make_history.Truth(seed=seed, **changes)
    make_history.write(truth, folder)
    history = make_history.simulate(truth)
    paid = futures(history, truth, 2024, inflation, FUTURES)
    injuries = history.claims.set_index("claim_id").injury.map(dict(enumerate(make_history.INJURIES)))
    scenario = wctail.load(folder / "2024.toml", {"medical.inflation": inflation, "ibnr": None})
    return Book(scenario, "2004-12-31", "Injury Type", _truth(paid, injuries))


def mixed_book(seed: int, folder: Path, changes: dict[str, Any], inflation: float) -> Book:
    kinds = dict(KINDS)
    for name, value in changes.items():
        kind, _, field = name.rpartition(".")
        for each in [kind] if kind else KINDS:
            kinds[each] = replace(kinds[each], **{field: value})
    book = MixedBook(seed, kinds)
    book.write(folder)
    paid = book.futures(2024, FUTURES, inflation)
    truth = _truth(paid.droplevel(0, axis=1), paid.columns.get_level_values(0))
    values = {"medical.inflation": inflation, "indemnity.escalation": kinds["PT"].escalation}
    return Book(wctail.load(folder / "2024.toml", values), "2004-12-31", "Claim Type", truth)


def written_book(folder: Path, inflation: float, escalation: float) -> Book:
    day = "2024-12-31"
    claims = {
        "file": folder / f"listing_{day}.csv",
        "payments": folder / f"payments_{day}.csv",
        "date_format": "mdy",
    }
    scenario = wctail.Scenario(
        valuation_date=day,
        claims=claims,
        medical={"inflation": inflation},
        indemnity={"escalation": escalation},
    )
    truth = pd.read_csv(folder / f"truth_{day}.csv", index_col="claim_id").query("listed_open")
    truth = truth.rename(columns={"expected_total": "expected", "realised_total": "realised"})
    return Book(scenario, "2014-12-31", "Claim Type", truth)


def judged(book: Book) -> pd.DataFrame:
    """A row for the book, and one for each kind, by its true kind."""
    study = wctail.experience(book.scenario, book.start, fit_by=book.column, keep="medical.inflation")
    fitted = book.scenario.with_values({**study.fitted, "layers": None})
    claims = book.truth.assign(reserve=wctail.expect(fitted).claims.set_index("claim_id").gross)
    table = claims.groupby("kind")[["reserve", "expected", "realised"]].sum()
    table.loc["all"] = table.sum()
    gross = wctail.simulate(fitted, trials=TRIALS).trials["gross"]
    table.loc["all", "percentile"] = 100 * (gross < table.realised["all"]).mean()
    return table.assign(ratio=table.reserve / table.expected, share=table.expected / table.expected["all"])


def summary(results: pd.DataFrame) -> pd.DataFrame:
    """From the tables of `judged`, by seed and kind."""
    by_kind = results.groupby("kind")
    table = by_kind.ratio.agg(["count", "mean", "std", "min", "max"]).assign(share=by_kind.share.mean())
    table.loc["all", "inside_5_to_95"] = results.percentile.dropna().between(5, 95).mean()
    return table[table.share >= MATERIAL]


def _book(args: argparse.Namespace, seed: int, folder: Path) -> Book:
    changes = dict(change.split("=", 1) for change in args.change)
    if maker := {"history": history_book, "mixed": mixed_book}.get(args.generator):
        return maker(
            seed, folder, {name: ast.literal_eval(text) for name, text in changes.items()}, args.inflation
        )
    options = [word for name, value in changes.items() for word in (f"--{name}", value)]
    command = [sys.executable, args.generator, "--seed", str(seed), "--out", str(folder), *options]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return written_book(folder, args.inflation, args.escalation)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("generator")
    parser.add_argument("--seeds", type=int, nargs=2, default=[101, 130], metavar=("FIRST", "LAST"))
    parser.add_argument("--change", action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--inflation", type=float, default=INFLATION)
    parser.add_argument("--escalation", type=float, default=0.02, help="for a script of your own")
    parser.add_argument("--out", type=Path, help="write each book's figures to this CSV file")
    args = parser.parse_args()
    results = {}
    for seed in range(args.seeds[0], args.seeds[1] + 1):
        with tempfile.TemporaryDirectory() as folder:
            results[seed] = judged(_book(args, seed, Path(folder)))
    table = pd.concat(results, names=["seed"])
    if args.out:
        table.to_csv(args.out)
    print("Fitted reserve over the truth")
    print(summary(table).round(3).to_string(na_rep=""))


if __name__ == "__main__":
    main()
