"""The exhibit's rows and footnotes, as both the terminal and the page show them."""

import pandas as pd

from ..reserving.exhibit.groups import SAMPLING, TOTAL

_LISTED = 80


def grouping_of(exhibit: pd.DataFrame) -> str:
    return " / ".join(str(name).replace("_", " ").capitalize() for name in exhibit.index.names)


def _label(key: object) -> str:
    return " / ".join(filter(None, key)) if isinstance(key, tuple) else str(key)


def shortened(table: pd.DataFrame, in_full: str) -> pd.DataFrame:
    """With one label a row, and the groups past the first few added up. `in_full` says where they are."""
    table = table.astype(float).set_axis([_label(key) for key in table.index])
    is_last = table.index.isin([SAMPLING, TOTAL])
    groups = table[~is_last]
    if len(groups) <= _LISTED:
        return table
    rest = groups[_LISTED:]
    sums = rest.sum(skipna=False).mask(rest.columns.str.startswith("var_"))
    more = sums.to_frame(f"{len(rest):,} more ({in_full})").T
    return pd.concat([groups[:_LISTED], more, table[is_last]])


def notes(table: pd.DataFrame, level: float) -> list[str]:
    lines = [
        "Paid to date includes any closed claims in the listing. Model reserve is the expected gross still "
        "to be paid on open claims, and any that reopen. PV is present value: the discounted amount.",
        f"A {level:g}% figure is the whole amount, not a margin over the expected one. These figures do not "
        f"add up, down or across. Groups use {table.trials.iloc[0]:,.0f} trials, and the total "
        f"{table.trials.iloc[-1]:,.0f}.",
    ]
    if SAMPLING in table.index:
        lines.append(f"{SAMPLING} is the run's simulated average less the groups' expected values.")
    return lines
