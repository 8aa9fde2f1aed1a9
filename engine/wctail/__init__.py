"""Monte Carlo reserves for lifetime workers' compensation claims, and the cost of their excess layers.

Describe a book as a `Scenario`, or `load` one from a file (`init` writes a starter). Then ask:

======================================  ==========================================================
How was it read?                        `check`, `costs`, `mortality`
What is it expected to cost?            `expect`
How bad could it be?                    `simulate` or `open_run`, which give `Results`
Which assumptions matter?               `stress`, `compare`, `build_up`, `variance_by_source`
What does a layer cost?                 `price`, `layer_grid`, `commutation`
What does its own past say?             `experience`, `backtest`, `roll_forward`, `fit_inflation`
What tail factor does a triangle give?  `wctail.tails`
======================================  ==========================================================

Each has its own help, as in ``help(wctail.Scenario)``. Bad input raises `InputError`, and
`Scenario.warnings` says what had to be assumed. The names in `__all__` are the public interface, and other
submodules may change.

Examples
--------
From a DataFrame to a percentile and a priced layer:

>>> import pandas as pd
>>> import wctail
>>> claims = pd.DataFrame(
...     {"claim_id": ["A", "B"], "sex": ["F", "M"], "age": [52, 67], "annual_medical": [40_000, 15_000]}
... )
>>> scenario = wctail.Scenario(
...     valuation_date="2025-12-31",
...     claims=claims,
...     medical={"inflation": 0.055},
...     discount={"rate": 0.04},
...     layers=[{"name": "xs", "attachment": 1_000_000, "limit": 4_000_000}],
...     trials=10_000,
... )
>>> wctail.simulate(scenario).percentiles([99.5]).loc["gross", ["var", "tvar"]].round(-3)
              var        tvar
level
99.5   15027000.0  16947000.0
>>> wctail.price(scenario).layers[["expected_loss", "expected_loss_pv"]].round(-3)
       expected_loss  expected_loss_pv
layer
xs         2724000.0          928000.0
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._version import __version__
from .errors import InputError

if TYPE_CHECKING:
    from . import tails
    from .api.backtest import Backtest, backtest
    from .api.capital import build_up, compare, stress, variance_by_source
    from .api.costs import Costs, costs
    from .api.experience import Experience, experience
    from .api.pricing import commutation, layer_grid, price
    from .api.reserving import check, expect, mortality, simulate
    from .api.results import Results, open_run
    from .api.roll_forward import RollForward, roll_forward
    from .api.scenario import Scenario, load
    from .benchmark.sweep import bench
    from .pricing.prices import Prices
    from .report.charts import plot_tornado
    from .reserving.expect import Expectation
    from .reserving.inflation import fit_inflation
    from .reserving.starter import init

__all__ = [
    "Backtest",
    "Costs",
    "Expectation",
    "Experience",
    "InputError",
    "Prices",
    "Results",
    "RollForward",
    "Scenario",
    "__version__",
    "backtest",
    "bench",
    "build_up",
    "check",
    "commutation",
    "compare",
    "costs",
    "expect",
    "experience",
    "fit_inflation",
    "init",
    "layer_grid",
    "load",
    "mortality",
    "open_run",
    "plot_tornado",
    "price",
    "roll_forward",
    "simulate",
    "stress",
    "tails",
    "variance_by_source",
]

# Imported on first use, so that `wctail --help` does not wait for pandas and Numba.
_HOMES = {
    "api.backtest": ["Backtest", "backtest"],
    "api.capital": ["build_up", "compare", "stress", "variance_by_source"],
    "api.costs": ["Costs", "costs"],
    "api.experience": ["Experience", "experience"],
    "api.pricing": ["commutation", "layer_grid", "price"],
    "api.reserving": ["check", "expect", "mortality", "simulate"],
    "api.results": ["Results", "open_run"],
    "api.roll_forward": ["RollForward", "roll_forward"],
    "api.scenario": ["Scenario", "load"],
    "benchmark.sweep": ["bench"],
    "pricing.prices": ["Prices"],
    "report.charts": ["plot_tornado"],
    "reserving.expect": ["Expectation"],
    "reserving.inflation": ["fit_inflation"],
    "reserving.starter": ["init"],
}


def __getattr__(name: str) -> Any:
    if name == "tails":
        return import_module(".tails", __name__)
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module 'wctail' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
