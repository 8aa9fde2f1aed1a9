"""A file that replaces another is no more open to others than that one was.

It keeps the old one's permissions, and its owner and group where the system allows.
"""

import os
import shutil
import stat
import sys
from contextlib import suppress
from pathlib import Path

_ACCESS_LIST = 4  # Windows' DACL_SECURITY_INFORMATION


def _copy_windows_access_list(old: Path, new: Path) -> None:
    if sys.platform == "win32":
        import ctypes

        security = ctypes.windll.advapi32
        size = ctypes.c_ulong()
        security.GetFileSecurityW(str(old), _ACCESS_LIST, None, 0, ctypes.byref(size))
        descriptor = ctypes.create_string_buffer(size.value)
        if security.GetFileSecurityW(str(old), _ACCESS_LIST, descriptor, size, ctypes.byref(size)):
            security.SetFileSecurityW(str(new), _ACCESS_LIST, descriptor)


def keep_permissions(old: Path, new: Path, writable: bool = False) -> None:
    """Give `new` the owner, group, mode and access list of any `old`, as far as the disk has them.

    `writable` leaves its owner free to fill it.
    """
    if not old.exists():
        return
    if sys.platform == "win32":
        _copy_windows_access_list(old, new)
        return
    was = old.stat()
    for owner, group in (-1, was.st_gid), (was.st_uid, -1):
        with suppress(OSError):
            os.chown(new, owner, group)
    mode = stat.S_IMODE(was.st_mode)
    if writable:
        mode |= stat.S_IRWXU if new.is_dir() else stat.S_IRUSR | stat.S_IWUSR
    if new.stat().st_gid != was.st_gid:  # the group's rights were given to other people
        mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    with suppress(OSError):
        shutil.copystat(old, new)  # for the access list, which is an extended attribute
    with suppress(OSError):
        os.utime(new)
        new.chmod(mode)
