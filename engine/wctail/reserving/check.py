"""How a scenario was read."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..model.basis import Basis
from ..model.cohort import Cohort
from ..read.inputs import Inputs
from ..settings.layers import Layer
from ..settings.where import in_words

_CONTROL_TOTALS = (
    "annual_medical",
    "annual_indemnity",
    "last_year_medical",
    "last_year_indemnity",
    "paid_to_date",
    "case_reserve",
)
_DIFFERENCES = 10  # the claims shown as differing most from last year
_ALWAYS_SHOWN = (
    "trials", "seed", "mortality.table", "mortality.basis", "mortality.multiplier", "medical.inflation",
    "indemnity.escalation", "discount.rate", "discount.timing",
)  # fmt: skip


def dotted(value: Any, key: str = "") -> dict[str, Any]:
    """Nested keys as `--set` names them. A table with no options is shown by its name alone."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = value[0] if len(value) == 1 and "file" in value[0] else dict(enumerate(value))
    if not isinstance(value, dict):
        return {} if value == [] else {key: value}
    flat: dict[str, Any] = {}
    for name, item in value.items():
        flat |= dotted(item, f"{key}.{name}".lstrip("."))
    return {key: value["file"]} if list(flat) == [f"{key}.file"] and key != "claims" else flat


def _life_table(basis: Basis) -> dict[str, str]:
    life = basis.life_table
    first_year = max(rates.first_year or 0 for rates in life.rates.values())
    return {
        "groups": ", ".join(basis.groups) or "(none)",
        "table": life.name,
        "sexes": ", ".join(life.rates),
        "ages": f"{life.first_age} to {life.last_age}" + ", select" * life.is_select,
        "years": f"{first_year} to {life.last_year}" if first_year else "static",
    }


def control_totals(listing: pd.DataFrame, closed: pd.DataFrame) -> pd.DataFrame:
    totals = {
        "claims": len(listing),
        "male": (listing.sex == "M").sum(),
        "female": (listing.sex == "F").sum(),
    }
    if unknown := (listing.sex == "U").sum():
        totals["unknown_sex"] = unknown
    totals |= {"youngest": listing.age.min(), "mean_age": listing.age.mean(), "oldest": listing.age.max()}
    totals |= {
        name: listing[name].sum()
        for name in _CONTROL_TOTALS
        if name in listing and listing[name].notna().any()
    }
    if "occurrence_id" in listing:
        ids = pd.concat([listing.occurrence_id, closed.occurrence_id])
        sizes = ids[ids != ""].value_counts()
        totals["occurrences"] = len(sizes) + (ids == "").sum()
        totals["occurrences_of_several_claims"] = (sizes > 1).sum()
        totals["most_claims_in_an_occurrence"] = max(sizes, default=1)
    if len(closed):
        totals |= {"closed_claims": len(closed), "closed_paid_to_date": closed.paid_to_date.sum()}
    return pd.DataFrame({"item": list(totals), "value": pd.Series(list(totals.values()), dtype=object)})


def _states(listing: pd.DataFrame) -> pd.DataFrame:
    """The listed claims that start in each, with their amounts."""
    by_state = listing.filter(_CONTROL_TOTALS).groupby(
        listing.claim_state.replace("", "(none)").rename("state")
    )
    totals = by_state.sum(min_count=1).dropna(axis=1, how="all")
    return by_state.size().rename("claims").to_frame().join(totals).reset_index()


def settings_table(keys_stated: dict[str, Any], keys_in_force: dict[str, Any]) -> pd.DataFrame:
    stated = dotted(keys_stated)
    shown_apart = ("layers", "ibnr", "groups")
    in_force = dotted({key: value for key, value in keys_in_force.items() if key not in shown_apart})
    shown = {key: value for key, value in in_force.items() if key in stated or key in _ALWAYS_SHOWN}
    return pd.DataFrame({"key": list(shown), "value": pd.Series(list(shown.values()), dtype=object)})


def _life_tables(bases: list[Basis]) -> pd.DataFrame:
    """Each table once, with the first basis that takes it."""
    first_users = {id(basis.life_table): basis for basis in reversed(bases)}
    return pd.DataFrame(map(_life_table, reversed(first_users.values())))


def _groups(inputs: Inputs) -> pd.DataFrame:
    rows = []
    for group, members in zip(inputs.settings.groups, inputs.basis_reader.members, strict=True):
        changes = dotted(group.model_dump(mode="json", exclude_unset=True, exclude={"name"}))
        keys = "; ".join(f"{key} = {value}" for key, value in changes.items())
        rows.append({"name": group.name, "keys": keys, "rows": members})
    return pd.DataFrame(rows)


def _cohort(cohort: Cohort) -> dict[str, Any]:
    census = cohort.census
    return {
        "accident_year": cohort.accident_year,
        "expected_count": cohort.expected_count,
        "census": cohort.settings.census.file if cohort.settings.census else "the listing",
        "rows": len(census)
        // census.groupby(["years_unreported", "report_year"]).ngroups
        // len(cohort.spans),
        "mean_age": np.average(census.age, weights=census.weight),
    }


def _new_claims(cohort: Cohort) -> dict[str, Any]:
    census = cohort.census
    row = {"injury_type": getattr(cohort.settings, "injury_type", None) or "", **_cohort(cohort)}
    row["expected_occurrences"] = cohort.expected_occurrences
    for column in "annual_medical", "annual_indemnity", "acute_cost":
        amounts = census.get(column, 0 * census.weight).fillna(
            census.get(column.replace("annual", "last_year"), 0)
        )
        row[f"mean_{column}"] = np.average(amounts, weights=census.weight)
    return row


def _layer(layer: Layer) -> dict[str, Any]:
    terms = dotted(
        layer.model_dump(mode="json", exclude_unset=True, exclude={"where"}) | {"share": layer.share}
    )
    if layer.where:
        terms["where"] = in_words(layer.where)
    return terms | {"reinstatements": []} if layer.reinstatements == () else terms


def layer_terms(layers: Iterable[Layer]) -> pd.DataFrame:
    return pd.DataFrame(map(_layer, layers))


def _costs(costs: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Each claim's amounts with their sources, and the reconciliations. `wctail costs` adds the workings."""
    tables = {name: table.copy() for name, table in costs.items() if len(table) and name != "amounts"}
    if "largest_differences" in tables:
        tables["largest_differences"] = tables["largest_differences"].head(_DIFFERENCES)
    if "amounts" in costs:
        shown = "^(claim_id|annual_.*|paid_to_date|.*_source)$"
        tables["amounts"] = costs["amounts"].filter(regex=shown).copy()
    return tables


def how_it_was_read(inputs: Inputs) -> dict[str, pd.DataFrame]:
    model = inputs.as_read
    tables = {
        "settings": settings_table(inputs.keys_stated(), inputs.keys_in_force()),
        "mortality": _life_tables(model.book.bases),
        "columns": pd.DataFrame(
            {"table": name, "header": header, "read_as": field}
            for name, headers in inputs.headers.items()
            for field, header in headers.items()
        ),
    }
    if any(inputs.sources.unused.values()):
        tables["unused_columns"] = pd.DataFrame(
            {"table": name, "header": header}
            for name, headers in inputs.sources.unused.items()
            for header in headers
        )
    if model.settings.claims:
        tables["control_totals"] = control_totals(model.book.listing, model.book.closed)
        tables |= _costs(inputs.costs)
    if model.count_columns and model.settings.claims:
        tables["states"] = _states(model.with_reopenable().book.listing)
    if model.settings.groups:
        tables["groups"] = _groups(inputs)
    if model.book.cohorts:
        tables["ibnr"] = pd.DataFrame(map(_cohort, model.book.cohorts))
    if model.book.new_claims:
        tables["new_claims"] = pd.DataFrame(map(_new_claims, model.book.new_claims))
    if model.programme.layers:
        tables["layers"] = layer_terms(model.programme.layers)
    return tables
