"""What the listing and the payments show of how claims ended."""

import numpy as np
import pandas as pd
import pytest

import wctail
from payment_rows import listing, noted, old_claims, once, paid, scenario, usual_rows
from wctail.api.scenario import inputs_of


def read(**columns):
    claims = listing("AB", annual_medical=1000).assign(**columns)
    return wctail.Scenario(valuation_date="2025-12-31", claims=claims)


def ending(status, closed_date, death_date, **columns):
    cells = {"status": status, "closed_date": closed_date, "death_date": death_date} | columns
    loaded = read(**{name: [cell, "Open" * (name == "status")] for name, cell in cells.items()})
    (claim,) = inputs_of(loaded).as_read.book.closed.itertuples()
    return claim.ending, f"{claim.end_date:%Y-%m-%d}"


@pytest.mark.parametrize("status", ["Reopened", "Re-Opened", "RE OPENED", "re_open", "R/O"])
def test_a_reopening_is_one_however_it_is_spelt(status):
    assert ending(status, "2012-02-28", "2025-03-14") == ("death", "2025-03-14")


@pytest.mark.parametrize(
    ("status", "closed", "expected"),
    [
        ("Closed", "2025-02-28", ("death", "2025-03-04")),
        ("Deceased", "2025-02-28", ("death", "2025-03-04")),
        ("Deceased", "2024-12-31", ("death", "2025-03-04")),
        ("Closed", "2024-12-31", ("closure", "2024-12-31")),
        ("Deceased", "2020-12-31", ("closure", "2020-12-31")),
        ("Settled", "2025-02-28", ("settlement", "2025-02-28")),
    ],
)
def test_a_file_closed_as_of_just_before_the_death_ended_by_it(status, closed, expected):
    assert ending(status, closed, "2025-03-04") == expected


def test_no_settlement_is_no_settlement():
    claims = listing("AB", annual_medical=1, status=["Closed - No Settlement", "Open"])
    options = {"file": claims, "closed_statuses": ["Closed - No Settlement"]}
    loaded = wctail.Scenario(valuation_date="2025-12-31", claims=options)
    assert inputs_of(loaded).as_read.book.closed.ending.tolist() == ["closure"]


def test_a_reason_for_closing_can_say_death():
    assert ending("Closed", "2025-02-28", "", CloseReason="Claimant deceased")[0] == "death"
    assert ending("Closed", "2025-02-28", "", CloseReason="Deadline passed")[0] == "closure"
    assert ending("Closed", "2025-02-28", "", Injury="Death")[0] == "closure"


@pytest.mark.parametrize("closed_date", ["2012-05-17", "2025-02-01", ""])
@pytest.mark.parametrize("every", ["ME", "14D", "QS"])
def test_a_closed_claim_that_is_still_paid_is_noted(closed_date, every):
    claims = old_claims(status=["Closed", "Open"], closed_date=[closed_date, ""])
    rows = usual_rows("B") + paid("A", 2000, "Death Benefit", "2023-01-01", every=every)
    assert noted(scenario(rows, claims), "1 closed claim(s), such as 'A', are still paid regularly")


def test_monthly_payments_five_months_after_the_closure_are_noted():
    claims = old_claims(status=["Closed", "Open"], closed_date=["2025-07-31", ""])
    assert noted(scenario(paid("A", 900, "PTD") + paid("B", 70), claims), "still paid")


def test_last_bills_on_a_closed_claim_are_not_noted():
    claims = old_claims(status=["Closed", "Open"], closed_date=["2025-10-05", ""])
    assert not noted(scenario(usual_rows(), claims), "still paid")
    rows = (
        usual_rows("B") + paid("A", 2000, start="2023-01-01", end="2025-09-30") + once("A", "2025-12-20", 9)
    )
    assert not noted(scenario(rows, claims.assign(closed_date=["2025-06-05", ""])), "still paid")


@pytest.mark.parametrize("columns", [{"paid_to_date": [-300, 50]}, {"paid_medical": [-300, 50]}])
def test_a_closed_claim_may_have_a_negative_total(columns):
    loaded = read(status=["Closed", "Open"], **columns)
    assert inputs_of(loaded).as_read.book.closed.paid_to_date.tolist() == [0]
    assert noted(loaded, "negative total paid, which is taken as 0")
    with pytest.raises(wctail.InputError, match=r"row 1, column paid_\w+: '-300' .*negative"):
        read(**columns)


def test_many_negative_totals_are_refused():
    claims = listing(
        "ABCDEF", annual_medical=1, status=["Closed"] * 5 + ["Open"], paid_to_date=[-5] * 5 + [5]
    )
    with pytest.raises(wctail.InputError, match="5 bad rows"):
        wctail.Scenario(valuation_date="2025-12-31", claims=claims)


@pytest.mark.parametrize(
    ("rows", "seems_dead"),
    [
        (paid("A", 2000, "PTD", end="2025-03-31"), True),
        (paid("A", 50, end="2025-03-31") + once("A", "2025-04-20", 7000, "Funeral"), True),
        (paid("A", 2000, "PTD", end="2025-03-31") + once("A", "2025-04-20", 70_000, "Settlement"), False),
        (paid("A", 2000, "TTD", end="2025-03-31"), False),
    ],
)
def test_payments_that_show_a_death_are_named_in_a_study_and_a_roll_forward(rows, seems_dead):
    rows = rows + usual_rows("BC", "2021-01-01")
    options = {"types": {"Funeral": "lump_sum"}}
    born = {"birth_date": "1975-12-31", "age": None}
    ended = {"status": ["Closed", "Open", "Deceased"], "closed_date": ["2025-04-30", "", "2025-12-01"]}
    later = scenario(rows, old_claims("ABC", **born, **ended), options)
    study = wctail.experience(later, "2020-12-31")
    assert any("look like deaths: 1, such as 'A'" in note for note in study.notes) == seems_dead
    earlier = scenario(rows, old_claims("ABC", **born, paid_to_date=800_000), options, day="2024-12-31")
    if seems_dead:
        with pytest.warns(UserWarning, match="1 closure.*such as 'A', paid for a funeral or ended a life"):
            wctail.roll_forward(earlier, later, trials=256)
    else:
        wctail.roll_forward(earlier, later, trials=256)


@pytest.mark.parametrize("hidden", [0.0, 0.5])
def test_closures_that_rise_with_age_are_named_as_deaths(hidden):
    """Gompertz deaths and level closures, over ten years. Some deaths are then recorded only as closures."""
    random = np.random.default_rng(11)
    count = 4000
    age = random.uniform(35, 85, count)
    dies = np.log1p(random.exponential(size=count) * 0.09 / (5e-5 * np.exp(0.09 * age))) / 0.09
    closes = random.exponential(1 / 0.01, count)
    is_death = dies < np.minimum(closes, 10)
    is_hidden = is_death & (random.random(count) < hidden)
    start = pd.Timestamp("2015-12-31")
    ends = pd.Series(start + pd.to_timedelta(np.minimum(np.minimum(dies, closes), 11) * 365.25 + 1, "D"))
    ends = ends.dt.normalize().where(np.minimum(dies, closes) < 9.99)
    claims = listing(map(str, range(count)), annual_medical=1, age=None, closed_date=ends).assign(
        birth_date=(start - pd.to_timedelta(age * 365.25, "D")).normalize(),
        death_date=ends.where(is_death & ~is_hidden),
    )
    study = wctail.experience(wctail.Scenario(valuation_date="2025-12-31", claims=claims), "2015-12-31")
    found = [note.split("about ")[1].split()[0] for note in study.notes if "look like deaths" in note]
    assert len(found) == bool(hidden)
    if hidden:
        closures = (ends.notna() & claims.death_date.isna()).sum()
        assert abs(int(found[0]) - is_hidden.sum()) < 4 * closures**0.5
