"""A later valuation's claims, read under an earlier one's assumptions."""

from ..errors import InputError
from .document import texts_in
from .inputs import Inputs, read_inputs

_DATA_KEYS = ("valuation_date", "claims", "ibnr")


def under_assumptions_of(earlier: Inputs, later: Inputs) -> Inputs:
    data = {key: value for key, value in later.document.items() if key in _DATA_KEYS}
    left_out = {*_DATA_KEYS, "pricing"} | (set() if data.get("ibnr") else {"frequency"})
    assumptions = {key: value for key, value in earlier.document.items() if key not in left_out}
    # Both may name a claims.csv, and mean different files.
    tables = {name: later.sources.used[name] for name in texts_in(data) if name in later.sources.used}
    sources = earlier.sources.holding(earlier.sources.used | tables)
    try:
        return read_inputs(assumptions | data, sources, earlier.where, allows_idle=True)
    except InputError as error:
        raise InputError(
            "To split the movement, the later claims are valued on the earlier assumptions, and those do not "
            f"fit them:\n{error}"
        ) from None
