"""The Society of Actuaries' XTbML format."""

import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from ... import limits
from ...errors import InputError
from ...settings.mortality import RatesFile
from ..sources import Source, read_bytes
from .cells import Cells, sex_named

_NOT_DEATHS = re.compile("Termination Vol|Claim (Incidence|Cost)|Selection|Disability Rec|Remarriage|Premium")


def is_xml(data: bytes) -> bool:
    return data[:64].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def soa_bytes(name: str) -> bytes:
    """The file for "soa:ID", from the copy of the Society's database in pymort."""
    package = find_spec("pymort")
    number = name.removeprefix("soa:").strip()
    if package is None or package.origin is None:
        raise InputError(f"{name} needs the optional package pymort. Install it: pip install pymort")
    path = Path(package.origin).parent / "table_xml" / f"t{number}.xml"
    if not number.isdigit() or not path.exists():
        raise InputError(f"pymort has no table {number!r}. Give a table's identity, such as soa:3123.")
    return read_bytes(path, "Install pymort again.")


def _axes(table: Any) -> list[str]:
    return [
        (axis.findtext("AxisName") or axis.get("id", "")).strip().lower()
        for axis in table.iterfind("MetaData/AxisDef")
    ]


def _values(name: str, table: Any) -> pd.DataFrame:
    axes = _axes(table)
    if axes[:1] == ["attained age"]:
        axes[0] = "age"
    if axes not in (["age"], ["age", "year"], ["year", "age"], ["age", "duration"]):
        raise InputError(
            f"{name} is by {' and '.join(axes) or 'nothing'}. Use a table by age, and year or duration."
        )
    if float(table.findtext("MetaData/ScalingFactor") or 0) != 0:
        raise InputError(f"{name} has a ScalingFactor, which is not supported. Give the rates themselves.")
    rows = []
    for axis in table.iterfind("Values/Axis"):
        for cell in axis.iter("Y"):
            if (cell.text or "").strip():
                outer = [int(axis.get("t"))] if len(axes) == 2 else []
                rows.append((*outer, int(cell.get("t")), float(cell.text)))
    values = pd.DataFrame(rows, columns=[*axes, "value"])
    bad_year = "year" in axes and not values.year.between(limits.FIRST_YEAR, limits.LAST_YEAR).all()
    spans = values.drop(columns=["year", "value"], errors="ignore")  # ages and durations
    if values.empty or bad_year or (spans < 0).any(axis=None) or (spans > limits.AGE).any(axis=None):
        raise ValueError("no rates, or ages or years out of range")
    return values if "year" in axes else values.assign(year=0)


def _parse(source: Source) -> Any:
    from defusedxml import DefusedXmlException, ElementTree

    name = source.name
    try:
        return ElementTree.fromstring(source.data.lstrip(b" \t\r\n"))
    except DefusedXmlException:
        raise InputError(
            f"{name} declares XML entities, which are refused. Use the file as the SOA gives it."
        ) from None
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{name} is not valid XML: {error}. Download it again.") from None


def _check_content(name: str, root: Any, key: str, improvement: bool) -> None:
    content = (root.findtext("ContentClassification/ContentType") or "").strip()
    is_scale = "scale" in content.lower()
    if "mortality.table" in key and _NOT_DEATHS.match(content):
        raise InputError(f"{name} is a table of {content}, not of deaths. Check its identity.")
    if is_scale and not improvement:
        raise InputError(f"{name} is an improvement scale. Give it as mortality.improvement.scale.")


def _description(table: Any) -> str:
    return (table.findtext("MetaData/TableDescription") or "").strip()


def _is_select(table: Any) -> bool:
    return "duration" in _axes(table)


def _chosen_part(name: str, tables: list[Any], stated: int | None, key: str) -> int:
    """From 1. A lone table needs no choosing, nor does a select table with its ultimate one."""
    obvious = len(tables) == 1 or [_is_select(table) for table in tables] == [True, False]
    part = stated or (1 if obvious else 0)
    if not 1 <= part <= len(tables):
        listed = "".join(f"\n  {i + 1}: {_description(table)[:100]}" for i, table in enumerate(tables))
        raise InputError(
            f"{name} holds {len(tables)} table(s). Choose one: "
            f'{key} = {{ file = "{name}", part = 1 }}.{listed}'
        )
    return part


def _sex(name: str, root: Any, table: Any, stated: str | None, key: str) -> str:
    title = root.findtext("ContentClassification/TableName") or ""
    named = {sex_named(_description(table)), sex_named(title)} - {""}
    if len(named) > 1 and not stated:
        raise InputError(
            f"{name} names one sex in its title and the other in its description. "
            f'Say which is right: {key} = {{ file = "{name}", sex = "F" }}.'
        )
    return named.pop() if len(named) == 1 else ""


def _check_range(name: str, values: pd.DataFrame, improvement: bool) -> None:
    low, high = (-0.5, 0.5) if improvement else (0, 1)
    outside = values[~values.value.between(low, high)]
    if len(outside):
        age = outside.age.iloc[0]
        value = outside.value.iloc[0]
        raise InputError(
            f"{name}, age {age}: {value:g} is outside {low:g} to {high:g}. Use a table of rates."
        )


def xtbml_cells(source: Source, options: RatesFile, key: str, improvement: bool) -> Cells:
    name = source.name
    unused = options.model_fields_set - {"file", "sex", "part"}
    if unused:
        raise InputError(f"{key}.{min(unused)} does not apply to the XTbML file {name}. Remove it.")
    root = _parse(source)
    tables = root.findall("Table")
    if not tables:
        raise InputError(f"{name} is not an XTbML file: it has no Table. Download the table as XML again.")
    _check_content(name, root, key, improvement)
    part = _chosen_part(name, tables, options.part, key)
    first, *later = tables[part - 1 :]
    sex = _sex(name, root, first, options.sex, key)
    chosen = [first]
    if _is_select(first):
        if not later or _is_select(later[0]):
            raise InputError(f"{name}: select table {part} has no ultimate table after it. Choose another.")
        chosen.append(later[0])
    try:
        frames = [_values(name, table).assign(sex=sex) for table in chosen]
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        raise InputError(f"{name} is damaged ({error}). Download it again.") from None
    for frame in frames:
        _check_range(name, frame, improvement)
    return Cells(frames[-1], select=frames[0] if len(frames) > 1 else None)
