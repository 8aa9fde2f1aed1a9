"""Make a run folder appear complete or not at all, and never harm what was there."""

import errno
import json
import shutil
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..originals import protected
from ..wording import argument, worded
from . import journal
from .layout import foreign, is_run_folder
from .lock import alone
from .permissions import keep_permissions
from .site import Site, site_of
from .whole_files import check_reachable, flush

_IDENTITY = "identity.json"
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


def _check_target(folder: Path, site: Site, force: bool) -> None:
    target = site.target
    if not target.exists():
        return
    if target.is_dir() and {path.name for path in target.iterdir()} <= site.ignored:
        return
    if not is_run_folder(target):
        advice = "Choose another."
        if (target / "trials.parquet").exists():
            advice = "If it is a run whose summary.json is damaged, delete it yourself, or choose another."
        raise InputError(f"{folder} exists and is not a run folder, so it is never replaced. {advice}")
    if inputs := protected().inside(target):
        raise InputError(
            f"{folder} holds {inputs[0]}, which is one of the inputs and is never replaced. "
            "Choose another folder."
        )
    if not force:
        raise InputError(
            f"{folder} already holds a run. Choose another folder, or replace it "
            f"with {argument('force', True)}."
        )
    others = sorted(foreign(target) - site.ignored)
    if others:
        raise InputError(
            f"Replacing {folder} would delete {', '.join(others)}, which is not part of the run. "
            "Move that out, or choose another folder."
        )


def _flush(folder: Path) -> None:
    for path in folder.rglob("*"):
        if path.is_file() and path.name != journal.NAME:
            flush(path)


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
            f"Restore that, or start again without {argument('resume', True)}."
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


def _is_finished(stage: Path) -> bool:
    return is_run_folder(stage) and not (stage / _IDENTITY).exists()


def _mark_finished(stage: Path) -> None:
    _flush(stage)
    for name in _IDENTITY, journal.NAME:
        (stage / name).unlink(missing_ok=True)


def _keep_what_can_be_resumed(stage: Path, folder: Path, error: BaseException) -> None:
    if isinstance(error, OSError) and error.errno in _NO_ROOM:
        error.add_note(f"There is no room for {folder}. Free some on its disk, or choose another place.")
    with suppress(OSError):
        _clear(stage)
    if (stage / journal.NAME).exists():
        again = worded(
            python="make the same call with resume=True", command="run the same command with --resume"
        )
        error.add_note(f"The finished trials are kept: {again} to go on.")
    else:
        shutil.rmtree(stage, ignore_errors=True)


def _keep_finished(site: Site, folder: Path, error: BaseException) -> None:
    kept = site.stage
    if not site.replaced.exists():  # or else the next run completes the swap from it
        with suppress(OSError):
            kept = site.set_aside()
    error.add_note(
        f"The run finished, but could not be put in {folder}. It is whole in {kept}: use it there, or "
        "move it."
    )


def _prepare(site: Site, folder: Path, force: bool, stack: ExitStack) -> None:
    """Take the lock, and tidy after any run that was killed as it finished."""
    if not site.replaced.exists():
        _check_target(folder, site, force)
    site.stage.parent.mkdir(parents=True, exist_ok=True)
    stack.enter_context(alone(site.lock, folder))
    site.recover()
    _check_target(folder, site, force)
    if _is_finished(site.stage):
        kept = site.set_aside()
        warnings.warn(
            f"An earlier run for {folder} finished but never arrived. It is in {kept}.", stacklevel=2
        )


@contextmanager
def staged(folder: Path, force: bool, resume: bool, identity: dict[str, Any]) -> Iterator[Path]:
    """A hidden folder, whose run takes its place in `folder` when the block ends without error.

    After an error in the block it stays only if it has a journal, for a run with the same `identity` to go
    on from. A finished run is never deleted.
    """
    check_reachable(folder)
    site = site_of(folder)
    if site.target == Path.cwd() or not site.target.name:
        raise InputError(f"{folder} is the working directory. Name a folder inside it for the run.")
    with ExitStack() as stack:
        try:
            _prepare(site, folder, force, stack)
            _take_up(site.stage, folder, resume, identity)
            keep_permissions(site.target, site.stage, writable=True)
        except OSError as error:
            raise InputError(f"Cannot write to {folder}: {error.strerror}. Choose another folder.") from None
        try:
            yield site.stage
        except BaseException as error:
            _keep_what_can_be_resumed(site.stage, folder, error)
            raise
        try:
            _mark_finished(site.stage)
            _check_target(folder, site, force)
            for path in site.stage.rglob("*"):
                keep_permissions(site.target / path.relative_to(site.stage), path, writable=path.is_dir())
            site.put_in_place()
        except BaseException as error:
            if _is_finished(site.stage):
                _keep_finished(site, folder, error)
            elif (site.stage / _IDENTITY).exists():  # it could not be flushed, so may not be whole
                _keep_what_can_be_resumed(site.stage, folder, error)
            raise
