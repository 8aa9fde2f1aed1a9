"""The tables of a priced year's run, for its report and its export alike.

Figures for layers are those of `wctail.price` at the run's trials, seed and levels, with 99.5% added if the
run lacks it. So they ignore `collectible`.
"""

import warnings
from functools import cached_property

import numpy as np
import pandas as pd

from ..capital.stress.stresses import USUAL_TRIALS, standard_models
from ..errors import InputError
from ..model.model import Model
from ..pool import thread_count
from ..pricing.prices import Costing, costing
from ..pricing.sensitivities import sensitivities
from ..progress import Progress, in_stages
from ..replays import replay_tolerance, replayable
from ..reserving.check import layer_terms
from ..store.run import Run
from .charts import exceedance_points


def _exceedance(column: str, values: np.ndarray) -> pd.DataFrame:
    ordered = np.sort(values)
    amounts = np.unique(exceedance_points(ordered))
    above = len(ordered) - np.searchsorted(ordered, amounts, "right")
    return pd.DataFrame({"column": column, "amount": amounts, "chance_of_exceeding": above / len(ordered)})


class PricingReview:
    """Layers are priced again from the run's own inputs and seed, since a run holds only what is collected.

    Each table is worked out when it is first asked for, and then kept.
    """

    def __init__(self, run: Run, percentiles: pd.DataFrame) -> None:
        self.run = run
        self.percentiles = percentiles  # of the run's totals, at the levels to be shown
        self.model: Model = replayable(run)
        self.stress_trials = min(run.trials.count, USUAL_TRIALS)

    def work_out(self, progress: Progress | None) -> None:
        """The tables that take long, now, so that their progress can be shown."""
        has_layers = bool(self.model.programme.layers)
        in_stages([lambda: self.costed, lambda: self.sensitivities] if has_layers else [], progress)

    @cached_property
    def costed(self) -> Costing:
        levels = list(self.percentiles.index.unique("level"))
        costed = costing(self.model, False, levels, thread_count(None), None)
        means = self.run.statistics()["mean"]
        tolerance = replay_tolerance(self.model)
        layers = self.model.programme.layers
        for layer in layers:
            owed = costed.amounts[layer.column].mean()
            # Renewals of one name may each have their own share that is collected.
            bounds = [other.collectible * owed for other in layers if other.name == layer.name]
            collected = np.clip(means[layer.column], min(bounds), max(bounds))
            if not np.isclose(collected, means[layer.column], rtol=1e-9, atol=tolerance * means["gross"]):
                raise InputError(
                    f"Pricing layer {layer.name!r} does not give the stored trials. The run was changed; "
                    "run it again."
                )
        for note in costed.notes:
            warnings.warn(note, stacklevel=2)
        return costed

    @property
    def notes(self) -> list[str]:
        of_prices = self.costed.notes if self.model.programme.layers else []
        return list(dict.fromkeys([*of_prices, *self.run.record["warnings"]]))

    @cached_property
    def exceedance(self) -> pd.DataFrame:
        """Of gross and each layer, nominal and in present value."""
        curves = [_exceedance(column, self.run.trials.column(column)) for column in ("gross", "gross_pv")]
        for column in self.model.programme.columns:
            curves.append(_exceedance(column, self.costed.amounts[column].to_numpy()))
        return pd.concat(curves, ignore_index=True)

    @cached_property
    def sensitivities(self) -> pd.DataFrame:
        inputs = self.run.inputs.with_values({"trials": self.stress_trials})
        cases = {(stress.name, stress.case): model for stress, model in standard_models(inputs)}
        return sensitivities(inputs.model, cases, thread_count(None))

    def _of_layers(self) -> dict[str, pd.DataFrame]:
        prices = self.costed.prices
        payout = prices.payout.melt(var_name="layer", value_name="share", ignore_index=False)
        return {
            "slip": layer_terms(self.model.programme.layers),
            "prices": prices.layers,
            "layer_percentiles": prices.percentiles,
            "payout": payout,
            "sensitivities": self.sensitivities,
        }

    def provenance(self, of_run: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """The run's, less the IBNR and layers of other years, which it did not use."""
        kept = {name: frame for name, frame in of_run.items() if name not in ("ibnr", "layer_terms")}
        return kept | {"warnings": pd.DataFrame({"warning": self.notes})}

    def tables(self, provenance: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """All of them, by their names in an export."""
        return {
            **(self._of_layers() if self.model.programme.layers else {}),
            "exceedance": self.exceedance,
            "summary": self.run.statistics(),
            "percentiles": self.percentiles,
            "cashflows": self.run.cashflows,
            **self.provenance(provenance),
        }
