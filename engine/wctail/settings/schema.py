"""The scenario file's JSON Schema, for editors."""

import ast
import inspect
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from .base import Section
from .scenario import Settings


def _declared_descriptions(section: type) -> dict[str, str]:
    """The docstring under each key that this class declares."""
    (declared,) = ast.parse(inspect.getsource(section)).body
    found = {}
    for pair in pairwise(ast.iter_child_nodes(declared)):
        match pair:
            case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                found[key] = inspect.cleandoc(text)
    return found


def descriptions(section: type) -> dict[str, str]:
    """Of all its keys, inherited ones included."""
    found: dict[str, str] = {}
    for base in reversed(section.__mro__):
        if issubclass(base, Section):
            found |= _declared_descriptions(base)
    return found


class _WithDescriptions(GenerateJsonSchema):
    """pydantic's `use_attribute_docstrings` would read them on import, and so slow every command."""

    def model_schema(self, schema: Any) -> dict[str, Any]:
        described = super().model_schema(schema)
        fields = schema["cls"].model_fields
        for key, text in descriptions(schema["cls"]).items():
            described["properties"][fields[key].alias or key]["description"] = text
        return described


def _for_toml(node: Any) -> Any:
    """TOML has no null, and a file that extends another may leave out any key."""
    if isinstance(node, list):
        return [_for_toml(item) for item in node if item != {"type": "null"}]
    if not isinstance(node, dict):
        return node
    noise: dict[str, Any] = {"title": str, "required": list, "default": type(None)}
    return {key: _for_toml(value) for key, value in node.items() if not isinstance(value, noise.get(key, ()))}


def json_schema() -> dict[str, Any]:
    schema = _for_toml(Settings.model_json_schema(schema_generator=_WithDescriptions))
    keys = schema["properties"]
    keys["extends"] = {
        "type": "string",
        "description": "A scenario file that gives every key not stated here.",
    }
    for name, entry in keys.items():
        if entry.get("type") == "array":
            by_name = {"type": "object", "additionalProperties": entry["items"]}
            keys[name] = {"description": entry.pop("description"), "anyOf": [entry, by_name]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "wctail scenario", **schema}
