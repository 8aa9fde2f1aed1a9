"""How a roll-forward looks on the terminal."""

import pandas as pd

from ..api.roll_forward import RollForward
from ..report.words import STEPS, label
from .terminal import formatted, money, print_table, say, unit_for

_LISTED = 10
_COLUMNS = {"gross": "Gross", "net": "Net", "gross_pv": "Gross PV", "net_pv": "Net PV"}
_PARTS = {
    "reported": "  newly reported",
    "reopened": "  reopened",
    "ibnr_released": "  IBNR released",
}
_ITEMS = {
    "payments": "Gross payments",
    "payments_on_open_claims": "  on claims that were open",
    "payments_on_other_claims": "  on other claims",
    "net_payments": "Net payments",
    "deaths": "Number of deaths",
    "closures": "Number of closures",
    "new_claims": "Number of new claims",
}


def _bridge(movement: RollForward, unit: float, in_units: str) -> None:
    bridge = movement.bridge
    columns = dict(_COLUMNS)
    for column, name in _COLUMNS.items():
        if bridge[f"standard_error_{column}"].any():
            columns[f"standard_error_{column}"] = f"{name} error"

    is_year_end = (movement.earlier_date.month, movement.earlier_date.day) == (12, 31)
    parts = _PARTS | {"later_accidents": "  later accident years" if is_year_end else "  later accidents"}

    def row(name: str, amounts: pd.Series) -> list[str]:
        return [name, *(money(amounts[column], unit) for column in columns)]

    rows: list[list[str] | None] = []
    for step, amounts in bridge.iterrows():
        rows += [None] * (step == "closing") + [row(STEPS[str(step)], amounts)]
        if step == "new_claims":
            rows += [
                row(parts[str(part)], sums) for part, sums in movement.new_claims.iterrows() if sums.any()
            ]
    title = f"The reserve from {movement.earlier_date} to {movement.later_date}{in_units}"
    print_table(title, ["", *columns.values()], rows)
    say("A positive step raises the reserve. PV is present value, and an error is one standard error.")


def _actual_and_expected(table: pd.DataFrame, unit: float, in_units: str) -> None:
    rows = []
    for item, row in table.iterrows():
        values = row[["actual", "expected", "difference"]]
        cells = [
            money(value, unit) if "payments" in str(item) else formatted(value, ",.1f") for value in values
        ]
        rows.append([_ITEMS[str(item)], *cells, formatted(row.ratio, ".0%")])
    title = "Actual against expected, without later accidents" + in_units.replace(", in", "; payments in")
    print_table(title, ["", "Actual", "Expected", "Difference", "Ratio"], rows)


def _claims(title: str, claims: pd.DataFrame, unit: float) -> None:
    columns = {"opening": "Opening", "paid": "Paid", "closing": "Closing", "movement": "Movement"}
    rows = []
    for claim_id, claim in claims[:_LISTED].iterrows():
        rows.append([str(claim_id), claim.event, *(money(claim[column], unit) for column in columns)])
    print_table(title, ["Claim", "Event", *columns.values()], rows, labels=2)
    if len(claims) > _LISTED:
        say(f"--out writes all {len(claims):,}.")


def _one_year(table: pd.DataFrame, unit: float, in_units: str) -> None:
    rows = []
    for column, row in table.iterrows():
        cells = [money(row.change, unit), f"{row.percentile:.1f}%"]
        cells += [money(row.change_before_assumptions, unit), f"{row.percentile_before_assumptions:.1f}%"]
        rows.append([label(str(column)), *cells])
    header = ["", "Rise", "Percentile", "Rise before new assumptions", "Percentile"]
    print_table(f"The year's outcome in the earlier one-year distribution{in_units}", header, rows)


def show(movement: RollForward) -> None:
    unit, in_units = unit_for(movement.bridge.gross.max())
    _bridge(movement, unit, in_units)
    if len(movement.one_year):
        _one_year(movement.one_year, unit, in_units)
    _actual_and_expected(movement.actual_vs_expected, unit, in_units)
    if len(movement.claims):
        _claims(
            f"The claims that moved most: gross paid plus closing, less opening{in_units}",
            movement.claims,
            unit,
        )
    if len(movement.vanished):
        title = f"Open claims that the later listing lacks{in_units}"
        _claims(title, movement.claims.loc[movement.vanished.index], unit)
