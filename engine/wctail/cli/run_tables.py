"""How a run looks on the terminal: the answer on one screen, or every column and level."""

import textwrap
from collections.abc import Sequence

import pandas as pd

from ..api.results import Results, run_of
from ..model.risks import scope_of
from ..replays import priced_year
from ..report.money import in_unit, unit_of
from ..report.words import label
from .terminal import count, money, print_table, say, unit_for

_WIDTH = 80


def _say_wrapped(text: str) -> None:
    for line in textwrap.wrap(text, _WIDTH, subsequent_indent="  "):
        say(line)


def _bases(summary: pd.DataFrame) -> dict[str, str]:
    """By suffix. Present values are left out where nothing is discounted."""
    is_discounted = summary["mean"]["gross_pv"] != summary["mean"]["gross"]
    return {"": "Undiscounted", "_pv": "Present value"} if is_discounted else {"": "Undiscounted"}


def _var_error(percentiles: pd.DataFrame) -> pd.Series:
    """The wider side of the interval."""
    above = percentiles.var_high - percentiles["var"]
    below = percentiles["var"] - percentiles.var_low
    return pd.concat([above, below], axis=1).max(axis=1, skipna=False)


def show_answer(results: Results, every_level: bool) -> None:
    """Gross, ceded and net at the highest level, and which risks that allows for."""
    record = results.to_dict()
    summary = results.summary()
    percentiles = results.percentiles()
    levels = list(percentiles.index.unique("level"))
    highest = levels[-1]
    lower = levels[:-1] if every_level else []
    has_layers = summary.index.str.startswith("ceded_").sum() > 2 or "ceded" not in summary.index
    totals = (
        [name for name in ("gross", "ceded", "net") if name in summary.index] if has_layers else ["gross"]
    )
    unit, units = unit_of(percentiles.tvar["gross", highest])
    errors = _var_error(percentiles)
    rows = []
    for column in (total + suffix for suffix in _bases(summary) for total in totals):
        amounts = [summary["mean"][column], summary.exact_mean[column]]
        amounts += [percentiles["var"][column, level] for level in [*lower, highest]]
        amounts += [errors[column, highest], percentiles.tvar[column, highest]]
        rows.append([label(column), *("-" if pd.isna(value) else in_unit(value, unit) for value in amounts)])
    var = [f"VaR {level:g}%" for level in [*lower, highest]]
    year = priced_year(run_of(results))
    subject = f" on the new claims of {year}" if year else ""
    say(f"{record['name'] or 'Run'}: {count(record['trials'], 'trial')}, seed {record['seed']}")
    title = f"Future payments{subject}" + (f", in {units}" if units else "")
    print_table(title, ["", "Mean", "Exact mean", *var, "+/-", f"TVaR {highest:g}%"], rows)
    say()
    say(f"VaR is the total that {highest:g}% of trials stay within; +/- is its 95% interval.")
    _show_scope(run_of(results).risks)


def _show_scope(risks: list[str] | None) -> None:
    if risks is None:
        return
    scope = scope_of(risks)
    if scope.caution:
        _say_wrapped(scope.caution)
    _say_wrapped(f"Risks in the percentiles: {scope.included}.")
    _say_wrapped(f"Not in them: {scope.left_out}.")


def show_in_full(results: Results) -> None:
    summary = results.summary()
    percentiles = results.percentiles()
    columns = [column for column in summary.index if f"{column}_pv" in summary.index]
    unit, in_units = unit_for(percentiles.tvar.max())
    for suffix, basis in _bases(summary).items():
        _show_moments(f"{basis} mean and spread{in_units}", summary, columns, suffix, unit)
        title = f"{basis} percentiles{in_units} (+/- is the 95% confidence interval)"
        _show_percentiles(title, percentiles, columns, suffix, unit)
    timing = results.to_dict()["timing"]
    say()
    say(f"{timing['lives']:,} lives in {timing['seconds']:.2f} s on {count(timing['threads'], 'thread')}")


def _show_moments(title: str, summary: pd.DataFrame, columns: list[str], suffix: str, unit: float) -> None:
    statistics = ["mean", "exact_mean", "standard_error", "sd", "exact_sd"]
    rows = []
    for column in columns:
        amounts = [money(summary[name][column + suffix], unit) for name in statistics]
        rows.append([column, *amounts])
    print_table(title, ["", "Mean", "Exact mean", "Standard error", "SD", "Exact SD"], rows)


def _show_percentiles(
    title: str, percentiles: pd.DataFrame, columns: list[str], suffix: str, unit: float
) -> None:
    rows: list[Sequence[str] | None] = []
    var_errors = _var_error(percentiles)
    for column in columns:
        by_level = percentiles.loc[column + suffix]
        tvar_error = by_level.tvar_high - by_level.tvar
        rows += [
            [column, "VaR", *(money(value, unit) for value in by_level["var"])],
            ["", "  +/-", *(money(value, unit) for value in var_errors[column + suffix])],
            ["", "TVaR", *(money(value, unit) for value in by_level.tvar)],
            ["", "  +/-", *(money(value, unit) for value in tvar_error)],
            None,
        ]
    header = ["", "", *(f"{level:g}%" for level in by_level.index)]
    print_table(title, header, rows, labels=2)
