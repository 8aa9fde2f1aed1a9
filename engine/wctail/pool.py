"""A pool of threads that gives results in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from numbers import Integral
from typing import TypeVar

from . import limits, machine
from .errors import InputError
from .wording import argument

T = TypeVar("T")
R = TypeVar("R")


def thread_count(threads: int | None) -> int:
    if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= limits.THREADS):
        raise InputError(
            f"{argument('threads', threads)} should be a whole number from 1 to {limits.THREADS:,}."
        )
    return threads or machine.cores()


def in_order(
    function: Callable[[T], R], items: Iterable[T], threads: int | None = None
) -> Generator[R, None, None]:
    """Results in the items' order. Only a few are held at a time, so memory does not grow with their
    number."""
    threads = threads or machine.cores()
    pending: deque[Future[R]] = deque()
    pool = ThreadPoolExecutor(threads, "wctail")
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
