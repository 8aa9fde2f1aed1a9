"""How the exhibit looks on the terminal: a few narrow tables, all in one unit."""

import pandas as pd
from rich.cells import cell_len, set_cell_size

from ..report.exhibit_rows import grouping_of, notes, shortened
from ..reserving.exhibit.groups import SAMPLING
from ..text import printable
from .terminal import WIDTH, formatted, money, paragraph, print_table, say, unit_for

_NARROWEST_LABEL = 20
_COUNTS = {"open_claims": ",.0f", "ibnr_count": ",.1f"}

Headings = dict[str, str]  # by column
_AGAINST_CASE = {
    "open_claims": "Open claims",
    "paid_to_date": "Paid to date",
    "case_reserve": "Case reserve",
    "reported": "Model reserve",
    "reported_less_case": "Model less case",
}
_TOTALS = {"gross": "Gross", "ceded": "Ceded", "net": "Net"}
_RESERVE = {"reported": "Reported", "ibnr": "IBNR", **_TOTALS}
_BENEFITS = {"medical": "Medical", "indemnity": "Indemnity", "expense": "Expense"}


def _fitted(label: str, room: int) -> str:
    label = printable(label)
    return label if cell_len(label) <= room else set_cell_size(label, room - 3) + "..."


def _print(title: str, grouping: str, table: pd.DataFrame, headings: Headings, unit: float) -> None:
    def shown(column: str, value: float) -> str:
        return formatted(value, _COUNTS[column]) if column in _COUNTS else money(value, unit)

    cells = [[name, *(shown(column, value) for value in table[column])] for column, name in headings.items()]
    room = max(_NARROWEST_LABEL, WIDTH - sum(max(map(len, column)) + 2 for column in cells))
    labels = [_fitted(label, room) for label in [grouping, *table.index]]
    header, *rows = zip(labels, *cells, strict=True)
    print_table(title, header, [*rows[:-1], None, rows[-1]])


def _tables(table: pd.DataFrame, level: float) -> dict[str, Headings]:
    """By title. Without discounting or recoveries, the columns that would only repeat others are left out."""
    is_discounted = (table.gross_pv - table.gross).abs().max() > 1e-9 * table.gross.max()

    def present(headings: Headings, mark: str) -> Headings:
        return {f"{column}_pv": name + mark for column, name in headings.items() if is_discounted}

    reserve = dict(_RESERVE)
    var = {f"var_{column}": name for column, name in _TOTALS.items()}
    if not table[["ceded", "var_ceded"]].any(axis=None):
        del reserve["ceded"], reserve["net"], var["var_ceded"], var["var_net"]
    benefits = {column: name for column, name in _BENEFITS.items() if column in table}
    against_case = _AGAINST_CASE | present({"reported_less_case": "PV less case"}, "")
    has_claims = table.open_claims.any() or table.paid_to_date.any()
    return {
        "Reported claims: the model against the case reserves": against_case if has_claims else {},
        "Expected future payments, undiscounted": {"ibnr_count": "IBNR claims"} | reserve,
        "Expected future payments, discounted": present(reserve, ""),
        "Expected gross payments by benefit": benefits | present(benefits, " PV"),
        f"Future payments at the {level:g}% level, each row on its own": var | present(var, " PV"),
    }


def show(exhibit: pd.DataFrame) -> None:
    grouping = grouping_of(exhibit)
    table = shortened(exhibit, "--out")
    level = table.level.iloc[-1]
    unit, in_units = unit_for(table.drop(columns="trials").abs().max().max())
    for title, headings in _tables(table, level).items():
        if headings:
            rows = table.drop(index=SAMPLING, errors="ignore") if "var_gross" in headings else table
            _print(title + in_units, grouping, rows, headings, unit)
    say()
    for note in notes(table, level):
        paragraph(note)
