"""How kernels are compiled and cached."""

import hashlib
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.registry import cpu_target

# Kernels allocate nothing, so they need no reference counts, which are atomic and shared by all threads.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_CALLEE: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _source_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


_DIGEST = _source_digest()


def target() -> tuple[str, int]:
    """The CPU that kernels are compiled for, and its vector width in bits."""
    _, name, features = cpu_target.target_context.codegen().magic_tuple()
    widths = {"+avx512f": 512, "+avx": 256}
    return name, next((bits for feature, bits in widths.items() if feature in features.split(",")), 128)


@cache
def _note_no_cache() -> None:
    warnings.warn(
        f"Compiled kernels cannot be kept with Numba {numba.__version__}, so each process compiles its own. "
        "The results are the same. Upgrade wctail, or install an earlier Numba.",
        stacklevel=2,
    )


def _keep_on_disk(compiled: Any, function: Callable[..., Any]) -> None:
    try:
        from .cache import CheckedCache

        if not hasattr(compiled, "_cache"):  # where cache=True would put Numba's own
            raise AttributeError("Numba keeps its cache elsewhere")
        compiled._cache = CheckedCache(function, _note_no_cache)
    except RuntimeError:  # no folder is writable
        pass
    except Exception:  # a later Numba has changed the private parts that the cache extends
        _note_no_cache()


def kernel(function: Callable[..., Any], options: dict[str, Any] = _OPTIONS) -> Any:
    """Compile an entry point, cached on disk where there is a folder to write to."""
    # Numba checks only the function's own file; the digest in the name also catches edits to callees.
    function.__qualname__ += f"_{_DIGEST}"
    compiled: Any = numba.njit(**options)(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT hands the function back
        _keep_on_disk(compiled, function)
    return compiled


def allocating(function: Callable[..., Any]) -> Any:
    """The same, for code that makes arrays."""
    return kernel(function, _OPTIONS | {"_nrt": True})


def step(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(forceinline=False, **_CALLEE)(function)  # callees would inherit the flag


def inline(function: Callable[..., Any]) -> Any:
    """Compile a function into its callers, so that vectors stay in registers."""
    return numba.njit(forceinline=True, **_CALLEE)(function)
