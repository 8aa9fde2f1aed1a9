"""Output files, which appear whole or not at all, and never in an input's place.

A command's outputs take their places only when all are written. A kill can leave a hidden `.partial` file,
which the next try removes. A link to a file is itself replaced, with a note; a link to a folder is followed.
"""

import os
import re
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..originals import check_not_an_input, real_path
from ..wording import argument
from .layout import is_part_of_a_run
from .permissions import keep_permissions


def check_outside_a_run(path: Path) -> None:
    if is_part_of_a_run(path):
        raise InputError(f"{path} is part of a run, and is never replaced. Choose another name.")


def _bad_place(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror}. Choose another place.")


def check_reachable(path: Path) -> None:
    """Its name may be too long, a link to itself, or in a folder that is closed to the user."""
    try:
        with suppress(FileNotFoundError):
            real_path(path).stat()
    except OSError as error:
        raise _bad_place(path, error) from None


def check_free(path: Path, force: bool, replaced: str = "it") -> None:
    check_reachable(path)
    check_not_an_input(path)
    check_outside_a_run(path)
    real = real_path(path)
    if real.is_dir():
        raise InputError(f"{path} exists. Choose another name.")
    if (real.exists() or path.is_symlink()) and not force:
        raise InputError(
            f"{path} exists. Choose another name, or replace {replaced} with {argument('force', True)}."
        )


def _write_failure(path: Path, error: OSError) -> OSError:
    """The same kind of error, naming the user's file and not a temporary one."""
    advice = "Close it if it is open, or choose another name."
    if not isinstance(error, PermissionError):
        advice = "Check the disk's free space, or choose another place."
    return type(error)(f"Cannot write {path}: {error.strerror or error}. {advice}")


def partial_name(path: Path) -> Path:
    """A new hidden name beside `path`, for it while it is written."""
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")


def written_as(name: str) -> str | None:
    """The name that a partial one was to become. None for any other."""
    match = re.fullmatch(r"\.(.*)\.[0-9a-f]{8}\.partial", name, re.DOTALL)
    return match[1] if match else None


def leftovers(path: Path) -> list[Path]:
    """The partial names of `path` that a killed command left."""
    try:
        return [path.with_name(name) for name in os.listdir(path.parent) if written_as(name) == path.name]
    except OSError:
        return []


def flush(path: Path) -> None:
    """Some disks report that they are full only now."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


class Staged(NamedTuple):
    """An output that is written under a partial name."""

    path: Path  # as the user gave it
    put_in_place: Callable[[], None]
    tidy: Callable[[], None]  # whether or not it took its place


_WAITING: ContextVar[list[Staged] | None] = ContextVar("waiting", default=None)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _write_failure(path, error) from None


@contextmanager
def together(*paths: Path | None) -> Iterator[list[Staged]]:
    """No output in the block takes its place until all are written, so none blocks the next try."""
    given = [path for path in paths if path]
    if len({real_path(path) for path in given}) < len(given):
        raise InputError(
            f"Two of the outputs ({', '.join(map(str, given))}) are one. Give each its own name."
        )
    if (waiting := _WAITING.get()) is not None:
        yield waiting
        return
    waiting = []
    token = _WAITING.set(waiting)
    try:
        yield waiting
        for output in waiting:
            with _blaming(output.path):
                output.put_in_place()
    finally:
        _WAITING.reset(token)
        for output in waiting:
            with suppress(OSError):
                output.tidy()


@contextmanager
def writing(output: Staged, create: Callable[[], None]) -> Iterator[None]:
    """The block fills what `create` makes."""
    with together() as waiting:
        waiting.append(output)
        try:
            create()
        except OSError as error:
            raise _bad_place(output.path, error) from None
        with _blaming(output.path):
            yield


@contextmanager
def whole_file(path: Path, force: bool) -> Iterator[Path]:
    """A temporary name that becomes `path` when the block ends without error."""
    check_free(path, force)
    # A link is not followed, as one in a run that someone sent could lead to any file.
    target = real_path(path.parent) / path.name
    if target.is_symlink():
        warnings.warn(
            f"{path} is a link. The link is replaced, and the file that it leads to stays as it was.",
            stacklevel=2,
        )
    for leftover in leftovers(target):
        with suppress(OSError):
            leftover.unlink()
    partial = partial_name(target)

    def create() -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
        keep_permissions(target, partial, writable=True)

    with writing(Staged(path, lambda: os.replace(partial, target), partial.unlink), create):
        yield partial
        flush(partial)
        keep_permissions(target, partial)
