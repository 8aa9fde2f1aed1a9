"""Write the synthetic history of scenarios/history: two year-end listings, their payments and scenarios.

    python scripts/make_history.py [--claims N] [--seed N] [--out FOLDER]

Every parameter is invented, and known, so that a study of these files can be checked against `Truth`.
A claim can end only once it is reported; what accrued before the report is paid then.
"""

import argparse
import textwrap
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "engine" / "wctail" / "data"  # read directly, so that the history does not move with the engine

YEARS = np.arange(2005, 2026)
VALUATION_YEARS = (2024, 2025)
# Each injury's share of claims, and its median yearly medical cost when mature, at the last year's prices.
INJURIES = {"back": (0.45, 6e3), "limb": (0.35, 4e3), "burn": (0.12, 12e3), "brain": (0.08, 45e3)}


@dataclass(frozen=True)
class Truth:
    """Lists go by development year, and their last value holds."""

    claims: int = 620  # injuries, reported or not
    seed: int = 1
    male_share: float = 0.7
    age_at_injury: tuple[float, float] = (22, 74)  # triangular, with its peak two thirds of the way up
    report_lag: tuple[float, ...] = (0.75, 0.17, 0.08)  # the chance of report in each development year
    mortality_multiplier: float = 1.5  # on the SSA table's force, by age last birthday and calendar year
    closure_rates: tuple[float, ...] = (0.06, 0.06, 0.04, 0.03, 0.02, 0.01)  # each as if it acted alone
    settlement_rates: tuple[float, ...] = (0.01, 0.02, 0.03, 0.03, 0.02, 0.015)
    settlement_years: float = 0.5  # the lump sum is a year's benefits times this part of the life expectancy
    excess_trend: float = 0.015  # medical prices grow by (1 + the medical CPI's rise) * (1 + this)
    profile: tuple[float, ...] = (4.0, 2.5, 1.6, 1.25, 1.1, 1.0)  # of the yearly rate of medical cost
    age_profile: tuple[tuple[int, float], ...] = ((60, 1.0), (90, 1.6))  # by age at the start of the year
    medical_scale: float = 1.0  # on the medians of INJURIES
    medical_sigma: float = 0.8  # of the log of a claim's lasting level of cost
    volatility: float = 0.2  # wandering cost, which is stationary from the injury on
    persistence: float = 0.7
    noise: float = 0.15  # of the log of each half-year's bills, which does not last
    quiet_share: float = 0.02  # of years, which have no medical bills
    outlier_share: float = 0.003  # of half-years, whose bills are `outlier_size` times as large
    outlier_size: float = 6.0
    reversal_share: float = 0.01  # of payments, which are made twice and taken back within 60 days
    pharmacy_share: float = 0.25
    indemnity_share: float = 0.65  # of claimants, who draw indemnity
    median_indemnity: float = 24_000  # a year, in the last year
    indemnity_years: tuple[float, float] | None = None  # the range of its term from the injury, or for life
    escalation: float = 0.02
    expense_share: float = 0.04
    case_inflation: float = 0.0  # the adjuster reserves today's cost for the population's life expectancy
    case_error: float = 0.1  # of the log of the adjuster's view of the medical cost


@dataclass(frozen=True)
class History:
    claims: pd.DataFrame  # a row for each injury; `born`, `injured`, `reported` and `ended` are in years
    medical: np.ndarray  # (claims, years): the yearly rate of cost, before passing noise
    indemnity: np.ndarray
    payments: pd.DataFrame
    drift: np.ndarray  # (claims, years): the log of the wandering part of medical cost


@cache
def death_rates() -> np.ndarray:
    """(sex, year of YEARS, age), males first."""
    with np.load(DATA / "ssa_2020.npz") as table:
        return table["q_millionths"][:, YEARS - int(table["years"][0])] / 1e6


@cache
def medical_cpi() -> np.ndarray:
    with np.load(DATA / "medical_cpi.npz") as table:
        return table["index"][YEARS - int(table["years"][0])]


def to_dates(instants: np.ndarray | pd.Series) -> np.ndarray:
    """The days that hold these instants, which are in years."""
    year, part = np.divmod(np.asarray(instants), 1)
    first = (year.astype(np.int64) - 1970).astype("datetime64[Y]")
    days = ((first + 1).astype("datetime64[D]") - first).astype(np.int64)
    return first + (part * days).astype("timedelta64[D]")


def by_development(values: tuple[float, ...], claims: pd.DataFrame) -> np.ndarray:
    elapsed = YEARS - claims.accident_year.to_numpy()[:, None]
    return np.array(values)[np.clip(elapsed, 0, len(values) - 1)]


def life_expectancy(claims: pd.DataFrame, instants: np.ndarray | float) -> np.ndarray:
    """On the last year's population rates, by age last birthday."""
    survival = 1 - death_rates()[:, -1]
    curtate = np.zeros_like(survival)
    for age in range(survival.shape[1] - 2, -1, -1):
        curtate[:, age] = survival[:, age] * (1 + curtate[:, age + 1])
    return 0.5 + curtate[claims.is_female.to_numpy(int), (instants - claims.born.to_numpy()).astype(int)]


def draw_injuries(truth: Truth, rng: np.random.Generator) -> pd.DataFrame:
    count = truth.claims
    injured = np.sort(rng.uniform(YEARS[0], YEARS[-1] + 1, count))
    accident_year = injured.astype(np.int64)
    youngest, oldest = truth.age_at_injury
    lag = rng.choice(len(truth.report_lag), count, p=truth.report_lag)
    earliest = np.maximum(injured, accident_year + lag)
    return pd.DataFrame(
        {
            "claim_id": [f"H{number:03d}" for number in range(1, count + 1)],
            "is_female": rng.random(count) >= truth.male_share,
            "born": injured - rng.triangular(youngest, (youngest + 2 * oldest) / 3, oldest, count),
            "injured": injured,
            "accident_year": accident_year,
            "reported": earliest + rng.beta(1, 4, count) * (accident_year + lag + 1 - earliest),
            "injury": rng.choice(len(INJURIES), count, p=[share for share, _ in INJURIES.values()]),
        }
    )


def with_endings(claims: pd.DataFrame, truth: Truth, rng: np.random.Generator) -> pd.DataFrame:
    """Competing forces, each constant between a new year and a birthday. `ended` is infinite if none acts."""
    born = claims.born.to_numpy()[:, None]
    year = np.repeat(YEARS, 2)
    is_past_birthday = np.tile([False, True], len(YEARS))
    begins = np.maximum(year + is_past_birthday * (born % 1), claims.reported.to_numpy()[:, None])
    ends = year + np.where(is_past_birthday, 1, born % 1)
    age = np.maximum(year - born.astype(int) - 1 + is_past_birthday, 0)
    q = death_rates()[claims.is_female.to_numpy(int)[:, None], year - YEARS[0], age]
    forces = {
        "death": -truth.mortality_multiplier * np.log1p(-q),
        "closure": -np.log1p(-by_development(truth.closure_rates, claims)).repeat(2, axis=1),
        "settlement": -np.log1p(-by_development(truth.settlement_rates, claims)).repeat(2, axis=1),
    }
    times = pd.DataFrame()
    for cause, force in forces.items():
        with np.errstate(divide="ignore"):
            instants = begins + rng.exponential(size=force.shape) / force
        times[cause] = np.where(instants < ends, instants, np.inf).min(axis=1)
    return claims.assign(ended=times.min(axis=1), cause=times.idxmin(axis=1))


def medical_rates(
    claims: pd.DataFrame, truth: Truth, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Also returns the drift."""
    medians = truth.medical_scale * np.array([median for _, median in INJURIES.values()])[claims.injury]
    level = medians * rng.lognormal(0, truth.medical_sigma, len(claims))
    prices = medical_cpi() / medical_cpi()[-1] * (1 + truth.excess_trend) ** (YEARS - YEARS[-1])
    ages, relativities = zip(*truth.age_profile, strict=True)
    by_age = np.interp(YEARS - claims.born.to_numpy()[:, None], ages, relativities)
    wander = rng.normal(0, truth.volatility, (len(claims), len(YEARS)))
    wander[:, 0] /= np.sqrt(1 - truth.persistence**2)
    for k in range(1, len(YEARS)):
        wander[:, k] += truth.persistence * wander[:, k - 1]
    return level[:, None] * prices * by_development(truth.profile, claims) * by_age * np.exp(wander), wander


def draw_payments(
    claims: pd.DataFrame, medical: np.ndarray, indemnity: np.ndarray, truth: Truth, rng: np.random.Generator
) -> pd.DataFrame:
    """Each half-year's cost is paid at its end, or the claim's, and never before the report."""
    injured, reported, ended = claims[["injured", "reported", "ended"]].to_numpy().T[:, :, None]
    begins = np.arange(YEARS[0], YEARS[-1] + 1, 0.5)
    exposure = np.maximum(np.minimum(begins + 0.5, ended) - np.maximum(begins, injured), 0)
    due = np.maximum(np.minimum(begins + 0.49, ended), np.maximum(reported, injured))
    bills = medical * (rng.random(medical.shape) >= truth.quiet_share)
    bills = exposure * bills.repeat(2, axis=1) * rng.lognormal(-(truth.noise**2) / 2, truth.noise, due.shape)
    bills *= np.where(rng.random(due.shape) < truth.outlier_share, truth.outlier_size, 1)
    paid_until = np.minimum(ended, claims.term_ends.to_numpy()[:, None])
    drawing = np.maximum(np.minimum(begins + 0.5, paid_until) - np.maximum(begins, injured), 0)
    benefits = drawing * indemnity.repeat(2, axis=1)
    is_settled = (
        (claims.cause == "settlement").to_numpy()[:, None] & (begins <= ended) & (ended < begins + 0.5)
    )
    settled = np.minimum(ended[:, 0], YEARS[-1] + 1)
    years_left = life_expectancy(claims, np.minimum(settled, YEARS[-1]))
    term_left = np.clip(claims.term_ends.to_numpy() - settled, 0, years_left)
    lump_sums = truth.settlement_years * (medical * years_left[:, None] + indemnity * term_left[:, None])
    amounts = {
        "Medical": bills * (1 - truth.pharmacy_share),
        "Pharmacy": bills * truth.pharmacy_share,
        "Indemnity": benefits,
        "Expense": (bills + benefits) * 2 * truth.expense_share * (rng.random(due.shape) < 0.5),
        "Settlement": is_settled * lump_sums.repeat(2, axis=1),
    }
    stacked = np.round(list(amounts.values()))
    kind, claim, half = np.nonzero(stacked)
    amount = stacked[kind, claim, half].astype(np.int64)
    paid = np.where(kind == list(amounts).index("Settlement"), ended[claim, 0], due[claim, half])

    twice = np.flatnonzero(rng.random(len(amount)) < truth.reversal_share)
    rows = np.concatenate([np.arange(len(amount)), twice, twice])
    amount = np.concatenate([amount, amount[twice], -amount[twice]])
    paid = np.concatenate([paid, paid[twice], paid[twice] + rng.uniform(3, 60, len(twice)) / 365])
    order = np.argsort(paid, kind="stable")[: np.count_nonzero(paid < YEARS[-1] + 1)]
    return pd.DataFrame(
        {
            "claim_id": claims.claim_id.array.take(claim[rows[order]]),
            "date": to_dates(paid[order]),
            "amount": amount[order],
            "type": pd.Categorical.from_codes(kind[rows[order]], pd.Index(amounts)),
        }
    )


def simulate(truth: Truth) -> History:
    rng = np.random.default_rng(truth.seed)
    claims = with_endings(draw_injuries(truth, rng), truth, rng)
    medical, drift = medical_rates(claims, truth, rng)
    shortest, longest = truth.indemnity_years or (999, 999)
    terms = np.random.default_rng([truth.seed, 2]).uniform(shortest, longest, len(claims))
    claims["term_ends"] = claims.injured + terms
    benefit = truth.median_indemnity * rng.lognormal(0, 0.3, len(claims))
    benefit *= rng.random(len(claims)) < truth.indemnity_share
    indemnity = benefit[:, None] * (1 + truth.escalation) ** (YEARS - YEARS[-1])
    return History(claims, medical, indemnity, draw_payments(claims, medical, indemnity, truth, rng), drift)


def listing(history: History, truth: Truth, year: int) -> pd.DataFrame:
    """What the claim system holds at the end of `year`."""
    claims = history.claims
    is_open = (claims.ended >= year + 1).to_numpy()
    end_date = np.where(is_open, np.datetime64("NaT"), to_dates(np.minimum(claims.ended, year + 1)))
    years_left = life_expectancy(claims, year + 1) * is_open
    if truth.case_inflation:
        years_left = ((1 + truth.case_inflation) ** years_left - 1) / truth.case_inflation
    # The adjuster looks past the acute years, and errs the same way on a claim at each valuation.
    mature = history.medical / by_development(truth.profile, claims) * truth.profile[-1]
    error = np.random.default_rng([truth.seed, 1]).lognormal(0, truth.case_error, len(claims))
    medical = np.round(mature[:, year - YEARS[0]] * error * years_left, -2).astype(np.int64)
    term_left = np.clip(claims.term_ends.to_numpy() - (year + 1), 0, years_left)
    indemnity = np.round(history.indemnity[:, year - YEARS[0]] * term_left, -2).astype(np.int64)
    columns = {
        "Claim ID": claims.claim_id,
        "Sex": np.where(claims.is_female, "F", "M"),
        "Birth Date": to_dates(claims.born),
        "Injury Date": to_dates(claims.injured),
        "Report Date": to_dates(claims.reported),
        "Status": np.select([is_open, claims.cause == "settlement"], ["Open", "Settled"], "Closed"),
        "Date of Death": np.where(claims.cause == "death", end_date, np.datetime64("NaT")),
        "Date Closed": end_date,
        "Injury Type": np.array(list(INJURIES))[claims.injury],
        "Medical Reserve": medical,
        "Indemnity Reserve": indemnity,
        "Case Reserve": medical + indemnity,
    }
    return pd.DataFrame(columns)[claims.reported < year + 1]


def cohorts(truth: Truth, year: int) -> str:
    """The IBNR that the true report lags leave at the end of `year`."""
    text = ""
    for elapsed in range(len(truth.report_lag) - 1, 0, -1):
        to_come = np.array(truth.report_lag[elapsed:])
        text += f"""
[[ibnr]]
accident_year = {year + 1 - elapsed}
expected_count = {truth.claims / len(YEARS) * to_come.sum():.2f}
census_years = [{year - 9}, {year - 3}]
report_lag = {np.round(to_come / to_come.sum(), 4).tolist()}
arrears = true
"""
    return text


def scenarios(truth: Truth) -> dict[int, str]:
    earlier, later = VALUATION_YEARS
    known = "\n".join(f"{name} = {value}" for name, value in asdict(truth).items())
    first = f"""\
# A synthetic history, written by scripts/make_history.py. The assumptions below are a first guess, for a
# study of experience to correct. The true parameters, which that script explains, are:
{textwrap.indent(known, "#   ")}

name = "Synthetic history, {earlier}"
valuation_date = {earlier}-12-31
trials = 100_000
seed = 1

[claims]
file = "listing_{earlier}.csv"
payments = "payments.csv"

[medical]
inflation = 0.04

[indemnity]
escalation = {truth.escalation}

[discount]
rate = 0.04

[[layers]]
name = "excess"
attachment = 1_000_000
limit = 4_000_000
"""
    second = f"""\
# The same synthetic book a year on, under the same assumptions.
extends = "{earlier}.toml"

name = "Synthetic history, {later}"
valuation_date = {later}-12-31

[claims]
file = "listing_{later}.csv"
"""
    return {earlier: first + cohorts(truth, earlier), later: second + cohorts(truth, later)}


def write(truth: Truth, folder: Path) -> None:
    history = simulate(truth)
    folder.mkdir(parents=True, exist_ok=True)
    history.payments.to_csv(folder / "payments.csv", index=False, lineterminator="\n")
    for year, text in scenarios(truth).items():
        listing(history, truth, year).to_csv(folder / f"listing_{year}.csv", index=False, lineterminator="\n")
        (folder / f"{year}.toml").write_text(text, newline="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description="Write a synthetic history of claims and payments.")
    parser.add_argument("--claims", type=int, default=Truth.claims, help="injuries (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=Truth.seed)
    parser.add_argument("--out", type=Path, default=ROOT / "scenarios" / "history", help="folder to write")
    args = parser.parse_args()
    if args.claims < 1:
        parser.error("--claims must be at least 1")
    write(Truth(claims=args.claims, seed=args.seed), args.out)


if __name__ == "__main__":
    main()
