"""Write engine/wctail/api/keys.py from the scenario's schema. Run it after adding a key.

An editor cannot complete the keys of a dict from a pydantic model, but it can from a TypedDict. Each also
gets its keys' descriptions, for help().
"""

import textwrap
from pathlib import Path
from typing import Any

from wctail.settings.schema import json_schema

TARGET = Path(__file__).parents[1] / "engine/wctail/api/keys.py"
_HEAD = '''"""A scenario's sections as typed dicts, for editors and help(). Written by write_keys.py."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike
from typing import Any, Literal, Protocol, TypedDict

import pandas as pd


class ArrowTable(Protocol):
    @property
    def num_rows(self) -> int: ...


TableSource = str | PathLike[str] | pd.DataFrame | ArrowTable
'''
_PLAIN = {"number": "float", "integer": "int", "string": "str", "boolean": "bool"}

Node = dict[str, Any]


def _choices(node: Node, definitions: dict[str, Node]) -> list[str]:
    """The Python types that this part of the schema accepts."""
    if "$ref" in node:
        name = node["$ref"].rpartition("/")[2]
        is_table = "anyOf" in definitions[name]  # its file alone will do
        return [f"{name}Keys", *["TableSource"] * is_table]
    if "anyOf" in node:
        return [choice for option in node["anyOf"] for choice in _choices(option, definitions)]
    if words := node.get("enum") or ([node["const"]] if "const" in node else []):
        return ["Literal[" + ", ".join(f'"{word}"' for word in words) + "]"]
    if node.get("type") == "array":
        items = {"anyOf": node["prefixItems"]} if "prefixItems" in node else node["items"]
        return [f"Sequence[{_annotation(items, definitions)}]"]
    if node.get("format") == "date":
        return ["date", "str"]
    return ["Mapping[Any, Any]" if node.get("type") == "object" else _PLAIN.get(node.get("type", ""), "Any")]


def _annotation(node: Node, definitions: dict[str, Node]) -> str:
    return " | ".join(dict.fromkeys(_choices(node, definitions)))


def _docstring(keys: dict[str, Node]) -> list[str]:
    lines = ['    """The keys of this section.', ""]
    for key, node in keys.items():
        default = f" (default {node['default']!r})" if node.get("default", []) not in ([], "") else ""
        lines.append(f"    {key}{default}")
        lines += textwrap.wrap(node["description"], 110, initial_indent=" " * 8, subsequent_indent=" " * 8)
    return [*lines, '    """', ""]


def source() -> str:
    definitions = json_schema()["$defs"]
    lines = [_HEAD]
    for name, section in definitions.items():
        lines.append(f"\nclass {name}Keys(TypedDict, total=False):")
        keys = section.get("anyOf", [section])[-1]["properties"]
        lines += _docstring(keys)
        for key, node in keys.items():
            lines.append(f"    {key}: {'TableSource' if key == 'file' else _annotation(node, definitions)}")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    TARGET.write_text(source(), encoding="utf-8")
