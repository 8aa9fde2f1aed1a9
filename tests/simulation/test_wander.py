"""Wandering cost is drawn in float32 where its process is narrow, and stays within a millionth of float64."""

import numpy as np
import pytest

import books
from features import changed, with_features
from wctail.plan import parts
from wctail.plan.plan import Form


def one_claim(volatility, persistence):
    """No other life averages its error out. It ends at any age, from the second year on."""
    medical = {"inflation": 0.05, "wander": {"volatility": volatility, "persistence": persistence}}
    claim = books.claim(age=20, annual_medical=50_000, annual_indemnity=0, accident_year=2025)
    return books.plain(claims=[claim], medical=medical, closure={"rates": [0, 0.03]}, layers=books.TOWER)


def precision(book):
    return books.plan(books.build(book)).packed(0, Form.SUMMED).wander.dtype


@pytest.mark.parametrize("persistence", [-0.9, 0, 0.5, 0.74, 0.9, 0.99])
def test_the_widest_processes_that_take_float32(persistence, monkeypatch):
    book = one_claim(parts._NARROW * (1 - persistence**2), persistence)
    assert precision(book) == np.float32
    quick = books.run(book, 100_000)
    monkeypatch.setattr(parts, "_NARROW", 0)
    assert precision(book) == np.float64
    exact = books.run(book, 100_000)
    moved = (quick - exact).abs().max(axis=1) / exact.gross
    assert 1e-9 < moved.max() < 1e-6


@pytest.mark.parametrize(("volatility", "persistence"), [(2, 0), (0.3, 0.9), (0.01, 1)])
def test_wider_ones_take_float64(volatility, persistence):
    assert precision(one_claim(volatility, persistence)) == np.float64


def test_a_wide_neighbour_changes_no_bit_of_a_narrow_claim():
    book = with_features("wander") | {"ibnr": [], "layers": []}
    wide = {"name": "wide", "where": {"claim_id": ["W"]}, "medical": {"wander": {"volatility": 2}}}
    idle = book["claims"][0] | {"claim_id": "W", "annual_medical": 0}
    together = changed(book, {"groups": [wide], "claims": [*book["claims"], idle]})
    np.testing.assert_array_equal(books.run(together, 500).medical, books.run(book, 500).medical)
