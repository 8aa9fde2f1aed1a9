"""The bytes of a scenario's inputs, read once and kept, so that a run can store exactly what it used."""

import hashlib
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from .. import limits
from ..errors import InputError
from ..originals import Originals, protect


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


def path_from(folder: Path, name: str) -> Path:
    """A file as a scenario names it, on any system."""
    return folder / os.path.expanduser(name.replace("\\", "/"))


def read_bytes(path: Path, advice: str, most: int = limits.FILE_BYTES) -> bytes:
    try:
        if path.stat().st_size <= most:
            with path.open("rb") as file:
                # A pipe or device reports no size, so its read is capped.
                data = file.read() if path.is_file() else file.read(most + 1)
            if len(data) <= most:
                return data
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}. {advice}") from None
    raise InputError(f"{path} is larger than the limit of {most / 2**20:,.0f} MB. Split or trim it.")


class Sources:
    """Finds inputs by the name a scenario gives them: among those already held, or else under `folder`.

    A stored run may be someone else's, so its scenario can open no file but those in `allowed`.
    """

    def __init__(
        self,
        folder: Path,
        held: Mapping[str, Source] | None = None,
        allowed: frozenset[str] | None = None,
        originals: Originals | None = None,
    ) -> None:
        self.folder = folder.absolute()
        self.allowed = allowed
        self.held = dict(held or {})
        self.originals = originals or Originals()
        self.used: dict[str, Source] = {}
        self.notes: list[str] = []  # what the user should know about how they were read
        self.unused: dict[str, list[str]] = {}  # by table, the headers of columns that nothing reads

    def holding(self, held: Mapping[str, Source]) -> "Sources":
        """For another reading, which may open the same files."""
        return Sources(self.folder, held, self.allowed, self.originals)

    def allow(self, names: Iterable[str]) -> None:
        if self.allowed is not None:
            self.allowed = self.allowed.union(names)

    def protect(self, paths: Iterable[Path]) -> None:
        """Files that were read or named, which no output may then replace."""
        self.originals |= Originals.of(paths)
        protect(self.originals)

    def get(self, name: str, key: str, fetch: Callable[[str], bytes] | None = None) -> Source:
        """`key` is the scenario key that gave the name, for the error message."""
        if name not in self.held:
            if self.allowed is not None and name not in self.allowed and not fetch:
                raise InputError(
                    f"The run's summary.json names {name!r} in {key}, but the run has no copy of that table, "
                    "and reads nothing outside its folder. Restore summary.json, or run again."
                )
            advice = f"Check {key}. Paths start from the scenario file's folder, or else the working one."
            path = path_from(self.folder, name)
            data = fetch(name) if fetch else read_bytes(path, advice)
            self.protect([] if fetch else [path])
            self.held[name] = Source(name, data)
        self.used[name] = self.held[name]
        return self.used[name]
