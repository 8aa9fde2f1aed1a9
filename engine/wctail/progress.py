"""How far a job of several stages has come. Long loops report to it, whether or not anyone is watching."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Progress = Callable[[int, int], None]  # takes the work done, and the work due

_STEPS = 100  # in a stage
_STAGE: ContextVar[Callable[[float], None] | None] = ContextVar("stage", default=None)


def counted(items: Iterable[T], count: int) -> Iterator[T]:
    """The `count` items of a stage's main loop."""
    report = _STAGE.get()
    for done, item in enumerate(items, start=1):
        yield item
        if report:
            report(done / count)


def in_stages(stages: Sequence[Callable[[], object]], progress: Progress | None) -> None:
    """Run each in turn. `progress` never goes back, and ends with all the work done."""
    reached = -1

    def report(share: float) -> None:
        nonlocal reached
        if progress and (done := int((number + share) * _STEPS)) > reached:
            reached = done
            progress(done, len(stages) * _STEPS)

    token = _STAGE.set(report)
    try:
        for number, stage in enumerate(stages):  # noqa: B007
            report(0)
            stage()
            report(1)
    finally:
        _STAGE.reset(token)
