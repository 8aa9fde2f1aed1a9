"""Where a run is written before it is complete, and how it then takes its place."""

import errno
import itertools
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import psutil

from ..originals import real_path
from .layout import REPORT, RUN_FILES, is_run_folder
from .swap import swap_files
from .whole_files import partial_name


def _can_write_beside(folder: Path) -> bool:
    """By trying, since on Windows `os.access` is true of every folder."""
    probe = partial_name(folder)
    try:
        probe.mkdir()
        probe.rmdir()
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS)
    return True


def _is_fixed(folder: Path) -> bool:
    """Whether it cannot be renamed: it is a mount point, or its parent is read-only."""
    if not folder.is_dir():
        return False
    if os.path.ismount(folder) or not _can_write_beside(folder):
        return True
    # A folder mounted from the same disk, as a container's volume may be, shows only in the mount table.
    return any(Path(mount.mountpoint) == folder for mount in psutil.disk_partitions(all=True))


@dataclass(frozen=True)
class Site:
    """Hidden folders beside the target, so that one rename puts the run in place."""

    target: Path

    def hidden(self, purpose: str) -> Path:
        return self.target.with_name(f".{self.target.name}.{purpose}")

    @property
    def stage(self) -> Path:
        return self.hidden("partial")

    @property
    def replaced(self) -> Path:
        return self.hidden("replaced")

    @property
    def lock(self) -> Path:
        return self.hidden("lock")

    @property
    def _aside(self) -> Path:
        return self.stage.with_name(f"{self.target.name}.new")

    @property
    def ignored(self) -> set[str]:
        """Names in the target that are neither a run's nor the user's."""
        return set()

    def put_in_place(self) -> None:
        """After an error the earlier run is as it was, and so is the stage."""
        try:
            if self.target.exists():
                self.target.rename(self.replaced)
            self.stage.rename(self.target)
        finally:
            self.recover()

    def recover(self) -> None:
        """After a stop in the instant of replacing a run: keep the new run if it arrived, or else the old."""
        if self.replaced.exists() and not self.target.exists():
            self.replaced.rename(self.target)
        shutil.rmtree(self.replaced, ignore_errors=True)

    def set_aside(self) -> Path:
        """Give the finished run in the stage a visible name that nothing else has."""
        base = self._aside
        names = itertools.chain([base], (Path(f"{base}-{number}") for number in itertools.count(2)))
        return self.stage.rename(next(name for name in names if not name.exists()))


class _FixedSite(Site):
    """Hidden folders inside the target, so that unfinished work is on its disk and outlives a container."""

    def hidden(self, purpose: str) -> Path:
        return self.target / f".wctail.{purpose}"

    @property
    def ignored(self) -> set[str]:
        set_aside = {path.name for path in self.target.iterdir() if path.name.startswith(self._aside.name)}
        return {self.stage.name, self.replaced.name, self.lock.name, "lost+found", *set_aside}

    def put_in_place(self) -> None:
        # A file that has left the stage is the new run's, and stays.
        going = [name for name in RUN_FILES if name == REPORT or (self.stage / name).exists()]
        swap_files(self.stage, self.target, self.replaced, going, reversed(RUN_FILES))
        shutil.rmtree(self.replaced, ignore_errors=True)
        shutil.rmtree(self.stage, ignore_errors=True)

    def recover(self) -> None:
        """After a stop in the midst of replacing a run, finish the job."""
        if self.replaced.exists() and is_run_folder(self.stage):
            self.put_in_place()
        shutil.rmtree(self.replaced, ignore_errors=True)


def site_of(folder: Path) -> Site:
    target = real_path(folder)
    return _FixedSite(target) if _is_fixed(target) else Site(target)
