"""A reinsurance programme: the scenario's layers, and those of its table."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError
from ..model.programme import Programme, first_repeat
from ..settings import Settings
from ..settings.layers import Layer, ProgrammeFile
from .document import check_section
from .sources import Sources
from .table import Field, Table, read_table
from .treaty_cells import amounts, placed_rows, selections
from .treaty_dates import in_force

_AMOUNTS = {
    "attachment": "retention, excess, xs, attachment point, priority",
    "limit": "cover, width, layer limit",
    "max_any_one_life": "maol, maximum any one life",
    "aggregate_deductible": "aad, annual aggregate deductible",
    "aggregate_limit": "aal, annual aggregate limit",
    "premium": "deposit premium",
}
_COUNTS = {"inuring_order": "", "sunset": "", "commutation_years": "commutation"}
_RATIOS = {
    "share": "placed, placement, participation",
    "collectible": "",
    "index_threshold": "",
    "index_past_rate": "",
    "index_future_rate": "",
    "commutation_discount_rate": "commutation discount, commutation rate",
    "commutation_medical_inflation": "",
    "commutation_indemnity_escalation": "",
}
_RATES = [name for name in _RATIOS if name.endswith(("rate", "inflation", "escalation"))]
_CLAUSES = ("index", "commutation")
_WORDS = {
    "type": "",
    "per": "",
    "expense": "alae, expense treatment",
    "index_kind": "index, index clause",
    "index_follows": "",
}
_EACH = "(per_|each_and_every_|each_|any_one_)?"
_OTHER_WORDS = {
    "per": {
        "claimant": _EACH + "(claimant|claim|employee|person|life)",
        "occurrence": _EACH + "(occurrence|event|accident|loss)",
    },
    "type": {"excess": "xol|xl|xs|excess_of_loss", "quota_share": "qs|quota"},
}
_FIELDS = [
    Field("name", "layer, layer name, treaty", label=True),
    Field("treaty_year", "year, accident year, ay, first year"),
    Field("last_year"),
    Field("inception", "inception date, effective date, start date", label=True),
    Field("expiry", "expiry date, expiration, expiration date, end date", label=True),
    Field("where", label=True),
    Field("reinstatements", "reinstatement rates", label=True),
    *(Field(name, synonyms, measures="money", typical=3e6) for name, synonyms in _AMOUNTS.items()),
    *(Field(name, synonyms) for name, synonyms in _COUNTS.items()),
    # Under "%", a share of 1 is all of it and a share of 2 is a small line.
    *(
        Field(name, synonyms, measures="ratio", typical=0.04 if name in _RATES else 0.15)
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
    for name in _OTHER_WORDS.keys() & columns.keys():
        for word, pattern in _OTHER_WORDS[name].items():
            columns[name] = columns[name].mask(columns[name].str.fullmatch(pattern), word)
    if "where" in table:
        columns["where"] = selections(table)
    for name in [*_AMOUNTS, *_COUNTS]:
        if name in table:
            columns[name] = amounts(table, name)
    for name in _RATIOS:
        if name in table:
            highest = np.inf if name == "index_threshold" else 1
            columns[name] = table.numbers(name, -0.5, highest, ratio=True, blank=np.nan)
    if "index_threshold" in table:
        rises = columns["index_threshold"]
        advice = "means a rise of {0:,.0%}. If it is a percentage, write {0:g}%"
        table.flag(rises >= limits.INDEX_THRESHOLD, "index_threshold", lambda i: advice.format(rises[i]))
    if "reinstatements" in table:
        parsed = [_reinstatements(text) for text in table.texts("reinstatements")]
        unread = np.array([rates is None for rates in parsed]) & ~table.blank("reinstatements")
        table.flag(unread, "reinstatements", 'should give rates, such as "2@100%", "free; 50%" or "none"')
        columns["reinstatements"] = parsed
    return columns


def _row_terms(columns: dict[str, Any], row: int) -> dict[str, Any]:
    """The terms that one row fills in, as a [[layers]] section would give them."""
    terms: dict[str, Any] = {}
    for key, values in columns.items():
        value = values[row]
        if isinstance(value, np.generic):
            value = value.item()
        if value in (None, "") or (isinstance(value, float) and np.isnan(value)):
            continue
        clause, _, within = key.partition("_")
        if clause in _CLAUSES:
            terms.setdefault(clause, {})[within] = value
        else:
            terms[key] = value
    if terms.get("index") == {"kind": "none"}:
        del terms["index"]
    return terms


def _layers(table: Table, options: ProgrammeFile, settings: Settings) -> list[Layer]:
    columns = _term_columns(table)
    horizon = max(settings.valuation_date.year, settings.pricing.accident_year or 0)
    by_row = zip(in_force(table, horizon), _names(table, settings.layers), strict=True)
    layers = []
    for row, (renewals, name) in enumerate(by_row):
        terms = _row_terms(columns, row)
        if "commutation" in terms and options.commutation_mortality:
            terms["commutation"]["mortality"] = options.commutation_mortality
        for year, scope in renewals:
            named = {"name": f"{name}_{year}" if options.by_year else name}
            layers.append(check_section(Layer, terms | scope | named, f"{table.name}, row {table.rows[row]}"))
    if options.commutation_mortality and not any(layer.commutation for layer in layers):
        raise InputError(
            f"programme.commutation_mortality does nothing, as no row of {table.name} has commutation_years. "
            "Add them, or remove it."
        )
    return layers


def _check_count(count: int, name: str) -> None:
    if count > limits.LAYERS:
        raise InputError(f"{name} has {count:,} layers; the limit is {limits.LAYERS:,}. Join equal years.")


def _from_table(options: ProgrammeFile, sources: Sources, settings: Settings) -> list[Layer]:
    source = sources.get(options.file, "programme")
    table = read_table(
        source,
        _FIELDS,
        options,
        "programme",
        ["name", ("treaty_year", "inception"), "attachment"],
        fills_merged=True,
    )
    _check_count(len(table), table.name)
    unread = [table.headers[position] for position in table.unused()]
    if unread:
        sources.unused[table.name] = unread
        table.notes.append(
            f"{table.name}: these columns are not used: {', '.join(unread)}. If one holds a term, head it "
            "with that term's name, such as Where, Inception, Expiry, Per, Inuring Order "
            "or Commutation Years."
        )
    table = placed_rows(table)
    try:
        layers = _layers(table, options, settings)
    except InputError as error:
        if unread and "is missing" in str(error):
            raise InputError(f"{error} These columns are not read: {', '.join(unread)}.") from None
        raise
    _check_count(len(layers), table.name)
    sources.notes += table.notes
    return layers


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
    listed = _from_table(settings.programme, sources, settings) if settings.programme else []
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
