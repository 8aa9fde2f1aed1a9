"""Least-squares Monte Carlo (LSMC): a proxy function for the mean cost given year 1.

Final costs are regressed on what year 1 revealed, after Longstaff and Schwartz (2001). Linear splines follow
a treaty's corners, and a cross-validated ridge penalty sets how far they may bend.

The user's own paths have no law after year 1, so they allow no nested simulation. Each gives one observation
of the effect of a year's news: the trial's mean cost on that whole path. Below 2,000 paths, its effect on
gross is fitted as a straight line. The fit's noise is taken out of the variance.

References
----------
Longstaff, F. A. and Schwartz, E. S. (2001). Valuing American options by simulation: a simple least-squares
    approach. Review of Financial Studies.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .ridge import FREE, FULL, LIGHT, RidgeFit, ridge
from .samples import CostSample, Evidence
from .terms import Terms, standardised

# Variants of a fit: the one that is used; the same before any noise of the paths is taken out; the refits.
USED, UNSHRUNK, REFITS = 0, 1, slice(2, None)
_PATHS_FOR_CURVES = 2_000
_ENOUGH_TRIALS = 8_192  # for the variance of a fitted value


class Known(NamedTuple):
    """What year 1 says in each trial, of nominal amounts or of present values."""

    gross: np.ndarray  # its mean: exact, or as near as a formula comes
    has_closed_form: bool  # but for what `endings` say of the rates that all claims share
    on_path: np.ndarray | None  # gross's mean given also the whole of the user's path, if that is exact
    endings: list[np.ndarray]  # the count for each cause whose rates are uncertain
    by_claim: list[np.ndarray]  # such as what the layers would recover, each claim on its own
    largest_claims: list[np.ndarray]  # the gross of each of a few
    news: list[np.ndarray]  # of the economy
    cost_level: np.ndarray


def _variants(fit: RidgeFit, used: np.ndarray | None = None) -> np.ndarray:
    return np.vstack([fit.coefficients if used is None else used, fit.coefficients, fit.refits])


class _Regression(ABC):
    mean: np.ndarray  # in every trial
    _variants: np.ndarray  # (variants, terms)

    @abstractmethod
    def _rows(self, sample: CostSample) -> np.ndarray:
        """As `ridge` takes them."""

    def unseen_residuals(self, evidence: Evidence) -> np.ndarray:
        """Each from the refit that left its group out."""
        group_of = evidence.group_of
        residuals = np.empty(len(group_of))
        for group, refit in enumerate(self._variants[REFITS]):
            chosen = np.flatnonzero(group_of == group)
            residuals[chosen] = np.append(-refit, 1) @ evidence.only(chosen).measured(self._rows)
        return residuals


class GrossFit(_Regression):
    """What the formula for gross leaves out, if anything.

    On the user's paths, the effect of the news rests on one point for each path, and the fit takes up some
    of what those paths do in later years. A jackknife over the paths measures that noise.
    """

    def __init__(self, known: Known, evidence: list[Evidence], level: float) -> None:
        paths = evidence[0].paths
        self.mean = self._formula = known.gross
        self._on_path = known.on_path
        self._terms = terms = Terms(constant=not known.has_closed_form)
        # The Bayesian update of shared rates: many endings of a kind suggest high rates for everyone.
        # It has one slope, in proportion to gross.
        updates = [(count - count.mean()) * known.gross for count in known.endings if count.std()]
        updates = [update / (update.std() or 1) for update in updates]
        terms.add_lines(updates, FREE)
        of_news = slice(0)
        if known.has_closed_form and updates:  # in a small book, the update also depends on who is left
            others = standardised([known.gross, *known.endings])
            terms.add_lines(
                standardised(update * np.tanh(other) for update in updates for other in others), FULL
            )
        if not known.has_closed_form:
            gross, news = standardised([known.gross]), standardised(known.news)
            terms.add_lines(gross, FREE)
            of_news = terms.add_lines(news, FREE)
            terms.add_lines(standardised([known.cost_level, *known.by_claim]), LIGHT)
            has_few_paths = paths is not None and min(paths, len(known.gross)) < _PATHS_FOR_CURVES
            terms.add_products(gross if has_few_paths else [*gross, *news])
            terms.add_splines(gross if has_few_paths else [*gross, *news[:1]], level)
        self._variants = np.zeros((3 + evidence[0].group_of.max(), 0))
        if len(terms.penalty_weights):
            fit = ridge(evidence, self._rows, terms.penalty_weights)
            self._variants = _variants(fit, self._without_noise(fit, of_news) if paths else None)
            self.mean = known.gross + terms.fitted(self._variants[USED], len(known.gross))

    def _rows(self, sample: CostSample) -> np.ndarray:
        rows = self._terms.at(sample.trials, spare=1)
        gross = sample.gross if self._on_path is None else self._on_path[sample.trials]
        rows[-1] = gross - self._formula[sample.trials]
        return rows

    def _without_noise(self, fit: RidgeFit, of_news: slice) -> np.ndarray:
        """The news's coefficients times sqrt(1 - noise / its variance), which leaves that unbiased."""
        news = self._terms.at(np.arange(min(len(self._formula), _ENOUGH_TRIALS)))[of_news]
        gaps = (fit.refits - fit.refits.mean(axis=0))[:, of_news]
        noise = (len(gaps) - 1) * (gaps @ news).var(axis=1).mean()
        explained = (fit.coefficients[of_news] @ news).var()
        kept = fit.coefficients.copy()
        kept[of_news] *= np.sqrt(max(1 - noise / explained, 0)) if explained else 0
        return kept

    def at(self, trials: np.ndarray) -> np.ndarray:
        """(variants, trials)"""
        return self.mean[trials] + (self._variants - self._variants[USED]) @ self._terms.at(trials)


class _ControlVariate:
    """The surprise in gross: its final cost less its mean given year 1. That averages 0 whatever year 1
    brings, so terms in it soak up noise, and are then left out.
    """

    def __init__(self, mean: np.ndarray, stored: CostSample) -> None:
        self._mean = mean
        # Its own SD would blow up a surprise that is only the chance of a death that no trial has.
        self.unit = max(stored.gross.std(), 1e-9 * stored.gross.max()) or 1.0

    def of(self, sample: CostSample) -> np.ndarray:
        return (sample.gross - self._mean[sample.trials]) / self.unit


class Indices(NamedTuple):
    """Straight-line fits of recoveries. They rank the trials, and splines then bend them."""

    by_occurrence: np.ndarray  # all but those on account
    on_account: np.ndarray

    @classmethod
    def fitted(cls, known: Known, gross: np.ndarray, evidence: list[Evidence]) -> "Indices":
        terms = Terms()
        terms.add_lines(standardised([gross]), FREE)
        terms.add_lines(standardised([*known.by_claim, *known.news, known.cost_level]), LIGHT)
        terms.add_lines(standardised([*known.largest_claims, *known.endings]), LIGHT)
        surprise = _ControlVariate(gross, evidence[0].sample)

        def index(response: Callable[[CostSample], np.ndarray]) -> np.ndarray:
            def rows(sample: CostSample) -> np.ndarray:
                rows = terms.at(sample.trials, spare=2)
                rows[-2:] = surprise.of(sample), response(sample)
                return rows

            if all(np.ptp(response(each.sample)) <= 1e-9 * surprise.unit for each in evidence):
                return np.zeros(len(gross))
            fit = ridge(evidence, rows, np.append(terms.penalty_weights, LIGHT))
            return terms.fitted(fit.coefficients[:-1], len(gross))

        return cls(
            index(lambda sample: sample.ceded - sample.on_account), index(lambda sample: sample.on_account)
        )

    def rankings(self, gross: np.ndarray) -> list[np.ndarray]:
        """Trials that are high in gross, ceded or net are high in one of these."""
        ceded = self.by_occurrence + self.on_account
        return standardised([gross, ceded, gross - ceded, gross - self.by_occurrence, self.on_account])


class CededFit(_Regression):
    """Recoveries. Gross is among the terms, so gross less this is also the fit of net."""

    def __init__(
        self, known: Known, gross: GrossFit, indices: Indices, evidence: list[Evidence], level: float
    ) -> None:
        self._gross = gross
        self._surprise = _ControlVariate(gross.mean, evidence[0].sample)
        self._terms = terms = Terms()
        main = standardised([gross.mean, *known.by_claim, *known.news, known.cost_level])
        terms.add_lines(main[:1], FREE)
        terms.add_lines(main[1:], LIGHT)
        largest = standardised(known.largest_claims)
        terms.add_lines([*largest, *standardised(known.endings)], LIGHT)
        terms.add_products(main)
        terms.add_products(largest)
        subject = gross.mean - indices.by_occurrence
        terms.add_splines(standardised([subject, *indices]), level)
        terms.add_bends(standardised([*known.by_claim, *known.endings]))
        # How much of a surprise is recovered depends on where the trial stands.
        self._slopes = Terms()
        self._slopes.add_lines(main, LIGHT)
        standing = standardised([subject])
        self._slopes.add_lines([np.tanh(row - centre) for row in standing for centre in (-1, 1, 2.5)], LIGHT)
        self._count, self._centre = len(terms.penalty_weights), evidence[0].sample.ceded.mean()
        fit = ridge(
            evidence,
            self._rows,
            np.r_[terms.penalty_weights, np.full(len(self._slopes.penalty_weights), LIGHT)],
        )
        self._variants = _variants(fit)
        self.mean = self._centre + terms.fitted(fit.coefficients[: self._count], len(gross.mean))

    def _rows(self, sample: CostSample) -> np.ndarray:
        rows = self._terms.at(sample.trials, spare=len(self._slopes.penalty_weights) + 1)
        rows[self._count : -1] = self._slopes.at(sample.trials) * self._surprise.of(sample)
        rows[-1] = sample.ceded - self._centre
        return rows

    def at(self, trials: np.ndarray) -> np.ndarray:
        """(variants, trials). Where a variant of gross differs, it finds that the surprise has a mean."""
        of_terms, of_slopes = np.split(self._variants, [self._count], axis=1)
        surprise = (self._gross.at(trials) - self._gross.mean[trials]) / self._surprise.unit
        of_fit = (of_terms - of_terms[USED]) @ self._terms.at(trials)
        return self.mean[trials] + of_fit + of_slopes @ self._slopes.at(trials) * surprise
