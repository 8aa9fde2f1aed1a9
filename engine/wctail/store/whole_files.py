"""Output files, which appear whole or not at all, and never in an input's place."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from ..originals import check_not_an_input, real_path
from .layout import is_part_of_a_run
from .permissions import keep_permissions


def check_outside_a_run(path: Path) -> None:
    if is_part_of_a_run(path):
        raise InputError(f"{path} is part of a run, and is never replaced. Choose another name.")


def check_free(path: Path, force: bool, replaced: str = "it") -> None:
    check_not_an_input(path)
    check_outside_a_run(path)
    real = real_path(path)
    if real.is_dir():
        raise InputError(f"{path} exists. Choose another name.")
    if real.exists() and not force:
        raise InputError(f"{path} exists. Choose another name, or replace {replaced} with --force.")


def write_failure(path: Path, error: OSError) -> OSError:
    """The same kind of error, naming the user's file and not a temporary one."""
    advice = "Close it if it is open, or choose another name."
    if not isinstance(error, PermissionError):
        advice = "Check the disk's free space, or choose another place."
    return type(error)(f"Cannot write {path}: {error.strerror or error}. {advice}")


def partial_name(path: Path) -> Path:
    """A new hidden name beside `path`, for it while it is written."""
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")


def leftovers(path: Path) -> list[Path]:
    """The partial names of `path` that a killed command left."""
    pattern = re.compile(rf"\.{re.escape(path.name)}\.[0-9a-f]{{8}}\.partial")
    try:
        return [path.with_name(name) for name in os.listdir(path.parent) if pattern.fullmatch(name)]
    except OSError:
        return []


def flush(path: Path) -> None:
    """Some disks report that they are full only now."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@contextmanager
def whole_file(path: Path, force: bool) -> Iterator[Path]:
    """A temporary name that becomes `path` when the block ends without error."""
    check_free(path, force)
    target = real_path(path.parent) / path.name
    for leftover in leftovers(target):
        _remove(leftover)
    partial = partial_name(target)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    try:
        keep_permissions(target, partial, writable=True)
        yield partial
        flush(partial)
        keep_permissions(target, partial)
        os.replace(partial, target)
    except OSError as error:
        raise write_failure(path, error) from None
    finally:
        _remove(partial)


@contextmanager
def all_or_none(*paths: Path | None) -> Iterator[None]:
    """For a command's several outputs. If the block fails, the new files go, so none blocks the next try."""
    given = [path for path in paths if path]
    if len({real_path(path) for path in given}) < len(given):
        raise InputError(f"Two of {', '.join(map(str, given))} are the same. Give each output its own name.")
    new = [path for path in given if not os.path.lexists(real_path(path.parent) / path.name)]
    try:
        yield
    except BaseException:
        for path in new:
            _remove(path)
        raise
