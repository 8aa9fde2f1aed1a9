"""Tail factors from loss development triangles, to reconcile with a simulation.

An age-to-age factor (LDF, or link ratio) carries losses from one age to the next. A tail factor, or
cumulative development factor (CDF), carries them from an age to ultimate. Ages are in years.

=======================  ===========================================================
`fit_curve`              extends age-to-age factors with a curve
`life_expectancy_tail`   cuts that curve off when the open claimants have died
`mueller`                follows the decay of recent payments on old accident years
`schmid`                 gives Bayesian reserves and tails, with intervals
`paid_per_prior_open`    projects open claims, and the average payment on each
`mortality_model`        runs open claims off for life
`restate_case_reserves`  restates case reserves at another rate of medical inflation
`severity_regression`    relates yearly cost to age at injury and development year
`compare`                shows the methods side by side, and beside a simulation
=======================  ===========================================================

Each returns a `Tail`, and takes a triangle in any form that `read_triangle` reads. Input that cannot be used
raises `wctail.InputError`, and a doubt about an answer is a warning. The names in `__all__` are public.

Examples
--------
>>> import pandas as pd
>>> from wctail import tails
>>> paid = pd.DataFrame(
...     [[160, 320, 400, 425], [160, 320, 400, None], [160, 320, None, None], [160, None, None, None]],
...     index=[2022, 2023, 2024, 2025],
...     columns=[12, 24, 36, 48],
... )
>>> triangle = tails.read_triangle(paid, cumulative=True)
>>> triangle.link_ratios().to_dict()
{1: 2.0, 2: 1.25, 3: 1.0625}

An exponential curve continues these with 1.0156, 1.0039 and so on, which add 2.1% after year 4:

>>> tail = tails.fit_curve(triangle, "exponential")
>>> tail.factors.loc[:4].round(3).to_dict()
{1: 2.712, 2: 1.356, 3: 1.085, 4: 1.021}
"""

from .bayesian import Posterior, schmid
from .case_reserves import restate_case_reserves
from .curves import fit_curve
from .incremental import mueller
from .life_expectancy import life_expectancy_tail
from .mortality_model import mortality_model
from .prior_open import paid_per_prior_open
from .result import Tail
from .severity import severity_regression
from .side_by_side import compare
from .triangle import Triangle, read_triangle

__all__ = [
    "Posterior",
    "Tail",
    "Triangle",
    "compare",
    "fit_curve",
    "life_expectancy_tail",
    "mortality_model",
    "mueller",
    "paid_per_prior_open",
    "read_triangle",
    "restate_case_reserves",
    "schmid",
    "severity_regression",
]
