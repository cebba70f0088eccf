"""Every use of numba's dispatchers, caches, types and settings, most of which numba does not promise to keep.

Only this module and `intrinsics` import numba or llvmlite. pyproject.toml caps both at the releases that were
tried, and tests/engines/test_numba_internals.py names whatever an upgrade has moved.
"""

import pickle
from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol

import llvmlite
import numba
from numba.core import config, serialize, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import CPUDispatcher
from numba.extending import _Intrinsic, is_jitted

_NO_C_WRAPPER: dict[str, Any] = {"no_cfunc_wrapper": True}
_ROUTINE_OPTIONS = _NO_C_WRAPPER | {"nopython": True, "_nrt": False, "no_cpython_wrapper": True}
# The settings, from NUMBA_* environment variables, that change the machine code.
_CODE_SETTINGS = (
    "BOUNDSCHECK",
    "DEBUG_JIT",
    "DEBUG_NRT",
    "DEBUGINFO_DEFAULT",
    "DISABLE_INTEL_SVML",
    "EXTEND_VARIABLE_LIFETIMES",
    "LOOP_VECTORIZE",
    "OPT",
    "SLP_VECTORIZE",
)


class CodeStore(Protocol):
    """Keeps one function's machine code, for each processor and each tuple of numba argument types."""

    def load(self, argument_types: tuple[Any, ...], processor: str) -> bytes | None:
        """Return the code that was saved, or None to have numba compile the function."""

    def save(self, argument_types: tuple[Any, ...], processor: str, code: bytes) -> None:
        """Keep the code that numba has just compiled."""


class _StoreAsCache(NullCache):
    """Presents a `CodeStore` as the cache that a numba dispatcher consults."""

    def __init__(self, store: CodeStore) -> None:
        self._store = store

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        code = self._store.load(signature, str(context.codegen().magic_tuple()))
        return None if code is None else CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # it holds addresses, which mean nothing to another process
            return
        code = serialize.dumps(compiled._reduce())
        self._store.save(signature, str(compiled.codegen.magic_tuple()), code)


class _CompilationListener(NullCache):
    """A cache that keeps nothing. numba consults it just before each compilation."""

    def __init__(self, on_compile: Callable[[], None]) -> None:
        self._on_compile = on_compile

    def load_overload(self, _signature: Any, _context: Any) -> None:
        self._on_compile()


class _Routine(CPUDispatcher):
    """A compiled function that has no wrapper for Python until Python calls it.

    Those wrappers would take a third of the time spent compiling.
    """

    def __init__(
        self, function: Callable[..., Any], options: dict[str, Any], on_compile: Callable[[], None]
    ) -> None:
        super().__init__(function, targetoptions=options | _ROUTINE_OPTIONS)
        self._cache = _CompilationListener(on_compile)
        self._options = options

    def __call__(self, *arguments: Any) -> Any:
        return self._with_wrapper(*arguments)

    @cached_property
    def _with_wrapper(self) -> Any:
        return numba.njit(**self._options, **_NO_C_WRAPPER)(self.py_func)


def jit_with_store(function: Callable[..., Any], options: dict[str, Any], store: CodeStore) -> Any:
    """Apply `numba.njit`, with `store` in place of numba's own cache."""
    dispatcher = numba.njit(**options, **_NO_C_WRAPPER)(function)
    dispatcher._cache = _StoreAsCache(store)
    return dispatcher


def jit_routine(function: Callable[..., Any], options: dict[str, Any], on_compile: Callable[[], None]) -> Any:
    """Apply `numba.njit` without reference counting, and call `on_compile` before each compilation."""
    return _Routine(function, options, on_compile)


def compiler_description() -> str:
    """Describe the compiler: the versions of numba and llvmlite, and the settings that change their code."""
    settings = [getattr(config, name) for name in _CODE_SETTINGS]
    return f"numba {numba.__version__}, llvmlite {llvmlite.__version__}, {settings}"


def unwrap_jitted(value: Any) -> tuple[Any, dict[str, Any]] | None:
    """Return the Python function and the options of a compiled function, or None for any other value."""
    if not is_jitted(value):
        return None
    return value.py_func, value.targetoptions | {"locals": value.locals}


def unwrap_intrinsic(value: Any) -> tuple[Any, dict[str, Any]] | None:
    """Return the Python function that writes an intrinsic, and its options, or None for any other value."""
    if not isinstance(value, _Intrinsic):
        return None
    return value._defn, value._ctor_kwargs | {"prefer_literal": value._prefer_literal}


def is_numba_type(value: Any) -> bool:
    """Tell whether a value is one of numba's types, such as `float64` or an array type."""
    return isinstance(value, types.Type)


def parts_of_type(numba_type: Any) -> list[Any]:
    """List what a type's name does not describe in full: a named tuple's class, and the members' types.

    Raises TypeError for the type of a function, whose name holds an address and says nothing of its code.
    """
    if isinstance(numba_type, types.Callable):
        raise TypeError(f"a kernel takes {numba_type}, whose changes the kernel cache would not notice")
    if isinstance(numba_type, types.NamedTuple | types.NamedUniTuple):
        return [numba_type.instance_class, *numba_type.types]
    if isinstance(numba_type, types.BaseTuple):
        return list(numba_type.types)  # type: ignore[attr-defined]
    if isinstance(numba_type, types.List | types.ListType):
        return [numba_type.dtype]
    return []
