"""A reinsurance programme: the scenario's layers, and those of its table."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError
from ..model.economy import Economy
from ..model.programme import Programme, first_repeat
from ..settings import Settings
from ..settings.layers import IndexClause, Layer, ProgrammeFile
from .document import check_section
from .sources import Sources
from .table import Field, Table, read_table
from .treaty_cells import amounts, placed_rows, treaty_years

_AMOUNTS = {
    "attachment": "retention, excess, xs, attachment point, priority",
    "limit": "cover, width, layer limit",
    "max_any_one_life": "maol, maximum any one life",
    "aggregate_deductible": "aad, annual aggregate deductible",
    "aggregate_limit": "aal, annual aggregate limit",
    "premium": "deposit premium",
}
_COUNTS = ["inuring_order", "sunset"]
_RATIOS = {
    "share": "placed, placement, participation",
    "collectible": "",
    "index_threshold": "",
    "index_past_rate": "",
}
_WORDS = {
    "type": "",
    "expense": "alae, expense treatment",
    "index_kind": "index, index clause",
    "index_follows": "",
}
_FIELDS = [
    Field("name", "layer, layer name, treaty", label=True),
    Field("treaty_year", "year, accident year, ay, first year"),
    Field("last_year"),
    Field("reinstatements", "reinstatement rates", label=True),
    *(Field(name, synonyms, measures="money", typical=3e6) for name, synonyms in _AMOUNTS.items()),
    *(Field(name) for name in _COUNTS),
    # Under "%", a share of 1 is all of it and a share of 2 is a small line.
    *(
        Field(name, synonyms, measures="ratio", typical=0.04 if name.endswith("rate") else 0.15)
        for name, synonyms in _RATIOS.items()
    ),
    *(Field(name, synonyms, label=True) for name, synonyms in _WORDS.items()),
]
_REINSTATEMENT = re.compile(
    r"(?:(?P<free_count>\d{1,2}) ?(?:@|at|x)? ?(?=free)|(?P<count>\d{1,2}) ?(?:@|at|x) ?)?"
    r"(?P<rate>free|[\d.]+ ?%)"
)


def _reinstatements(text: str) -> list[str] | None:
    """From "none", "1@100%", "2 free" or "100%; 50%". None where it is not one of those."""
    if text.lower() in ("none", "nil", "0"):
        return []
    rates = []
    for part in re.split("[;,+]", text.lower()):
        match = _REINSTATEMENT.fullmatch(part.strip())
        if not match:
            return None
        count = int(match["free_count"] or match["count"] or 1)
        rates += [match["rate"].replace("free", "0%")] * count
    return rates


def _name_key(name: str) -> str:
    return "".join(name.casefold().split())


def _names(table: Table, sections: Sequence[Layer]) -> list[str]:
    """Names that differ only in case or spacing take the first spelling, or that of a [[layers]] section."""
    spellings = {_name_key(layer.name): layer.name for layer in sections}
    written = table.texts("name").tolist()
    names = [
        name if name in spellings.values() else spellings.setdefault(_name_key(name), name)
        for name in written
    ]
    is_respelt = np.array(names) != np.array(written)
    example = names[is_respelt.argmax()]
    table.note(
        is_respelt, "name", f"differ only in case or spacing from a name such as {example!r}, and join it"
    )
    return names


def _term_columns(table: Table) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for name in _WORDS:
        if name in table:
            columns[name] = table.column(name).lower().sub("[ -]", "_").series()
    for name in [*_AMOUNTS, *_COUNTS]:
        if name in table:
            columns[name] = amounts(table, name)
    for name in _RATIOS:
        if name in table:
            highest = 1 if name in ("share", "collectible") else 10
            columns[name] = table.numbers(name, -0.5, highest, ratio=True, blank=np.nan)
    if "reinstatements" in table:
        parsed = [_reinstatements(text) for text in table.texts("reinstatements")]
        unread = np.array([rates is None for rates in parsed]) & ~table.blank("reinstatements")
        table.flag(unread, "reinstatements", 'should give rates, such as "2@100%", "free; 50%" or "none"')
        columns["reinstatements"] = parsed
    return columns


def _row_terms(columns: dict[str, Any], row: int) -> dict[str, Any]:
    """The terms that one row fills in, as a [[layers]] section would give them."""
    terms: dict[str, Any] = {}
    index_clause = {}
    for key, values in columns.items():
        value = values[row]
        if isinstance(value, np.generic):
            value = value.item()
        if value in (None, "") or (isinstance(value, float) and np.isnan(value)):
            continue
        if key.startswith("index_"):
            index_clause[key.removeprefix("index_")] = value
        else:
            terms[key] = value
    if index_clause and index_clause != {"kind": "none"}:
        terms["index"] = index_clause
    return terms


def _rows(table: Table, by_year: bool, sections: Sequence[Layer]) -> list[dict[str, Any]]:
    first, last = treaty_years(table)
    columns = _term_columns(table)
    table.finish()
    rows = []
    for i, name in enumerate(_names(table, sections)):
        first_year = int(first[i])
        row = _row_terms(columns, i)
        row["name"] = f"{name}_{first_year}" if by_year else name
        row["accident_years"] = [first_year, int(last[i])]
        rows.append(row)
    return rows


def _from_table(options: ProgrammeFile, sources: Sources, sections: Sequence[Layer]) -> list[Layer]:
    source = sources.get(options.file, "programme")
    table = read_table(source, _FIELDS, options, "programme", ["name", "treaty_year", "attachment"])
    if len(table) > limits.LAYERS:
        raise InputError(
            f"{table.name} has {len(table):,} layers; the limit is {limits.LAYERS:,}. Join equal years."
        )
    unread = [table.headers[position] for position in table.unused()]
    if unread:
        sources.unused[table.name] = unread
        table.notes.append(
            f"{table.name}: these columns are not treaty terms, and are not used: {', '.join(unread)}."
        )
    table = placed_rows(table)
    rows = _rows(table, options.by_year, sections)
    sources.notes += table.notes
    return [
        check_section(Layer, row, f"{table.name}, row {number}")
        for number, row in zip(table.rows, rows, strict=True)
    ]


def _index_moves(clause: IndexClause, economy: Economy) -> bool:
    followed = int(clause.follows == "wages")
    return bool(clause.past_rate or economy.rates[followed].any() or economy.random.any())


def idle_terms(programme: Programme, economy: Economy, has_expense: bool) -> list[str]:
    """Notes on a slip's terms that this book gives nothing to act on."""
    notes = []
    for layer in programme.layers:
        if layer.expense != "inside" and not has_expense:
            notes.append(
                f"Layer {layer.name!r} has terms for expense, but the claims have none. Add [expense]."
            )
        if layer.index and not _index_moves(layer.index, economy):
            notes.append(
                f"Layer {layer.name!r} has an index clause, but its {layer.index.follows} index never moves."
            )
        if any(layer.reinstatements or ()) and not layer.premium:
            notes.append(
                f"Layer {layer.name!r} has paid reinstatements but no premium, so a run shows no "
                "reinstatement premium."
            )
    return notes


def _check_names(sections: Sequence[Layer], notes: list[str]) -> None:
    """A section may share its name with rows of the table for other years, but not with another section."""
    names = [layer.name for layer in sections]
    if name := first_repeat(names):
        raise InputError(
            f"Two layers are named {name!r}, and would both write the column ceded_{name}. Rename one."
        )
    if key := first_repeat(map(_name_key, names)):
        alike = " and ".join(repr(name) for name in names if _name_key(name) == key)
        notes.append(f"The [[layers]] {alike} differ only in case or spacing, but each has its own columns.")


def read_programme(settings: Settings, sources: Sources) -> Programme:
    listed = _from_table(settings.programme, sources, settings.layers) if settings.programme else []
    _check_names(settings.layers, sources.notes)
    programme = Programme([*settings.layers, *listed])
    unknown = sorted(settings.pricing.quotes.keys() - programme.names)
    if unknown:
        verdict = "is not a layer" if len(unknown) == 1 else "are not layers"
        raise InputError(
            f"pricing.quotes names {', '.join(map(repr, unknown))}, which {verdict}. "
            f"Choose from: {', '.join(programme.names)}."
        )
    return programme
