"""The README runs as written, and the manual covers what the package offers."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import wctail

ROOT = Path(__file__).parents[2]
PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
README, MANUAL = PAGES[ROOT / "README.md"], "\n".join(PAGES.values())


def blocks(language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", README, re.DOTALL))


@pytest.mark.slow
def test_the_readme_runs(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = set()
    for line in re.findall(r"^wctail (.*)", blocks("sh"), re.MULTILINE):
        printed.update(command(*shlex.split(line, comments=True)).stdout.splitlines())
    assert set(blocks("text").splitlines()) <= printed
    results = wctail.simulate("book/scenario.toml")
    assert len(results.trials) == 100_000
    assert results.trials.equals(wctail.open_run("book/run").trials)


@pytest.mark.slow
def test_the_demo_runs(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "scenarios", tmp_path / "scenarios")  # a link needs a privilege on Windows
    for line in re.findall(r"\$\(BIN\)/wctail (.*)", (ROOT / "Makefile").read_text(encoding="utf-8")):
        fewer = ["--trials", 1_000] if "scenarios/demo" in line else []  # a million take a minute
        command(*shlex.split(line), *fewer)
    assert (tmp_path / "runs/demo/report.html").is_file()


def test_every_page_can_be_reached_from_another():
    linked = set(re.findall(r"\]\((?:docs/|\.\./)?([\w-]+\.md)", MANUAL))
    assert {page.name for page in PAGES} - linked == set()


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_links_resolve(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (page.parent / name).resolve() if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


def test_public_names_are_documented():
    names = set(wctail.__all__) - {"__version__"}
    assert {name for name in names if not re.search(rf"(`|wctail\.){name}\b", MANUAL)} == set()


def test_commands_are_documented(command):
    names = re.findall(r"^  ([a-z-]+)  ", command("--help").stdout.split("Commands:")[1], re.MULTILINE)
    assert "run" in names
    assert {name for name in names if not re.search(rf"(`|wctail ){name}\b", MANUAL)} == set()
