"""The census that unreported (IBNR) claimants are drawn from."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError
from ...settings.tables import LivesFile
from ..memory import remembered
from ..sources import Source, Sources
from ..table import Field, Table, read_table
from .columns import SHARED, amounts, note_default, required, shared_columns, with_default, with_others
from .consistency import YOUNGEST_WORKER, check_amounts
from .own_rules import beneficiaries
from .placeholders import clear_placeholders
from .states import reserved_fields, state_columns

FIELDS = [
    Field("weight", "count, probability, share, frequency, number of claims, claims, proportion"),
    Field("acute_cost", "acute, acute costs, acute medical, acute medical cost", measures="money"),
    Field("paid_to_date", "total paid, paid, paid total, total paid to date", measures="money"),
    *(replace(f, synonyms=f"{f.synonyms}, age") if f.name == "age_at_injury" else f for f in SHARED),
]
# A census does not read these, but a drawn claimant has them.
_RESERVED = [*map(Field, ("age", "accident_year", "rated_age", "occurrence_id", "report_year"))]


def read_census(
    options: LivesFile, key: str, sources: Sources, of_states: tuple[Field, ...] = ()
) -> tuple[pd.DataFrame, Table]:
    """The rows, and their table, on which the caller flags more and finishes."""
    if options.defaults.gives("case_reserve"):
        raise InputError(f"{key}.defaults.case_reserve does not apply to a census. Remove it.")
    source = sources.get(options.file, key)
    how = options.model_dump_json(exclude_unset=True), key, of_states
    return remembered(source, how, partial(_read, source, options, key, [*FIELDS, *of_states]))


def _read(source: Source, options: LivesFile, key: str, fields: list[Field]) -> tuple[pd.DataFrame, Table]:
    defaults = options.defaults
    table = read_table(source, fields, options, key, required(defaults, "age_at_injury"))
    if len(table) > limits.CENSUS_ROWS:
        raise InputError(
            f"{table.name} has {len(table):,} rows; the limit is {limits.CENSUS_ROWS:,}. Group them."
        )
    clear_placeholders(table, defaults.age is not None)
    age = table.numbers("age_at_injury", 0, limits.AGE, blank=np.nan)
    weight = (
        table.numbers("weight", 0, limits.AMOUNT, ratio=True) if "weight" in table else np.ones(len(table))
    )
    if not weight.any():
        raise InputError(f"{table.name}: every weight is 0. Give at least one row a weight.")
    paid = with_default(table, amounts(table, "paid_to_date"), ["paid_to_date"], defaults, "paid_to_date")
    census = {
        "age_at_injury": with_default(table, age, ["age_at_injury"], defaults, "age"),
        **shared_columns(table, defaults),
        **state_columns(table),
        "weight": weight,
        "paid_to_date": np.nan_to_num(paid),
        "paid_expense": np.zeros(len(table)),
    }
    if "acute_cost" in table:
        note_default(table, table.blank("acute_cost"), "acute_cost", 0)
        census["acute_cost"] = np.nan_to_num(amounts(table, "acute_cost"))
    check_amounts(table, census)
    is_young = (age < YOUNGEST_WORKER) & (beneficiaries(table) != "child")
    table.note(is_young, "age_at_injury", f"give a claimant under {YOUNGEST_WORKER}")
    return with_others(census, table, fields + _RESERVED + reserved_fields(fields)), table
