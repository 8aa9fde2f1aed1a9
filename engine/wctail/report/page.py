"""The report: one HTML page that needs no network."""

from importlib.resources import files
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from ..errors import InputError
from ..store.files import check_free, whole_file
from . import figures
from .charts import as_svg, label
from .money import in_unit, short, unit_of
from .review import LEADERS, LEVEL, Review

_SHARES = ("share", "chance_of_paying")
_ASSUMPTIONS = (
    "settings", "mortality", "groups", "ibnr", "new_claims", "layer_terms", "control_totals", "columns",
    "unused_columns", "inputs", "versions",
)  # fmt: skip
_HEADINGS = {
    "sd": "SD",
    "mean_pv": "Mean PV",
    "var": "VaR",
    "tvar": "TVaR",
    "sha256": "SHA-256",
    "var_low": "VaR from",
    "var_high": "VaR to",
}


def heading(name: str) -> str:
    kind, _, level = name.partition("_")
    if kind in ("var", "tvar") and level[:1].isdigit():
        return f"{_HEADINGS[kind]} {level}%"
    return _HEADINGS.get(name, name.replace("_", " ").capitalize())


def _as_given(value: Any, name: str) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(_as_given(item, name) for item in value) or "none"
    if isinstance(value, bool) or not isinstance(value, Real):
        return "" if value is None else str(value)
    number = float(value)
    if np.isnan(number) or name.endswith(("year", "years", "seed")):
        return "" if np.isnan(number) else str(int(value))  # type: ignore[call-overload]
    return f"{number:,.2f}".removesuffix(".00") if abs(number) >= 1_000 else f"{number:.6g}"


def _table(frame: pd.DataFrame, unit: float | None = None) -> dict[str, Any]:
    """Cells as text: money in `unit`, or without one as they were given."""
    frame = frame.reset_index() if any(frame.index.names) else frame

    def cell(value: Any, name: str) -> str:
        if unit is None or isinstance(value, str):
            return _as_given(value, name)
        if name in _SHARES and not pd.isna(value):
            return f"{value:.1%}" if value == 0 or value >= 0.001 else "<0.1%"
        if name == "standard_error":
            return f"{value / unit:,.2g}" if value < unit else in_unit(value, unit)
        return "unlimited" if value == np.inf else in_unit(value, unit)

    names = [str(name) for name in frame.columns]
    rows = [
        [cell(value, row[0] if names[0] == "key" else name) for value, name in zip(row, names, strict=True)]
        for row in frame.itertuples(index=False)
    ]
    return {
        "header": [heading(name) for name in names],
        "rows": rows,
        "numeric": [pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes],
    }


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
    provenance = review.provenance
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string((files("wctail.report") / "page.html").read_text(encoding="utf-8"))
    return template.render(
        record=review.run.record,
        level=f"{LEVEL:g}",
        units=f", in {units}" if units else "",
        cards=_cards(headline),
        claims=len(claims),
        unreported=review.run.statistics().exact_mean["ibnr_count"],
        reported=short(claims.gross.sum()),
        times_case=claims.gross.sum() / case_reserve if case_reserve > 0 else None,
        nominal=_table(_totals(headline, present=False), unit),
        present=_table(_totals(headline, present=True), unit) if is_discounted else None,
        layers=_table(review.layers, unit) if len(review.layers) else None,
        notes=review.notes,
        leaders=None if review.left_out else _table(_leaders(review.allocation), unit),
        one_year=_table(_one_year(review.one_year, review.run.paths), unit)
        if not review.left_out and len(review.one_year)
        else None,
        assumptions={
            "IBNR" if name == "ibnr" else heading(name): _table(provenance[name])
            for name in _ASSUMPTIONS
            if len(provenance.get(name, ()))
        },
        figures={name: Markup(as_svg(figure)) for name, figure in figures.for_report(review).items()},
    )


def write(review: Review, out: Path | None, force: bool) -> Path:
    """Without `out`, to report.html in the run folder, which is always replaced."""
    if out is None:
        if review.run.folder is None:
            raise InputError("This run is in memory, so the report needs a file's name.")
        out = review.run.folder / "report.html"
        force = True
    check_free(out, force)
    text = _render(review)
    with whole_file(out, force) as partial:
        partial.write_text(text, encoding="utf-8")
    return out


def notebook(review: Review) -> str:
    record = review.run.record
    title = f"{record['name'] or 'Run'}: {review.run.trials.count:,} trials"
    notes = Markup("").join(Markup("<p>Note: {}</p>").format(warning) for warning in record["warnings"])
    headline = review.headline.dropna(axis=1, how="all").rename(columns=heading)
    table = headline.to_html(float_format="{:,.0f}".format, na_rep="", index_names=False)
    return Markup("<p><b>{}</b></p>{}{}").format(title, Markup(table), notes)
