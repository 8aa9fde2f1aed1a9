"""Write the synthetic claim listing and IBNR census of scenarios/runoff.

    python scripts/make_runoff_book.py [--claims N] [--seed N] [--out FOLDER]

Injuries are drawn over all accident years, and only those whose claimant is alive and whose claim is open
at valuation are kept. So old years hold few claims, from people hurt young. Every parameter is invented.
"""

import argparse
import csv
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from random import Random
from statistics import NormalDist

import numpy as np

ROOT = Path(__file__).resolve().parents[1]

VALUATION = date(2025, 12, 31)
ACCIDENT_YEARS = range(1980, VALUATION.year + 1)
# The part of an accident year's claims known to be permanent, by years since; the rest are IBNR.
REPORTED = (0.60, 0.78, 0.89, 0.94, 0.97)
SETTLEMENT_RATE = 0.01
MALE_SHARE = 0.7
AGE_AT_INJURY = NormalDist(43, 11)
STATES = {"CA": 26, "NY": 19, "PA": 14, "IL": 12, "TX": 11, "FL": 10, "OR": 8}

MEDIAN_INDEMNITY = 24_000
PAST_MEDICAL_INFLATION = 0.05
PAST_WAGE_GROWTH = 0.032
PAST_ESCALATION = 0.02
# Far below the scenario's inflation: this gap is what the example sets out to show.
CASE_RESERVE_INFLATION = 0.01

Row = dict[str, str | int | float]


@dataclass(frozen=True)
class Injury:
    name: str
    weight: float
    median_medical: float  # a year, at valuation prices
    sigma: float  # of the log of medical cost
    acute_years: float  # cost of the first treatment, in years of later care
    indemnity_share: float  # the part of claimants who draw indemnity for life
    multiplier: float


INJURIES = (
    Injury("back", 44, 4_500, 1.0, 8, 0.50, 1.1),
    Injury("limb", 33, 2_400, 0.9, 12, 0.35, 1.0),
    Injury("respiratory", 8, 8_000, 0.8, 3, 0.60, 1.8),
    Injury("amputation", 6, 13_000, 0.7, 10, 0.75, 1.1),
    Injury("burn", 4, 9_000, 0.9, 20, 0.65, 1.2),
    Injury("brain", 3, 55_000, 0.8, 6, 1.00, 2.0),
    Injury("spinal_cord", 2, 115_000, 0.6, 5, 1.00, 2.8),
)


class Mortality:
    """The shipped SSA table, read directly so that the book does not move when the engine does."""

    def __init__(self) -> None:
        with np.load(ROOT / "engine" / "wctail" / "data" / "ssa_2020.npz") as table:
            self.first_year = int(table["years"][0])
            self.q = table["q_millionths"] / 1e6

    def survival(self, sex: str, age: int, year: int, multiplier: float) -> float:
        """The chance of living from `age` in `year` to the valuation date."""
        k = np.arange(VALUATION.year - year)
        q = self.q["MF".index(sex), year - self.first_year + k, age + k]
        return float(np.prod(1 - np.minimum(1, multiplier * q)))

    def life_expectancy(self, sex: str, age: int, multiplier: float) -> float:
        """On the valuation year's rates, with no allowance for improvement."""
        q = self.q["MF".index(sex), VALUATION.year - self.first_year, age:]
        return 0.5 + float(np.cumprod(1 - np.minimum(1, multiplier * q)).sum())


def accumulated(rate: float, years: float) -> float:
    """The total over `years` of 1 a year growing at `rate`."""
    return ((1 + rate) ** years - 1) / rate


def paid_so_far(annual: float, rate: float, years: float) -> float:
    """The total over the past `years` of payments that have grown at `rate` to `annual`."""
    return annual * accumulated(rate, years) / (1 + rate) ** years


def round_to(amount: float, unit: int) -> int:
    return round(amount / unit) * unit


def draw_claim(rng: Random, mortality: Mortality) -> Row | None:
    """One injury, or None if it is not an open, reported claim at valuation."""
    year = rng.choice(ACCIDENT_YEARS)
    sex = "M" if rng.random() < MALE_SHARE else "F"
    age_at_injury = rng.gauss(AGE_AT_INJURY.mean, AGE_AT_INJURY.stdev)
    injury = rng.choices(INJURIES, [injury.weight for injury in INJURIES])[0]
    if not 18 <= age_at_injury <= 68:
        return None
    lag = VALUATION.year - year
    reported = REPORTED[lag] if lag < len(REPORTED) else 1.0
    alive = mortality.survival(sex, int(age_at_injury), year, injury.multiplier)
    if rng.random() >= reported * alive * (1 - SETTLEMENT_RATE) ** lag:
        return None

    accident_date = date(year, 1, 1) + timedelta(days=rng.randrange(365))
    elapsed = (VALUATION - accident_date).days / 365.25
    medical = max(200, injury.median_medical * rng.lognormvariate(0, injury.sigma))
    indemnity = 0.0
    if rng.random() < injury.indemnity_share:
        # Benefits are set by the wage at injury and have risen more slowly than wages since.
        erosion = ((1 + PAST_ESCALATION) / (1 + PAST_WAGE_GROWTH)) ** elapsed
        indemnity = MEDIAN_INDEMNITY * rng.lognormvariate(0, 0.35) * erosion

    acute = medical * injury.acute_years * min(1, elapsed) / (1 + PAST_MEDICAL_INFLATION) ** elapsed
    paid_medical = acute + paid_so_far(medical, PAST_MEDICAL_INFLATION, elapsed)
    paid = paid_medical * rng.lognormvariate(0, 0.2) + paid_so_far(indemnity, PAST_ESCALATION, elapsed)
    expectancy = mortality.life_expectancy(sex, int(age_at_injury + elapsed), injury.multiplier)
    reserve = (medical + indemnity) * accumulated(CASE_RESERVE_INFLATION, expectancy)
    return {
        "sex": sex,
        "birth_date": (accident_date - timedelta(days=round(age_at_injury * 365.25))).isoformat(),
        "accident_year": year,
        "annual_medical": round_to(medical, 10),
        "annual_indemnity": round_to(indemnity, 10),
        "paid_to_date": round(paid),
        "case_reserve": round_to(reserve * rng.lognormvariate(0, 0.15), 100),
        "mortality_multiplier": injury.multiplier,
        "injury_type": injury.name,
        "state": rng.choices(list(STATES), list(STATES.values()))[0],
    }


def make_claims(count: int, seed: int) -> list[Row]:
    rng, mortality = Random(seed), Mortality()
    claims: list[Row] = []
    while len(claims) < count:
        if claim := draw_claim(rng, mortality):
            claims.append(claim)
    claims.sort(key=lambda claim: claim["accident_year"])
    return [{"claim_id": f"WC-{number:05d}", **claim} for number, claim in enumerate(claims, start=1)]


def make_census() -> list[Row]:
    """Unreported claimants by age, sex and severity; catastrophic ones are rare, being reported at once."""
    severities = ((0.50, 3_000, 0), (0.40, 7_000, 24_000), (0.09, 25_000, 27_000), (0.01, 120_000, 30_000))
    return [
        {
            "age_at_injury": age,
            "sex": sex,
            "weight": round(1000 * sex_share * 5 * AGE_AT_INJURY.pdf(age) * share, 3),
            "annual_medical": medical,
            "annual_indemnity": indemnity,
            "acute_cost": 5 * medical,
        }
        for sex, sex_share in (("M", MALE_SHARE), ("F", 1 - MALE_SHARE))
        for age in range(22, 67, 5)
        for share, medical, indemnity in severities
    ]


def write_csv(path: Path, rows: Sequence[Row]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description="Write a synthetic run-off book and its IBNR census.")
    parser.add_argument("--claims", type=int, default=2_000, help="number of open claims (default: 2000)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", type=Path, default=ROOT / "scenarios" / "runoff", help="folder to write")
    args = parser.parse_args()
    if args.claims < 1:
        parser.error("--claims must be at least 1")

    args.out.mkdir(parents=True, exist_ok=True)
    write_csv(args.out / "claims.csv", make_claims(args.claims, args.seed))
    write_csv(args.out / "census.csv", make_census())


if __name__ == "__main__":
    main()
