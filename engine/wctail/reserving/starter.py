"""A starter scenario for a new user."""

from importlib.resources import files
from os import PathLike
from pathlib import Path

from ..errors import InputError
from ..text import user_path

_RISKS = b"\n# Shared risks."  # they end the file


def init(folder: str | PathLike[str], *, plain: bool = False) -> Path:
    """Write a commented scenario and its synthetic data into `folder`, and return the scenario's path.

    `plain` leaves out the shared risks.
    """
    folder = user_path(folder)
    starter = list((files("wctail") / "data" / "starter").iterdir())
    if taken := sorted(item.name for item in starter if (folder / item.name).exists()):
        raise InputError(f"{folder} already holds {', '.join(taken)}. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for item in starter:
            data = item.read_bytes()
            (folder / item.name).write_bytes(data.partition(_RISKS)[0] if plain else data)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Choose another folder.") from None
    return folder / "scenario.toml"
