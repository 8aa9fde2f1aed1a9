import json
import tomllib
from pathlib import Path

import jsonschema
import pytest

import wctail
from books import SCENARIOS
from wctail.settings.schema import json_schema


@pytest.fixture
def base(tmp_path):
    return wctail.init(tmp_path / "book", plain=True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_marks_quoted_dates_and_percentages(base, encoding):
    text = (
        'name = "Café"\r\nvaluation_date = "2025-12-31"\r\nclaims = "claims.csv"\r\nmedical.inflation = '
        '"5.5%"'
    )
    base.write_bytes(text.encode(encoding))
    keys = wctail.load(base).to_dict()
    assert (keys["name"], keys["valuation_date"], keys["medical"]["inflation"]) == (
        "Café",
        "2025-12-31",
        0.055,
    )


def test_a_rate_in_percent_without_the_sign_is_refused(base):
    with pytest.raises(wctail.InputError, match="550%"):
        wctail.load(base, {"medical.inflation": 5.5})


def test_a_stress_states_only_what_differs(base, tmp_path):
    (tmp_path / "a.toml").write_text('extends = "book/scenario.toml"\n[medical]\ninflation = 0.07')
    (tmp_path / "b.toml").write_text('extends = "a.toml"\n[layers.first]\nshare = 0.5')
    same = wctail.load(base, {"medical.inflation": 0.07, "layers.first.share": 0.5})
    assert wctail.expect(tmp_path / "b.toml").totals.equals(wctail.expect(same).totals)


def test_a_loop_of_files_is_refused(base):
    base.write_text('extends = "scenario.toml"')
    with pytest.raises(wctail.InputError, match="extends itself"):
        wctail.load(base)


def test_the_published_schema_is_current():
    published = Path(__file__).parents[2] / "docs" / "scenario.schema.json"
    assert json.loads(published.read_text(encoding="utf-8")) == json.loads(json.dumps(json_schema())), (
        "wctail schema > " + published.name
    )


def test_the_schema_passes_the_examples_and_catches_a_misspelling():
    validator = jsonschema.Draft202012Validator(json_schema())
    for path in SCENARIOS.glob("*/*.toml"):
        validator.validate(
            json.loads(json.dumps(tomllib.loads(path.read_text(encoding="utf-8")), default=str))
        )
    assert validator.is_valid({"medical": {"inflation": "5%"}})
    assert not validator.is_valid({"medical": {"inflaton": 0.05}})


def test_an_empty_heading_in_a_stress_changes_nothing(base, tmp_path):
    stress = tmp_path / "a.toml"
    stress.write_text(
        "extends = 'book\\scenario.toml'\n[claims]\n[layers.first]\n[medical]\n# inflation = 0.07"
    )
    assert wctail.expect(stress).totals.equals(wctail.expect(base).totals)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("valuation_date = 12/31/2025", "dates as 2025-12-31"),
        ("medical.inflation = .05", "0 before the point"),
        ("x = True", "lower case"),
        ("claims = claims.csv", "text in quotes"),
        ('extends = "book\\base.toml"', "/ between folders"),
    ],
)
def test_slips_get_advice(base, line, said):
    base.write_text(line)
    with pytest.raises(wctail.InputError, match=said):
        wctail.load(base)
