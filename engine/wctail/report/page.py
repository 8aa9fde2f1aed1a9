"""The report: one HTML page that needs no network."""

from pathlib import Path

import pandas as pd
from markupsafe import Markup

from ..errors import InputError
from ..replays import priced_year
from ..store.files import check_free, whole_file
from . import figures, pricing_page
from .charts import label
from .html import assumptions, heading, render, table
from .money import short, unit_of
from .review import LEADERS, LEVEL, Review


def _totals(headline: pd.DataFrame, present: bool) -> pd.DataFrame:
    rows = headline[headline.index.str.endswith("_pv") == present]
    rows = rows.drop(columns="case_reserve").dropna(axis=1, how="all")
    return rows.rename(lambda column: label(column.removesuffix("_pv"))).rename_axis("total")


def _cards(headline: pd.DataFrame) -> dict[str, str]:
    gross = headline.loc["gross"]
    highest_var = [name for name in headline.columns if name.startswith("var_")][-1]
    cards = {
        "Expected gross": gross["mean"],
        f"Gross {heading(highest_var)}": gross[highest_var],
        "Expected net": headline["mean"]["net"],
        "Net present value": headline["mean"]["net_pv"],
    }
    if gross.case_reserve > 0:
        cards["Case reserves"] = gross.case_reserve
    return {name: short(value) for name, value in cards.items()}


def _leaders(allocation: pd.DataFrame) -> pd.DataFrame:
    names = {
        "gross": "gross_in_tail",
        "mean_gross": "gross_mean",
        "net": "net_in_tail",
        "mean_net": "net_mean",
    }
    return allocation.head(LEADERS)[list(names)].rename(columns=names)


def _one_year(summary: pd.DataFrame, paths: int | None) -> pd.DataFrame:
    if paths is None:  # the interval is then narrow, or unknown
        summary = summary.drop(columns=["var_low", "var_high"])
    return summary.rename(label).rename_axis("total")


def _render(review: Review) -> str:
    headline = review.headline
    unit, units = unit_of(headline.max().max())
    case_reserve = headline.case_reserve["gross"]
    is_discounted = headline["mean"]["gross_pv"] != headline["mean"]["gross"]
    claims = review.run.claims
    return render(
        "reserve.html",
        figures.for_report(review),
        title=review.run.record["name"] or "Reserve report",
        record=review.run.record,
        level=f"{LEVEL:g}",
        units=f", in {units}" if units else "",
        cards=_cards(headline),
        claims=len(claims),
        unreported=review.run.statistics().exact_mean["ibnr_count"],
        reported=short(claims.gross.sum()),
        times_case=claims.gross.sum() / case_reserve if case_reserve > 0 else None,
        nominal=table(_totals(headline, present=False), unit),
        present=table(_totals(headline, present=True), unit) if is_discounted else None,
        layers=table(review.layers, unit) if len(review.layers) else None,
        notes=review.notes,
        leaders=None if review.left_out else table(_leaders(review.allocation), unit),
        one_year=table(_one_year(review.one_year, review.run.paths), unit)
        if not review.left_out and len(review.one_year)
        else None,
        assumptions=assumptions(review.provenance),
    )


def write(review: Review, out: Path | None, force: bool) -> Path:
    """Without `out`, to report.html in the run folder, which is always replaced."""
    if out is None:
        if review.run.folder is None:
            raise InputError("This run is in memory, so the report needs a file's name.")
        out = review.run.folder / "report.html"
        force = True
    check_free(out, force)
    text = pricing_page.render(review) if priced_year(review.run) else _render(review)
    with whole_file(out, force) as partial:
        partial.write_text(text, encoding="utf-8")
    return out


def notebook(review: Review) -> str:
    record = review.run.record
    title = f"{record['name'] or 'Run'}: {review.run.trials.count:,} trials"
    notes = Markup("").join(Markup("<p>Note: {}</p>").format(warning) for warning in record["warnings"])
    headline = review.headline.dropna(axis=1, how="all").rename(columns=heading)
    cells = headline.to_html(float_format="{:,.0f}".format, na_rep="", index_names=False)
    return Markup("<p><b>{}</b></p>{}{}").format(title, Markup(cells), notes)
