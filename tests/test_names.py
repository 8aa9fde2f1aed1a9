"""Each name means one thing, and messages name arguments as their caller would."""

import ast
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from wctail.wording import argument, command_line

ROOT = Path(__file__).parents[1]
SOURCES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for path in [*ROOT.glob("engine/**/*.py"), *ROOT.glob("kernels/**/*.py")]
}
SURFACE = (ROOT / "tests/surface/surface.txt").read_text(encoding="utf-8")


def nodes(tree, kind):
    return [node for node in ast.walk(tree) if isinstance(node, kind)]


def test_no_class_name_is_used_twice():
    counts = Counter(node.name for tree in SOURCES.values() for node in nodes(tree, ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def texts_that_python_may_show(tree):
    docstrings = [node.value for node in nodes(tree, ast.Expr) if isinstance(node.value, ast.Constant)]
    for_commands = [keyword for keyword in nodes(tree, ast.keyword) if keyword.arg == "command"]
    hidden = {*docstrings, *(text for keyword in for_commands for text in nodes(keyword, ast.Constant))}
    return [node for node in nodes(tree, ast.Constant) if isinstance(node.value, str) and node not in hidden]


def test_only_the_command_line_names_flags():
    flagged = [
        f"{name}:{text.lineno}"
        for name, tree in SOURCES.items()
        if "/cli/" not in name
        for text in texts_that_python_may_show(tree)
        if re.search(r"(?<![-\w(])--[a-z]", text.value)
    ]
    assert flagged == []


def test_what_a_message_names_is_both_an_argument_and_a_flag():
    calls = [call for tree in SOURCES.values() for call in nodes(tree, ast.Call)]
    firsts = [call.args[0] for call in calls if getattr(call.func, "id", "") == "argument"]
    names = {first.value for first in firsts if isinstance(first, ast.Constant)}
    arguments = set(re.findall(r"(?m)^argument .*?: (\w+)", SURFACE))
    flags = {flag.replace("-", "_") for flag in re.findall(r" --([\w-]+)", SURFACE)}
    assert names
    assert names - (arguments & flags) == set()


@pytest.mark.parametrize(
    ("given", "in_python", "as_flag"),
    [
        (["until_level"], "until_level", "--until-level"),
        (["force", True], "force=True", "--force"),
        (["trials", np.int64(1_000_000)], "trials=1000000", "--trials 1000000"),
        (["cap", np.float64(-1)], "cap=-1", "--cap -1"),
        (["fit_by", "Claim Type"], "fit_by='Claim Type'", "--fit-by 'Claim Type'"),
    ],
)
def test_an_argument_is_spelt_for_its_caller(given, in_python, as_flag):
    with command_line():
        assert argument(*given) == as_flag
    assert argument(*given) == in_python
