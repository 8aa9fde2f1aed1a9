"""Schmid's (2008) Bayesian model of the run-off of incremental payments."""

from .method import Posterior, schmid

__all__ = ["Posterior", "schmid"]
