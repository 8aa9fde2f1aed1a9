"""The report: one HTML page that needs no network."""

from pathlib import Path

import pandas as pd
from markupsafe import Markup

from ..errors import InputError
from ..model.columns import REOPENED
from ..model.risks import scope_of
from ..originals import real_path
from ..progress import Progress
from ..replays import priced_year
from ..settings.states import CLOSED
from ..store.whole_files import check_free, whole_file
from ..text import without_controls
from ..wording import argument
from . import figures, pricing_page, reserve_sections
from .html import Table, assumptions, heading, render, table
from .money import short, unit_of
from .review import LEADERS, Review
from .words import label

_DOCTYPE = b"<!doctype html"


def _totals(review: Review, present: bool) -> pd.DataFrame:
    """Gross, ceded and net come first, and then each layer."""
    headline = review.headline
    rows = headline[headline.index.str.endswith("_pv") == present]
    rows = rows.rename(lambda column: column.removesuffix("_pv"))
    first = [name for name in ("gross", "ceded", "net") if name in rows.index]
    order = [*first, *rows.index.drop(first)] if review.layer_names else ["gross"]
    return rows.loc[order].rename(label).rename_axis("future_payments")


def _at_the_level(review: Review, present: bool) -> pd.DataFrame:
    totals = _totals(review, present)
    # A phone shows the first few columns, so those are the answer.
    leading = totals[["mean", f"var_{review.level:g}", f"tvar_{review.level:g}"]]
    checks = totals[["exact_mean", "standard_error", "sd"]].dropna(axis=1, how="all")
    return leading.join(checks)


def _percentiles(review: Review, unit: float) -> dict[str, Table]:
    """VaR at each level, rising, by the tables' titles. One level alone has been shown already."""
    columns = [name for name in review.headline if str(name).startswith("var_")]
    if len(columns) == 1:
        return {}
    tables = {"Percentiles, undiscounted": table(_totals(review, present=False)[columns], unit)}
    if review.is_discounted:
        tables["Percentiles of present value"] = table(_totals(review, present=True)[columns], unit)
    return tables


def _cards(review: Review) -> dict[str, str]:
    headline = review.headline
    var = f"var_{review.level:g}"
    cards = {}
    for column in review.leading_totals:
        name = label(column) if column.endswith("_pv") else f"{label(column)}, undiscounted"
        cards[f"{name}: expected"] = headline["mean"][column]
        cards[f"{name}: {heading(var)}"] = headline[var][column]
    if headline.case_reserve["gross"] > 0:
        cards["Case reserves"] = headline.case_reserve["gross"]
    return {name: short(value) for name, value in cards.items()}


def _leaders(allocation: pd.DataFrame) -> pd.DataFrame:
    names = {
        "gross": "gross_in_worst_trials",
        "mean_gross": "gross_mean",
        "net": "net_in_worst_trials",
        "mean_net": "net_mean",
    }
    return allocation.head(LEADERS)[list(names)].rename(columns=names)


def _coverage(coverage: pd.DataFrame, unit: float) -> Table:
    counts = {"open_claims": "{:,}".format, "unlisted": "{:,.1f}".format, "share_of_gross": "{:.1%}".format}
    shown = table(coverage.assign(**{name: coverage[name].map(form) for name, form in counts.items()}), unit)
    return shown | {"numeric": [name not in ("layer", "scope") for name in coverage]}


def _layers(review: Review) -> pd.DataFrame:
    """At the stated level alone."""
    layers = review.layers
    return layers.drop(
        columns=[
            name
            for name in layers.filter(regex="^t?var_")
            if str(name).partition("_")[2] != f"{review.level:g}"
        ]
    )


def _render(review: Review) -> str:
    headline = review.headline
    unit, units = unit_of(headline.max().max())
    case_reserve = headline.case_reserve["gross"]
    risks = review.run.risks
    claims = review.run.claims
    closed = (claims.claim_state == CLOSED).sum() if REOPENED in review.run.cashflows else 0
    means = review.run.statistics()["mean"]
    reported = means["gross"] - means["ibnr"]
    return render(
        "reserve.html",
        figures.for_report(review),
        title=review.run.record["name"] or "Reserve report",
        record=review.run.record,
        level=f"{review.level:g}",
        units=f", in {units}" if units else "",
        cards=_cards(review),
        scope=None if risks is None else scope_of(risks),
        exhibit=None if review.left_out else reserve_sections.exhibit(review, unit),
        build_up=None if review.left_out else reserve_sections.build_up(review, unit),
        last_year=reserve_sections.last_year(review),
        build_up_trials=review.build_up_trials,
        stresses=reserve_sections.stresses(review, unit) if review.with_stresses else None,
        stress_trials=review.stress_trials,
        claims=len(claims) - closed,
        closed=closed,
        unreported=review.run.statistics().exact_mean["ibnr_count"],
        reported=short(reported),
        times_case=reported / case_reserve if case_reserve > 0 else None,
        nominal=table(_at_the_level(review, present=False), unit),
        present=table(_at_the_level(review, present=True), unit) if review.is_discounted else None,
        percentiles=_percentiles(review, unit),
        layers=table(_layers(review), unit) if len(review.layers) else None,
        coverage=_coverage(review.coverage, unit) if len(review.coverage) else None,
        notes=review.notes,
        leaders=None if review.left_out else table(_leaders(review.allocation), unit),
        one_year=reserve_sections.one_year(review),
        assumptions=assumptions(review.provenance),
    )


def _check_is_a_page(out: Path) -> None:
    """A report may have any name, so a slip could give it that of a scenario that the run cannot know."""
    check_free(out, force=True)
    if out.suffix.lower() in (".html", ".htm") or not real_path(out).is_file():
        return
    with real_path(out).open("rb") as file:
        start = file.read(len(_DOCTYPE)).lower()
    if start not in (b"", _DOCTYPE):
        raise InputError(f"{out} is not a web page, so a report never replaces it. Choose another name.")


def write(review: Review, out: Path | None, force: bool, progress: Progress | None = None) -> Path:
    """Without `out`, to report.html in the run folder, which is always replaced."""
    is_the_runs_own = out is None
    if out is None:
        if review.run.folder is None:
            raise InputError(
                f"This run is in memory, so the report needs a file's name as {argument('out')}."
            )
        out = review.run.folder / "report.html"
        force = True
    _check_is_a_page(out)
    check_free(out, force)
    review.work_out(progress)
    text = pricing_page.render(review) if priced_year(review.run) else _render(review)
    if is_the_runs_own:
        review.run.check_not_replaced()
    with whole_file(out, force) as partial:
        partial.write_text(text, encoding="utf-8")
    return out


def notebook(review: Review) -> str:
    record = review.run.record
    title = f"{record['name'] or 'Run'}: {review.run.trials.count:,} trials"
    risks = review.run.risks
    caution = None if risks is None else scope_of(risks).caution
    messages = filter(None, [caution, *record["warnings"]])
    notes = Markup("").join(Markup("<p>Note: {}</p>").format(warning) for warning in messages)
    headline = review.headline.dropna(axis=1, how="all").rename(columns=heading)
    cells = headline.to_html(float_format="{:,.0f}".format, na_rep="", index_names=False)
    page = Markup("<p><b>{}</b></p>{}{}").format(title, Markup(cells), notes)
    return without_controls(page, keep="\n\t")
