"""Figures that a page works out for itself. Charts and stresses are left out, as they take its time."""

import re

import pandas as pd
import pytest

import books
import wctail
from wctail.report import figures, pricing_page
from wctail.report.pricing_review import PricingReview

CENSUS = [{"age_at_injury": 60, "sex": "M", "annual_medical": 10_000}]


def test_case_reserves_are_set_against_reported_claims_alone(tmp_path, monkeypatch):
    """The listed claim is certain to be paid 30,000, whatever the unreported ones cost."""
    monkeypatch.setattr(figures, "for_report", lambda review: {})
    book = books.plain(
        claims=[books.claim(accident_year=2020, paid_to_date=5_000, case_reserve=24_000)],
        ibnr=[books.cohort(2025, 2, CENSUS)],
        mortality=books.dies_at(62),
    )
    page = wctail.simulate(books.build(book), trials=40).report(tmp_path / "report.html", level=50)
    assert "That is 1.25 times their case reserves" in page.read_text(encoding="utf-8")


def test_brokerage_is_charged_on_reinstatement_premium_too(tmp_path, monkeypatch):
    """Expenses are a fifth of all premium, and so a quarter of the loss that the rest of it pays for."""
    monkeypatch.setattr(pricing_page, "_figures", lambda pricing: {})
    monkeypatch.setattr(PricingReview, "sensitivities", pd.DataFrame(columns=["layer"]))
    book = books.plain(
        trials=200,
        mortality=books.dies_at(60),
        layers=[{"name": "x", "attachment": 0, "limit": 10_000, "reinstatements": [1], "premium": 5_000}],
        pricing={
            "accident_year": 2026,
            "expenses": 0.2,
            "new_claims": [{"expected_count": 2, "census": CENSUS}],
        },
    )
    run = wctail.simulate(books.build(book))
    page = run.report(tmp_path / "report.html").read_text(encoding="utf-8")
    loss = 10_000 * run.trials.ibnr_count.clip(upper=2).mean()
    shown = re.search(r'>Plus brokerage and costs</td><td class="n">([^<]*)', page)[1]
    assert float(shown.replace(",", "")) == pytest.approx(loss / 4, abs=0.5)
