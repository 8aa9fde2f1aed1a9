"""Replace files in a folder that stays where it is."""

from collections.abc import Iterable
from pathlib import Path


def swap_files(new: Path, folder: Path, old: Path, going: Iterable[str], coming: Iterable[str]) -> None:
    """Move those `going` from `folder` to `old`, then those `coming` from `new`. An error undoes it all."""
    moves = [(folder / name, old / name) for name in going]
    moves += [(new / name, folder / name) for name in coming]
    old.mkdir(exist_ok=True)
    done = []
    try:
        for source, target in moves:
            if source.exists() or source.is_symlink():
                source.rename(target)
                done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.rename(source)
        if not any(old.iterdir()):
            old.rmdir()
        raise
