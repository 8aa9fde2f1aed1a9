"""How a message names the triangle reader's options, whose flags are not simply their arguments' names.

Every tail method reads a triangle, but only `read_triangle` has the options. So in Python, advice to give
one names that function.
"""

import re
from collections.abc import Mapping

from ...wording import argument, worded


def unit_option(months: bool) -> str:
    return worded(python=f"months={months}", command="--months" if months else "--years")


def cumulative_option(cumulative: bool) -> str:
    return worded(
        python=f"cumulative={cumulative}", command="--cumulative" if cumulative else "--incremental"
    )


def option_named(name: str) -> str:
    """An option, whatever its value."""
    if name == "months":
        return worded(python=name, command="--months or --years")
    if name == "cumulative":
        return worded(python=name, command="--cumulative or --incremental")
    return argument(name)


def of_reader(option: str) -> str:
    """An option that the user has yet to give."""
    return worded(python=f"read_triangle's {option}", command=option)


def either_option(name: str) -> str:
    """Advice to give `months` or `cumulative`, one way or the other."""
    return of_reader(worded(python=f"{name}=True or {name}=False", command=option_named(name)))


def _as_typed(text: str) -> str:
    """As a shell would need it."""
    return text if re.fullmatch(r"[\w.=-]+", text) else f'"{text}"'


def value_option(header: str) -> str:
    return of_reader(worded(python=f"value={header!r}", command=f"--value {_as_typed(header)}"))


def where_option(filters: Mapping[str, str]) -> str:
    pairs = [_as_typed(f"{header}={wanted}") for header, wanted in filters.items()]
    return of_reader(worded(python=f"where={dict(filters)}", command="--where " + " --where ".join(pairs)))


def columns_option(field: str) -> str:
    """Advice to name a field's header, which in Python is a key of the table's dict."""
    as_dict = f"{{'file': ..., 'columns': {{{field!r}: 'HEADER'}}}}"
    return worded(python=as_dict, command=f"--columns {field}=HEADER")
