"""Annual amounts from synthetic payments, by hand and by seeded relations."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import wctail
from payment_rows import COLUMNS, amounts, listing, medical, noted, once, paid, scenario
from wctail import costs
from wctail.api.scenario import inputs_of
from wctail.cli.costs import costs as costs_command
from wctail.model.costs import reversals
from wctail.read.costs import layouts


def test_three_years_at_todays_prices():
    rows = paid("A", 100)
    inflation = {"inflation": 0.1}
    assert medical(rows, medical=inflation) == pytest.approx([1200 * (1.1 + 1.1**2 + 1.1**3) / 3])
    assert medical(rows, options={"inflation": 0}, medical=inflation) == pytest.approx([1320])
    assert medical(rows, options={"years": 1}, medical=inflation) == pytest.approx([1320])
    assert medical(rows, listing(medical_inflation=0.2), {"years": 1}) == pytest.approx([1440])


@pytest.mark.parametrize(
    ("start", "end", "every", "day", "a_year"),
    [
        ("2024-07-01", "2025-12-31", "MS", "2025-12-31", 1200),  # starts late
        ("2021-01-01", "2025-06-30", "ME", "2025-12-31", 1200),  # stops early
        ("2021-01-01", "2025-12-31", "MS", "2025-06-30", 1200),  # a mid-year valuation
        ("2024-01-01", "2025-12-31", "YS-JUL", "2025-12-31", 100),  # yearly totals
        ("2025-01-01", "2025-12-31", "YE", "2025-12-31", 100),
        ("2024-04-01", "2025-12-31", "QE", "2025-12-31", 400),
        ("2024-04-01", "2025-12-31", "D", "2025-12-31", 36_530),
    ],
)
def test_part_years_keep_the_rate(start, end, every, day, a_year):
    rows = paid("A", 100, start=start, end=end, every=every)
    assert medical(rows, day=day) == pytest.approx([a_year], rel=0.005)


def test_an_extract_that_stops_is_brought_up_to_date():
    rows = paid("A", 100, end="2024-12-31")
    loaded = scenario(rows, options={"years": 1, "last_date": date(2024, 12, 31)}, medical={"inflation": 0.1})
    assert loaded.claims.annual_medical[0] == pytest.approx(1200 * 1.1**2)
    assert noted(loaded, "stops at about 2024-12-31")
    assert medical(rows, options={"last_date": date(2025, 12, 31)}) == pytest.approx([800])
    assert medical(paid("A", 100, start="2025-01-01"), options={"first_date": date(2024, 1, 1)}) == [600]


def test_acute_years_are_left_out_and_a_new_claim_takes_the_mean():
    rows = paid("A", 100, start="2022-07-01") + paid("A", 9000, start="2022-07-01", end="2024-06-30")
    rows += once("B", "2025-11-01", 80_000)
    claims = listing("AB", injury_date=["2022-07-01", "2025-10-01"])
    table = amounts(rows, claims)
    assert table.annual_medical.tolist() == pytest.approx([1200, 1200], rel=0.005)
    assert table.medical_source.tolist() == ["payments", "group mean"]
    assert medical(rows, claims, {"acute_years": 0})[0] > 30_000
    with pytest.raises(wctail.InputError, match="acute_years"):
        scenario(rows, claims, {"acute_years": 10})


def test_a_total_is_not_set_against_a_few_days():
    rows = paid("A", 600, every="2QE-JUN", start="2021-06-01") + once("A", "2025-03-09", 0)
    rows += paid("B", 5000, every="2QE-JUN", start="2023-12-01")
    table = amounts(rows, listing("AB", injury_date=["2010-01-01", "2023-12-24"]))
    assert table.annual_medical.tolist() == pytest.approx([1200, 1200])


def test_a_late_report_starts_the_record_after_its_backlog():
    rows = paid("A", 100, start="2024-01-01") + once("A", "2024-01-01", 50_000) + paid("X", 1)
    assert medical(rows, listing(report_date="2024-01-01")) == pytest.approx([1200], rel=0.005)


def test_profiles_move_past_years_to_year_one():
    profile = [9.0, 9.0, 4.0, 3.0, 2.0, 1.5]
    rows = [row for k in range(5) for row in once("A", f"{2021 + k}-12-31", 100 * profile[k])]
    claims = listing("AB", injury_date=["2021-01-01", "2025-01-01"])
    assert medical(rows, claims, medical={"profile": profile}) == pytest.approx([150, 900])
    halved = paid("A", 100, end="2024-12-31") + paid("A", 50, start="2025-01-01")
    assert medical(halved, listing(age=66), medical={"reduced_share": 0.5}) == pytest.approx([600])


def test_reversals_refunds_and_lump_sums():
    rows = paid("A", 100) + once("A", "2022-12-01", 7000) + once("A", "2023-02-01", -7000)
    rows += once("A", "2025-03-01", 50_000, "Settlement")
    table = amounts(rows)
    assert table.loc["A", ["annual_medical", "paid_to_date"]].tolist() == pytest.approx([1200, 56_000])
    assert noted(scenario(rows + once("A", "2025-12-20", 9, "MSA")), "lump sum since their last medical")
    assert medical(rows + once("A", "2025-02-01", -1500)) == pytest.approx([700])


def test_reversals_pair_as_a_loop_does():
    random = np.random.default_rng(3)
    account = random.integers(0, 4, 400)
    dates = np.datetime64("2020-01-01") + random.permutation(400)
    amount = random.choice([10.0, 20.0, -10.0, -20.0], 400)
    expected = dates.copy()
    waiting = {}
    for row in np.argsort(dates):
        earlier = waiting.setdefault((account[row], abs(amount[row])), [])
        if amount[row] > 0:
            earlier.append(dates[row])
        elif earlier:
            expected[row] = earlier.pop()
    assert (reversals.original_dates(account, dates, amount) == expected).all()


@pytest.mark.parametrize("has_entry", [False, True])
def test_a_void_is_taken_off_once(has_entry):
    rows = paid("A", 100) + once("A", "2025-02-01", 777) + once("A", "2025-03-01", -777) * has_entry
    frame = pd.DataFrame(rows, columns=COLUMNS)
    frame["Check Status"] = np.where(frame.amount == 100, "Cleared", "Void")
    assert amounts(frame).loc["A", ["annual_medical", "paid_to_date"]].tolist() == pytest.approx([1200, 6000])


def yearly(costs_by_claim):
    return [
        row
        for claim, years in costs_by_claim.items()
        for k, amount in enumerate(years)
        for row in once(claim, f"{2023 + k}-12-31", amount)
    ]


def test_credibility_by_hand():
    # Within: (2 + 8) / 4 = 2.5. Between: (3 * 9 * 2 - 2.5) / 3. So Z = 3 / (3 + 7.5 / 51.5) = 103 / 108.
    table = amounts(yearly({"A": [3, 4, 5], "B": [8, 10, 12]}), listing("AB"))
    z = 103 / 108
    assert table.medical_credibility.tolist() == pytest.approx([z, z])
    assert table.annual_medical.tolist() == pytest.approx([7 - 3 * z, 7 + 3 * z])


def test_an_outlier_is_shared_as_a_load_but_not_with_steady_claims():
    rows = yearly({"A": [10, 10, 1000], "B": [20, 5, 5], "C": [10, 10, 10], "D": [130, 130, 130]})
    table = amounts(rows, listing("ABCD"))
    # The usual year is 38.75, so 1,000 is capped at 116.25.
    capped = np.array([136.25 / 3, 10, 10, 130])
    assert table.medical_capped.tolist() == pytest.approx(capped)
    z = table.medical_credibility
    blended = z * capped + (1 - z) * capped.mean()
    assert table.annual_medical.tolist() == pytest.approx((blended + table.medical_load).tolist())
    assert table.medical_load.sum() == pytest.approx((1000 - 116.25) / 3)
    assert table.annual_medical.sum() == pytest.approx(490)
    # B is lifted as far as the mean. D is held up at it, and C takes nothing.
    assert table.annual_medical[["B", "D"]].tolist() == pytest.approx([122.5, 122.5], abs=0.01)
    assert table.medical_load["C"] == pytest.approx(0, abs=0.01)
    assert medical(rows, listing("ABCD"), {"smooth": False}) == pytest.approx([340, 10, 10, 130])


def test_blending_is_nearer_the_truth_and_keeps_each_groups_total():
    random = np.random.default_rng(5)
    ids = [f"C{number}" for number in range(400)]
    is_severe = np.arange(400) < 100
    truth = random.lognormal(8, 0.5, 400) * np.where(is_severe, 10, 1)
    rows = yearly(dict(zip(ids, truth[:, None] * random.gamma(1.5, 1 / 1.5, (400, 3)), strict=True)))
    group = {"name": "severe", "where": {"kind": "yes"}, "medical": {"death_year_share": 0.5}}
    claims = listing(ids, kind=np.where(is_severe, "yes", "no"))
    table = amounts(rows, claims, groups=[group])
    assert (table.annual_medical - truth).pow(2).mean() < 0.8 * (table.medical_own - truth).pow(2).mean()
    for rows_of_group in is_severe, ~is_severe:
        assert table.annual_medical[rows_of_group].sum() == pytest.approx(
            table.medical_own[rows_of_group].sum()
        )
    shuffled = amounts([rows[i] for i in random.permutation(len(rows))], claims[::-1], groups=[group])
    assert shuffled.annual_medical[ids].tolist() == pytest.approx(table.annual_medical.tolist())


def benefit(amount, **when):
    return paid("A", amount, "Indemnity", **{"every": "14D"} | when)


WEEKS_BY_MONTH = [
    ("A", day, 100 * len(weeks), "Indemnity")
    for day, weeks in pd.Series(0, pd.date_range("2023-01-01", "2025-12-31", freq="W-FRI")).resample("MS")
]


@pytest.mark.parametrize(
    ("rows", "expected", "source"),
    [
        (benefit(1000), 26_000, "latest rate"),
        (benefit(1000) + benefit(-400, start="2025-10-03"), 15_600, "latest rate"),
        (benefit(1000) + once("A", "2025-06-11", 30_000, "Indemnity"), 26_000, "latest rate"),
        (benefit(1000, start="2025-09-05"), 26_000, "latest rate"),
        (benefit(1000, end="2025-06-30"), 0, "stopped"),
        (benefit(1000, every="YE"), 1000, "last 12 months"),
        (WEEKS_BY_MONTH, 5200, "last 12 months"),
        (benefit(9) + benefit(-9), 0, "none paid"),
    ],
)
def test_indemnity_is_its_latest_rate(rows, expected, source):
    claim = amounts(rows + paid("A", 1, every="D")).loc["A"]
    assert (claim.annual_indemnity, claim.indemnity_source) == (pytest.approx(expected), source)


def test_indemnity_takes_the_rise_that_its_rule_brings():
    def year_one(rows, **rule):
        return amounts(rows + paid("A", 1), indemnity={"escalation": 0.1} | rule).annual_indemnity["A"]

    level = benefit(1000, every="MS")
    assert year_one(level) == pytest.approx(13_200)
    assert year_one(level, escalation_years=5) == pytest.approx(12_000)
    rose_in_july = level + benefit(100, every="MS", start="2025-07-01")
    assert year_one(rose_in_july) == pytest.approx(6 * 1100 + 6 * 1210)


def test_expense_is_found_unless_it_is_stated():
    rows = paid("A", 100) + paid("A", 10, "ALAE")
    claim = scenario(rows).claims.iloc[0]
    assert (claim.annual_expense, claim.paid_expense, claim.paid_to_date) == pytest.approx((120, 600, 6600))
    assert "annual_expense" not in scenario(rows, expense={"share": 0.05}).claims


def test_stated_amounts_win_row_by_row():
    rows = paid("A", 100) + paid("B", 100) + paid("C", 100)
    stated = {"annual_medical": [5, None, None], "last_year_medical": [None, 7, None]}
    loaded = scenario(rows, listing("ABC", paid_to_date=[None, 9000, None], **stated))
    table = wctail.check(loaded)["amounts"]
    assert table.annual_medical.tolist() == pytest.approx([5, np.nan, 1200], nan_ok=True)
    assert table.medical_source.tolist() == ["stated", "stated for last year", "payments"]
    assert table.paid_to_date.tolist() == [6000, 9000, 6000]
    assert costs(loaded).paid_columns.difference.tolist() == [3000]


def test_the_file_is_reconciled_to_paid_to_date():
    rows = paid("7", 100) + paid("B", 10) + once("Z", "2024-01-01", 5) + once("7", "2026-01-01", 3)
    rows += once("B", "2024-01-01", 2, "Reserve change")
    claims = listing(["007", "B"], status=["open", "closed"])
    loaded = scenario(rows, claims, {"types": {"reserve change": "ignore"}})
    assert costs(loaded).reconciliation.amount.tolist() == [6610, -2, -3, -5, 6600, -600, 6000]
    book = inputs_of(loaded).as_read.book
    assert book.closed.paid_to_date.tolist() == [600]
    assert book.payments.groupby("claim_id", observed=True).amount.sum().to_dict() == {"007": 6000, "B": 600}
    assert book.payments.attrs["first_date"] == pd.Timestamp("2021-01-01")
    assert noted(loaded, "'7' is taken as '007'")
    assert noted(loaded, "retentions are eroded too little")
    assert not noted(scenario(paid("A", 1), listing(injury_date="2021-01-01")), "retentions")


BY_COST = {"name": "dear", "where": {"annual_medical": {"min": 1}}, "medical": {"inflation": 0.1}}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rows": paid("A", 1, "Misc")}, r"row 1, column type: 'Misc' .* 60 row.*claims.payments.types"),
        ({"rows": paid("Q", 1)}, "no payment for a listed claim"),
        ({"rows": paid("A", -1)}, "add up to less than 0"),
        ({"rows": once("A", "2026-02-01", 1)}, "no payment by"),
        ({"rows": paid("1", 1), "claims": listing(["01", "001"])}, "several listed claims"),
        ({"options": {"first_date": date(2026, 1, 1)}}, "first_date"),
        ({"options": {"years": 2}, "claims": listing(annual_medical=1)}, "years does nothing"),
        ({"more": {"defaults": {"paid_to_date": 0}}}, "does nothing"),
        ({"more": {"reserve_inflation": 0}}, "no medical_reserve"),
        ({"more": {"reserve_inflation": 0}, "claims": listing(medical_reserve=1)}, "does nothing"),
        ({"claims": listing(age="old")}, "column age"),
        ({"claims": listing(injury_date="soon")}, "column injury_date"),
        ({"groups": [BY_COST]}, "estimated within each group"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(wctail.InputError, match=message):
        scenario(**{"rows": paid("A", 1)} | arguments)


def test_extracts_that_overlap_are_noted():
    rows = paid("A", 100) + paid("B", 70)
    again = paid("A", 100, start="2025-07-01") + paid("B", 70, start="2025-07-01")
    assert noted(scenario(rows + again, listing("AB")), "6 month(s) from 2025-07 to 2025-12, payments appear")
    assert "payments appear" in " ".join(costs(scenario(rows + again, listing("AB"))).warnings)
    assert not noted(scenario(rows + paid("A", 100), listing("AB")), "payments appear")


def test_an_extract_of_one_kind_says_nothing_of_the_other():
    assert noted(scenario(paid("A", 1)), "shows no indemnity")
    assert amounts(paid("A", 1), more={"defaults": {"annual_indemnity": 7}}).annual_indemnity["A"] == 7
    with pytest.raises(wctail.InputError, match="find the medical of claim 'A'"):
        scenario(benefit(1))


def test_a_stress_does_not_parse_the_payments_again(monkeypatch):
    loaded = scenario(paid("A", 100))
    monkeypatch.delattr(layouts, "read_either")
    changed = loaded.with_values({"claims.payments.years": 1, "medical.inflation": 0.5})
    assert changed.claims.annual_medical[0] == pytest.approx(1800)
    assert loaded.claims.annual_medical[0] == pytest.approx(1200)


@pytest.fixture
def extending(tmp_path):
    base = tmp_path / "base"
    base.mkdir()
    listing().to_csv(base / "claims.csv", index=False)
    headers = ["Claim #", "Check Date", "Paid Amt", "Pay Code"]
    pd.DataFrame(paid("A", 100, "table"), columns=headers).assign(**{"": ""}).to_csv(
        base / "paid.csv", index=False
    )
    (base / "base.toml").write_text(
        'valuation_date = 2025-12-31\n[claims]\nfile = "claims.csv"\npayments = "paid.csv"\n'
    )
    (base / "typed.toml").write_text('extends = "base.toml"\n[claims.payments.types]\ntable = "medical"\n')
    (tmp_path / "scenario.toml").write_text('extends = "base/typed.toml"\n')
    return tmp_path / "scenario.toml"


def test_a_run_replays_from_its_copy(extending, tmp_path):
    gross = wctail.simulate(extending, out=tmp_path / "run", trials=16).trials.gross
    (tmp_path / "base" / "paid.csv").unlink()
    kept = wctail.open_run(tmp_path / "run").scenario
    assert costs(kept).amounts.annual_medical[0] == pytest.approx(1200)
    assert wctail.simulate(kept).trials.gross.equals(gross)


def test_the_command(extending, tmp_path):
    def run(*arguments):
        result = CliRunner().invoke(costs_command, [str(extending), *map(str, arguments)])
        assert result.exit_code == 0, result.output
        return result.stdout

    assert "1,200" in run("--out", tmp_path / "out", "--chart", tmp_path / "chart.svg")
    assert pd.read_csv(tmp_path / "out" / "amounts.csv").annual_medical[0] == 1200
    assert (tmp_path / "chart.svg").stat().st_size
    document = json.loads(run("--json", "--set", "medical.inflation=0.5", "--set", "claims.payments.years=1"))
    assert document["amounts"][0]["annual_medical"] == pytest.approx(1800)
