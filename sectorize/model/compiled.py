"""How inner loops are compiled: cached on disk, and without the GIL so that threads use every core."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_KERNEL = {"cache": True, "nogil": True, "error_model": "numpy"}
_STEP = _KERNEL | {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    return numba.njit(**_KERNEL)(function)


def step(function: Function) -> Function:
    """A kernel that only other kernels call and that allocates nothing.

    Counting references to every array of a named tuple on every call would cost more than the work itself.
    """
    return numba.njit(**_STEP)(function)


def inlined(function: Function) -> Function:
    """A step so short that the call would dominate it."""
    return numba.njit(**_STEP, forceinline=True)(function)
