"""The public surface, a line for each thing that a program can rely on.

`python tests/surface/surface.py` rewrites surface.txt. Run it after adding to the surface; a line that
disappears from that file is a broken promise.
"""

import contextlib
import dataclasses
import importlib
import inspect
import json
import pkgutil
import re
import shlex
import tempfile
from functools import partial
from pathlib import Path
from unittest import mock

import click
import pyarrow.parquet as pq
from click.testing import CliRunner

import wctail
from wctail.benchmark.workloads import WORKLOADS
from wctail.cli import main

PINNED = Path(__file__).with_name("surface.txt")
SCENARIOS = Path(__file__).parents[2] / "scenarios"

# In order: later commands read what earlier ones wrote.
COMMANDS = """
init book
check book/scenario.toml
expect book/scenario.toml
run book/scenario.toml --out run --trials 1000
explain run --trial 0
summary run
exhibit run --trials 64
allocate run
cashflows run --trials 64
one-year run
split run --by accident_year --out by.parquet
split run --yearly --out yearly.parquet
split run --economy --out economy.parquet
compare run book/scenario.toml --trials 64
stress run --trials 64
report run
export run --out tables --stresses
price {scenarios}/pricing/scenario.toml --trials 500
price book/scenario.toml --attachments 1m --limits 1m --trials 64
price book/scenario.toml --commutation --trials 64
costs {scenarios}/history/2025.toml
experience {scenarios}/history/2025.toml --from 2004-12-31
roll-forward {scenarios}/history/2024.toml {scenarios}/history/2025.toml --trials 256
mortality book/scenario.toml
fit-inflation
run {scenarios}/sick_sicker/scenario.toml --out states --trials 64
expect {scenarios}/sick_sicker/scenario.toml
cashflows states
bench --threads 1 --workload plain --rounds 1
tail curve {tails}/saif_factors.csv --factors
tail life-expectancy {tails}/shane_morelli_factors.csv {tails}/listing_2012.toml --factors
tail restate {tails}/listing_2012.toml --adjuster-inflation 3%
tail severity {tails}/sherman_severities.csv
tail prior-open {tails}/prior_open_paid.csv {tails}/prior_open_counts.csv
tail mortality-model {tails}/mortality_development.csv {tails}/mortality_census.csv --accident-years 2002
tail mueller {saif} --last-age 57
tail compare {saif} --ages 28-34 --run run
"""


def arguments(name, function):
    """The position counts only for arguments that can be given by position."""
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = position if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else parameter.kind.description
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"argument {name}({place}: {parameter.name}{default})"


def attributes(name, instance_or_class):
    is_record = dataclasses.is_dataclass(instance_or_class)
    fields = [field.name for field in dataclasses.fields(instance_or_class)] if is_record else []
    for attribute in {*dir(instance_or_class), *fields}:
        if not attribute.startswith("_"):
            yield f"attribute {name}.{attribute}"
            owner = instance_or_class if inspect.isclass(instance_or_class) else type(instance_or_class)
            if inspect.isfunction(method := getattr(owner, attribute, None)):
                yield from arguments(f"{name}.{attribute}", method)


def python_names(folder):
    results = wctail.simulate(wctail.init(folder / "python"), trials=10)
    plain = wctail.init(folder / "plain", plain=True)
    instances = {"Results": results, "Scenario": results.scenario}
    yield from attributes("wctail.Results.one_year()", wctail.simulate(plain, trials=10).one_year(level=50))
    for module in wctail, wctail.tails:
        for name in module.__all__:
            value, full_name = getattr(module, name), f"{module.__name__}.{name}"
            yield f"name {full_name}"
            if inspect.isfunction(value):
                yield from arguments(full_name, value)
            elif inspect.isclass(value) and not issubclass(value, Exception):
                yield from attributes(full_name, instances.get(name, value))


def flags(command, words):
    yield f"command {words}"
    positional = [parameter for parameter in command.params if isinstance(parameter, click.Argument)]
    for parameter in command.params:
        if parameter in positional:
            position = positional.index(parameter)
            yield f"command {words} argument {position}{'' if parameter.required else ', optional'}"
        else:
            default = parameter.default if isinstance(parameter.default, str | int | float) else None
            yield f"flag {words} {' '.join(parameter.opts)}" + (f" = {default}" if default else "")
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{words} {name}")


def scenario_keys(node, definitions, key=""):
    if "$ref" in node:
        yield from scenario_keys(definitions[node["$ref"].split("/")[-1]], definitions, key)
    for choice in node.get("anyOf", []):
        yield from scenario_keys(choice, definitions, key)
    if isinstance(node.get("items"), dict):
        yield from scenario_keys(node["items"], definitions, key)
    for word in node.get("enum", []):
        yield f"key {key} takes {word}"
    for name, inner in node.get("properties", {}).items():
        dotted = f"{key}.{name}".lstrip(".")
        yield f"key {dotted}" + (f" = {inner['default']}" if "default" in inner else "")
        yield from scenario_keys(inner, definitions, dotted)


def input_columns():
    """Every field that a reader declares, with the headers that it answers to."""
    for module in pkgutil.walk_packages(wctail.__path__, "wctail."):
        if module.name.startswith(("wctail.read.", "wctail.tails.")):
            for value in vars(importlib.import_module(module.name)).values():
                for field in value if isinstance(value, list | tuple) else ():
                    if type(field).__name__ == "Field":
                        yield f"input {field.name}"
                        synonyms = filter(None, map(str.strip, field.synonyms.split(",")))
                        yield from (f"input {field.name} as {header}" for header in synonyms)


def json_keys(value, above=""):
    if isinstance(value, list):
        for item in value:
            yield from json_keys(item, above)
    elif isinstance(value, dict):
        for key, item in value.items():
            dotted = f"{above}.{re.sub(r'^[0-9]+$', 'N', key)}".lstrip(".")
            yield dotted
            if dotted not in ("scenario", "stated"):  # these hold scenario keys
                yield from json_keys(item, dotted)


def outputs(folder):
    tails = shlex.quote(str(SCENARIOS / "tails"))
    saif = f"{tails}/saif_incremental_paid.csv --factors {tails}/saif_late_factors.csv"
    for line in COMMANDS.strip().splitlines():
        words = shlex.split(line.format(scenarios=shlex.quote(str(SCENARIOS)), tails=tails, saif=saif))
        done = CliRunner().invoke(main, [*words, "--json"], catch_exceptions=False)
        assert done.exit_code == 0, f"{line}: {done.output}"
        name = " ".join(words[: 2 if words[0] == "tail" else 1])
        yield from (f"json {name}: {key}" for key in json_keys(json.loads(done.stdout)))
    for path in [*folder.glob("*.parquet"), *folder.glob("run/*.parquet")]:
        schema = pq.read_schema(path)
        yield from (f"column {path.name}: {column}" for column in schema.names)
        yield from (f"metadata {path.name}: {key.decode()}" for key in schema.metadata if b"wctail" in key)
    for path in folder.glob("tables/*.csv"):
        header = path.read_text(encoding="utf-8-sig").partition("\n")[0]
        yield from (f"column {path.name}: {column}" for column in header.split(","))


@contextlib.contextmanager
def little_work():
    """The names are the same however few the trials, where no option limits those."""
    with (
        mock.patch.dict(WORKLOADS, plain=(WORKLOADS["plain"][0], 8_192)),
        mock.patch("wctail.tails.side_by_side.schmid", partial(wctail.tails.schmid, chains=2, draws=100)),
        mock.patch("wctail.report.figures.for_report", return_value={}),
    ):
        yield


def surface():
    schema = json.loads(CliRunner().invoke(main, ["schema"]).stdout)
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name):
        lines = set(python_names(Path(name)))
        with little_work():
            lines.update(outputs(Path(name)))
    return sorted({*lines, *flags(main, "wctail"), *scenario_keys(schema, schema["$defs"]), *input_columns()})


if __name__ == "__main__":
    PINNED.write_text("\n".join(surface()) + "\n", encoding="utf-8")
