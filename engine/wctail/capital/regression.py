"""The mean cost given year 1, by least squares, where it has no closed form."""

import numpy as np
from scipy.special import stdtrit

from ..statistics import TailMeasures, tail

_GROUPS = 20  # of paths or trials, for the jackknife
_PATHS_FOR_CURVES = 2_000
_SLICE = 1_024


def _standardised(rows: np.ndarray) -> np.ndarray:
    spread = rows.std(axis=1, keepdims=True)
    return (rows - rows.mean(axis=1, keepdims=True)) / np.where(spread > 1e-9, spread, np.inf)


def _least_squares(rows: np.ndarray) -> np.ndarray:
    """Of the last row on the others.

    Slices that fit the cache are first reduced to the triangles of their QR decompositions.
    """
    triangles = np.vstack(
        [np.linalg.qr(rows[:, i : i + _SLICE].T, "r") for i in range(0, rows.shape[1], _SLICE)]
    )
    return np.linalg.lstsq(triangles[:, :-1], triangles[:, -1], rcond=1e-9)[0]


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
        lives = _standardised(np.array([gross, net]))
        news = _standardised(news.T.copy())
        known, ones = [*lives, *news], np.ones(len(realised))
        of_lives = [ones, *lives, lives[0] ** 2]
        of_news = list(news)
        if paths is None or min(paths, len(realised)) >= _PATHS_FOR_CURVES:
            width = len(known)
            of_news += [known[i] * known[j] for i in range(width) for j in range(max(i, 2), width)]
            of_news.append(news[0] ** 2 * news[0])
        scaled_surprise = surprise / (surprise.std() or 1)
        # A row for each regressor, which is the order that LAPACK works in.
        regressors = np.array(
            [*of_lives, *of_news, *(row * scaled_surprise for row in [ones, *known]), realised]
        )
        count = len(of_lives) + len(of_news)
        self._design, controls = regressors[:count], regressors[count:-1]
        self._is_news = np.arange(count) >= len(of_lives)
        self._paths = paths
        fit = _least_squares(regressors)
        self._coefficients = fit[:count]
        self._refits = self._jackknife(realised - fit[count:] @ controls, paths or len(realised))
        self.changes = self._fitted(self._without_noise() if paths else self._coefficients)

    def _fitted(self, coefficients: np.ndarray) -> np.ndarray:
        """For one set of coefficients, or a row of values for each row of them."""
        fitted = coefficients @ self._design
        return fitted - fitted.mean(axis=-1, keepdims=True)

    def _jackknife(self, realised: np.ndarray, paths: int) -> np.ndarray:
        """(groups, coefficients): the fit without each group of paths, or of trials, in turn."""
        group_of = np.arange(len(realised)) % paths % _GROUPS
        order = np.argsort(group_of.astype(np.uint8), kind="stable")
        starts = np.cumsum(np.bincount(group_of))[:-1]
        designs = np.split(self._design.take(order, axis=1), starts, axis=1)
        costs = np.split(realised[order], starts)
        grams = np.array([design @ design.T for design in designs])
        moments = np.array([design @ cost for design, cost in zip(designs, costs, strict=True)])
        without = zip(grams.sum(axis=0) - grams, moments.sum(axis=0) - moments, strict=True)
        return np.array([np.linalg.lstsq(gram, moment, rcond=1e-12)[0] for gram, moment in without])

    def _without_noise(self) -> np.ndarray:
        """The news's coefficients times sqrt(1 - noise / its variance), which leaves that unbiased."""
        gaps = (self._refits - self._refits.mean(axis=0)) * self._is_news
        noise = (len(gaps) - 1) * self._fitted(gaps).var(axis=1).mean()
        explained = self._fitted(self._coefficients * self._is_news).var()
        kept = np.sqrt(max(1 - noise / explained, 0)) if explained else 0
        return self._coefficients * np.where(self._is_news, kept, 1)

    def tail(self, level: float) -> TailMeasures:
        """VaR's interval joins the sampling error of the fit to that of the percentile. It does not allow for
        the form of the fit.
        """
        ordered = np.sort(self.changes)
        risk = tail(ordered, level, self.changes, self._paths)
        refitted = np.percentile(self._fitted(self._refits), level, axis=1)
        reach = stdtrit(len(refitted) - 1, 0.975) * np.sqrt((len(refitted) - 1) * refitted.var())
        unshrunk = max(np.percentile(self._fitted(self._coefficients), level) - risk.var, 0)
        return risk._replace(
            var_low=risk.var - np.hypot(reach, risk.var - risk.var_low),
            var_high=risk.var + unshrunk + np.hypot(reach, risk.var_high - risk.var),
        )
