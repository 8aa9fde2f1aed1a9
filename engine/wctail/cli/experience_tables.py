"""An experience study on the terminal."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..api.experience import Experience, all_deaths
from ..history.fitting.kinds import BOOK
from .terminal import count, formatted, money, print_table, say, unit_for

_SHOWN_VALUES = 5


def _interval(low: Any, high: Any, form: str) -> str:
    return f"{formatted(low, form)} to {formatted(high, form)}"


def _value(value: Any) -> str:
    if value is None:
        return "removed"
    if isinstance(value, dict):
        value = [f"{point}: {_value(item)}" for point, item in value.items()]
    if isinstance(value, list | tuple):
        shown = [_value(item) for item in value[:_SHOWN_VALUES]]
        return ", ".join(shown) + (
            f", ... {_value(value[-1])} ({len(value)} values)" if len(value) > _SHOWN_VALUES else ""
        )
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _mortality_rows(table: pd.DataFrame) -> Iterator[list[str] | None]:
    for _, rows in table.groupby("by", sort=False):
        for position, row in enumerate(rows.to_dict("records")):
            yield [
                "" if position else row["by"],
                row["group"],
                formatted(row["exposure"], ",.0f"),
                f"{row['actual']:,}",
                formatted(row["expected"], ",.1f"),
                formatted(row["ratio"], ".2f"),
                _interval(row["ratio_low"], row["ratio_high"], ".2f"),
                formatted(row["credibility"], ".0%"),
                formatted(row["multiplier"], ".3f"),
            ]
        yield None


def _show_rates(ending: str, table: pd.DataFrame) -> None:
    if not (table.actual.any() or table.assumed.any()):
        return
    rows = (
        [
            str(row["development_year"]),
            formatted(row["at_risk"], ",.0f"),
            f"{row['actual']:,}",
            formatted(row["rate"], ".2%"),
            _interval(row["rate_low"], row["rate_high"], ".2%"),
            formatted(row["assumed"], ".2%"),
            formatted(row["fitted"], ".2%"),
        ]
        for row in table.to_dict("records")
    )
    header = ["year", "at risk", "actual", "rate", "95% interval", "assumed", "fitted"]
    print_table(f"Yearly chance of {ending}, by development year", header, rows)


def _show_by_group(
    title: str, header: list[str], rows: list[list[str]], groups: pd.Series, labels: int
) -> None:
    """The groups are named only if some are fitted apart."""
    if (groups == BOOK).all():
        print_table(title, header, rows, labels)
        return
    names = groups.mask(groups == groups.shift(), "")
    named = [[name, *row] for name, row in zip(names, rows, strict=True)]
    print_table(title, ["group", *header], named, labels + 1)


def _chances(row: Any, observed: str) -> list[str]:
    return [
        formatted(row[observed], ".2%"),
        _interval(row[f"{observed}_low"], row[f"{observed}_high"], ".2%"),
        formatted(row["assumed"], ".2%"),
        formatted(row["fitted"], ".2%"),
    ]


def _show_reopening(table: pd.DataFrame) -> None:
    if table.empty:
        return
    # Reopenings with no date of closure are shared between years.
    form = ",.1f" if table.undated.any() else ",.0f"
    rows = [
        [
            str(row["year_since_closure"]),
            formatted(row["exposure"], ",.0f"),
            formatted(row["actual"], form),
            *_chances(row, "rate"),
        ]
        for row in table.to_dict("records")
    ]
    header = ["year", "years closed", "actual", "rate", "95% interval", "assumed", "fitted"]
    _show_by_group("Yearly chance of reopening, by year since closure", header, rows, table.group, 1)


def _show_moves(table: pd.DataFrame) -> None:
    if table.empty:
        return
    rows = [
        [
            row["from_state"],
            row["to_state"],
            formatted(row["exposure"], ",.0f"),
            f"{row['moves']:,}",
            *_chances(row, "chance"),
        ]
        for row in table.to_dict("records")
    ]
    header = ["from", "to", "years", "moves", "chance", "95% interval", "assumed", "fitted"]
    _show_by_group("Yearly chance of each move, for a claim that stays open", header, rows, table.group, 2)


def _show_estimates(title: str, table: pd.DataFrame, form: str) -> None:
    if table.empty:
        return
    label = table.columns[0]
    rows = (
        [
            str(row[label]),
            formatted(row["estimate"], form),
            _interval(row["low"], row["high"], form) if pd.notna(row["estimate"]) else "-",
            f"{row['claims']:,}",
            f"{row['claim_years']:,}",
        ]
        for row in table.to_dict("records")
    )
    print_table(title, [label.replace("_", " "), "estimate", "95% interval", "claims", "claim-years"], rows)


def _show_shares(table: pd.DataFrame) -> None:
    rows = [
        [
            row["group"],
            f"{row['settlements']:,}",
            money(row["paid"]),
            money(row["value"]),
            f"{row['share']:.2f}",
            f"{row['fitted']:.2f}",
        ]
        for row in table.to_dict("records")
        if row["value"]
    ]
    if rows:
        print_table("Lump sums, against the value of the benefits that they ended", list(table.columns), rows)


def _show_effects(table: pd.DataFrame) -> None:
    if table.empty:
        return
    unit, in_units = unit_for(table.gross.max())
    rows = (
        [row["step"], *(money(row[column], unit) for column in table.columns[1:])]
        for row in table.to_dict("records")
    )
    header = ["", "reserve", "change", "present value", "change"]
    print_table(f"The gross reserve, as each fitted key is added{in_units}", header, rows)


def _fitted_rows(fitted: dict[str, Any]) -> Iterator[list[str] | None]:
    """The scenario's keys, and then each group's. The file also has those that only shield dependants."""
    by_owner: dict[str, list[list[str]]] = {"": []}
    for key, value in fitted.items():
        _, owner, bare = key.split(".", 2) if key.startswith("groups.") else ("", "", key)
        if bare.startswith("states."):
            moves = [[f"{bare}.{target}", _value(chance)] for target, chance in value.items()]
            by_owner.setdefault(owner, []).extend(moves)
        elif key != "groups" and not key.endswith("dependants_multiplier"):
            by_owner.setdefault(owner, []).append([bare, _value(value)])
    for owner, rows in by_owner.items():
        for position, row in enumerate(rows):
            yield ["" if position else owner, *row] if len(by_owner) > 1 else row
        yield None


def show(study: Experience) -> None:
    total = study.mortality.iloc[0]
    say(
        f"{count(total.actual, 'death')} against {total.expected:,.1f} expected, from {study.start} to "
        f"{study.valuation_date}: a ratio of {formatted(total.ratio, '.2f')} "
        f"(95% interval {_interval(total.ratio_low, total.ratio_high, '.2f')})."
    )
    if "mortality.multiplier" not in study.fitted:
        say("Mortality is not fitted; the notes say why.")
    if study.fitted:
        rows = list(_fitted_rows(study.fitted))
        header = ["group", "key", "value"][-max(len(row or ()) for row in rows) :]
        print_table("Fitted", header, rows, labels=len(header))
    _show_effects(study.key_effects)
    header = ["by", "", "years", "actual", "expected", "ratio", "95% interval", "credibility", "multiplier"]
    print_table("Deaths", header, _mortality_rows(all_deaths(study)), labels=2)
    _show_rates("closure", study.closure)
    _show_rates("settlement", study.settlement)
    _show_reopening(study.reopening)
    _show_moves(study.moves)
    _show_estimates("Yearly trend of medical cost", study.cost_trend, ".2%")
    _show_estimates("Medical cost by development year", study.cost_profile, ".2f")
    _show_estimates("Medical cost by age", study.age_profile, ".2f")
    _show_estimates("Wandering cost", study.wander, ".3f")
    _show_shares(study.settlement_share)
    if len(study.rates_by_group):
        say()
        say("These rates and profiles are the whole book's. --out and --chart have each group's.")
