"""The decorators that compile kernels and their parts."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

from .kernel_cache import KernelCache, note_compilation
from .numba_internals import jit_routine, jit_with_store

Function = TypeVar("Function", bound=Callable[..., Any])

# Of the fast-math options only fused multiply-add is taken: the kernels rely on infinities.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and its machine code is cached on disk."""
    return cast("Function", jit_with_store(function, _OPTIONS, KernelCache(function, _OPTIONS)))


def routine(function: Function) -> Function:
    """Compile a part of a kernel. It may not allocate, so its arrays need no reference counting."""
    options = _OPTIONS | {"forceinline": False}  # left unset, it would be inherited from the first caller
    return cast("Function", jit_routine(function, options, partial(note_compilation, function)))


def inline(function: Function) -> Function:
    """Compile a routine into its callers, so that a loop around it can be vectorised."""
    options = _OPTIONS | {"forceinline": True}
    return cast("Function", jit_routine(function, options, partial(note_compilation, function)))
