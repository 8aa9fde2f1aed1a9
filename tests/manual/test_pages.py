"""Every page's examples run as written, in order, and print what the page shows.

| block | is |
|---|---|
| `sh` | run, in a folder that holds `scenarios/` |
| `text`, straight after `sh` | compared: each line starts a printed one, in the same order. `...` is a gap |
| `text sampled` | the same, with figures within 10%, for a sampler whose path depends on the CPU |
| `python` | run, as a doctest if it has prompts |
| `toml` | saved, if the paragraph above says "Save this as `NAME`"; otherwise its keys are checked |
"""

import doctest
import math
import re
import shlex
import shutil
import tomllib
from pathlib import Path
from typing import NamedTuple

import pytest

from wctail.read.document import check_document

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path.read_text(encoding="utf-8") for path in sorted(ROOT.glob("docs/*.md"))}
RUN_ELSEWHERE = {"tutorial.md"}  # by test_tutorial.py, with fewer trials
LEAST_SCENARIO = {"valuation_date": "2025-12-31", "claims": {"file": "claims.csv"}}
NUMBER = r"[-+]?\d[\d,]*(?:\.\d+)?"


class Block(NamedTuple):
    language: str
    text: str
    above: str  # the page between the last block and this one


def blocks(page):
    parts = re.split(r"(?ms)^```([a-z ]*)\n(.*?)^```$", PAGES[page])
    return [Block(*block) for block in zip(parts[1::3], parts[2::3], parts[0:-1:3], strict=True)]


def saved_name(block):
    found = re.search(r"[Ss]ave\s+this\s+as\s+`(\S+)`", block.above.strip().split("\n\n")[-1])
    return found and found[1]


def pages_with(*languages):
    return [page for page in PAGES if any(block.language in languages for block in blocks(page))]


def starts_with(printed, shown, tolerance):
    printed, shown = printed.split(), shown.split()
    return len(shown) <= len(printed) and all(
        is_same_word(real, word, tolerance) for real, word in zip(printed, shown, strict=False)
    )


def is_same_word(printed, shown, tolerance):
    if not tolerance or re.sub(NUMBER, "0", printed) != re.sub(NUMBER, "0", shown):
        return printed == shown
    figures = ([float(n.replace(",", "")) for n in re.findall(NUMBER, word)] for word in (printed, shown))
    return all(math.isclose(a, b, rel_tol=tolerance) for a, b in zip(*figures, strict=True))


def check_shown(block, output):
    tolerance = 0.1 if block.language == "text sampled" else 0
    to_come = iter(output.splitlines())
    for line in block.text.splitlines():
        if line.strip(" .─"):
            assert any(starts_with(real, line, tolerance) for real in to_come), f"{line}\nis not in\n{output}"


def run_python(block, names, page):
    if ">>>" not in block.text:
        exec(block.text, names)
        return
    test = doctest.DocTestParser().get_doctest(block.text, {}, page, page, 0)
    test.globs = names
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)


def run_shell(block, command):
    output = []
    for line in block.text.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        assert program == "wctail", f"Only wctail's commands can be run here: {line}"
        output.append(command(*arguments).output)
    return "\n".join(output)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in pages_with("sh", "python") if page not in RUN_ELSEWHERE])
def test_examples_run_and_print_what_is_shown(page, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "scenarios", "scenarios")
    names, output = {}, None
    for block in blocks(page):
        if block.language.startswith("text") and output is not None and not block.above.strip():
            check_shown(block, output)
        elif name := saved_name(block):
            Path(name).write_text(block.text, encoding="utf-8")
        elif block.language == "python":
            run_python(block, names, page)
        output = run_shell(block, command) if block.language == "sh" else None


@pytest.mark.parametrize("page", pages_with("toml"))
def test_fragments_of_scenarios_have_valid_keys(page):
    for block in blocks(page):
        if block.language == "toml" and not saved_name(block):
            check_document(LEAST_SCENARIO | tomllib.loads(block.text), page)


@pytest.mark.parametrize("page", PAGES)
def test_no_block_escapes_these_tests(page):
    assert {block.language for block in blocks(page)} <= {"sh", "text", "text sampled", "python", "toml"}


@pytest.mark.parametrize("page", PAGES)
def test_the_files_that_a_page_names_exist(page):
    paths = re.findall(r"(?<![\w/])(?:tests|scripts|bench|scenarios)/[\w/.]*\w", PAGES[page])
    assert [path for path in paths if not (ROOT / path).exists()] == []


@pytest.mark.parametrize(
    ("language", "shown"),
    [("text", "Gross 46.5"), ("text", "Net 12.9\nGross 46.4"), ("text sampled", "Gross 52"), ("text", "Gro")],
)
def test_a_stale_output_would_be_found(language, shown):
    output = "Gross  46.4  148.0\nNet  12.9  33.6"
    check_shown(Block(language, "Gross 46.4\n...\nNet", ""), output)
    with pytest.raises(AssertionError):
        check_shown(Block(language, shown, ""), output)
