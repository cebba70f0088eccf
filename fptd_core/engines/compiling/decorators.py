"""How kernels are compiled."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher

from .kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Of the fast-math licences only fused multiply-add is taken: the kernels rely on infinities.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}


class _Routine(CPUDispatcher):
    """Has no wrapper for Python until Python calls it. Those wrappers would take a third of the compiling."""

    def __init__(self, function: Callable[..., Any], *, forceinline: bool) -> None:
        options = {"nopython": True, "_nrt": False, "no_cpython_wrapper": True, "forceinline": forceinline}
        super().__init__(function, targetoptions=_OPTIONS | options)

    def __call__(self, *arguments: Any) -> Any:
        return self._wrapped(*arguments)

    @cached_property
    def _wrapped(self) -> Any:
        return numba.njit(**_OPTIONS)(self.py_func)


def kernel(function: Function) -> Function:
    """Compile an entry point: cached, and free of the GIL."""
    compiled = numba.njit(**_OPTIONS)(function)
    compiled._cache = KernelCache(function, _OPTIONS)
    return cast("Function", compiled)


def routine(function: Function) -> Function:
    """Compile a part of a kernel. It may not allocate, which spares its arrays reference counting."""
    return cast("Function", _Routine(function, forceinline=False))


def inline(function: Function) -> Function:
    """Compile a routine into its callers, so that a loop around it can be vectorised."""
    return cast("Function", _Routine(function, forceinline=True))
