"""Every use of numba's dispatchers, caches, types and settings, most of which numba does not promise to keep.

Only this module and `intrinsics` import numba or llvmlite. pyproject.toml caps both at the releases that were
tried, and tests/engines/test_numba_internals.py names whatever an upgrade has moved.
"""

import gc
import hashlib
import pickle
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import llvmlite
import numba
from llvmlite import binding
from numba.core import config, serialize, types
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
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
_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # while a kernel compiles
# This module steers the compiler, so an edit to it may change any kernel's machine code.
_OWN_DIGEST = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()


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


class _LinkOnlyLibrary(JITCodeLibrary):
    """Holds a routine as LLVM's intermediate code, for its callers to link.

    A kernel inlines, vectorises and emits all that it links. numba would also do so for each routine by
    itself, and so once more at every level of nesting. The quick passes over single functions are kept:
    without them the kernels compile no sooner, and some run at half the speed.
    """

    def _optimize_final_module(self) -> None:
        """Leave inlining and vectorising to the kernel."""

    def _finalize_final_module(self) -> None:
        """Emit no machine code, but only the variables in which numba stores each function's environment."""
        variables = self._final_module.global_variables
        environments = [str(variable) for variable in variables if variable.linkage == binding.Linkage.common]
        self._codegen._add_module(binding.parse_assembly("\n".join(environments)))
        self._finalized = True


class _RoutineCompiler(Compiler):
    """numba's usual compiler, writing into a `_LinkOnlyLibrary`."""

    def compile_extra(self, func: Callable[..., Any]) -> Any:
        codegen = self.state.targetctx.codegen()
        self.state.library = _LinkOnlyLibrary(codegen, func.__qualname__)  # type: ignore[no-untyped-call]
        return super().compile_extra(func)  # type: ignore[no-untyped-call]


class _KernelCompiler(Compiler):
    """numba's usual compiler, with fewer garbage collections, which would take a tenth of its time.

    The threshold is the whole process's, but numba's lock lets only one thread compile at a time.
    """

    def compile_extra(self, func: Callable[..., Any]) -> Any:
        thresholds = gc.get_threshold()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        try:
            return super().compile_extra(func)  # type: ignore[no-untyped-call]
        finally:
            gc.set_threshold(*thresholds)


class _Routine(CPUDispatcher):
    """A compiled function that has no machine code of its own, and no wrapper, until Python calls it."""

    def __init__(
        self, function: Callable[..., Any], options: dict[str, Any], on_compile: Callable[[], None]
    ) -> None:
        super().__init__(function, targetoptions=options | _ROUTINE_OPTIONS, pipeline_class=_RoutineCompiler)
        self._cache = _CompilationListener(on_compile)
        self._options = options

    def __call__(self, *arguments: Any) -> Any:
        return self._with_wrapper(*arguments)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Type a call by its arguments' plain types. numba would compile a copy for each constant passed."""
        positional = [types.unliteral(argument) for argument in args]
        named = {name: types.unliteral(argument) for name, argument in dict(kws).items()}
        return super().get_call_template(positional, named)

    @cached_property
    def _with_wrapper(self) -> Any:
        return numba.njit(**self._options, **_NO_C_WRAPPER)(self.py_func)


def jit_with_store(function: Callable[..., Any], options: dict[str, Any], store: CodeStore) -> Any:
    """Apply `numba.njit`, with `store` in place of numba's own cache."""
    dispatcher = numba.njit(**options, **_NO_C_WRAPPER, pipeline_class=_KernelCompiler)(function)
    dispatcher._cache = _StoreAsCache(store)
    return dispatcher


def jit_routine(function: Callable[..., Any], options: dict[str, Any], on_compile: Callable[[], None]) -> Any:
    """Apply `numba.njit` without reference counting, and call `on_compile` before each compilation."""
    return _Routine(function, options, on_compile)


def compiler_description() -> str:
    """Describe the compiler: the versions of numba and llvmlite, their settings, and this module."""
    settings = [getattr(config, name) for name in _CODE_SETTINGS]
    return f"numba {numba.__version__}, llvmlite {llvmlite.__version__}, {settings}, {_OWN_DIGEST}"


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
