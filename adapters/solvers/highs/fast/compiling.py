"""How the kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# The kernel allocates nothing, and reference counts on its many arrays would cost more than its arithmetic.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """A function that only compiled code calls."""
    return njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def entry_point(function: Function) -> Function:
    """A function that Python calls. It is cached on disk with all that it calls, where a folder can be written.

    numba dates the cache by the entry point's file alone: touch that file after editing any other kernel file.
    """
    try:
        return njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:
        return njit(nogil=True, **_OPTIONS)(function)
