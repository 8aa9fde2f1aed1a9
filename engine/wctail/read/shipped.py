"""The data sets inside the package; data/SOURCES.md gives their origins."""

from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd

from ..model.mortality import SEXES, Rates


def _arrays(name: str) -> dict[str, np.ndarray]:
    path = files("wctail") / "data" / f"{name}.npz"
    with path.open("rb") as file, np.load(file) as data:
        return dict(data)


@cache
def ssa() -> dict[str, Rates]:
    data = _arrays("ssa_2020")
    first_year = int(data["years"][0])
    return {sex: Rates(q / 1e6, 0, first_year) for sex, q in zip(SEXES, data["q_millionths"], strict=True)}


@cache
def remarriage() -> dict[str, Rates]:
    data = _arrays("rrb_1997_remarriage")
    rates = Rates(
        q=data["ultimate"][None],
        first_age=int(data["ages"][0]),
        first_year=None,
        select=data["select"],
        first_select_age=int(data["select_ages"][0]),
    )
    return dict.fromkeys(SEXES, rates)


def medical_cpi() -> pd.Series:
    data = _arrays("medical_cpi")
    return pd.Series(data["index"], data["years"])
