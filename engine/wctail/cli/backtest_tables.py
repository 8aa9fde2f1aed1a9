"""A back-test on the terminal."""

from collections.abc import Iterator

import pandas as pd

from ..api.backtest import Backtest
from .terminal import count, formatted, money, print_table, say, unit_for

_HEADER = ["actual", "expected", "5% to 95%", "ratio", "percentile"]


def _rows(table: pd.DataFrame, label: str, unit: float) -> Iterator[list[str] | None]:
    for measure, rows in table.groupby("measure", sort=False):
        scale = unit if measure == "payments" else 1
        for position, row in enumerate(rows.to_dict("records")):
            yield [
                "" if position else str(measure),
                str(row[label]),
                money(row["actual"], scale),
                money(row["expected"], scale)
                if measure == "payments"
                else formatted(row["expected"], ",.1f"),
                f"{money(row['low'], scale)} to {money(row['high'], scale)}",
                formatted(row["ratio"], ".2f"),
                f"{row['percentile']:.0f}%" + ("" if row["low"] <= row["actual"] <= row["high"] else " *"),
            ]
        yield None


def show(test: Backtest) -> None:
    basis = f"a fit from {test.start}" if test.start else "the scenario's own assumptions"
    years = count(test.by_year.year.max(), "year")
    say(f"{count(test.totals.claims[0], 'claim')} open at {test.at}, projected for {years} on {basis}.")
    unit, in_units = unit_for(test.totals.high.max())
    in_units = in_units.replace(", in", "; payments in")
    print_table(
        f"Over {years}{in_units}", ["", "group", *_HEADER], _rows(test.totals, "group", unit), labels=2
    )
    of_book = test.by_year[test.by_year.group == test.by_year.group[0]]
    print_table(f"By year{in_units}", ["", "year", *_HEADER], _rows(of_book, "year", unit), labels=2)
    say("* is outside the range, as up to one in ten should be. --out and --chart have each group's years.")
    print_table("Hindsight", ["source", "effect"], test.hindsight.to_numpy().tolist(), labels=2)
