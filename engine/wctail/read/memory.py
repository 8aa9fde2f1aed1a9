"""Tables that have been read before. Each stress and sweep reads its whole scenario again."""

import copy
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from .sources import Source

T = TypeVar("T")

_LARGEST_BYTES = 2**20
_MOST_TABLES = 64
_READINGS: OrderedDict[Hashable, Any] = OrderedDict()
_LATEST: WeakKeyDictionary[Source, tuple[Hashable, Any]] = WeakKeyDictionary()
_LOCK = threading.Lock()


def remembered(source: Source, how: Hashable, read: Callable[[], T]) -> T:
    """`read()`, which depends on nothing but `source` and `how`. Callers get a copy, since they add to it."""
    if len(source.data) > _LARGEST_BYTES:
        return read()
    key = source.name, source.sha256, how
    with _LOCK:
        reading = _READINGS.pop(key, None)
    if reading is None:
        reading = read()
    with _LOCK:
        _READINGS[key] = reading
        if len(_READINGS) > _MOST_TABLES:
            _READINGS.popitem(last=False)
    return copy.deepcopy(reading)


def shared(source: Source, how: Hashable, read: Callable[[], T]) -> T:
    """For a large table: its latest reading, kept as long as its bytes are. Callers must not change it."""
    with _LOCK:
        how_before, reading = _LATEST.get(source, (None, None))
    if reading is None or how_before != how:
        reading = read()
    with _LOCK:
        _LATEST.pop(source, None)  # so that the reading lasts as long as the newest copy of the bytes
        _LATEST[source] = how, reading
    return reading
