"""A digest of everything that goes into a kernel's machine code.

numba freezes into a kernel the value of each global that it reads, and the code of each routine that it
calls. The digest follows those same references. So an edit changes the digests of the kernels that it can
affect, and of no others: a new docstring, or a change to the plain Python beside a kernel, compiles nothing.
"""

import dis
import hashlib
import inspect
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.extending import is_jitted

_VERSIONED = ("builtins", "math", "numba", "numpy")  # a function of these changes only with a new version


def fingerprint(function: Callable[..., Any], argument_types: tuple[Any, ...]) -> str:
    """The digest of a kernel, as it is compiled for arguments of these numba types."""
    facts = [numba.__version__, llvmlite.__version__, np.__version__]
    facts += _facts_of(function, set())
    for argument_type in argument_types:
        facts += _facts_of_type(argument_type)
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()[:24]


def _facts_of_type(numba_type: Any) -> Iterator[str]:
    """A type's name leaves out the fields of a named tuple, and their order is compiled in."""
    yield str(numba_type)
    if isinstance(numba_type, numba.types.NamedTuple | numba.types.NamedUniTuple):
        yield from _facts_of(numba_type.instance_class, set())
    if isinstance(numba_type, numba.types.BaseTuple):
        for member in numba_type.types:  # type: ignore[attr-defined]
            yield from _facts_of_type(member)


def _facts_of(value: Any, seen: set[FunctionType]) -> Iterator[str]:
    """Lines of text that differ whenever the value would be compiled differently."""
    if is_jitted(value):
        yield repr(sorted(value.targetoptions.items(), key=str))
        yield from _facts_of(value.py_func, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.strides} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple):
        yield f"{len(value)} in {type(value).__name__}{getattr(value, '_fields', '')}"
        for member in value:
            yield from _facts_of(member, seen)
    elif value is None or isinstance(value, int | float | complex | str | np.generic):
        yield f"{type(value).__name__} {value!r}"
    elif isinstance(value, type) and issubclass(value, tuple) and hasattr(value, "_fields"):
        yield f"{value.__module__}.{value.__qualname__}{value._fields}"
        yield from _facts_of(value.__new__.__defaults__, seen)
    elif _is_versioned(value):
        yield f"{_home_of(value)}.{value.__name__}"
    elif isinstance(value, FunctionType):
        yield from _facts_of_function(value, seen)
    else:
        yield from _facts_of_intrinsic(value)


def _home_of(value: Any) -> str:
    if isinstance(value, np.ufunc):
        return "numpy"
    return value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")


def _is_versioned(value: Any) -> bool:
    is_named = isinstance(value, ModuleType | type | np.ufunc) or inspect.isroutine(value)
    return is_named and _home_of(value).partition(".")[0] in _VERSIONED


def _facts_of_function(function: FunctionType, seen: set[FunctionType]) -> Iterator[str]:
    yield f"{function.__module__}.{function.__qualname__}"
    if function in seen:
        return
    seen.add(function)
    yield from _facts_of(function.__defaults__, seen)
    for cell in function.__closure__ or ():
        yield from _facts_of(cell.cell_contents, seen)
    yield from _facts_of_code(function.__code__, function.__globals__, seen)


def _facts_of_code(code: CodeType, namespace: dict[str, Any], seen: set[FunctionType]) -> Iterator[str]:
    """Its instructions, with the constants and the globals that they load."""
    yield f"{code.co_varnames} {code.co_argcount} {code.co_code.hex()}"
    for instruction in dis.get_instructions(code):
        operand = instruction.argval
        if isinstance(operand, CodeType):
            yield from _facts_of_code(operand, namespace, seen)
        elif instruction.opname == "LOAD_GLOBAL" and operand in namespace:
            yield from _facts_of(namespace[operand], seen)
        elif instruction.opcode in dis.hasconst or instruction.opcode in dis.hasname:
            yield repr(operand)


def _facts_of_intrinsic(value: Any) -> Iterator[str]:
    """An intrinsic runs any Python it likes to write its code, so all of its source file counts."""
    definition = getattr(value, "__wrapped__", None)
    if not (isinstance(definition, FunctionType) and type(value).__module__.startswith("numba")):
        raise TypeError(f"a kernel reads {value!r}, whose changes the kernel cache would not notice")
    yield f"{definition.__qualname__} {[str(cell.cell_contents) for cell in _typed_cells(definition)]}"
    yield Path(definition.__code__.co_filename).read_text(encoding="utf-8")


def _typed_cells(definition: FunctionType) -> list[Any]:
    """The numba types that an intrinsic was made for, where one function makes several."""
    cells = definition.__closure__ or ()
    return [cell for cell in cells if isinstance(cell.cell_contents, numba.types.Type)]
