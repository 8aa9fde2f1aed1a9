"""A scenario as nested dicts: read from TOML, changed by dotted keys, and checked into Settings."""

import copy
import os
import tomllib
import typing
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, ValidationError

from ..errors import InputError, suggestion
from ..settings import Settings
from ..settings.schema import descriptions
from ..text import as_unicode
from .frames import frame_source, is_frame
from .sources import Source

S = typing.TypeVar("S", bound=BaseModel)
Document = dict[str, Any]
# Where a file's name stands for {file = name}.
TABLE_KEYS = ("claims", "census", "table", "scale", "remarriage", "paths", "programme", "payments")
KEYWORDS = "Scenario"  # where a scenario is from, when it was given in Python and not as TOML

# The user's words for pydantic's faults, by the start of their type.
_EXPECTED = {
    "float_parsing": "should be a plain number, such as 0.055 or 1_000_000",
    "float_type": "should be a plain number, such as 0.055 or 1_000_000",
    "int_": "should be a whole number",
    "date_": "should be a date, such as 2025-12-31",
    "string_type": "should be text, in quotes",
    "tuple_type": "should be a list, in square brackets",
}


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML where it is valid, and otherwise text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def texts_in(value: Any) -> Iterator[str]:
    """At any depth. The names of its tables are among them."""
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts_in(item)
    elif isinstance(value, str):
        yield value


def plain(value: Any, held: dict[str, Source], key: str = "") -> Any:
    """Python values as TOML would give them. Each DataFrame or Arrow table goes into `held`, under a name."""
    if is_frame(value):
        name = f"<{key}>"
        held[name] = frame_source(name, value)
        return name
    if isinstance(value, Mapping):
        stated = {name: item for name, item in value.items() if item is not None}
        return {str(name): plain(item, held, f"{key}.{name}".lstrip(".")) for name, item in stated.items()}
    if isinstance(value, list | tuple):
        return [plain(item, held, f"{key}.{i}") for i, item in enumerate(value)]
    if isinstance(value, pd.Series):
        if pd.api.types.is_numeric_dtype(value.index) and (np.diff(value.index) != 1).any():
            warnings.warn(
                f"{key} is read as a list, in order, and its index is ignored though it skips or goes back. "
                "If the index is years, give a value for every one; if not, give .tolist().",
                stacklevel=2,
            )
        return value.tolist()
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def with_values(document: Document, values: Mapping[Any, Any]) -> Document:
    """A copy with dotted keys set; None removes a key. A list takes a position from 0, a name, or `*`."""
    document = copy.deepcopy(document)
    for key, value in values.items():
        parts = key.split(".") if isinstance(key, str) else list(key)
        dotted = ".".join(parts)
        layers_in_table = "programme" in document and not document.get("layers")
        if parts[0] == "layers" and len(parts) > 1 and layers_in_table:
            raise InputError(
                f"Cannot set {dotted}: the layers are in a table. Set programme to another table."
            )
        _assign(document, parts, value, dotted)
    return document


def _places(node: Any, part: str, key: str) -> list[Any]:
    """The dict key or list positions that one part of a dotted key picks."""
    if isinstance(node, dict):
        return [part]
    if not isinstance(node, list):
        raise InputError(f"Cannot set {key}: {part!r} follows a plain value, which has no keys.")
    names = [item.get("name") if isinstance(item, dict) else None for item in node]
    by_name = [i for i, name in enumerate(names) if name == part]
    by_position = [i for i in range(len(node)) if part in ("*", str(i))]
    if not by_name and not by_position:
        choices = [name or str(i) for i, name in enumerate(names)]
        raise InputError(f"Cannot set {key}: there is no entry {part!r}. {suggestion(part, choices)}")
    return by_name or by_position


def _child(node: Any, place: Any) -> Any:
    """What lies at `place`, made ready to take keys."""
    if isinstance(node, list):
        return node[place]
    if place in TABLE_KEYS and isinstance(node.get(place), str):
        node[place] = {"file": node[place]}
    return node.setdefault(place, {})


def _assign(node: Any, parts: list[str], value: Any, key: str) -> None:
    part, *rest = parts
    # Backwards, so that removing an entry does not move those still to come.
    for place in reversed(_places(node, part, key)):
        if rest:
            _assign(_child(node, place), rest, value, key)
        elif value is not None:
            node[place] = copy.deepcopy(value)
        elif isinstance(node, list) or place in node:
            del node[place]


def check_section(model: type[S], document: Any, where: str) -> S:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        # A misspelt key also leaves a required one missing, so it comes first.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        lines = [f"{where}: {_describe(model, fault, where == KEYWORDS)}" for fault in faults[:20]]
        raise InputError("\n".join(lines)) from None


def check_document(document: Document, where: str) -> Settings:
    for text in texts_in(document):
        if text != as_unicode(text):
            raise InputError(
                f"{where}: {as_unicode(text)} is not UTF-8. Rename the file, or correct the text."
            )
    return check_section(Settings, document, where)


def _describe(model: type[BaseModel], fault: Any, is_python: bool) -> str:
    kind = fault["type"]
    location = fault["loc"]
    key = ".".join(str(part) for part in location)
    if kind == "extra_forbidden":
        known = _keys_at(model, location[:-1])
        return f"unknown key {key}. {suggestion(str(location[-1]), known)}"
    if kind == "missing":
        return f"{key} is missing. Add it."
    if kind == "model_type":
        if not key:
            return "give a file's name or a table."
        if is_python:
            return f"{key} should be a dict, with keys from: {', '.join(_keys_at(model, location))}."
        if isinstance(location[-1], int):
            return f"{key} should be a section of keys, started with [[{location[-2]}]]."
        return f"{key} should be a section of keys, such as [{key}]."
    if kind == "tuple_type" and isinstance(fault["input"], dict):
        if is_python:
            return f"{key} should be a list, even of one entry. Put square brackets around it."
        return f"{key} is a list. Start each entry with [[{key}]], in double brackets."
    if kind == "string_type" and location[-1] == "file" and is_python:
        return (
            f"{key} should be a DataFrame, an Arrow table or a path, not a {type(fault['input']).__name__}."
        )
    pydantic_words = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    message = next((words for start, words in _EXPECTED.items() if kind.startswith(start)), pydantic_words)
    is_sections = isinstance(fault["input"], list) and any(isinstance(item, dict) for item in fault["input"])
    if isinstance(fault["input"], dict) or is_sections or kind == "too_long":
        return f"{key}: {message}." if key else f"{message}."
    # Brackets alone may give another meaning: reinstatements = [2] is one at 200%.
    meaning = f" {_description(model, location)}".rstrip() if kind == "tuple_type" else ""
    return f"{key} = {fault['input']!r} {message}.{meaning}"


def _section_in(annotation: Any) -> type[BaseModel] | None:
    """The first section within an annotation such as `tuple[Layer, ...] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    for argument in typing.get_args(annotation):
        section = _section_in(argument)
        if section:
            return section
    return None


def _section_at(model: type[BaseModel], location: tuple[Any, ...]) -> type[BaseModel]:
    for part in location:
        if part in model.model_fields:
            model = _section_in(model.model_fields[part].annotation) or model
    return model


def _keys_at(model: type[BaseModel], location: tuple[Any, ...]) -> list[str]:
    return list(_section_at(model, location).model_fields)


def _description(model: type[BaseModel], location: tuple[Any, ...]) -> str:
    text = descriptions(_section_at(model, location[:-1])).get(location[-1], "")
    return " ".join(text.split())
