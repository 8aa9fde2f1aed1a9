"""The fit of what a claim's last year pays: a settlement's lump sum, and the year of a death.

Each is a ratio estimator (Cochran, 1977), shrunk towards a prior: what was paid, over what the fitted model
gives for claims as they then stood. A claim's annual amounts come from its last three years of medical cost
and its last year of indemnity.

For the settlement share, development years 1 to 3, 4 to 8 and later are post-stratified, to count as they
will in future settlements. Lump sums that settled only part of a claim raise their kind's share in
proportion, up to 5; beyond that, a note says that the reserve lacks them.

References
----------
Cochran, W. G. (1977). Sampling Techniques, 3rd edition. Wiley.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...model.costs.care import medical_shape
from ...model.rules import Rules, by_basis
from ...plan.projector import Projector
from ...read.history import History
from ...read.inputs import Inputs
from ..ageing import shifted_economy
from ..fitting.findings import Findings, rounded
from ..fitting.kinds import Kind, Kinds
from ..fitting.shrinkage import shrunk
from .paid_years import PaidYears

COLUMNS = ["group", "settlements", "paid", "value", "share", "fitted"]
USUAL_DISCOUNT = 0.04  # of a settlement's value. The fitted share makes up for another rate
_FEWEST = 5  # claims with a record
_THIN = 10
_SHORTEST_RECORD = 0.5  # years
_YEARS_BEFORE = {"medical": 3, "indemnity": 1}  # that show a claim's annual amount
_DEATH_SHARE_SPREADS = {"medical": (0.1, 0.5), "indemnity": (0.1,)}  # of the priors about a half
_SHARE_SPREADS = (0.0, 0.1, 0.3)  # of the log of a kind's share over the book's
_LEAST_SCATTER = 0.3  # of one claim's ratio, as a few may agree by chance
_STAGES = (3, 8)  # the development years that end the first two
_WEIGHTS = (0.1, 3.0)  # the least and the most
_HIGHEST_SHARE = 5.0  # that a scenario takes


def _ratio_estimate(paid: np.ndarray, value: np.ndarray) -> tuple[float, float]:
    """The ratio of the sums, and the variance of its log."""
    ratio = paid.sum() / value.sum()
    scatter = np.square(paid / (ratio or 1) - value).sum()
    return float(ratio), float(max(scatter, _LEAST_SCATTER**2 * np.square(value).sum()) / value.sum() ** 2)


def _share_to_come(lives: pd.DataFrame, to_come: np.ndarray) -> tuple[float, float]:
    """Past settlements are mostly of young claims, so each stage is weighted as it will count in future."""
    stage = np.searchsorted(_STAGES, lives.elapsed, "right")
    past = np.bincount(stage, lives.value, len(_STAGES) + 1)
    future = np.array([years.sum() for years in np.split(to_come, _STAGES)])
    with np.errstate(divide="ignore", invalid="ignore"):
        weights = np.nan_to_num(future / future.sum() * past.sum() / past, nan=1).clip(*_WEIGHTS)[stage]
    return _ratio_estimate(weights * lives.paid.to_numpy(), weights * lives.value.to_numpy())


class LastYearFit:
    """`proposal` has the keys fitted so far. `trend` and `rise` are past inflation and escalation."""

    def __init__(
        self, history: History, proposal: Inputs, years: PaidYears, trend: float, rise: np.ndarray
    ) -> None:
        self._history = history
        self._model = proposal.as_read
        self._bases = [proposal.basis_reader.of_groups(chosen) for chosen in history.combinations]
        self._years = years
        self._trend = trend
        self._growth = {"medical": np.full(len(rise), trend), "indemnity": rise}

    def _as_they_stood(self, ending: str) -> pd.DataFrame:
        """Claims that ended so, at the start of their last year, as if that were the valuation."""
        spans = self._history.spans
        lives = self._history.lives.filter(
            ["basis", "male_share", "mortality_multiplier", "age", "rated_age", "accident_year"]
        )
        last_year = np.ceil(spans.exit) - 1
        years_ago = self._model.calendar.start - last_year
        lives = lives.assign(
            **{column: lives[column] - years_ago for column in ("age", "rated_age") if column in lives},
            accident_year=lives.accident_year + years_ago,
            column=last_year - self._years.years[0],
        )
        is_covered = (lives.column >= 0) & (spans.exit <= self._years.last)
        is_known = np.array(lives[["male_share", "age", "accident_year"]].notna().all(axis=1))
        for in_basis, rules in by_basis(self._bases, lives):
            table = rules.basis.life_table
            is_known[in_basis] &= (table.first_age <= rules.mortality_age) & (
                rules.mortality_age < table.last_age
            )
        return lives[(spans.ending == ending) & is_covered & is_known].astype({"column": np.int64})

    def _shapes(self, lives: pd.DataFrame, benefit: str, years_ago: np.ndarray) -> np.ndarray:
        """Earlier years' cost over the last year's."""
        calendar = self._model.calendar
        shapes = np.ones((len(lives), len(years_ago)))
        for in_basis, rules in by_basis(self._bases, lives):
            if benefit == "medical":
                shape = medical_shape(rules, calendar, years_ago)
            else:
                elapsed = calendar.elapsed(rules.stated("accident_year"))[:, None]
                steps = [
                    rules.along_indemnity_profile(elapsed, np.maximum(elapsed - k, 0)) for k in years_ago
                ]
                shape = np.hstack(steps)
            shapes[in_basis] = shape / np.where(shape[:, :1] > 0, shape[:, :1], np.inf)
        return shapes / (1 + self._growth[benefit][lives.index, None]) ** years_ago

    def _annual(self, lives: pd.DataFrame, benefit: str, with_last_year: bool) -> np.ndarray:
        """The amount for a whole last year, from the record. NaN where that is too short."""
        years_ago = np.arange(_YEARS_BEFORE[benefit] + 1)
        column = lives.column.to_numpy()[:, None] - years_ago
        place = lives.index.to_numpy()[:, None], np.maximum(column, 0)
        exposure = self._years.exposure[place] * (column >= 0) * ((years_ago > 0) | with_last_year)
        paid = (self._years.paid(benefit)[place] * (exposure > 0)).sum(axis=1).clip(min=0)
        expected = (exposure * self._shapes(lives, benefit, years_ago)).sum(axis=1)
        annual = paid / np.where(expected > 0, expected, np.inf)
        return np.where(exposure.sum(axis=1) >= _SHORTEST_RECORD, annual, np.nan)

    def fit_death_shares(self, findings: Findings) -> None:
        lives = self._as_they_stood("death")
        for benefit, spreads in _DEATH_SHARE_SPREADS.items() if len(lives) else ():
            annual = self._annual(lives, benefit, with_last_year=False)
            is_used = annual > 0
            if is_used.sum() < _FEWEST:
                continue
            paid = self._years.paid(benefit)[lives.index, lives.column]
            ratio, log_variance = _ratio_estimate(paid[is_used].clip(min=0), annual[is_used])
            share = shrunk(ratio, max(ratio, 0.5) ** 2 * log_variance, 0.5, spreads)
            reason = (
                f"{is_used.sum():,} deaths' last years paid {ratio:.2f} of a whole one. The prior is 0.5."
            )
            findings.fit(f"{benefit}.death_year_share", rounded(min(share, 20), 2), reason)

    def _values(self, lives: pd.DataFrame) -> np.ndarray:
        """What the model would pay to settle each claim, at a share of 1."""
        values = np.zeros(len(lives))
        for in_basis, rules in by_basis(self._bases, lives):
            closure = rules.basis.closure
            unstated = {
                key: rate for key, rate in self._settlement_basis.items() if getattr(closure, key) is None
            }
            closure = closure.model_copy(
                update={**unstated, "settlement_share": 1.0, "settlement_rates": (0.5,)}
            )
            rules = Rules(replace(rules.basis, closure=closure), rules.lives)
            model = replace(self._model, economy=shifted_economy(self._model.economy, 0.0, rules.years))
            schedule = Projector(model, rules, rules.years, flat=False).schedule()
            values[in_basis] = (schedule.medical_lump + schedule.indemnity_lump)[:, 0]
        return values

    @property
    def _settlement_basis(self) -> dict[str, float]:
        return {"settlement_discount_rate": USUAL_DISCOUNT, "settlement_inflation": round(self._trend, 4)}

    def _with_partial_settlements(self, findings: Findings, kinds: Kinds, kind: Kind, share: float) -> float:
        """The model has no lump sum that leaves a claim open, so the kind's share carries their cost."""
        by_life = self._years.paid("lump_sum").sum(axis=1).clip(min=0) * kinds.lives(kind)
        is_final = (self._history.spans.ending == "settlement").to_numpy()
        final, partial = by_life[is_final].sum(), by_life[~is_final].sum()
        loaded = share * (1 + partial / final) if final else share
        effect = f"which raise the settlement share from {share:.2f} to {loaded:.2f}"
        if not final or loaded > _HIGHEST_SHARE:
            loaded = share
            effect = "too much for a settlement share to carry. The reserve lacks such payments"
        if partial > 0.005 * final and kinds.serves_open_claims(kind):
            words = f"had lump sums of {partial:,.0f}{kind.in_notes} that did not end them, {effect}"
            findings.note_claims(self._history, (by_life > 0) & ~is_final, words)
        return min(loaded, _HIGHEST_SHARE)

    def fit_settlement_share(self, findings: Findings, kinds: Kinds, to_come: dict[Kind, np.ndarray]) -> bool:
        """Returns whether it could. `to_come` is the value still to be settled, by development year."""
        lives = self._as_they_stood("settlement")
        if len(lives) < _FEWEST:
            return False
        lives = lives.assign(
            **{
                f"annual_{benefit}": self._annual(lives, benefit, with_last_year=True)
                for benefit in _YEARS_BEFORE
            },
            paid=self._years.paid("lump_sum")[lives.index].sum(axis=1),
        )
        lives = lives.dropna(subset=["annual_medical", "annual_indemnity"])
        # A missing lump sum may have been entered as a benefit, which would also spoil the record.
        words = "are settled, but the payments show no lump sum, so they are left out of the settlement share"
        unpaid = self._history.lives.index.isin(lives.index[lives.paid <= 0])
        findings.note_claims(self._history, unpaid, words)
        lives = lives[lives.paid > 0]
        lives = lives.assign(value=self._values(lives))
        if (lives.value > 0).sum() < _FEWEST:
            return False
        self._fit_kinds(findings, kinds, lives, to_come)
        for name, value in self._settlement_basis.items():
            if getattr(self._model.settings.closure, name) is None:
                reason = "The settlement share is measured on this rate. Fit it again if you change the rate."
                findings.fit(f"closure.{name}", value, reason)
        return True

    def _fit_kinds(
        self, findings: Findings, kinds: Kinds, lives: pd.DataFrame, to_come: dict[Kind, np.ndarray]
    ) -> None:
        lives = lives.assign(elapsed=self._model.calendar.elapsed(lives.accident_year.to_numpy()).round())
        of_all = np.sum(list(to_come.values()), axis=0)
        of_book, _ = _share_to_come(lives, of_all)
        rows = []
        for kind in kinds:
            own = lives[kinds.lives(kind)[lives.index]]
            observed = np.nan
            share = of_book
            paid, value = own.paid.sum(), own.value.sum()
            if value > 0:
                observed = paid / value
                share, variance = _share_to_come(own, of_all if kind.is_whole_book else to_come[kind])
                share = np.exp(shrunk(np.log(share), variance, np.log(of_book), _SHARE_SPREADS))
            share = rounded(self._with_partial_settlements(findings, kinds, kind, share))
            reason = f"{len(own):,} settlement(s) paid {paid:,.0f} for a value of {value:,.0f}."
            findings.fit_kind(kind, "closure.settlement_share", share, reason, is_thin=len(own) < _THIN)
            rows.append([kind.name, len(own), paid, value, observed, share])
        findings.tables["settlement_share"] = pd.DataFrame(rows, columns=COLUMNS)
