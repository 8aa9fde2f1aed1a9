"""Choices and named assumptions take any letter case."""

from typing import Literal

import pytest

from wctail import InputError
from wctail.read.document import check_document, with_values
from wctail.read.scenario_file import read_document
from wctail.settings.base import Section

BASE = {
    "valuation_date": "2025-12-31",
    "claims": "c.csv",
    "layers": [{"name": "A", "attachment": 1}],
    "ibnr": [{"accident_year": 2025, "expected_count": 1, "census": "c.csv"}],
    "groups": [{"name": "G", "where": {"state": "OR"}, "medical": {"inflation": 0.01}}],
}
CHOICES = [
    ("discount.timing", "end", {}),
    ("mortality.basis", "static", {}),
    ("mortality.interpolation", "geometric", {}),
    ("mortality.table", "ssa", {}),
    ("mortality.table", "soa:3123", {}),
    ("mortality.table.file", "ssa", {}),
    ("mortality.table.sex", "F", {"mortality.table.file": "q.csv"}),
    ("mortality.impairment", "spinal_cord", {}),
    ("medical.profile", "quadriplegic_c4", {}),
    ("indemnity.method", "simple", {}),
    ("indemnity.beneficiary", "spouse", {}),
    ("indemnity.remarriage", "none", {}),
    ("closure.rates", "saif", {}),
    ("ibnr.0.reporting_pattern", "saif", {}),
    ("layers.0.type", "aggregate", {}),
    ("layers.0.expense", "pro_rata", {}),
    ("layers.0.index.kind", "severe", {"layers.0.index.threshold": 0.1}),
    ("layers.0.index.follows", "wages", {}),
    ("claims.date_format", "dmy", {}),
    ("groups.0.indemnity.method", "simple", {}),
    ("groups.0.medical.profile", "ventilator", {}),
]


def settings(values):
    return check_document(with_values(BASE, values), "s.toml")


@pytest.mark.parametrize(("key", "choice", "others"), CHOICES)
def test_a_choice_is_stored_in_its_own_case(key, choice, others):
    expected = settings({**others, key: choice}).model_dump()
    for spelling in choice.upper(), choice.lower(), choice.title():
        assert settings({**others, key: spelling}).model_dump() == expected


def test_a_new_choice_needs_no_code():
    class Paint(Section):
        colour: Literal["red", "RAL"] | None = None

    assert [Paint(colour=word).colour for word in ("Red", "ral", None)] == ["red", "RAL", None]


def test_names_files_and_patterns_keep_their_case():
    read = settings(
        {
            "name": "MID",
            "claims.date_format": "%d/%m/%Y",
            "claims.sheet": "None",
            "mortality.table": "SSA.csv",
        }
    )
    assert (read.name, read.claims.date_format, read.claims.sheet) == ("MID", "%d/%m/%Y", "None")
    assert read.mortality.table[0].file == "SSA.csv"


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("discount.timing", "Late", "'Late' should be 'start', 'mid' or 'end'"),
        ("discount.timing", 3, "3 should be 'start', 'mid' or 'end'"),
        ("medical.profile", "VENTILATER", "Did you mean 'ventilator'"),
    ],
)
def test_another_word_is_refused(key, value, said):
    with pytest.raises(InputError, match=said):
        settings({key: value})


def test_a_built_in_name_in_an_extended_file_is_not_a_path(tmp_path):
    (tmp_path / "base").mkdir()
    base = 'valuation_date = 2025-12-31\nclaims = "c.csv"\n'
    base += 'mortality.table = "SSA"\nindemnity.remarriage = "None"'
    (tmp_path / "base" / "b.toml").write_text(base)
    (tmp_path / "s.toml").write_text('extends = "base/b.toml"')
    read = check_document(read_document(tmp_path / "s.toml"), "s.toml")
    assert read.mortality.table[0].file == "ssa"
    assert read.indemnity.remarriage[0].file == "none"
    assert read.claims.file == "base/c.csv"
