"""Every scenario key is described in the schema, typed for editors, and indexed to a page that has it."""

import inspect
import json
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
SECTIONS[""] = SCHEMA["properties"]


def test_every_key_has_a_description():
    bare = [(name, key) for name, keys in SECTIONS.items() for key in keys if "description" not in keys[key]]
    assert bare == []


def section_under(node):
    """The name of the definition that holds this key's own keys, if it has any."""
    found = re.search(r"#/\$defs/(\w+)", json.dumps(node))
    return found and found[1]


def sections_named(cell):
    """The definitions that the index's first column stands for, each with the keys that lead to it."""
    tables = [name for name, keys in SECTIONS.items() if "file" in keys]
    if names := {"the top": [""], "any table": tables, "any `where`": ["Range"]}.get(cell):
        return names, set()
    names, passed = [], set()
    for dotted in re.findall(r"`(.*?)`", cell):
        name = ""
        for key in dotted.split("."):
            passed.add((name, key))
            name = section_under(SECTIONS[name][key])
        names.append(name)
    return names, passed


INDEX = re.findall(r"(?m)^\| (.*) \| (`.*`) \| \[.*\]\((.*?\.md).*\|$", (DOCS / "keys.md").read_text("utf-8"))


def test_the_index_has_every_key_and_no_other():
    indexed = {("Group", key) for key in SECTIONS["Group"] if key in SECTIONS[""]} | {
        ("LivesFile", "defaults")
    }
    for cell, keys, _ in INDEX:
        names, passed = sections_named(cell)
        indexed |= passed | {(name, key) for name in names for key in re.findall(r"`(\w+)`", keys)}
    assert indexed == {(name, key) for name, keys in SECTIONS.items() for key in keys}


def test_each_key_is_on_the_page_that_the_index_gives():
    missing = []
    for _, keys, page in INDEX:
        code = " ".join(re.findall(r"(?s)```.*?```|`[^`]+`", (DOCS / page).read_text("utf-8")))
        missing += [
            (page, key) for key in re.findall(r"`(\w+)`", keys) if key not in re.findall(r"\w+", code)
        ]
    assert missing == []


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
