"""The mean cost given year 1, by least squares, where it has no closed form."""

import numpy as np
from scipy.special import stdtrit

from ..statistics import TailMeasures, tail

_GROUPS = 20  # of paths or trials, for the jackknife
_PATHS_FOR_CURVES = 2_000


def _standardised(columns: np.ndarray) -> np.ndarray:
    spread = columns.std(axis=0)
    return (columns - columns.mean(axis=0)) / np.where(spread > 1e-9, spread, np.inf)


class Regression:
    """Each trial's `realised` cost on its conditional `gross` and `net`, and the economy's `news`.

    `surprise` is gross less its exact conditional mean, or 0. It averages 0 whatever year 1 brings, so
    regressors in it soak up noise and are then left out. `changes` are the fitted values less their mean.

    On the user's `paths`, the effect of the news rests on one point for each path, and the fit takes up some
    of what those paths do in later years. A jackknife over the paths measures that noise.
    """

    def __init__(
        self,
        realised: np.ndarray,
        gross: np.ndarray,
        net: np.ndarray,
        news: np.ndarray,
        surprise: np.ndarray,
        paths: int | None,
    ) -> None:
        lives = _standardised(np.column_stack([gross, net]))
        news = _standardised(news)
        known = np.hstack([lives, news])
        of_lives = np.column_stack([np.ones(len(known)), lives, lives[:, 0] ** 2])
        of_news = news
        if paths is None or min(paths, len(realised)) >= _PATHS_FOR_CURVES:
            width = known.shape[1]
            products = [known[:, i] * known[:, j] for i in range(width) for j in range(max(i, 2), width)]
            of_news = np.column_stack([news, *products, news[:, 0] ** 3])
        self._design = np.hstack([of_lives, of_news])
        self._is_news = np.arange(self._design.shape[1]) >= of_lives.shape[1]
        self._paths = paths
        controls = np.column_stack([np.ones(len(known)), known]) * (surprise / (surprise.std() or 1))[:, None]
        fit = np.linalg.lstsq(np.hstack([self._design, controls]), realised, rcond=1e-9)[0]
        self._coefficients = fit[: self._design.shape[1]]
        self._refits = self._jackknife(
            realised - controls @ fit[self._design.shape[1] :], paths or len(realised)
        )
        self.changes = self._fitted(self._without_noise() if paths else self._coefficients)

    def _fitted(self, coefficients: np.ndarray) -> np.ndarray:
        fitted = self._design @ coefficients
        return fitted - fitted.mean()

    def _jackknife(self, realised: np.ndarray, paths: int) -> np.ndarray:
        """(groups, coefficients): the fit without each group of paths, or of trials, in turn."""
        group_of = np.arange(len(realised)) % paths % _GROUPS
        groups = [group_of == group for group in np.unique(group_of)]
        grams = np.array([self._design[rows].T @ self._design[rows] for rows in groups])
        moments = np.array([self._design[rows].T @ realised[rows] for rows in groups])
        without = zip(grams.sum(axis=0) - grams, moments.sum(axis=0) - moments, strict=True)
        return np.array([np.linalg.lstsq(gram, moment, rcond=1e-12)[0] for gram, moment in without])

    def _without_noise(self) -> np.ndarray:
        """The news's coefficients times sqrt(1 - noise / its variance), which leaves that unbiased."""
        gaps = (self._refits - self._refits.mean(axis=0)) * self._is_news
        noise = (len(gaps) - 1) * np.mean([self._fitted(gap).var() for gap in gaps])
        explained = self._fitted(self._coefficients * self._is_news).var()
        kept = np.sqrt(max(1 - noise / explained, 0)) if explained else 0
        return self._coefficients * np.where(self._is_news, kept, 1)

    def tail(self, level: float) -> TailMeasures:
        """VaR's interval joins the sampling error of the fit to that of the percentile. It does not allow for
        the form of the fit.
        """
        ordered = np.sort(self.changes)
        risk = tail(ordered, level, self.changes, self._paths)
        refitted = np.array([np.percentile(self._fitted(refit), level) for refit in self._refits])
        reach = stdtrit(len(refitted) - 1, 0.975) * np.sqrt((len(refitted) - 1) * refitted.var())
        unshrunk = max(np.percentile(self._fitted(self._coefficients), level) - risk.var, 0)
        return risk._replace(
            var_low=risk.var - np.hypot(reach, risk.var - risk.var_low),
            var_high=risk.var + unshrunk + np.hypot(reach, risk.var_high - risk.var),
        )
