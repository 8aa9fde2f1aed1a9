"""A damaged compile cache is compiled again and repaired, and one that cannot be written fails nothing."""

import errno
import os
import random
import shutil
import sys

import numba
import pytest
from numba.core import caching

from wctail_kernels import jit

MARK = 0x1122334455667788  # easy to find in machine code


def _zeroed(data):
    middle = len(data) // 2
    return data[:middle] + bytes(64) + data[middle + 64 :]


DAMAGE = {
    "empty": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "zeroed": _zeroed,
    "garbage": lambda data: random.Random(1).randbytes(len(data)),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    # Numba reads NUMBA_CACHE_DIR into this setting on import.
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def fresh_kernel():
    """As a new process has it, with nothing in memory."""

    def marked(number):
        return number + MARK

    return jit.kernel(marked)


def compiles(number=1):
    """Whether a right answer took a compilation."""
    kernel = fresh_kernel()
    assert kernel(number) == number + MARK
    return bool(kernel.stats.cache_misses)


def _disk_full(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_compiled_again_and_repaired(folder, pattern, damage):
    assert compiles()
    (path,) = folder.rglob(pattern)
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert compiles()
    assert not compiles()


def test_changed_machine_code_that_would_load_is_not_run(folder):
    assert compiles()
    (path,) = folder.rglob("*.nbc")
    data = path.read_bytes()
    changed = data.replace(MARK.to_bytes(8, "little"), (MARK + 1).to_bytes(8, "little"))
    if changed == data:
        pytest.skip("this CPU builds the constant from pieces")
    path.write_bytes(changed)
    assert compiles()


def test_the_code_of_another_signature_is_not_run(folder):
    assert compiles(1)
    assert compiles(0.5)
    for_integers, for_floats = sorted(folder.rglob("*.nbc"))
    shutil.copy(for_floats, for_integers)
    assert compiles(1)
    assert not compiles(1)
    assert not compiles(0.5)


def test_the_files_of_another_numba_are_not_used(monkeypatch):
    assert compiles()
    monkeypatch.setattr(numba, "__version__", "0.1")
    assert compiles()


def test_a_full_disk_fails_nothing_and_leaves_nothing(folder, monkeypatch):
    monkeypatch.setattr(os, "replace", _disk_full)
    assert compiles()
    assert not [path for path in folder.rglob("*") if path.is_file()]


def test_an_index_that_can_be_neither_read_nor_replaced_fails_nothing(folder):
    assert compiles()
    (path,) = folder.rglob("*.nbi")
    path.unlink()
    path.mkdir()  # which, unlike permissions, stops root too
    assert compiles()


def test_without_the_compiler_a_kernel_is_its_function(folder, monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    assert fresh_kernel()(1) == 1 + MARK
    assert not folder.exists()


def _other_arguments(self):
    """Stands for a private method whose signature has changed."""


LATER_NUMBAS = {
    "no such class": lambda patch: (
        patch.delitem(sys.modules, "wctail_kernels.cache"),
        patch.delattr(caching, "IndexDataCacheFile"),
    ),
    "made in another way": lambda patch: patch.setattr(
        caching.IndexDataCacheFile, "__init__", _other_arguments
    ),
    "an overridden method renamed": lambda patch: patch.delattr(caching.IndexDataCacheFile, "_load_data"),
    "a helper renamed": lambda patch: patch.delattr(caching.IndexDataCacheFile, "_open_for_write"),
    "loaded in another way": lambda patch: patch.setattr(
        caching.IndexDataCacheFile, "load", _other_arguments
    ),
}


@pytest.mark.parametrize("change", LATER_NUMBAS)
def test_if_numbas_private_parts_change_kernels_work_without_the_cache(monkeypatch, change):
    fresh_kernel()
    LATER_NUMBAS[change](monkeypatch)
    jit._note_no_cache.cache_clear()
    with pytest.warns(UserWarning, match="each process compiles its own") as notes:
        compiled = [compiles(), compiles()]
    assert compiled == [True, True]
    assert len(notes) == 1
