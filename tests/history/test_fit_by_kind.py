"""What a study fits for each kind of claim, and the reserves that follow."""

import numpy as np
import pandas as pd
import pytest

import wctail
from claim_histories import LIGHT, START, days, kind, ledger, listing, reserves, says, scenario

PT = kind("PT", 150, death=0.02)
TT = kind("TT", 600, closure=0.95)
PP = kind("PP", 300, settlement=0.05, term=3)
BY_TYPE = [{"name": name, "where": {"type": name}, "medical": {"inflation": 0.0}} for name in ("PT", "TT")]


def studied(book, **options):
    return wctail.experience(book, START, **options)


def of(name, amounts):
    return amounts[amounts.index.str.startswith(name)]


def test_each_kind_is_reserved_on_its_own_rates():
    book = scenario(listing(PT, TT))
    study = studied(book, fit_by="type", keep="mortality")
    fitted = reserves(book, study.fitted)
    np.testing.assert_allclose(of("PT", fitted), of("PT", reserves(book)), rtol=0.02)
    # A claim that closes at a force of 3 a year is paid for a third of one.
    np.testing.assert_allclose(of("TT", fitted), 18_000 / -np.log(0.05), rtol=0.2)
    assert not says(study, "plainly separates")


def test_the_scenarios_groups_are_fitted_as_those_of_fit_by_are():
    claims = listing(PT, TT)
    grouped = scenario(claims, groups=BY_TYPE)
    by_column = reserves(scenario(claims), studied(scenario(claims), fit_by="TYPE").fitted)
    np.testing.assert_allclose(reserves(grouped, studied(grouped).fitted), by_column, rtol=1e-9)


def test_claims_in_no_group_are_fitted_to_their_own_record():
    book = scenario(listing(PT, TT), groups=BY_TYPE[:1])
    assert min(studied(book).fitted["closure.rates"]) > 0.9


def test_a_column_that_separates_the_rates_is_named_and_no_other_is():
    claims = listing(PT, TT)
    claims["region"] = np.random.default_rng(1).choice(["north", "south", "west"], len(claims))
    claims["Stage"] = np.where(claims.status == "open", "", "archived")
    (note,) = [note for note in studied(scenario(claims)).notes if "plainly separates" in note]
    assert 'fit_by="type"' in note
    assert "region" not in note
    assert "Stage" not in note


def test_a_thin_group_borrows_but_keeps_what_the_user_gave_it():
    claims = listing(TT, kind("PT", 150, closure=0.95, death=0.5))
    claims.loc[claims.index[claims.status == "open"][0], "type"] = "rare"
    rates = studied(scenario(claims), fit_by="type").fitted["groups.rare.closure.rates"]
    assert min(rates) > 0.95 / 2, "nearer the book's rate than its own, of 0"
    own = [{"name": "rare", "where": {"type": "rare"}, "closure": {"rates": 0.1}}]
    study = studied(scenario(claims, groups=own))
    assert "groups.rare.closure.rates" not in study.fitted
    assert says(study, "keeps its own closure.rates")


def test_groups_chosen_with_hindsight_are_not_fitted():
    claims = listing(PT, TT)
    still_open = claims.claim_id[claims.status == "open"].tolist()
    study = studied(scenario(claims, groups=[BY_TYPE[0] | {"where": {"claim_id": still_open}}]))
    assert says(study, "not fitted apart")
    assert not any(key.startswith("groups") for key in study.fitted)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fit_by": "status"}, "not a kind"),
        ({"fit_by": "age"}, "not a kind"),
        ({"fit_by": "tpye"}, "Did you mean 'type'"),
        ({"fit_by": "file"}, "limit is 100"),
        ({"fit_by": "severity"}, "Fill it in on closed claims"),
        ({"keep": "medical.inflaton"}, "Did you mean 'medical.inflation'"),
    ],
)
def test_refusals(options, words):
    claims = listing(PT, TT)
    claims = claims.assign(file=claims.claim_id, severity=np.where(claims.status == "open", "high", ""))
    with pytest.raises(wctail.InputError, match=words):
        studied(scenario(claims), **options)


def test_groups_death_rates_are_recovered_within_their_errors():
    book = scenario(listing(kind("A", 3_000, death=0.03), kind("B", 3_000, death=0.01)))
    study = studied(book, fit_by="type")
    deaths = study.mortality_by_group.set_index("group").actual
    for name, true in ("A", 3), ("B", 1):
        multiplier = (
            study.fitted["mortality.multiplier"] * study.fitted[f"groups.{name}.mortality.multiplier"]
        )
        assert abs(np.log(multiplier / true)) < 3.5 / np.sqrt(deaths[name])


def test_overlapping_groups_each_expect_their_own_deaths():
    claims = listing(kind("A", 2_000, death=0.04), kind("B", 2_000, death=0.01), kind("C", 2_000, death=0.02))
    groups = [
        BY_TYPE[0] | {"name": "AB", "where": {"type": ["A", "B"]}},
        BY_TYPE[0] | {"name": "B", "where": {"type": "B"}},
    ]
    book = scenario(claims, groups=groups)
    again = studied(book.with_values(studied(book).fitted), by="type").mortality
    assert again.ratio.tolist() == pytest.approx([1] * 4, abs=0.03)


@pytest.mark.parametrize("fit_by", [None, "type"])
def test_no_workers_rate_touches_a_dependant(fit_by):
    widow = {"claim_id": "W", "type": "PP", "status": "open", "sex": "F", "beneficiary": "spouse"}
    widow |= {"birth_date": pd.Timestamp("1975-05-05"), "injury_date": pd.Timestamp("2024-06-01")}
    claims = pd.concat([listing(PT, TT, PP), pd.DataFrame([widow])])
    book = scenario(claims, mortality={"table": LIGHT, "multiplier": 0.7})
    fitted = studied(book, fit_by=fit_by, keep="mortality.uncertainty").fitted
    assert fitted["mortality.multiplier"] > 1
    assert reserves(book, fitted)["W"] == pytest.approx(reserves(book)["W"], rel=1e-12)


def test_a_group_of_dependants_keeps_its_own_rates():
    widow = {"claim_id": "W", "type": "fatal", "status": "open", "sex": "F", "beneficiary": "spouse"}
    widow |= {"birth_date": pd.Timestamp("1975-05-05"), "injury_date": pd.Timestamp("2024-06-01")}
    closure = {"settlement_rates": 0.1, "settlement_share": 0.5}
    groups = [{"name": "fatal", "where": {"type": "fatal"}, "closure": closure}]
    book = scenario(pd.concat([listing(PT, TT), pd.DataFrame([widow])]), groups=groups)
    fitted = studied(book, keep="mortality").fitted
    assert reserves(book, fitted)["W"] == pytest.approx(reserves(book)["W"], rel=1e-12)


def test_indemnity_that_runs_out_is_fitted_and_a_pension_stays_level():
    book = scenario(listing(PT, PP), ledger(PT, PP))
    fitted = studied(book, fit_by="type").fitted
    assert fitted["groups.PT.indemnity.profile"] == pytest.approx([1], abs=0.02)
    # A term of three years from an even spread of injuries pays half of development year 4.
    assert fitted["groups.PP.indemnity.profile"][:5] == pytest.approx([1, 1, 1, 0.5, 0], abs=0.06)


def test_an_end_that_the_scenario_states_is_not_fitted_again():
    book = scenario(listing(PP), ledger(PP), indemnity={"term_years": 3.5})
    assert studied(book).fitted["indemnity.profile"] == pytest.approx([1], abs=0.02)


def test_a_lump_sum_marks_a_settlement_whatever_the_status():
    marked = listing(PT, PP)
    payments = ledger(PT, PP)
    unmarked = studied(scenario(marked.replace({"status": {"settled": "closed"}}), payments))
    assert unmarked.fitted == studied(scenario(marked, payments)).fitted
    assert unmarked.settlement.actual.sum() == (PP.status == "settled").sum()
    assert says(unmarked, "count as settlements")


def test_a_lump_sum_that_benefits_outlast_ends_no_claim_but_its_cost_is_kept():
    claims = listing(PT, PP)
    payments = ledger(PT, PP)
    early = PT[(PT.injured < 2015) & (PT.status == "open")].reset_index(drop=True)
    partial = early[["claim_id"]].assign(date=days(early.injured + 4), amount=100_000, type="settlement")
    before, after = (studied(scenario(claims, rows)) for rows in (payments, pd.concat([payments, partial])))
    assert after.settlement.equals(before.settlement)
    more = 1 + len(partial) / (PP.status == "settled").sum()
    shares = [study.fitted["closure.settlement_share"] for study in (before, after)]
    assert shares[1] / shares[0] == pytest.approx(more, rel=0.02)


def test_years_before_the_payments_are_not_used_where_only_they_mark_settlements():
    claims = listing(PT, PP).replace({"status": {"settled": "closed"}})
    study = studied(scenario(claims, ledger(PT, PP).query("date >= '2018-01-01'")))
    assert study.closure.actual.sum() == 0
    assert says(study, "studied from 2018-01-01")


def test_the_settlement_share_gives_back_the_lump_sums_whatever_the_reserves_own_rates():
    settling = kind("S", 400, settlement=0.06)
    book = scenario(listing(settling), ledger(settling))
    study = studied(book, keep="medical")
    assert (
        studied(book.with_values({"discount.rate": 0.07}), keep="medical").fitted["closure.settlement_share"]
        == study.fitted["closure.settlement_share"]
    )

    def first_years_lump_sums(values):
        table = wctail.costs(book.with_values(study.fitted | values)).expected_and_paid
        return table.set_index("benefit").expected["lump_sum"]

    each = first_years_lump_sums({}) / len(book.claims) / study.fitted["closure.settlement_rates"][-1]
    assert each == pytest.approx(100_000, rel=0.07)
    assert first_years_lump_sums({"discount.rate": 0.07}) == first_years_lump_sums({})
    assert first_years_lump_sums({"medical.inflation": 0.06}) == pytest.approx(
        first_years_lump_sums({}), rel=0.03
    )


def test_claims_that_will_be_regraded_are_noted():
    claims = pd.concat([PT, TT, kind("PP", 900, closure=0.1)], ignore_index=True)
    assert not says(studied(scenario(listing(claims)), fit_by="type"), "last six months")
    claims.loc[claims.injured > 2024.5, "type"] = "TT"
    assert says(studied(scenario(listing(claims)), fit_by="type"), "hold 0 'PP' where")


@pytest.mark.parametrize("names", [("PT", "TT"), ("a.b", "1"), ('say "x"\n', "*"), ("all", "0")])
def test_the_written_file_gives_the_last_step_and_can_be_fitted_again(names, tmp_path):
    claims = listing(PT, TT).replace({"type": dict(zip(("PT", "TT"), names, strict=True))})
    claims.to_csv(tmp_path / "claims.csv", index=False)
    text = 'valuation_date = 2024-12-31\n[claims]\nfile = "claims.csv"\ndefaults.annual_medical = 6000\n'
    own = '[[groups]]\nname = "one"\nwhere = { claim_id = "PT1" }\nmedical.items = [{ cost = 5000 }]\n'
    (tmp_path / "guess.toml").write_text(text + own)
    study = studied(tmp_path / "guess.toml", fit_by="type")
    written = study.write(tmp_path / "fitted.toml")
    steps = study.key_effects
    assert steps.gross.iloc[[0, -1]].tolist() == pytest.approx(
        [wctail.expect(path).totals["mean"]["gross"] for path in (tmp_path / "guess.toml", written)]
    )
    assert steps.change.sum() == pytest.approx(steps.gross.iloc[-1] - steps.gross[0])
    assert written.read_text(encoding="utf-8").count("claim-years at risk") == 3
    # The first multiplier would be the second's prior.
    again = studied(written, fit_by="type", keep="mortality").write(tmp_path / "again.toml")
    assert len(wctail.load(again).to_dict()["groups"]) == 3
    assert wctail.expect(again).totals["mean"]["gross"] == pytest.approx(steps.gross.iloc[-1], rel=0.03)


def test_the_fit_writes_its_uncertainty_and_more_data_narrow_it():
    def levels(count):
        fitted = studied(
            scenario(listing(kind("A", count, closure=0.03, settlement=0.03, death=0.03)))
        ).fitted
        keys = (
            "mortality.uncertainty.level",
            "closure.uncertainty.level",
            "closure.uncertainty.settlement_level",
        )
        return np.array([fitted[key] for key in keys])

    assert (levels(3_200) < levels(200) / 2).all()


@pytest.mark.parametrize(
    ("chosen", "code"),
    [
        (lambda claims: claims.status == "deceased", "fatal"),
        (lambda claims: claims.status == "deceased", ""),
        (lambda claims: (claims.status != "open") & (claims.index % 3 == 0), ""),
        (lambda claims: (claims.status == "deceased") | (claims.claim_id == "PT149"), "fatal"),
    ],
)
def test_a_kind_that_was_recoded_as_claims_ended_is_refused(chosen, code):
    claims = listing(PT, TT, PP)
    claims.loc[chosen(claims), "type"] = code
    with pytest.raises(wctail.InputError, match="codes that they had while open"):
        studied(scenario(claims), fit_by="type")
    groups = [BY_TYPE[0] | {"name": name, "where": {"type": name}} for name in ("PT", "TT", "PP")]
    assert says(studied(scenario(claims, groups=groups)), "groups may be biased")


def test_a_short_lived_kind_may_have_no_open_claim():
    claims = listing(PT, TT[TT.status != "open"])
    study = studied(scenario(claims), fit_by="type")
    assert max(study.fitted["groups.PT.closure.rates"]) < 0.002
    assert min(study.fitted["groups.TT.closure.rates"]) > 0.9
    assert not says(study, "recoded")


def test_deaths_that_are_recorded_only_lately_are_noted():
    claims = listing(kind("A", 1_000, closure=0.03, death=0.03))
    assert not says(studied(scenario(claims)), "expected up to")
    claims.loc[claims.closed_date < "2020", "status"] = "closed"
    assert says(studied(scenario(claims)), "Deaths were 0 against")


def test_one_kinds_partial_settlements_are_not_charged_to_another():
    early = PT[(PT.injured < 2015) & (PT.status == "open")].reset_index(drop=True)
    partial = early[["claim_id"]].assign(date=days(early.injured + 4), amount=100_000, type="settlement")
    books = [
        scenario(listing(PT, PP), rows) for rows in (ledger(PT, PP), pd.concat([ledger(PT, PP), partial]))
    ]
    before, after = (studied(book, fit_by="type") for book in books)
    key = "groups.PP.closure.settlement_share"
    assert after.fitted[key] == pytest.approx(before.fitted[key], rel=0.01)
    assert says(after, "in group 'PT' that did not end them, too much")


def test_a_young_books_tail_is_noted():
    assert says(studied(scenario(listing(PP[PP.injured > 2019]))), "beyond development year 6")
    assert not says(studied(scenario(listing(PP))), "beyond development year")


def test_a_later_listing_may_lose_a_kind_and_a_new_kind_is_noted():
    book = scenario(listing(PT, TT))
    fitted = book.with_values(studied(book, fit_by="type").fitted)
    assert not any("kind_of_claim" in note for note in fitted.warnings)
    later = fitted.with_values({"claims.file": listing(PT, PP)})
    assert any(f"{(PP.status == 'open').sum()} open claim(s)" in note for note in later.warnings)


def test_a_lasting_kind_with_no_open_claim_is_named_and_fitted_for_next_year():
    claims = listing(PT, TT, PP)
    claims.loc[claims.closed_date < "2019", "type"] = "old"
    study = studied(scenario(claims), fit_by="type")
    assert says(study, "kinds that no open claim is: 'old'")
    assert "groups.old.closure.rates" in study.fitted
