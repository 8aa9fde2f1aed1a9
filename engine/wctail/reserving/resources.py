"""Whether a run can fit, judged before it starts."""

import shutil
from pathlib import Path

from .. import machine
from ..errors import InputError
from ..plan.plan import KEPT_BYTES
from ..read.inputs import Inputs
from ..simulation.chunking import CHUNK_VALUES

_PLAN_BYTES_PER_LIFE = 6_000
_CLAIM_BYTES = 400  # the table of results by claim


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e8 else f"{count / 1e6:,.1f} MB"


def _check_memory(needed: int, advice: str) -> None:
    free = machine.memory()
    if needed > free:
        raise InputError(
            f"This run needs about {_size(needed)} of memory, and {_size(free)} is free. {advice}"
        )


def _check_disk(needed: int, folder: Path) -> None:
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise InputError(
            f"This run needs about {_size(needed)} of disk in {folder.parent}, and "
            f"{_size(free)} is free. Free some, choose another place, or run fewer trials."
        )


def check_fits(
    inputs: Inputs, trials: int, threads: int, folder: Path | None, journalled: int | None
) -> None:
    """`journalled` is the bytes already in the journal, or None if the run keeps none.

    Disk is for uncompressed trials: simulated amounts compress little.
    """
    table = trials * 8 * (len(inputs.model.amount_columns) + 2)
    claims = len(inputs.model.book.listing)
    plan = min(KEPT_BYTES, claims * _PLAN_BYTES_PER_LIFE)
    chunks = min(table, 8 * CHUNK_VALUES * (2 * threads + 5))
    sorted_column = 8 * trials
    working = plan + claims * _CLAIM_BYTES + chunks + sorted_column
    if folder is None:
        _check_memory(working + table, "Write it to a folder with out, or run fewer trials.")
        return
    _check_memory(working, "Run fewer trials.")
    copies = sum(len(source.data) for source in inputs.sources.used.values())
    journal = 0 if journalled is None else table - journalled
    _check_disk(table + copies + claims * _CLAIM_BYTES + journal, folder)
