"""The reader names a table's options as Python gives them, and flags only on the command line."""

import re
from contextlib import nullcontext

import pandas as pd
import pytest

import wctail
from wctail.wording import command_line

LISTING = pd.DataFrame(
    {"claim_id": ["A"], "sex": "M", "age": 60, "accident_year": 2010, "annual_medical": 1_000}
)


def refused(call, in_python, as_flag):
    for context, said in (nullcontext(), in_python), (command_line(), as_flag):
        with context, pytest.raises(wctail.InputError, match=re.escape(said)):
            call()


@pytest.mark.parametrize(("option", "value"), [("sheet", "CPI"), ("columns", {"index": "Level"})])
def test_an_option_of_a_table_that_is_an_argument(tmp_path, option, value):
    path = tmp_path / "cpi.csv"
    path.write_text("year,index\n2000,100\n2001,104\n")
    table = {"file": path, option: value}
    refused(lambda: wctail.fit_inflation(table), f"the table's '{option}' key", f"--{option}")


def test_an_option_of_a_scenarios_table_is_its_key(read):
    refused(lambda: read(LISTING.to_csv(), claims={"sheet": "Open"}), "claims.sheet", "claims.sheet")


@pytest.mark.parametrize(
    ("arguments", "in_python", "as_flag"),
    [
        ({"by": ["colour"]}, "argument by or fit_by", "argument --by or --fit-by"),
        ({"listings": {"2023-12-31": LISTING}}, "leave out the argument listings", "leave out --listing"),
    ],
)
def test_an_argument_of_a_study(read, arguments, in_python, as_flag):
    scenario = read(LISTING.to_csv(index=False))
    refused(lambda: wctail.experience(scenario, "2020-12-31", **arguments), in_python, as_flag)
