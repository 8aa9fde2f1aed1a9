"""How a message names an argument: as Python spells it, or on the command line as its flag."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Any

_is_command_line = ContextVar("is_command_line", default=False)
_NO_VALUE = object()


@contextmanager
def command_line() -> Iterator[None]:
    """Within this, messages name flags and commands."""
    token = _is_command_line.set(True)
    try:
        yield
    finally:
        _is_command_line.reset(token)


def worded(*, python: str, command: str) -> str:
    """Whichever of two wordings suits the caller, where a flag is not simply its argument's name."""
    return command if _is_command_line.get() else python


def argument(name: str, value: Any = _NO_VALUE) -> str:
    """`until_level` or `--until-level`; with a value, `until_level=99` or `--until-level 99`."""
    flag = "--" + name.replace("_", "-")
    if value is _NO_VALUE:
        return worded(python=name, command=flag)
    if value is True:
        return worded(python=f"{name}=True", command=flag)
    return worded(python=f"{name}={_shown(value)}", command=f"{flag} {_shown(value)}")


def _shown(value: Any) -> str:
    """Numbers as a person types them, whatever their NumPy type."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return repr(value)
    return str(value) if isinstance(value, Integral) else f"{float(value):.12g}"
