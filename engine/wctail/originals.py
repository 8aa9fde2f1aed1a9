"""The user's own files behind a result, which no output may replace.

A scenario and a run each carry theirs. Writers consult those that are under protection, so a command that
reads several things, or a result's method, need only hold `protecting` open.

A run knows its own by their paths, and its tables by their contents too.
"""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from .errors import InputError


def real_path(path: Path) -> Path:
    """Through every link and "..", even below a folder that does not exist yet."""
    return Path(os.path.realpath(path))


def way_to(path: Path, start: Path) -> Path:
    """`path` from the folder `start`."""
    try:
        return Path(os.path.relpath(real_path(path), real_path(start)))
    except ValueError:  # on another drive
        return real_path(path)


def location_of(path: Path) -> str:
    """A digest of a real path, so that a run which is sent on does not show the user's folders."""
    return hashlib.sha256(os.fsencode(os.path.normcase(path))).hexdigest()[:16]


def _is_same_file(first: Path, second: Path) -> bool:
    try:
        # Some network drives number every file 0.
        return os.path.samefile(first, second) and first.stat().st_ino != 0
    except OSError:
        return False


@dataclass(frozen=True)
class Originals:
    """A stored run may be someone else's, so what it `recorded` is compared by name and never opened."""

    files: frozenset[Path] = frozenset()  # read or named in this process
    recorded: frozenset[Path] = frozenset()
    locations: frozenset[str] = frozenset()  # for a run that has moved
    contents: frozenset[tuple[int, str]] = frozenset()  # size and SHA-256, for a table that has moved

    @classmethod
    def of(cls, paths: Iterable[Path]) -> "Originals":
        return cls(frozenset(real_path(path) for path in paths if "\0" not in str(path)))

    def __or__(self, other: "Originals") -> "Originals":
        return Originals(
            self.files | other.files,
            self.recorded | other.recorded,
            self.locations | other.locations,
            self.contents | other.contents,
        )

    @property
    def paths(self) -> frozenset[Path]:
        return self.files | self.recorded

    def include(self, path: Path) -> bool:
        path = real_path(path)
        if not path.is_file():
            return False
        if path in self.paths or location_of(path) in self.locations:
            return True
        if any(_is_same_file(path, file) for file in self.files):
            return True
        size = path.stat().st_size
        digests = {digest for length, digest in self.contents if length == size}
        return bool(digests) and hashlib.sha256(path.read_bytes()).hexdigest() in digests

    def inside(self, folder: Path) -> list[Path]:
        folder = real_path(folder)
        by_name = [path for path in self.paths if folder in path.parents]
        by_identity = [path for path in self.files if any(_is_same_file(folder, up) for up in path.parents)]
        return sorted(path for path in {*by_name, *by_identity} if path.exists())


_PROTECTED: ContextVar[Originals | None] = ContextVar("protected", default=None)


def protected() -> Originals:
    return _PROTECTED.get() or Originals()


@contextmanager
def protecting(originals: Originals | None = None) -> Iterator[None]:
    """Until the block ends, protect these and whatever is read in it."""
    token = _PROTECTED.set(protected() | (originals or Originals()))
    try:
        yield
    finally:
        _PROTECTED.reset(token)


def protect(originals: Originals) -> None:
    """For the rest of any `protecting` block."""
    if _PROTECTED.get() is not None:
        _PROTECTED.set(protected() | originals)


def check_not_an_input(path: Path) -> None:
    if protected().include(path):
        raise InputError(f"{path} is one of the inputs, and is never replaced. Choose another name.")
