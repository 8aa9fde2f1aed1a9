"""Numba's cache on disk, with checksums. Numba keeps none, and would run damaged machine code.

A file that fails its check counts as missing, so the kernel is compiled again and the file replaced.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class _CheckedFiles(IndexDataCacheFile):
    """One function's index, and a data file for each signature and CPU. Each ends with its checksum."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        # A new index reuses file names, so after a failed write one can hold another signature's code.
        stored_key, data = super().load(key) or (None, None)
        return data if stored_key == key else None

    def _load_index(self) -> dict[Any, str]:
        return self._read(self._index_path) or {}

    def _save_index(self, overloads: dict[Any, str]) -> None:
        self._write(self._index_path, overloads)

    def _load_data(self, name: str) -> Any:
        return self._read(self._data_path(name))

    def _save_data(self, name: str, data: Any) -> None:
        self._write(self._data_path(name), data)

    def _checksum(self, body: bytes) -> bytes:
        """Files from another Numba or another source fail it too."""
        digest = hashlib.sha256(repr((self._version, self._source_stamp)).encode())
        digest.update(body)
        return digest.digest()

    def _read(self, path: str) -> Any:
        try:
            stored = Path(path).read_bytes()
        except OSError:
            return None
        body = stored[:-_CHECKSUM_BYTES]
        if stored[-_CHECKSUM_BYTES:] != self._checksum(body):
            return None
        return pickle.loads(body)

    def _write(self, path: str, value: Any) -> None:
        body = self._dump(value)
        with self._open_for_write(path) as file:
            file.write(body)
            file.write(self._checksum(body))


_OVERRIDDEN = ("save", "load", "_load_index", "_save_index", "_load_data", "_save_data")


class CheckedCache(FunctionCache):
    """Raises RuntimeError where there is no folder to write to.

    It rests on private parts of Numba. If those change, making it fails or `on_failure` is called, and
    nothing is ever loaded unchecked.
    """

    def __init__(self, function: Callable[..., Any], on_failure: Callable[[], None], allocates: bool) -> None:
        super().__init__(function)
        self._on_failure = on_failure
        self._allocates = allocates
        # An override that Numba no longer calls would fail in silence.
        if not all(hasattr(type(self._cache_file), name) for name in _OVERRIDDEN):
            raise AttributeError("Numba's cache files have other methods")
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def _attempt(self, method: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        try:
            with suppress(OSError):  # a full disk costs the next run its time, and this one nothing
                return method(*args, **kwargs)
        except Exception:
            self._on_failure()
        return None

    def load_overload(self, *args: Any, **kwargs: Any) -> Any:
        # Numba's own first imports all that it could compile, and SciPy too. That takes a third of a second,
        # and code that allocates nothing needs none of it.
        load = super().load_overload if self._allocates else lambda *given: self._load_overload(*given)
        return self._attempt(load, *args, **kwargs)

    def save_overload(self, *args: Any, **kwargs: Any) -> None:
        self._attempt(super().save_overload, *args, **kwargs)
