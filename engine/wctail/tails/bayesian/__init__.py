"""The Bayesian model of the run-off of incremental payments, after Schmid (2008)."""

from .method import Posterior, schmid

__all__ = ["Posterior", "schmid"]
