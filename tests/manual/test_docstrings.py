"""`help()` is enough: each public name lists its arguments and columns, and has an example that runs."""

import dataclasses
import doctest
import functools
import inspect
import re

import pandas as pd
import pytest
from numpydoc.docscrape import NumpyDocString

import wctail
from wctail.capital.one_year_risk import OneYear

MODULES = {"wctail": wctail, "tails": wctail.tails}
PROPERTIES = property | functools.cached_property


def public_names():
    """Each once, with the module or class that holds it. `OneYear` is reached only through its method."""
    found = {"OneYear": (inspect.getmodule(OneYear), "OneYear")}
    for prefix, module in MODULES.items():
        found |= {f"{prefix}.{name}": (module, name) for name in module.__all__ if name[0] != "_"}
    del found["wctail.tails"]
    for owner in [getattr(*place) for place in found.values()]:
        if inspect.isclass(owner) and not issubclass(owner, Exception):
            members = inspect.getmembers(owner, lambda m: inspect.isfunction(m) or isinstance(m, PROPERTIES))
            for name in (name for name, _ in members if name[0] != "_"):
                holder = next(base for base in owner.__mro__ if name in vars(base))
                found[f"{holder.__name__}.{name}"] = holder, name
    return found


PLACES = public_names()
PUBLIC = {name: getattr(*place) for name, place in PLACES.items()}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
CLASSES = [name for name, value in PUBLIC.items() if inspect.isclass(value)]


def docstring(value):
    return inspect.cleandoc(value.__doc__ or "")


def described(value, section):
    """The names in a section, where each has some words."""
    entries = NumpyDocString(docstring(value))[section]
    return [name.strip(" *") for entry in entries if entry.desc for name in entry.name.split(",")]


def arguments(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


@pytest.mark.parametrize("name", PUBLIC)
def test_it_opens_with_a_sentence(name):
    assert re.match(r"[^\n]{10,}[.?](\n\n|$)", docstring(PUBLIC[name]))


@pytest.mark.parametrize("name", [*FUNCTIONS, "wctail.Scenario"])
def test_arguments_are_described_in_order(name):
    assert described(PUBLIC[name], "Parameters") == arguments(PUBLIC[name])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_result_is_described(name):
    returns = NumpyDocString(docstring(PUBLIC[name]))["Returns"]
    assert returns
    assert all(entry.desc for entry in returns)


@pytest.mark.parametrize("name", [name for name in CLASSES if dataclasses.is_dataclass(PUBLIC[name])])
def test_attributes_are_described(name):
    fields = {field.name for field in dataclasses.fields(PUBLIC[name]) if field.name[0] != "_"}
    assert fields <= set(described(PUBLIC[name], "Attributes"))


def labels_in(result):
    """The names that a program needs to use a result: keys, columns and the names of indexes."""
    if isinstance(result, pd.DataFrame):
        yield from [*result.columns, *result.index.names]
    elif isinstance(result, dict) and any(isinstance(item, pd.DataFrame) for item in result.values()):
        for key, item in result.items():
            yield from [key, *labels_in(item)]
    elif dataclasses.is_dataclass(result):
        for field in dataclasses.fields(result):
            yield from labels_in(getattr(result, field.name)) if field.name[0] != "_" else ()


def undescribed(labels, values):
    """Those that the docstrings do not quote. `ceded_NAME` stands for any layer's, and a docstring that
    quotes a table such as `Results.trials` has that one's columns too."""
    prose = "\n".join(docstring(value).partition("\nExamples\n")[0] for value in values)
    cited = {name for name in re.findall(r"`([\w.]+)`", prose) if isinstance(PUBLIC.get(name), PROPERTIES)}
    prose += "\n".join(docstring(PUBLIC[name]) for name in cited)
    quoted = re.findall(r"`([^`\n]+)`", prose) + re.findall(r"(?m)^(\w+) :", prose)
    patterns = [re.sub("[A-Z]{3,}", ".+", re.escape(word)) for word in quoted if not word.isupper()]
    named = {label for label in labels if isinstance(label, str) and not label.isdigit()}
    return {label for label in named if not any(re.fullmatch(pattern, label) for pattern in patterns)}


def recorded(name, monkeypatch):
    """A list that gains each result of this function or property."""
    value, results = PUBLIC[name], []
    function = value if inspect.isfunction(value) else getattr(value, "fget", None) or value.func

    def recording(*args, **keywords):
        results.append(function(*args, **keywords))
        return results[-1]

    monkeypatch.setattr(*PLACES[name], recording if function is value else property(recording))
    return results


def run_example(value, name):
    test = doctest.DocTestParser().get_doctest(docstring(value), {}, name, name, 0)
    assert any(example.want for example in test.examples), "The example shows no result."
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    with pd.option_context("display.width", 110, "display.max_columns", 20):
        assert not runner.run(test, out=report.append).failed, "".join(report)


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    """An example needs nothing from the repository, as an installed package has none."""
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", [*MODULES, *CLASSES])
def test_the_example_of_a_module_or_class_runs(name, empty_folder):
    run_example((MODULES | PUBLIC)[name], name)


@pytest.mark.parametrize("name", [name for name in PUBLIC if name not in CLASSES])
def test_the_example_runs_and_its_columns_are_described(name, empty_folder, monkeypatch):
    value = PUBLIC[name]
    if name not in FUNCTIONS and ">>>" not in docstring(value):
        getter = getattr(value, "fget", None) or value.func
        assert "DataFrame" not in str(getter.__annotations__["return"]), "A table needs an example."
        return
    results = recorded(name, monkeypatch)
    run_example(value, name)
    assert results, "The example does not call it."
    for result in results:
        classes = type(result).__mro__ if dataclasses.is_dataclass(result) else ()
        assert undescribed(labels_in(result), [value, *classes]) == set()


def test_a_missing_column_would_be_found():
    def function():
        """Gives `gross` and `ceded_NAME`, for each NAME or `COLUMN`."""

    assert undescribed(["gross", "ceded_xs", "net", 2026], [function]) == {"net"}
