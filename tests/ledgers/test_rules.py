"""The four rules for ledgers, on random ones, and a clean book whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from payment_rows import frame, listing, noted, notes, old_claims, once, paid, scenario
from wctail import costs
from wctail.model.costs.credibility import blend

SEEDS = st.integers(0, 2**32 - 1)
END = pd.Timestamp("2025-12-31")


def random_book(seed, count, years=3):
    """Synthetic claims with dormant spells, surgeries and reversals. Also their true yearly costs."""
    random = np.random.default_rng(seed)
    ids = np.array([f"C{number}" for number in range(count)])
    level = random.lognormal(8.5, 0.8, count)
    months = pd.date_range(end=END, periods=12 * years, freq="MS")
    is_dormant = np.empty((len(months), count), bool)
    state = random.random(count) < 0.2
    for month in range(len(months)):
        is_dormant[month] = state = state ^ (random.random(count) < np.where(state, 0.04, 0.01))
    shape = is_dormant.shape
    days = months.to_numpy("datetime64[D]")[:, None] + random.integers(0, 28, shape)
    bills = level / 12 / 0.6 * random.gamma(1.5, 1 / 1.5, shape) * (random.random(shape) < 0.6) * ~is_dormant
    surgeries = random.lognormal(9.5, 0.6, shape) * (random.random(shape) < 0.003)
    weekly = random.uniform(200, 900, count).round(2)
    paydays = np.datetime64(END, "D") - random.integers(0, 14, count) - 14 * np.arange(27 * years)[:, None]
    cheques = 2 * weekly * (paydays >= np.datetime64(months[0], "D"))
    parts = [
        pd.DataFrame(
            {
                "claim_id": np.tile(ids, len(when)),
                "date": when.ravel(),
                "amount": amount.ravel(),
                "type": kind,
            }
        )
        for when, amount, kind in [
            (days, bills, "Medical"),
            (days, surgeries, "Hospital"),
            (paydays, cheques, "PTD"),
        ]
    ]
    payments = pd.concat(parts, ignore_index=True).round({"amount": 2}).query("amount > 0")
    twice = payments[payments.date < "2025-11-01"].sample(frac=0.005, random_state=random)
    undone = twice.assign(amount=-twice.amount, date=twice.date + pd.Timedelta(days=20))
    truth = 0.8 * level + 0.036 * np.exp(9.5 + 0.18)
    return pd.concat([payments, twice, undone]), old_claims(ids), truth, 52 * weekly


def total(payments, claims):
    loaded = scenario(payments, claims)
    return loaded.claims.annual_medical.sum() + loaded.claims.annual_indemnity.sum(), loaded


@pytest.mark.parametrize(
    ("years", "total_error", "squared_error"), [(1, 0.007, 1.0), (3, 0.027, 0.69), (5, -0.012, 0.63)]
)
def test_a_clean_book_draws_no_note_and_gives_its_true_cost(years, total_error, squared_error):
    """The figures are those of docs/validation.md."""
    payments, claims, medical, indemnity = random_book(years, 300, years)
    loaded = scenario(payments, claims)
    assert notes(loaded) == []
    table = costs(loaded).amounts
    assert np.allclose(table.annual_indemnity, indemnity)
    errors = table.medical_own - medical
    assert abs(table.annual_medical.sum() - medical.sum()) < 3 * errors.std() * len(errors) ** 0.5
    if years > 1:
        assert ((table.annual_medical - medical) ** 2).mean() < (errors**2).mean()
    assert round(table.annual_medical.sum() / medical.sum() - 1, 3) == total_error
    assert round(((table.annual_medical - medical) ** 2).mean() / (errors**2).mean(), 2) == squared_error


@given(
    SEEDS, st.from_regex(r"\AQ[a-z]{3,8}\Z"), st.sampled_from(["", "Payment", "X1"]), st.floats(0.02, 0.15)
)
def test_rows_that_an_unknown_word_sets_apart_never_count_without_a_note(seed, word, usual, share):
    payments, claims, _, _ = random_book(seed, 4, years=1)
    others = payments.sample(frac=share, random_state=seed).assign(Qualifier=word)
    both = pd.concat([payments.assign(Qualifier=usual), others])
    assert noted(scenario(both, claims), f"{word!r} ({len(others)} row(s), {others.amount.sum():,.0f})")
    chosen = scenario(both, claims, {"where": {"Qualifier": usual}})
    pd.testing.assert_frame_equal(chosen.claims, scenario(payments, claims).claims)


@settings(max_examples=300)
@given(SEEDS, st.integers(1, 25), st.integers(1, 5), st.booleans())
def test_a_cost_lies_between_its_own_record_and_its_groups_mean(seed, count, years, has_part_years):
    random = np.random.default_rng(seed)
    noise = random.lognormal(0, random.choice([0, 0.3, 2], (count, 1)), (count, years))
    rates = (
        random.lognormal(8, 1.5, (count, 1))
        * noise
        * (random.random((count, years)) < random.uniform(0.3, 2))
    )
    covered = random.uniform(0.25, years + 1, (count, 1)) if has_part_years else np.full((count, 1), years)
    groups = random.integers(0, 2, count)
    result = blend(rates, np.clip(covered - np.arange(years), 0, 1), groups, smooth=True)
    rounding = 1e-7 * rates.max()
    assert (result.amount >= np.minimum(result.own, result.group_mean) - rounding).all()
    assert (result.amount <= np.maximum(result.own, result.group_mean) + rounding).all()
    assert (result.load >= -rounding).all()
    kept = result.group_mean if has_part_years else result.own
    assert np.allclose(np.bincount(groups, result.amount), np.bincount(groups, kept), rtol=1e-7)


def test_other_claims_rare_bills_do_not_fall_on_a_steady_one():
    others = [f"B{number}" for number in range(9)]
    rows = paid("A", 100, start="2023-01-01")
    rows += [row for k, claim in enumerate(others) for row in once(claim, f"{2023 + k % 3}-06-01", 30_000)]
    dormant = costs(scenario(rows + paid("Z", 9, "PTD"), listing(["Z", "A", *others]))).amounts
    assert dormant.medical_load[0] == pytest.approx(0, abs=1)
    result = costs(scenario(rows, listing(["A", *others])))
    assert result.amounts.annual_medical.tolist() == pytest.approx([1200] + [10_000] * 9, rel=0.01)
    assert result.amounts.medical_group_mean[0] == pytest.approx(9120)
    assert result.sources.of_which_load[0] == pytest.approx(9 * (30_000 - 360) / 3)


@settings(max_examples=16)
@given(
    SEEDS, st.integers(1, 3), st.integers(0, 4000), st.sampled_from(["Medical", "PTD", "COLA"]), st.booleans()
)
def test_one_ordinary_row_hardly_moves_the_costs(seed, years, days_ago, kind, is_removed):
    payments, claims, _, _ = random_book(seed, 12, years)
    size = payments.amount.median()
    if is_removed:
        ordinary = np.flatnonzero(payments.amount.abs() <= size)
        changed = payments[np.arange(len(payments)) != ordinary[days_ago % len(ordinary)]]
    else:
        changed = pd.concat([payments, frame(once("C1", END - pd.Timedelta(days=days_ago), size, kind))])
    assert total(changed, claims)[0] == pytest.approx(total(payments, claims)[0], rel=0.01)


@settings(max_examples=16)
@given(
    SEEDS,
    st.integers(0, 1090),
    st.floats(3, 6.5),
    st.sampled_from([-1, 1]),
    st.sampled_from(["Medical", "PTD"]),
)
def test_a_row_that_moves_the_costs_is_named(seed, days_ago, power, sign, kind):
    payments, claims, _, _ = random_book(seed, 12)
    size = round(min(10**power, payments.amount.sum() / 2) if sign < 0 else 10**power) * sign
    after, loaded = total(
        pd.concat([payments, frame(once("C1", END - pd.Timedelta(days=days_ago), size, kind))]), claims
    )
    assert after == pytest.approx(total(payments, claims)[0], rel=0.05) or noted(loaded, "'C1'")


STREAMS = st.tuples(
    st.sampled_from(["7D", "10D", "14D", "21D", "28D", "MS", "SMS", "QS", "YS-JUL"]),
    st.integers(100, 3000),
    st.sampled_from(["PTD", "COLA"]),
    st.integers(0, 27),
)


@given(
    st.lists(st.lists(STREAMS, min_size=1, max_size=3), min_size=8, max_size=8),
    st.sampled_from([None, "M", "Q"]),
)
def test_benefits_that_have_not_changed_agree_with_the_last_twelve_months(claims, period):
    ids = list("ABCDEFGH")
    rows = []
    for claim, streams in zip(ids, claims, strict=True):
        rows += paid(claim, 10)
        for every, amount, kind, lag in streams:
            rows += paid(
                claim, amount, kind, pd.Timestamp("2021-01-01") + pd.Timedelta(days=lag), every=every
            )
    payments = frame(rows)
    last_year = payments.query("type != 'Medical' and date >= '2025-01-01'").groupby("claim_id").amount.sum()
    if period:
        payments["date"] = payments.date.dt.to_period(period).dt.end_time.dt.normalize()
    found = scenario(payments, listing(ids)).claims.annual_indemnity.to_numpy()
    # A year may hold one cheque more or fewer than its share, where they go by days.
    cheques = [sum(stream[1] for stream in streams if stream[0].endswith("D")) for streams in claims]
    assert (np.abs(found - last_year[ids]) <= np.add(cheques, 0.01)).all()
