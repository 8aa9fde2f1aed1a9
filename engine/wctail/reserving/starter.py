"""A starter scenario for a new user."""

from importlib.resources import files
from os import PathLike
from pathlib import Path

from ..argument_types import names_wrong_types
from ..errors import InputError
from ..store.whole_files import together, whole_file
from ..text import user_path

_RISKS = b"\n# Shared risks."  # they end the file
_SCENARIO = "scenario.toml"


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


@names_wrong_types
def init(folder: str | PathLike[str], *, plain: bool = False) -> Path:
    """Write a commented starter scenario, with a synthetic listing of twelve claims and a census.

    Parameters
    ----------
    folder : str or path
        Where to write scenario.toml, claims.csv and census.csv. It is made if need be. No file is replaced.
    plain : bool, default False
        Whether to leave out the risks that claims share, such as random inflation.

    Returns
    -------
    Path
        The scenario file, for `load`, `expect` or `simulate`.

    Examples
    --------
    >>> import wctail
    >>> wctail.init("book").as_posix()
    'book/scenario.toml'
    """
    folder = user_path(folder)
    starter = {item.name: item.read_bytes() for item in (files("wctail") / "data" / "starter").iterdir()}
    # The scenario comes last. Without it, our own tables are what a killed attempt left.
    scenario = starter.pop(_SCENARIO)
    missing = {name: data for name, data in starter.items() if not _holds(folder / name, data)}
    missing[_SCENARIO] = scenario.partition(_RISKS)[0] if plain else scenario
    if any((folder / name).exists() for name in missing):
        taken = sorted(name for name in [*starter, _SCENARIO] if (folder / name).exists())
        raise InputError(f"{folder} already holds {', '.join(taken)}. Choose another folder.")
    try:
        with together():
            for name, data in missing.items():
                with whole_file(folder / name, force=False) as partial:
                    partial.write_bytes(data)
    except OSError as error:
        raise InputError(str(error)) from None
    return folder / _SCENARIO
