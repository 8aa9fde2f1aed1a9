"""Every scenario key is described in the schema, typed for editors, and indexed to a page that has it."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import wctail
import write_keys
from wctail.settings import Settings
from wctail.settings.schema import json_schema

DOCS = Path(__file__).parents[2] / "docs"
SCHEMA = json_schema()
SECTIONS = {name: node.get("anyOf", [node])[-1]["properties"] for name, node in SCHEMA["$defs"].items()}


def test_every_key_has_a_description():
    sections = SECTIONS | {"": SCHEMA["properties"]}
    bare = [(name, key) for name, keys in sections.items() for key in keys if "description" not in keys[key]]
    assert bare == []


def test_the_keywords_of_scenario_are_the_keys():
    assert set(inspect.signature(wctail.Scenario).parameters) == {*Settings.model_fields, "unknown"}


@pytest.mark.parametrize("key", Settings.model_fields)
def test_each_keyword_reaches_its_key(key):
    with pytest.raises(wctail.InputError, match=rf"(?m)^Scenario: {key}\b"):
        wctail.Scenario(**{"valuation_date": "2025-12-31", key: True})


def test_a_misspelt_keyword_is_refused_with_the_nearest():
    with pytest.raises(wctail.InputError, match=r"unknown key layer\. Did you mean 'layers'"):
        wctail.Scenario(valuation_date="2025-12-31", layer=[])


def test_the_typed_dicts_are_current():
    assert write_keys.TARGET.read_text(encoding="utf-8") == write_keys.source(), "Run scripts/write_keys.py."


@pytest.mark.slow
def test_a_type_checker_accepts_the_first_example_and_finds_slips(tmp_path):
    pytest.importorskip("mypy")
    example = re.findall(r"(?m)^(?:>>>|\.\.\.) (.*)", wctail.__doc__.partition(">>> wctail.simulate")[0])
    slips = ["wctail.Scenario(layer=[])", "wctail.Scenario(medical=0.05)"]
    (tmp_path / "program.py").write_text("\n".join([*example, *slips]))
    source = os.pathsep.join(str(DOCS.parent / folder) for folder in ("engine", "kernels"))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "program.py"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"MYPYPATH": source}, capture_output=True, text=True
    )
    faulty = {int(line) for line in re.findall(r"(?m)^program.py:(\d+): error", done.stdout)}
    assert faulty == {len(example) + 1, len(example) + 2}, done.stdout
