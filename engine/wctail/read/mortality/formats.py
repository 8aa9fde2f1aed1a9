"""Which reader a file of rates needs."""

import pandas as pd

from ...errors import InputError
from ...settings.mortality import RatesFile
from ..sources import Source
from ..table.raw_cells import RawCells
from ..table.workbook import is_workbook, sheet_cells
from .cells import RateCells, sex_named
from .soa import SoaFile, soa_cells
from .soa_export import export_file, export_text
from .tabular import tabular_cells
from .xtbml import is_xml, xtbml_file


def _soa_export(source: Source, file: RatesFile, sheets: dict[str, RawCells]) -> SoaFile | None:
    if file.columns or source.data.startswith(b"PAR1"):
        return None
    if sheets:
        return export_file(*sheets.values()) if len(sheets) == 1 else None
    raw = export_text(source, file.encoding)
    return export_file(raw) if raw else None


def _refuse_options(file: RatesFile, key: str, allowed: set[str]) -> None:
    unused = file.model_fields_set - {"file", "sex", "part"} - allowed
    if unused:
        raise InputError(f"{key}.{min(unused)} does not apply to the SOA's file {file.file}. Remove it.")


def _sheet_for_each_sex(titles: list[str]) -> dict[str, str]:
    """By sex, if there is just one of each."""
    sexes = [sex_named(title) for title in titles]
    if sexes.count("M") != 1 or sexes.count("F") != 1:
        return {}
    return {sex: title for sex, title in zip(sexes, titles, strict=True) if sex}


def _sheets_joined(
    source: Source, file: RatesFile, key: str, improvement: bool, titles: dict[str, str]
) -> RateCells:
    parts = []
    for sex, title in titles.items():
        if file.sex not in (None, sex):
            continue
        part = tabular_cells(source, file.model_copy(update={"sheet": title, "sex": sex}), key, improvement)
        if not part.values.sex.isin(["", sex]).all():
            raise InputError(f"{source.name}, sheet {title!r} has rates for the other sex. Correct its name.")
        part.values = part.values.assign(sex=sex)
        part.notes.append(f"{source.name}: the rates for sex {sex} are from sheet {title!r}.")
        parts.append(part)
    if parts[0].survivors != parts[-1].survivors:
        raise InputError(f"{source.name} has l(x) for one sex and rates for the other. Give both alike.")
    return RateCells(
        pd.concat([part.values for part in parts]),
        parts[0].survivors,
        notes=[note for part in parts for note in part.notes],
        unused=parts[0].unused | parts[-1].unused,
    )


def _sheets_in_sight(source: Source, named: str | None) -> dict[str, RawCells]:
    """A hidden sheet is left to the shared reader, which says when it takes one."""
    if not is_workbook(source.data):
        return {}
    sheets = sheet_cells(source.name, source.data, named)
    return {sheet.title: raw for sheet, raw in sheets if named or not sheet.hidden}


def file_cells(source: Source, file: RatesFile, key: str, improvement: bool) -> RateCells:
    if is_xml(source.data):
        _refuse_options(file, key, set())
        return soa_cells(xtbml_file(source), file, key, improvement)
    sheets = _sheets_in_sight(source, file.sheet)
    if export := _soa_export(source, file, sheets):
        _refuse_options(file, key, {"sheet"} if sheets else {"encoding"})
        return soa_cells(export, file, key, improvement)
    if file.part:
        raise InputError(f"{key}.part applies to the SOA's files, and {file.file} is not one. Remove it.")
    try:
        return tabular_cells(source, file, key, improvement)
    except InputError:
        # No one sheet holds the table, so two may hold it between them.
        titles = _sheet_for_each_sex(list(sheets))
        if not titles:
            raise
    return _sheets_joined(source, file, key, improvement, titles)
