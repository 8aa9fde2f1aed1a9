"""Run folders that are damaged, or come from someone else."""

import copy
import json
import os
import re
import shutil

import pytest
from click.testing import CliRunner

import wctail
from books import edit_record
from wctail.cli import main

FILES = ["trials.parquet", "claims.parquet", "cashflows.parquet", "summary.json"]
FILES += ["inputs/1-claims.csv", "inputs/2-census.csv"]


def read_whole(folder):
    run = wctail.open_run(folder)
    return run.trials, run.claims, run.cashflows, run.summary(), run.percentiles(), run.scenario


def test_zeroed_bytes_anywhere_name_their_file(run):
    assert {path.relative_to(run).as_posix() for path in run.rglob("*.*")} == set(FILES)
    for name in FILES:
        path = run / name
        whole = path.read_bytes()
        for start in len(whole) // 7, len(whole) // 2, len(whole) - 64:
            path.write_bytes(whole[:start] + bytes(64) + whole[start + 64 :])
            with pytest.raises(wctail.InputError, match=f"{re.escape(str(path))} (is damaged|has changed)"):
                read_whole(run)
        path.write_bytes(whole)
    read_whole(run)


def test_a_changed_figure_in_the_summary_is_seen_but_its_layout_is_free(run):
    path = run / "summary.json"
    record = json.loads(path.read_bytes())
    path.write_bytes(json.dumps(record, indent=4, sort_keys=True).replace("\n", "\r\n").encode())
    assert wctail.open_run(run).to_dict() == record
    record["percentiles"][0]["var"] += 1
    path.write_text(json.dumps(record))
    with pytest.raises(wctail.InputError, match=r"summary\.json is damaged"):
        wctail.open_run(run)


def test_a_run_shared_without_its_claims_still_gives_its_trials(run):
    shutil.rmtree(run / "inputs")
    (run / "claims.parquet").unlink()
    assert len(wctail.open_run(run).trials) == 500
    with pytest.raises(wctail.InputError, match=r"claims\.parquet is missing"):
        _ = wctail.open_run(run).claims


@pytest.mark.parametrize("route", ["stated", "copy", "no copy"])
def test_a_summary_cannot_name_a_file_outside_its_folder(starter, run, route):
    outside = starter.with_name("claims.csv")

    def redirect(record):
        if route == "copy":
            record["inputs"][0]["copy"] = str(outside)
        else:
            record["stated"]["claims"]["file"] = str(outside)
        if route == "no copy":
            del record["inputs"][0]

    edit_record(run, redirect)
    with pytest.raises(wctail.InputError, match=r"reads nothing outside|claims\.csv is missing"):
        _ = wctail.open_run(run).scenario


def test_the_user_can_still_give_a_runs_scenario_another_file(starter, run):
    other = shutil.copy(starter.with_name("claims.csv"), starter.with_name("other.csv"))
    scenario = wctail.open_run(run).scenario
    changed = scenario.with_values({"claims.file": other}).with_values({"discount.rate": 0})
    assert changed.claims.equals(scenario.claims)


@pytest.mark.skipif(os.name != "posix", reason="links need a privilege on Windows")
@pytest.mark.parametrize("name", ["trials.parquet", "claims.parquet", "summary.json", "inputs"])
def test_links_out_of_the_folder_are_not_followed(run, tmp_path, name):
    (run / name).symlink_to((run / name).rename(tmp_path / name))
    with pytest.raises(wctail.InputError, match="outside the run"):
        read_whole(run)


def malformed(record):
    """Each key, and the first row and its keys, in turn removed or given each wrong kind of value."""
    places = [(key,) for key in record]
    for key in "inputs", "statistics", "percentiles":
        places += [(key, 0), *((key, 0, inner) for inner in record[key][0])]
    places += [(key, inner) for key in ("stated", "timing") for inner in record[key]]
    for *above, last in places:
        for value in ..., None, "x", [{}]:
            changed = holder = copy.deepcopy(record)
            for key in above:
                holder = holder[key]
            if value is ...:
                del holder[last]
            else:
                holder[last] = value
            yield (*above, last, value), changed


def test_a_malformed_summary_gets_a_message_and_no_traceback(run):
    path = run / "summary.json"
    record = json.loads(path.read_bytes())
    del record["checksums"]
    refused = 0
    for change, changed in malformed(record):
        path.write_text(json.dumps(changed))
        done = CliRunner().invoke(main, ["summary", str(run)])
        assert done.exit_code in (0, 2), (change, done.exception)
        refused += done.exit_code == 2
    assert refused > 100
