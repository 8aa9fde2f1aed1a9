import numpy as np
import pandas as pd
import pytest

from wctail import InputError
from wctail.tails import read_triangle

INCREMENTS = np.array([[100, 50, 0, -5], [110, 60, 20, np.nan], [120, 70, np.nan, np.nan]])
CELLS = [(2020 + i, j + 1, value) for (i, j), value in np.ndenumerate(INCREMENTS) if value == value]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("AY,1,2,3,4\n2020,100,50,0,(5)\n2021,110,60,20,\n2022,120,70,,\nTotal,330,180,20,-5", {}),
        ("Cumulative paid\n\n;12;24;36;48\n2020;100;150;150;145\n2021;110;170;190\n2022;120;190", {}),
        (
            "Origin,12 mo,24 mo,36 mo,48 mo\n2020,100,150,150,145\n2021,110,170,190\n2022,120,190",
            {"cumulative": True},
        ),
        ("year,2020,2021,2022,2023\n2020,100,50,-,-5\n2021,,110,60,20\n2022,,,120,70", {}),
        (
            "accident_year,development_year,incremental_paid\n"
            + "".join(f"{y},{a},{v}\n" for y, a, v in CELLS[::-1]),
            {},
        ),
        ("origin,valuation,value\n" + "".join(f"{y}-01-01,{y + a - 1}-12-31,{v}\n" for y, a, v in CELLS), {}),
        ("origin,lag,value\n" + "".join(f"{y},{12 * a},{v}\n" for y, a, v in CELLS), {}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*totals row")
def test_layouts(tmp_path, text, options):
    (tmp_path / "t.csv").write_text(text)
    np.testing.assert_array_equal(read_triangle(tmp_path / "t.csv", **options).incremental, INCREMENTS)


def test_frames_go_out_and_come_back():
    triangle = read_triangle(pd.DataFrame(INCREMENTS, [2020, 2021, 2022], [12, 24, 36, 48]))
    assert triangle.link_ratios().to_dict() == pytest.approx({1: 510 / 330, 2: 340 / 320, 3: 145 / 150})
    assert triangle.link_ratios(latest=1)[1] == 190 / 120
    assert read_triangle(triangle.to_frame(cumulative=True), cumulative=True).incremental.equals(
        triangle.incremental
    )


def test_a_band_has_no_cumulative_history():
    band = read_triangle(
        pd.DataFrame({"origin": [1990, 1990, 1991], "dy": [30, 31, 30], "incremental": [5, 0, 4]})
    )
    assert band.incremental.loc[1990, 31] == 0
    assert band.cumulative.isna().all(axis=None)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("ay,1,2,3,4,5\n2020,1,2,3,2,5", "cumulative or incremental"),
        ("ay,3,6,9\n2020,1,2,3", "months or years"),
        ("ay,1,2\n2020,1,x", "row 2"),
        ("ay,dy,value\n2020,1,1\n2020,1,2", "given twice"),
        ("ay,note\n2020,x", "needs accident_year"),
    ],
)
def test_refusals(tmp_path, text, said):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=said):
        read_triangle(tmp_path / "t.csv")
