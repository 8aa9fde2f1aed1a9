"""Small synthetic books, as the plain dicts that naive.py reads. `build` hands one to the engine."""

import json
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import wctail
from wctail.api.scenario import inputs_of
from wctail.plan import parts
from wctail.plan.plan import Plan
from wctail.plan.projector import project
from wctail.simulation.chunk import run_chunk

SCENARIOS = Path(__file__).parents[1] / "scenarios"

TOWER = [
    {"name": "first", "attachment": 250_000, "limit": 250_000},
    {"name": "second", "attachment": 500_000, "limit": 1_000_000, "share": 0.6},
    {"name": "recent", "attachment": 500_000, "share": 0.4, "accident_years": [2015, 2024]},
]


def example(name, values=None):
    return wctail.load(SCENARIOS / name / "scenario.toml", values)


def build(book):
    def frame(key, rows):
        """A census row that leaves out paid_to_date has paid nothing."""
        return pd.DataFrame(rows).fillna({"paid_to_date": 0} if key == "census" else {})

    def framed(value):
        if isinstance(value, dict):
            return {
                key: frame(key, item) if is_table(key, item) else framed(item) for key, item in value.items()
            }
        return [framed(item) for item in value] if isinstance(value, list) else value

    def is_table(key, item):
        return key in ("claims", "census", "table", "paths") and isinstance(item, list)

    return wctail.Scenario(**framed(book))


def run(book, trials, **options):
    """The rows of trials.parquet."""
    return wctail.simulate(build(book), trials=trials, levels=[50], **options).trials


@contextmanager
def wandering_in_float64():
    """For the comparisons that are closer than float32's millionth."""
    with mock.patch.object(parts, "_NARROW", 0):
        yield


def with_ceded(amounts):
    """A frame or dict of output columns, with the totals that statistics have and tables do not."""
    amounts = amounts.copy()
    for suffix in "", "_pv":
        amounts["ceded" + suffix] = amounts["gross" + suffix] - amounts["net" + suffix]
    return amounts


def model(scenario):
    return inputs_of(scenario).model


def plan(scenario):
    return Plan(model(scenario))


def schedule(scenario):
    """The listed claims' rates and payments by year."""
    return project(model(scenario), model(scenario).book.listing).schedule


def simulated(scenario):
    """The same rows, without the time that a run spends on its other tables."""
    return run_chunk(plan(scenario), 0, scenario.trials).to_pandas()


def claim(claim_id="A", **columns):
    return {"claim_id": claim_id, "sex": "M", "age": 60, "annual_medical": 10_000, **columns}


def claims(count, ages=(25, 90)):
    """Every other age is fractional."""
    generator = np.random.default_rng(count)
    return [
        claim(
            f"C{i}",
            sex="MF"[generator.integers(2)],
            age=round(generator.uniform(*ages), 2 * (i % 2)),
            annual_medical=generator.uniform(1_000, 40_000),
            annual_indemnity=generator.uniform(0, 30_000),
            paid_to_date=generator.uniform(0, 700_000),
            accident_year=int(generator.integers(2008, 2026)),
            mortality_multiplier=generator.uniform(0.7, 3),
        )
        for i in range(count)
    ]


def census(count, ages=(20, 65)):
    kept = ("sex", "annual_medical", "annual_indemnity", "mortality_multiplier")
    return [
        {"age_at_injury": row["age"], "weight": (i + 1) % 5, **{column: row[column] for column in kept}}
        for i, row in enumerate(claims(count, ages))
    ]


def cohort(accident_year, expected_count, rows=None):
    return {"accident_year": accident_year, "expected_count": expected_count, "census": rows or census(7)}


def standard_table(first_age):
    """The Standard Ultimate Life Table of Dickson, Hardy and Waters: Makeham's law, to age 130."""
    ages = np.arange(first_age, 131)
    q = -np.expm1(-0.00022 - 2.7e-6 * 1.124**ages * 0.124 / np.log(1.124))
    return {"table": [{"age": int(age), "qx": rate} for age, rate in zip(ages, q, strict=True)]}


def plain(**keys):
    """No growth, interest or layers unless given."""
    return {"valuation_date": date(2025, 12, 31), "seed": 1, **keys}


def mixed(count=11, **keys):
    """Every feature at once. Two cohorts share an accident year, and one is outside a layer's years."""
    features = {
        "claims": claims(count),
        "mortality": {"multiplier": 1.2},
        "medical": {"inflation": 0.055},
        "indemnity": {"escalation": 0.02},
        "discount": {"rate": 0.04},
        "ibnr": [cohort(2025, 1.5), cohort(2020, 0.7), cohort(2020, 0.4, census(3))],
        "layers": TOWER,
    }
    return plain(**features | keys)


def slices(count):
    """A tower of thin layers, with differing shares and accident years."""
    return [
        {"name": f"slice{i}", "attachment": 100_000 * i, "limit": 100_000, "share": 1 - i / 50}
        | ({"accident_years": [2010 + i % 7, 2022]} if i % 3 == 0 else {})
        for i in range(count)
    ]


def dies_at(age, first_age=60):
    """Mortality under which everyone dies at this age."""
    return {"table": [{"age": x, "qx": float(x == age)} for x in range(first_age, age + 1)]}


@st.composite
def any_book(draw):
    """A few claims, perhaps IBNR, and a tower that may have gaps."""
    amounts, rates = st.integers(0, 50_000), st.integers(-5, 15).map(lambda percent: percent / 100)
    lives = st.fixed_dictionaries(
        {
            "sex": st.sampled_from("MF"),
            "age": st.integers(0, 479).map(lambda quarters: quarters / 4),
            "annual_medical": amounts,
            "annual_indemnity": amounts,
            "paid_to_date": st.integers(0, 500_000),
            "mortality_multiplier": st.sampled_from([1e-6, 0.5, 1, 4, 100]),
        }
    )
    layers, top = [], 0
    for i in range(draw(st.integers(0, 5))):
        attachment, limit = top + draw(st.integers(0, 200_000)), draw(st.integers(1, 500_000))
        share = draw(st.sampled_from([0.25, 1]))
        layers.append({"name": f"L{i}", "attachment": attachment, "limit": limit, "share": share})
        top = attachment + limit
    return plain(
        seed=draw(st.integers(0, 2**64 - 1)),
        claims=[
            claim(f"H{i}", **life) for i, life in enumerate(draw(st.lists(lives, min_size=1, max_size=4)))
        ],
        medical={"inflation": draw(rates)},
        indemnity={"escalation": draw(rates)},
        discount={"rate": draw(rates), "timing": draw(st.sampled_from(["start", "mid", "end"]))},
        ibnr=[cohort(2023, mean) for mean in draw(st.lists(st.sampled_from([0, 0.3, 2]), max_size=1))],
        layers=layers,
    )


def edit_record(folder, change):
    """Rewrite summary.json as a release without checksums would have left it."""
    path = folder / "summary.json"
    record = json.loads(path.read_bytes())
    record.pop("checksums", None)
    change(record)
    path.write_text(json.dumps(record))
