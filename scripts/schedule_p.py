"""Schedule P's workers' compensation triangles, read from the chainladder package where it is installed."""

from collections.abc import Iterator
from importlib import resources

import numpy as np
import pandas as pd

# Each edition's last accident year, and its column of incurred losses.
EDITIONS = {"clrd": (1997, "IncurLoss"), "clrd2025": (2007, "IncurredLosses")}
PAID = "CumPaidLoss"
AGES = range(1, 11)


def read_squares(edition: str, column: str) -> dict[int, pd.DataFrame]:
    """Cumulative losses by company code, each with a row per accident year and a column per age."""
    with (resources.files("chainladder") / "utils" / "data" / f"{edition}.csv").open() as file:
        rows = pd.read_csv(file)
    rows = rows[rows.LOB == "wkcomp"]
    last_year, _ = EDITIONS[edition]
    origins = range(last_year - len(AGES) + 1, last_year + 1)
    squares = {}
    for code in sorted(rows.GRCODE.unique()):
        company = rows[code == rows.GRCODE]
        square = company.pivot(index="AccidentYear", columns="DevelopmentLag", values=column)
        squares[int(code)] = square.reindex(index=origins, columns=AGES).astype(float)
    return squares


def upper_triangle(square: pd.DataFrame) -> pd.DataFrame:
    """What was known at the end of the last accident year."""
    calendar = np.add.outer(square.index, square.columns) - 1
    return square.where(calendar <= square.index[-1]).rename_axis(index="accident_year", columns=None)


def triangles() -> Iterator[tuple[str, str, pd.DataFrame]]:
    """A name, "paid" or "incurred", and the triangle."""
    for edition, (_, incurred) in EDITIONS.items():
        for losses, column in ("paid", PAID), ("incurred", incurred):
            for code, square in read_squares(edition, column).items():
                yield f"{edition} {code}", losses, upper_triangle(square)
