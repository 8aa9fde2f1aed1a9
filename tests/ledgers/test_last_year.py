"""Year 1's expected payments beside the last twelve months' actual ones."""

import json

import pytest
from click.testing import CliRunner

import wctail
from payment_rows import frame, noted, notes, old_claims, once, paid, scenario, usual_rows
from wctail import costs
from wctail.cli import main

GROUPS = [{"name": "severe", "where": {"kind": "yes"}}]


def test_paid_and_expected_by_benefit_and_group():
    rows = (
        usual_rows("ABCD") + once("A", "2025-05-05", -500, "Subrogation") + once("D", "2025-12-31", 9, "MSA")
    )
    status = {"status": ["Open"] * 3 + ["Closed"], "closed_date": [""] * 3 + ["2025-12-31"]}
    claims = old_claims(
        "ABCD", kind=["yes", "no", "no", "no"], annual_medical=[20_000, None, None, None], **status
    )
    result = costs(scenario(rows, claims, groups=GROUPS))
    table = result.expected_and_paid.set_index(["benefit", "group"])
    assert table.loc["medical", "severe"].tolist()[:4] == pytest.approx([1, 12_000, 20_000, 20 / 12])
    assert table.loc["medical", "(none)"].tolist()[:4] == pytest.approx([2, 24_000, 24_000, 1])
    assert table.loc["indemnity", "all"].tolist() == pytest.approx([3, 72_000, 72_000, 1, 96_000])
    assert table.loc["total", "all"].tolist() == pytest.approx([3, 108_000, 116_000, 116 / 108, 144_009])
    assert result.largest_differences.to_numpy().tolist() == [
        ["A", "severe", "medical", "stated", 12_000, 20_000, 8000]
    ]


def test_expected_is_year_one_of_the_cash_flows():
    keys = {
        "medical": {"inflation": 0.07, "death_year_share": 0.4, "items": [{"cost": 3000, "every": 5}]},
        "indemnity": {"escalation": 0.03, "end_age": 80.5, "death_year_share": 0.7},
        "expense": {"share": 0.06, "annual": 700},
        "closure": {"rates": [0.1], "settlement_rates": [0.2], "settlement_share": 0.6},
        "discount": {"rate": 0.03},
    }
    loaded = scenario(usual_rows() + paid("A", 5, "ALAE"), old_claims(age=[80, 45]), **keys)
    expected = costs(loaded).expected_and_paid.set_index("benefit").expected
    year_one = wctail.expect(loaded).cashflows.iloc[0]
    assert expected["total"] == pytest.approx(year_one.gross)
    assert expected["expense"] == pytest.approx(year_one.expense)
    assert noted(loaded, f"{expected['lump_sum']:,.0f} in settlements, but")


def test_inflation_is_no_gap_and_a_short_extract_is_scaled_to_a_year():
    assert notes(scenario(usual_rows(), old_claims(), {"years": 1}, medical={"inflation": 0.3})) == []
    loaded = scenario(usual_rows(start="2025-07-01"), old_claims())
    assert costs(loaded).expected_and_paid.paid.tolist() == pytest.approx([24_000, 48_000, 72_000], rel=0.01)
    assert notes(loaded) == []


@pytest.mark.parametrize(
    ("stated", "is_noted"), [(5000, True), (11_000, False), (13_000, False), (30_000, True)]
)
def test_a_large_gap_either_way_is_noted(stated, is_noted):
    loaded = scenario(usual_rows(), old_claims(annual_medical=[None, stated]))
    words = f"medical is expected to be {12_000 + stated:,}, but <claims.payments.file> shows 24,000"
    assert (
        noted(loaded, words) == noted(loaded, "reason 'stated'") == noted(loaded, "such as 'B'") == is_noted
    )


def test_gaps_that_offset_each_other_are_noted_by_group():
    claims = old_claims(annual_medical=[21_000, 4000], kind=["yes", "no"])
    assert noted(
        scenario(usual_rows(), claims, groups=GROUPS), "medical in group 'severe' is expected to be 21,000"
    )


def test_a_benefit_that_the_extract_lacks_is_not_compared():
    loaded = scenario(paid("A", 100), old_claims("A", annual_indemnity=50_000))
    assert costs(loaded).expected_and_paid.benefit.tolist() == ["medical", "total"]
    assert notes(loaded) == []


def test_a_group_may_be_only_for_its_own_mean():
    rows = paid("A", 100) + paid("B", 900)
    claims = old_claims("ABCD", kind=["no", "yes"] * 2, injury_date=["2010-01-01"] * 2 + ["2025-12-01"] * 2)
    assert scenario(rows, claims, groups=GROUPS).claims.annual_medical.tolist() == [1200, 10_800] * 2
    with pytest.raises(wctail.InputError, match="changes nothing"):
        wctail.Scenario(valuation_date="2025-12-31", claims=claims.assign(annual_medical=1), groups=GROUPS)


def test_the_commands_and_the_report_show_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ids = ["A", "<b>B"]
    old_claims(ids, annual_medical=[None, 45_678]).to_csv("claims.csv", index=False)
    frame(usual_rows(ids)).to_csv("paid.csv", index=False)
    text = (
        'valuation_date = 2025-12-31\ntrials = 256\nclaims = { file = "claims.csv", payments = "paid.csv" }'
    )
    (tmp_path / "s.toml").write_text(text)

    def run(command):
        done = CliRunner().invoke(main, command.split(), catch_exceptions=False)
        assert done.exit_code == 0
        return done

    for command in "costs s.toml", "check s.toml":
        lines = [line.split() for line in run(command).stdout.splitlines()]
        assert ["medical", "2", "24,000", "57,678", "2.40", "24,000"] in lines
        assert ["<b>B", "medical", "stated", "12,000", "45,678", "33,678"] in lines
        assert json.loads(run(f"{command} --json").stdout)["expected_and_paid"][0]["paid"] == 24_000
    for command in "expect s.toml", "run s.toml --out run", "stress s.toml --trials 64":
        assert "Year 1's medical is expected to be 57,678" in run(command).stderr
    run("report run")
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    section = page.split("<h2>Next year against last year</h2>")[1].split("<h2>")[0]
    assert all(words in section for words in ("in thousands", "57.7", "2.40", "&lt;b&gt;B", "33.7"))
