"""How kernels are compiled and cached."""

import hashlib
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.registry import cpu_target

from .pipeline import KernelCompiler

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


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


def _keep_on_disk(compiled: Any, function: Callable[..., Any], allocates: bool) -> None:
    try:
        from .cache import CheckedCache

        if not hasattr(compiled, "_cache"):  # where cache=True would put Numba's own
            raise AttributeError("Numba keeps its cache elsewhere")
        compiled._cache = CheckedCache(function, _note_no_cache, allocates)
    except RuntimeError:  # no folder is writable
        pass
    except Exception:  # a later Numba has changed the private parts that the cache extends
        _note_no_cache()


def _compiled(function: Callable[..., Any], allocates: bool, **options: Any) -> Any:
    # Numba checks only the function's own file; the digest in the name also catches edits to callees.
    function.__qualname__ += f"_{_DIGEST}"
    options |= _OPTIONS | {"_nrt": allocates}
    compiled: Any = numba.njit(**options)(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT hands the function back
        _keep_on_disk(compiled, function, allocates)
    return compiled


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point, cached on disk where there is a folder to write to.

    It allocates nothing, so it needs no reference counts, which are atomic and shared by all threads.
    """
    return _compiled(function, allocates=False, pipeline_class=KernelCompiler)


def allocating(function: Callable[..., Any]) -> Any:
    """The same, for code that makes arrays."""
    return _compiled(function, allocates=True)
