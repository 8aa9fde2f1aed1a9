"""The reserve exhibit: expected amounts by group, reconciled to the run's own simulated totals."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...errors import InputError
from ...grouping import BLANK, sums_by_group
from ...model.columns import SUFFIXES
from ...read.inputs import Inputs
from ...replays import Replays, replayable
from ...simulation.replay import Reader, replay
from ...store.run import Run
from ...wording import worded
from .groups import SAMPLING, TOTAL, Groups, groups_of
from .means import expected_amounts
from .tails import GroupTails, of_run, trials_to_replay

_PAID_FIELDS = {"paid_to_date", "paid_medical", "paid_indemnity", "paid_expense"}
_ROUNDING = 1e-10  # as a share of gross


def _states_paid(inputs: Inputs) -> bool:
    """The reader gives zeros for a listing with no paid column, and those are not facts to show."""
    claims = inputs.settings.claims
    if claims is None or claims.defaults.paid_to_date is not None:
        return True
    # Of the tables of lives, the listing is read first.
    return bool(_PAID_FIELDS & next(iter(inputs.headers.values())).keys())


def _as_listed(inputs: Inputs, groups: Groups) -> pd.DataFrame:
    """By group, what the listing itself says. An amount that it does not give is NaN."""
    book = inputs.model.book
    of_claims = groups.of_lives[: len(book.listing)]

    def summed(claims: pd.DataFrame, rows: np.ndarray, column: str) -> np.ndarray:
        return np.bincount(rows, claims.get(column), len(groups.names)).astype(float)

    table = pd.DataFrame(
        {"open_claims": np.bincount(of_claims[~book.is_closed], minlength=len(groups.names))}
    )
    paid_on_open = summed(book.listing, of_claims, "paid_to_date")
    table["paid_to_date"] = paid_on_open + summed(book.closed, groups.of_closed, "paid_to_date")
    table["case_reserve"] = summed(book.listing, of_claims, "case_reserve")
    if not table.paid_to_date.any() and not _states_paid(inputs):
        table["paid_to_date"] = np.nan
        warnings.warn("The listing has no paid amounts, so the exhibit leaves them blank.", stacklevel=2)
    # The reader refuses a blank cell without a default, so either every claim has a case reserve or none has.
    if table.case_reserve.isna().any():
        table["case_reserve"] = np.nan
        warnings.warn(
            "The listing has no case reserves, so the exhibit leaves them and the difference blank.",
            stacklevel=2,
        )
    return table


def _expected(replays: Replays, groups: Groups) -> pd.DataFrame:
    amounts = expected_amounts(replays)
    is_claim = amounts.index < len(replays.run.model.book.listing)
    for suffix in SUFFIXES:
        amounts["reported" + suffix] = amounts["gross" + suffix].where(is_claim, 0.0)
        amounts["ibnr" + suffix] = amounts["gross" + suffix].where(~is_claim, 0.0)
    return sums_by_group(amounts, groups.of_lives).reindex(groups.names.index, fill_value=0.0)


def _discounted(parts: list[str], total: pd.Series, expected: pd.Series) -> dict[str, float]:
    """Trials have no present value for parts of gross. Each keeps its expected ratio to its nominal amount,
    and together they are scaled to the run's gross.
    """
    present = {}
    for part in parts:
        factor = expected[f"{part}_pv"] / expected[part] if expected[part] else 1.0
        present[f"{part}_pv"] = total[part] * factor
    whole = sum(present.values())
    return {column: amount * (total.gross_pv / whole if whole else 0.0) for column, amount in present.items()}


def _simulated(run: Run, totals: pd.Series, expected: pd.Series) -> pd.Series:
    """The run's own mean for each column of `expected`. `totals` has gross, ceded and net."""
    benefits = run.model.benefit_columns
    means = pd.concat([totals, run.recorded.statistics["mean"][[*benefits, "ibnr", "ibnr_count"]]])
    means["reported"] = means.gross - means.ibnr if len(run.model.book.listing) else 0.0
    present = _discounted(benefits, means, expected) | _discounted(["reported", "ibnr"], means, expected)
    return pd.concat([means, pd.Series(present)])[expected.index]


def _sampling_difference(total: pd.Series, expected: pd.Series) -> pd.Series:
    difference = total - expected
    scale = pd.Series(total.gross, total.index).mask(total.index == "ibnr_count", total.ibnr_count)
    return difference.where(difference.abs() > _ROUNDING * scale, 0.0)


def _columns(benefits: list[str]) -> list[str]:
    def both(*names: str) -> list[str]:
        return [name + suffix for name in names for suffix in SUFFIXES]

    reported = ["open_claims", "paid_to_date", "case_reserve", *both("reported", "reported_less_case")]
    expected = ["ibnr_count", *both("ibnr", "gross", "ceded", "net", *benefits)]
    return [*reported, *expected, *both("var_gross", "var_ceded", "var_net"), "level", "trials"]


def _index(groups: Groups, last_rows: list[str], taken: pd.Index) -> pd.Index:
    names = groups.names.rename(columns={column: f"{column}_listed" for column in taken})
    last = pd.DataFrame("", range(len(last_rows)), names.columns)
    last[names.columns[0]] = last_rows
    names = pd.concat([names, last])
    return pd.MultiIndex.from_frame(names) if names.shape[1] > 1 else pd.Index(names.iloc[:, 0])


def exhibit(
    replays: Replays, by: str | Sequence[str], level: float, trials: int | None, others: Sequence[Reader] = ()
) -> pd.DataFrame:
    """Any `others` read the same replay."""
    run = replays.run
    model = replayable(run)
    if model.book.priced_year:
        report = worded(python="`Results.report`", command="`wctail report`")
        raise InputError(f"This run is of new claims, which have no reserves to show. Use {report}.")
    groups = groups_of(run.inputs, by)
    count = trials_to_replay(run, trials)
    if "accident_year" in groups.names and (groups.names.accident_year == BLANK).any():
        warnings.warn(
            f"Claims with no accident year are shown as {BLANK} in the exhibit. Give them one, or an injury "
            "date, or group by another column.",
            stacklevel=2,
        )
    listed = _as_listed(run.inputs, groups)
    tails = GroupTails(run, groups.of_lives, level, count)
    replay(replays.plan, [tails, *others], replays.threads)
    var = tails.table().reindex(groups.names.index, fill_value=0.0)  # a group may have only closed claims
    expected = _expected(replays, groups)
    by_group = listed.join([expected, var.add_prefix("var_")]).assign(level=level, trials=count)

    run_means, run_var = of_run(run, level)
    expected_total = expected.sum(skipna=False)
    simulated = _simulated(run, run_means, expected_total)
    difference = _sampling_difference(simulated, expected_total)
    listed_total = listed.sum(skipna=False)
    last_rows = {}
    if difference.any():
        last_rows[SAMPLING] = {**(listed_total * 0), **difference}
    basis = {"level": level, "trials": run.trials.count}
    last_rows[TOTAL] = {**listed_total, **simulated, **run_var.add_prefix("var_"), **basis}

    table = pd.concat([by_group, pd.DataFrame(list(last_rows.values()))], ignore_index=True)
    for suffix in SUFFIXES:
        table["reported_less_case" + suffix] = table["reported" + suffix] - table.case_reserve
    table = table[_columns(model.benefit_columns)].astype({"open_claims": "int64", "trials": "Int64"})
    return table.set_axis(_index(groups, list(last_rows), table.columns))
