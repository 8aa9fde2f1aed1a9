"""Run the triangle methods at their defaults on every Schedule P workers' compensation triangle.

Each must give a sensible tail or say why not. Run: python scripts/sweep_tails.py [--schmid]

The triangles are those of chainladder's `clrd` and `clrd2025`: 264 paid and 264 incurred, of up to ten years,
stated to be cumulative. Tails run to year 100. Schmid's model takes two chains of 500 draws. Notes on its
convergence, and on factors at or below 1, are not counted. The script fails if a tail is below 1 or above 10,
if one above 1.5 has no note, or if a blank has no reason. Many companies have no losses, or only a few years
of them, and incurred losses often stop growing or fall, so many are refused:

    losses    method         no note  noted  blank  refused  median tail  largest
    paid      inverse power      140     58      0       66        1.047     3.42
              exponential        169     34      0       61        1.004     1.35
              linear               0    207      0       57        1.000     1.58
              Mueller              0      0    188       76
              Schmid               8    177      0       79        1.006     5.46
    incurred  inverse power       29     50      0      185        1.022     1.82
              exponential         49     54      0      161        1.005     1.30
              linear               0    104      0      160        1.000     1.44
              Mueller              0      0     28      236
              Schmid               0      5      0      259        1.006     1.02
"""

import argparse
import warnings
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
import pandas as pd

from schedule_p import triangles
from wctail import InputError
from wctail.tails import Tail, Triangle, fit_curve, mueller, read_triangle, schmid

Method = Callable[[Triangle], Tail]
METHODS: dict[str, Method] = {
    "inverse_power": fit_curve,
    "exponential": partial(fit_curve, curve="exponential"),
    "linear": partial(fit_curve, curve="linear"),
    "mueller": mueller,
}
SCHMID = partial(schmid, horizon=100, chains=2, draws=500)
LARGEST_WITHOUT_A_NOTE = 1.5
LARGEST = 10


def _refused(error: InputError) -> dict[str, object]:
    return {"outcome": "refused", "tail": np.nan, "said": str(error)}


def outcome(method: Method, triangle: Triangle) -> dict[str, object]:
    """The tail from where the triangle's factors end. Any error but an `InputError` is a fault."""
    try:
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("error")
            warnings.simplefilter("always", UserWarning)
            factors = method(triangle).factors
    except InputError as error:
        return _refused(error)
    tail = factors.get(triangle.link_ratios().index.max() + 1, np.nan)
    # Notes on the sampler's convergence or on low factors do not excuse a wild tail.
    said = " ".join(str(note.message) for note in notes)
    doubts = [
        note for note in notes if not str(note.message).startswith(("The chains", "Factors at or below"))
    ]
    kind = "blank" if np.isnan(tail) else "noted" if doubts else "plain"
    return {"outcome": kind, "tail": tail, "said": said}


def sweep(tables: Iterable[tuple[str, str, pd.DataFrame]], methods: dict[str, Method]) -> pd.DataFrame:
    rows = []
    for name, losses, table in tables:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                triangle = read_triangle(table, cumulative=True)
            outcomes = {method_name: outcome(method, triangle) for method_name, method in methods.items()}
        except InputError as error:
            outcomes = dict.fromkeys(methods, _refused(error))
        for method_name, result in outcomes.items():
            rows.append({"triangle": name, "losses": losses, "method": method_name, **result})
    return pd.DataFrame(rows)


def faults(results: pd.DataFrame) -> pd.DataFrame:
    largest = np.where(results.outcome == "plain", LARGEST_WITHOUT_A_NOTE, LARGEST)
    wild = (results["tail"] < 1) | (results["tail"] > largest)
    unexplained = results["tail"].isna() & (results.said == "")
    return results[wild | unexplained]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--schmid", action="store_true", help="Schmid's model too, which is slow.")
    parser.add_argument("--out", help="Write every result to this CSV file.")
    arguments = parser.parse_args()
    results = sweep(triangles(), {**METHODS, "schmid": SCHMID} if arguments.schmid else METHODS)
    if arguments.out:
        results.to_csv(arguments.out, index=False)
    groups = results.groupby(["losses", "method"], sort=False)
    counts = groups.outcome.value_counts().unstack(fill_value=0)
    print(counts.join(groups["tail"].agg(["median", "max"]).round(3)).to_string())
    if len(wrong := faults(results)):
        raise SystemExit(f"These are neither sensible nor explained:\n{wrong.to_string()}")


if __name__ == "__main__":
    main()
