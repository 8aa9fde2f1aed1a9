"""Back-test Schmid's model, beside Mack's chain ladder, on Schedule P's workers' compensation payments.

Each company's paid triangle in chainladder's `clrd2025`, for accident years 1998 to 2007, is cut at the end
of 2007, and so is the price index. Both methods, at their defaults, predict what will be paid by development
year 10, and are scored against what was. Mack's method is chainladder's, and its interval is that of a
lognormal with its mean and standard error.

Of 132 companies, 57 are scored. The rule for inclusion leaves out 22 that lack some of the 100 cells, and 52
with a cumulative payment up to 2007 that is not positive. The model refuses one more for its negative
increments. Four fits that had not converged are kept.

Run: python scripts/backtest_schmid.py. It takes about two minutes of processor time.

References
----------
Mack, T. (1993). Distribution-free calculation of the standard error of chain ladder reserve estimates. ASTIN
Bulletin 23.
"""

import argparse
import warnings
from collections import Counter

import chainladder
import numpy as np
import pandas as pd
from scipy import stats

from schedule_p import EDITIONS, PAID, read_squares, upper_triangle
from wctail.errors import InputError
from wctail.read.shipped import medical_cpi
from wctail.tails import read_triangle, schmid

EDITION = "clrd2025"
VALUATION, _ = EDITIONS[EDITION]
# Each estimate that is scored, with the method whose interval goes with it.
ESTIMATES = {"schmid_mean": "schmid", "schmid_median": "schmid", "mack_mean": "mack"}


def paid_later(square: pd.DataFrame) -> float:
    paid_to_date = upper_triangle(square).ffill(axis=1).iloc[:, -1]
    return float(square.iloc[:, -1].sum() - paid_to_date.sum())


def cause_to_leave_out(square: pd.DataFrame) -> str | None:
    """The rule for inclusion, which looks at no method's result."""
    if square.isna().any(axis=None):
        return "some of the 100 cells are missing"
    if (upper_triangle(square) <= 0).any(axis=None):
        return "a cumulative payment up to 2007 is not positive"
    if paid_later(square) <= 0:
        return "later payments are not positive, so there is no percentage error"
    return None


def predict_schmid(upper: pd.DataFrame, draws: int, chains: int) -> dict[str, float]:
    index = medical_cpi().loc[:VALUATION]
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        result = schmid(read_triangle(upper, cumulative=True), index=index, draws=draws, chains=chains)
    reserve = result.tables["answer"].iloc[0]
    return {
        "schmid_mean": reserve["mean"],
        "schmid_median": reserve["median"],
        "schmid_low": reserve["percentile_5"],
        "schmid_high": reserve["percentile_95"],
        "unconverged": any("not converged" in str(note.message) for note in notes),
    }


def predict_mack(upper: pd.DataFrame) -> dict[str, float]:
    """The interval is that of a lognormal with Mack's mean and standard error; NaN if there is none."""
    cells = upper.stack().dropna()
    origin = cells.index.get_level_values(0)
    calendar = origin + cells.index.get_level_values(1) - 1
    frame = pd.DataFrame({"origin": origin, "development": calendar, "paid": cells.to_numpy()})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of ages in which nothing varies
        triangle = chainladder.Triangle(  # type: ignore[abstract]
            frame, "origin", "development", "paid", cumulative=True
        )
        fit = chainladder.MackChainladder().fit(triangle)
        mean = np.nansum(fit.ibnr_.values)
        error = np.asarray(fit.total_mack_std_err_).item()
        sigma = np.sqrt(np.log1p((error / mean) ** 2))
        low, high = stats.lognorm.ppf([0.05, 0.95], sigma, scale=mean * np.exp(-(sigma**2) / 2))
    return {"mack_mean": mean, "mack_low": low, "mack_high": high}


def backtest(
    squares: dict[int, pd.DataFrame], draws: int = 4_000, chains: int = 4
) -> tuple[pd.DataFrame, Counter[str]]:
    """A row for each company that both methods predict, and a count of the others by cause."""
    rows = {}
    left_out: Counter[str] = Counter()
    for code, square in squares.items():
        if cause := cause_to_leave_out(square):
            left_out[cause] += 1
            continue
        upper = upper_triangle(square)
        try:
            ours = predict_schmid(upper, draws, chains)
        except InputError as error:
            reason = "negative increments" if "are negative" in str(error) else str(error)
            left_out[f"Schmid's model refuses: {reason}"] += 1
            continue
        macks = predict_mack(upper)
        if np.isnan(macks["mack_low"]):
            left_out["Mack's method has no positive reserve and standard error"] += 1
            continue
        rows[code] = {"actual": paid_later(square), **ours, **macks}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("company"), left_out


def score(results: pd.DataFrame) -> pd.DataFrame:
    """A column for each estimate. A positive bias is a reserve that was too high."""
    actual = results.actual
    scores = {}
    for estimate, method in ESTIMATES.items():
        low = results[f"{method}_low"]
        high = results[f"{method}_high"]
        coverage = actual.between(low, high).mean()
        errors = results[estimate] / actual - 1
        scores[estimate] = {
            "coverage": coverage,
            "coverage_standard_error": np.sqrt(coverage * (1 - coverage) / len(results)),
            "paid_above_interval": (actual > high).sum(),
            "paid_below_interval": (actual < low).sum(),
            "median_width_over_paid": ((high - low) / actual).median(),
            "median_absolute_error": errors.abs().median(),
            "median_bias": errors.median(),
            "bias_of_total": results[estimate].sum() / actual.sum() - 1,
        }
    return pd.DataFrame(scores)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--draws", type=int, default=4_000, help="kept from each chain")
    parser.add_argument("--out", help="write each company's result to this CSV file")
    options = parser.parse_args()
    squares = read_squares(EDITION, PAID)
    results, left_out = backtest(squares, options.draws)
    if options.out:
        results.to_csv(options.out)
    print(f"{len(results)} of {len(squares)} companies; chains not converged in {results.unconverged.sum()}.")
    for cause, count in left_out.most_common():
        print(f"Left out {count}: {cause}.")
    print(score(results).round(3).to_string())


if __name__ == "__main__":
    main()
