"""The reserve report's exhibit, build-up and stresses, as tables of text."""

from functools import partial
from typing import Any

import pandas as pd

from ..reserving.exhibit.groups import SAMPLING
from . import exhibit_rows, one_year_rows
from .html import Table, heading, labelled, table
from .money import in_unit, unit_of
from .review import Review
from .words import label, source_label

_LISTED = {"open_claims": "Open claims", "paid_to_date": "Paid to date", "case_reserve": "Case reserve"}
_MODELLED = {
    "reported": "Model reserve",
    "reported_less_case": "Model less case",
    "ibnr": "IBNR",
    "gross": "Gross",
    "ceded": "Ceded",
    "net": "Net",
}
_BENEFITS = {"medical": "Medical", "indemnity": "Indemnity", "expense": "Expense"}
_OF_LAYERS = ("ceded", "net", "var_net")


def _exhibit_table(rows: pd.DataFrame, grouping: str, headings: dict[str, str], unit: float) -> Table:
    def cell(name: object, column: str, value: float) -> str:
        if name == SAMPLING and (column in _LISTED or column.startswith("var_")):
            return ""
        return in_unit(value, 1 if column == "open_claims" else unit)

    cells = [
        [str(name), *(cell(name, column, row[column]) for column in headings)]
        for name, row in rows.iterrows()
    ]
    return labelled([grouping, *headings.values()], cells, ends_in_total=True)


def exhibit(review: Review, unit: float) -> dict[str, Any]:
    rows = exhibit_rows.shortened(review.exhibit, "in the export")
    grouping = exhibit_rows.grouping_of(review.exhibit)
    var = heading(f"var_{review.level:g}")
    modelled = {
        column: name
        for column, name in (_MODELLED | {"var_gross": f"Gross {var}", "var_net": f"Net {var}"}).items()
        if column in rows and (review.layer_names or column not in _OF_LAYERS)
    }
    tables = {"Undiscounted": _exhibit_table(rows, grouping, _LISTED | modelled, unit)}
    if review.is_discounted:
        present = {f"{column}_pv": name for column, name in modelled.items()}
        tables["Present value"] = _exhibit_table(rows, grouping, present, unit)
    benefits = {column: name for column, name in _BENEFITS.items() if column in rows}
    if review.is_discounted:
        benefits |= {f"{column}_pv": f"{name} PV" for column, name in benefits.items()}
    tables["Gross by benefit"] = _exhibit_table(rows, grouping, benefits, unit)
    return {"tables": tables, "notes": exhibit_rows.notes(rows, review.level)}


def last_year(review: Review) -> dict[str, Any] | None:
    """Year 1 beside the last twelve months, where the run has payments."""
    totals = review.provenance.get("expected_and_paid")
    if totals is None:
        return None
    unit, units = unit_of(totals[["paid", "expected"]].max().max())
    rows = [
        [
            heading(row["benefit"])
            + ("" if pd.notna(row["paid_with_closed_claims"]) else f": {row['group']}"),
            f"{row['claims']:,}",
            in_unit(row["paid"], unit),
            in_unit(row["expected"], unit),
            "" if pd.isna(row["ratio"]) else f"{row['ratio']:.2f}",
            "" if pd.isna(row["paid_with_closed_claims"]) else in_unit(row["paid_with_closed_claims"], unit),
        ]
        for row in totals.to_dict("records")
    ]
    header = ["Benefit", "Open claims", "Paid", "Expected", "Ratio", "Paid, with closed claims"]
    claims = review.provenance.get("largest_differences")
    if claims is not None and (claims.group == "(none)").all():
        claims = claims.drop(columns="group")
    return {
        "units": f", in {units}" if units else "",
        "totals": labelled(header, rows, ends_in_total=True),
        "claims": None if claims is None else table(claims, unit),
    }


def build_up(review: Review, unit: float) -> dict[str, Table]:
    """By the column that each is of."""
    tables = {}
    for column in review.leading_totals:
        steps = review.build_up[review.build_up.column == column]
        rows = []
        for step in steps.to_dict("records"):
            share = "" if pd.isna(step["variance_share"]) else f"{step['variance_share']:z.0%}"
            amounts = [in_unit(step[name], unit) for name in ("mean_added", "var_added")]
            rows.append([source_label(step["source"]), *amounts, share])
        rows.append(["Total", *(in_unit(steps[name].iloc[-1], unit) for name in ("mean", "var")), ""])
        header = [
            label(column),
            "Adds to mean",
            "Adds to " + heading(f"var_{review.level:g}"),
            "Share of variance",
        ]
        tables[column] = labelled(header, rows, ends_in_total=True)
    return tables


def one_year(review: Review) -> dict[str, Any]:
    """In a unit of its own, since a year's change can be a small part of the reserve."""
    if review.one_year is None:
        return {"why_not": review.why_no_one_year}
    summary = review.one_year.summary
    unit, units = unit_of(max(summary["var"].max(), summary.best_estimate.max() / 100))
    sections = []
    for section in one_year_rows.sections(review.one_year, partial(in_unit, unit=unit)):
        numeric = [column >= section.labels for column in range(len(section.header))]
        shown = labelled(section.header, section.rows) | {"numeric": numeric}
        sections.append({"title": section.title, "table": shown, "notes": section.notes})
    return {"sections": sections, "units": f", in {units}" if units else ""}


def stresses(review: Review, unit: float) -> Table:
    shown = [(column, statistic) for column in review.leading_totals for statistic in ("mean", "var")]
    names = {"mean": "mean", "var": heading(f"var_{review.level:g}")}
    rows = []
    for (stress, case), of_case in review.stresses.groupby(["stress", "case"], sort=False):
        figures = of_case.set_index(["column", "statistic"]).loc[shown]
        changes = [("+" if change > 0 else "") + in_unit(change, unit) for change in figures.difference]
        error = in_unit(figures.standard_error.max(), unit)
        rows.append([f"{str(stress)[0].upper()}{str(stress)[1:]} {case}", *changes, error])
    base = ["Before any stress", *(in_unit(value, unit) for value in figures.base), ""]
    header = ["", *(f"{label(column)}: {names[statistic]}" for column, statistic in shown), "Error"]
    return labelled(header, [base, *rows])
