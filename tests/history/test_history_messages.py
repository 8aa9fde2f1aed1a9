"""One fault, provoked both ways: Python names the argument, and the command line names the flag."""

import pytest

import wctail
from claim_histories import START, kind, listing
from command_line import Command

BOOK = "book.toml"
AT = "2019-12-31"


@pytest.fixture(autouse=True)
def book(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    listing(kind("PT", 150, closure=0.01), kind("TT", 150, closure=0.6)).to_csv("claims.csv", index=False)
    claims = '[claims]\nfile = "claims.csv"\ndefaults.annual_medical = 1000\n'
    (tmp_path / BOOK).write_text(f"valuation_date = 2024-12-31\n{claims}")


@pytest.mark.parametrize(
    ("keywords", "in_python", "flags", "as_flag"),
    [
        ({"start": "soon"}, "(start)", "--from soon", "(--from)"),
        ({"keep": "seed"}, "keep='seed'", "--keep seed", "--keep 'seed'"),
        ({"fit_by": "status"}, "Give fit_by a", "--fit-by status", "Give --fit-by a"),
        ({"listings": {"2001-12-31": "a.csv"}}, "Set start", "--listing 2001-12-31=a.csv", "Set --from"),
        ({"listings": {"soon": "a.csv"}}, "(listings)", "--listing soon=a.csv", "(--listing)"),
    ],
)
def test_experience(keywords, in_python, flags, as_flag):
    with pytest.raises(wctail.InputError) as error:
        wctail.experience(BOOK, **{"start": START} | keywords)
    assert in_python in str(error.value)
    assert as_flag in Command().refuses("experience", BOOK, "--from", START, *flags.split())


@pytest.mark.parametrize(
    ("keywords", "in_python", "flags", "as_flag"),
    [
        ({"at": "2024-06-30"}, "(at)", "--at 2024-06-30", "(--at)"),
        ({"start": "2021-12-31"}, "(start)", "--from 2021-12-31", "(--from)"),
        ({"trials": 5}, "trials=5", "--trials 5", "--trials 5"),
        ({"fit": False, "keep": "mortality"}, "fit=False", "--no-fit --keep mortality", "--no-fit"),
    ],
)
def test_backtest(keywords, in_python, flags, as_flag):
    with pytest.raises(wctail.InputError) as error:
        wctail.backtest(BOOK, **{"at": AT} | keywords)
    assert in_python in str(error.value)
    assert as_flag in Command().refuses("backtest", BOOK, "--at", AT, *flags.split())


def test_roll_forward():
    with pytest.raises(wctail.InputError, match="trials=5 should"):
        wctail.roll_forward(BOOK, BOOK, trials=5)
    assert "--trials 5 should" in Command().refuses("roll-forward", BOOK, BOOK, "--trials", 5)


def test_a_notes_advice():
    assert any('fit_by="type"' in note for note in wctail.experience(BOOK, START).notes)
    assert '--fit-by "type"' in " ".join(Command()("experience", BOOK, "--from", START).stderr.split())
