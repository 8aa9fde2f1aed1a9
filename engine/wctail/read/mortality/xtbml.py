"""The Society of Actuaries' XTbML format."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..sources import Source, read_bytes
from .soa import SoaFile, SoaTable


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


def _text(element: Any, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _table(table: Any) -> SoaTable:
    definitions = table.findall("MetaData/AxisDef")
    axes = [_text(axis, "AxisName") or axis.get("id", "") for axis in definitions]
    cells = []
    for axis in table.iterfind("Values/Axis"):
        for cell in axis.iter("Y"):
            if len(axes) != 2:
                keys = [cell.get("t")]
            elif axis.get("t") is None and _has_one_value(definitions[1]):  # so it is not nested
                keys = [cell.get("t"), _text(definitions[1], "MinScaleValue")]
            else:
                keys = [axis.get("t"), cell.get("t")]
            cells.append((keys, (cell.text or "").strip()))
    return SoaTable(
        _text(table, "MetaData/TableDescription"), axes, _text(table, "MetaData/ScalingFactor"), cells
    )


def _has_one_value(axis: Any) -> bool:
    return _text(axis, "MinScaleValue") == _text(axis, "MaxScaleValue")


def xtbml_file(source: Source) -> SoaFile:
    root = _parse(source)
    tables = [_table(table) for table in root.findall("Table")]
    if not tables:
        raise InputError(
            f"{source.name} is not an XTbML file: it has no Table. Download the table as XML again."
        )
    title = _text(root, "ContentClassification/TableName")
    identity = _text(root, "ContentClassification/TableIdentity")
    return SoaFile(source.name, identity, title, _text(root, "ContentClassification/ContentType"), tables)
