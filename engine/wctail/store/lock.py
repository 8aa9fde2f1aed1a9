"""One run at a time in a folder."""

import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from ..errors import InputError


def _disk_has_locks(neighbour: Path) -> bool:
    """Tried on a file that nobody else can hold, as releases of filelock meet a failure in different ways."""
    if sys.platform == "win32":
        return True
    import fcntl

    path = neighbour.with_name(f"{neighbour.name}.{uuid.uuid4().hex[:8]}")
    file = path.open("w")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    finally:
        file.close()
        path.unlink()
    return True


def _acquired(path: Path, folder: Path) -> BaseFileLock:
    advice = "Wait for it, or choose another folder."
    lock: BaseFileLock = FileLock(path, thread_local=False)
    if not _disk_has_locks(path):
        # There the file itself is the lock, and may outlast a killed run.
        lock = SoftFileLock(path, thread_local=False)
        advice += f" If none is running, delete {path}."
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(f"Another run is writing {folder}. {advice}") from None
    return lock


@contextmanager
def alone(path: Path, folder: Path) -> Iterator[None]:
    """The system drops the lock when its process ends, however that happens."""
    lock = _acquired(path, folder)
    try:
        yield
    finally:
        if not isinstance(lock, SoftFileLock):  # which removes its own file
            with suppress(OSError):
                path.unlink()
        lock.release()
