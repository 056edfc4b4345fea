"""How the equations are compiled, and how the result is kept between runs."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_jit: Any = numba.jit  # its declared type lacks some of its options
# The equations allocate nothing, so Numba need not count references to arrays, which would take most of their time.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"arcp", "contract", "afn", "nsz"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def equation(function: Function) -> Function:
    """Compile a function that only other compiled functions call. ``py_func`` is its plain Python form."""
    return cast(Function, _jit(nopython=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile an `equation` into each of its callers, since a call would take longer than it does itself."""
    return cast(Function, _jit(nopython=True, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


@inlined
def power(base: float, exponent: float) -> float:
    """Return a power to seven digits, which takes a third of the time of sixteen."""
    return np.float64(np.float32(base) ** np.float32(exponent))


@inlined
def exponential(exponent: float) -> float:
    """Return e to a power of at most 88, to seven digits."""
    value: float = np.float64(np.exp(np.float32(exponent)))
    return value


def source_digest(folder: Path) -> str:
    """Return a short text that changes whenever any module in the folder does."""
    modules = sorted(folder.glob("*.py"))
    return hashlib.sha256(b"".join(module.read_bytes() for module in modules)).hexdigest()[:16]


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, from any number of threads, and keep the machine code on disk.

    Numba notices a change only in the function's own file, so the kept code is named after every module here. It goes
    beside them, or else in the user's cache folder. If neither can be written, each run compiles it again.
    """
    function.__qualname__ += "_" + source_digest(Path(__file__).parent)
    try:
        return cast(Function, _jit(nopython=True, nogil=True, cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, _jit(nopython=True, nogil=True, **_OPTIONS)(function))
