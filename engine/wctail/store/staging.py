"""Make a run folder appear complete or not at all, and never harm what was there."""

import json
import os
import shutil
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..errors import InputError
from . import journal

FORMAT = "wctail-run"
_RUN_FILES = {
    "trials.parquet",
    "claims.parquet",
    "cashflows.parquet",
    "summary.json",
    "inputs",
    "report.html",
}
_IDENTITY = "identity.json"
_DESKTOP_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}


def is_run_folder(folder: Path) -> bool:
    try:
        return json.loads((folder / "summary.json").read_bytes())["format"] == FORMAT
    except (OSError, ValueError, KeyError, TypeError):
        return False


def is_part_of_a_run(path: Path) -> bool:
    path = path.resolve()
    path = path.parent if path.parent.name == "inputs" else path
    return path.name in _RUN_FILES - {"report.html"} and is_run_folder(path.parent)


def _foreign(folder: Path) -> list[str]:
    """What someone else put into a run folder."""
    names = {path.name for path in folder.iterdir()} - _RUN_FILES - _DESKTOP_LITTER
    names |= {f"inputs/{path.name}" for path in folder.glob("inputs/*") if path.name not in _DESKTOP_LITTER}
    with suppress(KeyError, TypeError):
        summary = json.loads((folder / "summary.json").read_bytes())
        names -= {entry["copy"] for entry in summary["inputs"]}
    return sorted(names)


def check_target(folder: Path, force: bool) -> None:
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return
    if not is_run_folder(folder):
        raise InputError(f"{folder} exists and is not a run folder, so it is never replaced. Choose another.")
    if not force:
        raise InputError(f"{folder} already holds a run. Choose another folder, or replace it with --force.")
    others = _foreign(folder)
    if others:
        raise InputError(
            f"Replacing {folder} would delete {', '.join(others)}, which is not part of the run. "
            "Move that out, or choose another folder."
        )


def _flush(folder: Path) -> None:
    for path in folder.rglob("*"):
        if path.is_file() and path.name != journal.NAME:
            with path.open("r+b") as file:
                os.fsync(file.fileno())


def _take_up(stage: Path, folder: Path, resume: bool, identity: dict[str, Any]) -> None:
    """Leave `stage` with nothing but its identity, and any chunks from the same inputs."""
    try:
        earlier = json.loads((stage / _IDENTITY).read_bytes())
    except (OSError, ValueError):
        earlier = None
    changed = [key for key in identity if earlier and earlier.get(key) != identity[key]]
    if resume and changed:
        raise InputError(
            f"Cannot resume {folder}: {', '.join(changed)} changed since it began. "
            "Restore that, or start again without --resume."
        )
    if resume and not earlier:
        warnings.warn(
            f"{folder} has no unfinished run, so this one starts from the first trial.", stacklevel=2
        )
    if changed and (stage / journal.NAME).exists():
        warnings.warn(f"An unfinished run of other inputs for {folder} is dropped.", stacklevel=2)
    if earlier and not changed:
        _clear(stage)
    else:
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir()
        (stage / _IDENTITY).write_text(json.dumps(identity))


def _clear(stage: Path) -> None:
    for path in stage.iterdir():
        if path.name in (_IDENTITY, journal.NAME):
            continue
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


@contextmanager
def _alone(target: Path, folder: Path) -> Iterator[None]:
    """The system drops the lock when its process ends, however that happens."""
    path = target.with_name(f".{target.name}.lock")
    lock = FileLock(path, thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(f"Another run is writing {folder}. Wait for it, or choose another folder.") from None
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        lock.release()


def _finish_replacing(target: Path, replaced: Path) -> None:
    """After a kill in the instant of replacing a run: keep the new run if it arrived, or else the old."""
    if target.exists():
        shutil.rmtree(replaced)
    else:
        replaced.rename(target)


def _put_in_place(stage: Path, target: Path, replaced: Path) -> None:
    for name in journal.NAME, _IDENTITY:
        (stage / name).unlink(missing_ok=True)
    if target.exists():
        target.rename(replaced)
    stage.rename(target)


def _roll_back(stage: Path, target: Path, replaced: Path, error: BaseException) -> None:
    """Restore any earlier run, and keep only what a later one can go on from."""
    if replaced.exists() and not target.exists():
        replaced.rename(target)
    with suppress(OSError):
        _clear(stage)
    if (stage / journal.NAME).exists():
        error.add_note("The finished trials are kept: run the same command with --resume to go on.")
    else:
        shutil.rmtree(stage, ignore_errors=True)


@contextmanager
def staged(folder: Path, force: bool, resume: bool, identity: dict[str, Any]) -> Iterator[Path]:
    """A hidden folder beside `folder`, which takes its place when the block ends without error.

    After an error it stays only if it has a journal, for a run with the same `identity` to go on from.
    """
    target = folder.resolve()
    if target == Path.cwd() or not target.name:
        raise InputError(f"{folder} is the working directory. Name a folder inside it for the run.")
    stage = target.with_name(f".{target.name}.partial")
    replaced = target.with_name(f".{target.name}.replaced")
    with ExitStack() as stack:
        try:
            check_target(folder, force)
            target.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(_alone(target, folder))
            if replaced.exists():
                _finish_replacing(target, replaced)
                check_target(folder, force)
            _take_up(stage, folder, resume, identity)
        except OSError as error:
            raise InputError(f"Cannot write to {folder}: {error.strerror}. Choose another folder.") from None
        try:
            yield stage
            _flush(stage)
            check_target(folder, force)
            _put_in_place(stage, target, replaced)
        except BaseException as error:
            _roll_back(stage, target, replaced, error)
            raise
        shutil.rmtree(replaced, ignore_errors=True)
