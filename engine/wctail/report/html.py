"""What every page shares: tables as cells of text, the assumptions, and the templates."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from ..text import without_controls
from .charts import as_svg
from .money import in_unit
from .page_width import fitted, is_long

Table = dict[str, Any]  # as parts.html takes it

_SHARES = ("share", "chance_of_paying")
_ASSUMPTIONS = (
    "settings", "mortality", "groups", "ibnr", "new_claims", "layer_terms", "control_totals", "states",
    "columns", "unused_columns", "inputs", "versions",
)  # fmt: skip
_HEADINGS = {
    "sd": "SD",
    "mean_pv": "Mean, present value",
    "standard_error": "Simulation error",
    "var": "VaR",
    "tvar": "TVaR",
    "sha256": "SHA-256",
    "var_low": "VaR from",
    "var_high": "VaR to",
}


def heading(name: str) -> str:
    kind, _, level = name.partition("_")
    if kind in ("var", "tvar") and level[:1].isdigit():
        return f"{_HEADINGS[kind]} {level}%"
    return _HEADINGS.get(name, name.replace("_", " ").capitalize())


def _as_given(value: Any, name: str) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(_as_given(item, name) for item in value) or "none"
    if isinstance(value, bool) or not isinstance(value, Real):
        return "" if value is None else str(value)
    number = float(value)
    if np.isnan(number) or name.endswith(("year", "years", "seed")):
        return "" if np.isnan(number) else str(int(value))  # type: ignore[call-overload]
    return f"{number:,.2f}".removesuffix(".00") if abs(number) >= 1_000 else f"{number:.6g}"


def table(frame: pd.DataFrame, unit: float | None = None) -> Table:
    """Cells as text: money in `unit`, or without one as they were given."""
    frame = frame.reset_index() if any(frame.index.names) else frame

    def cell(value: Any, name: str) -> str:
        if unit is None or isinstance(value, str):
            return _as_given(value, name)
        if name in _SHARES and not pd.isna(value):
            return f"{value:.1%}" if value == 0 or value >= 0.001 else "<0.1%"
        if name == "standard_error":
            return f"{value / unit:,.2g}" if value < unit else in_unit(value, unit)
        return "unlimited" if value == np.inf else in_unit(value, unit)

    names = [str(name) for name in frame.columns]
    rows = [
        [cell(value, row[0] if names[0] == "key" else name) for value, name in zip(row, names, strict=True)]
        for row in frame.itertuples(index=False)
    ]
    return {
        "header": [heading(name) for name in names],
        "rows": rows,
        "numeric": [pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes],
    }


def labelled(header: list[str], rows: list[list[str]], ends_in_total: bool = False) -> Table:
    """Each row is a label and then figures."""
    numeric = [False] + [True] * (len(header) - 1)
    return {"header": header, "rows": rows, "numeric": numeric, "ends_in_total": ends_in_total}


def assumptions(provenance: Mapping[str, pd.DataFrame]) -> dict[str, Table]:
    """Tables by their titles."""
    return {
        "IBNR" if name == "ibnr" else heading(name): table(provenance[name])
        for name in _ASSUMPTIONS
        if len(provenance.get(name, ()))
    }


def render(template: str, figures: Mapping[str, Figure], **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("wctail.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["fitted"] = fitted
    environment.tests["long"] = is_long
    drawn = {name: Markup(as_svg(figure)) for name, figure in figures.items()}
    page = environment.get_template(template).render(figures=drawn, **values)
    return without_controls(page, keep="\n\t")
