"""A digest of everything that goes into a kernel's machine code.

numba freezes into a kernel the value of each global that it reads, and the code of each routine that it
calls. The digest follows those same references. So an edit changes the digests of the kernels that it can
affect, and of no others: a docstring, a local variable's name, or the plain Python beside a kernel compiles
nothing. Whatever cannot be followed is refused with a TypeError, since a change to it would go unnoticed.
"""

import dis
import hashlib
import inspect
import sys
from collections.abc import Callable, Sequence
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from .numba_internals import (
    compiler_description,
    is_numba_type,
    parts_of_type,
    unwrap_intrinsic,
    unwrap_jitted,
)

# What these libraries define changes only with a new version, and the versions are in the digest.
_LIBRARIES = ("_operator", "builtins", "cmath", "llvmlite", "math", "numba", "numpy", "operator", "typing")
_CALLING_FLAGS = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS | inspect.CO_GENERATOR


def fingerprint(function: Callable[..., Any], context: Any = None) -> str:
    """Return the digest of a function that numba is to compile.

    `context` holds whatever else decides the machine code, such as the options and the arguments' types.
    """
    description = _Description(function)
    description.add_value(context)
    lines = [sys.implementation.cache_tag, np.__version__, compiler_description(), *description.lines]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:24]


def functions_within(function: Callable[..., Any]) -> list[Callable[..., Any]]:
    """List a function and every function of the project that it calls, directly or not."""
    return list(_Description(function).functions)


class _Description:
    """Lines of text that differ whenever a function would be compiled differently."""

    def __init__(self, function: Any) -> None:
        self.lines: list[str] = []
        self.functions: dict[FunctionType, int] = {}  # numbered as they are met, since names may repeat
        self._add_function(function, interpreted=False)

    def add_value(self, value: Any, *, interpreted: bool = False) -> None:
        """Describe a value. With `interpreted`, the code that reads it is an intrinsic's, run by Python."""
        if name := _name_in_library(value):
            self.lines.append(name)
        elif jitted := unwrap_jitted(value):
            self._add_function(jitted[0], interpreted=False)
            self.add_value(jitted[1])
        elif intrinsic := unwrap_intrinsic(value):
            self._add_function(intrinsic[0], interpreted=True)
            self.add_value(intrinsic[1])
        elif interpreted and isinstance(value, FunctionType):
            # Only Python is sure to run a plain function's own body. numba may run an `overload` instead.
            self._add_function(value, interpreted=True)
        elif is_numba_type(value):
            self._add_members(str(value), parts_of_type(value), interpreted)
        elif isinstance(value, tuple):
            self._add_members("tuple", [type(value), *value], interpreted)
        elif isinstance(value, dict):
            self._add_members("dict", list(value.items()), interpreted)
        elif isinstance(value, set | frozenset):  # the order of a set differs between processes
            self._add_members("set", sorted(value, key=repr), interpreted)
        elif isinstance(value, type) and issubclass(value, tuple) and hasattr(value, "_fields"):
            label = f"{value.__module__}.{value.__qualname__}{value._fields}"
            self._add_members(label, value.__new__.__defaults__ or (), interpreted)
        else:
            self.lines.append(_describe_constant(value))

    def _add_members(self, label: str, members: Sequence[Any], interpreted: bool) -> None:
        self.lines.append(f"{label} of {len(members)}")
        for member in members:
            self.add_value(member, interpreted=interpreted)

    def _add_function(self, function: FunctionType, *, interpreted: bool) -> None:
        if function in self.functions:
            self.lines.append(f"function {self.functions[function]}")
            return
        self.functions[function] = len(self.functions)
        captured = [cell.cell_contents for cell in function.__closure__ or ()]
        label = f"{function.__module__}.{function.__qualname__}"
        self._add_members(label, [function.__defaults__, function.__kwdefaults__, *captured], interpreted)
        self._add_code(function.__code__, function.__globals__, interpreted)

    def _add_code(self, code: CodeType, namespace: dict[str, Any], interpreted: bool) -> None:
        """Describe the parameters and the instructions, with the constants and globals that those load."""
        parameters = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        flags = code.co_flags & _CALLING_FLAGS
        self.lines.append(f"{parameters} {code.co_argcount} {flags} {code.co_exceptiontable.hex()}")
        instructions = _instructions_of(code)
        for position, instruction in enumerate(instructions):
            self.lines.append(instruction.opname)
            if instruction.opcode in dis.hasconst:
                constant = code.co_consts[instruction.arg or 0]  # `argval` lacks a call's keywords on 3.11
                if isinstance(constant, CodeType):
                    self._add_code(constant, namespace, interpreted)
                else:
                    self.add_value(constant)
            elif instruction.opname == "IMPORT_NAME":
                raise TypeError(f"{code.co_name} imports in its body, which the kernel cache cannot follow")
            elif instruction.opname == "LOAD_GLOBAL" and instruction.argval in namespace:
                value = _follow_attributes(namespace[instruction.argval], instructions[position + 1 :])
                self.add_value(value, interpreted=interpreted)
            elif instruction.opcode in dis.hasname:
                self.lines.append(instruction.argval)
            else:
                self.lines.append(str(instruction.arg))


@cache  # disassembling takes most of a fingerprint's time, and kernels share their routines
def _instructions_of(code: CodeType) -> list[dis.Instruction]:
    return [instruction for instruction in dis.get_instructions(code) if instruction.opname != "EXTENDED_ARG"]


def _follow_attributes(value: Any, following: Sequence[dis.Instruction]) -> Any:
    """Return what `module.name` stands for, if the value is a module and the next instructions read that."""
    for instruction in following:
        is_read = instruction.opname in ("LOAD_ATTR", "LOAD_METHOD")
        if not (is_read and isinstance(value, ModuleType)) or _name_in_library(value):
            break
        value = getattr(value, instruction.argval)
    return value


def _name_in_library(value: Any) -> str | None:
    """Return the full name of a module, class or function of `_LIBRARIES`, or None for any other value."""
    if isinstance(value, ModuleType):
        return value.__name__ if value.__name__.partition(".")[0] in _LIBRARIES else None
    module = "numpy" if isinstance(value, np.ufunc) else str(getattr(value, "__module__", None))
    name = str(getattr(value, "__name__", None))
    # A wrapper can borrow a library's name, so the name must lead back to this very value.
    if module.partition(".")[0] in _LIBRARIES and getattr(sys.modules.get(module), name, False) is value:
        return f"{module}.{name}"
    return None


def _describe_constant(value: Any) -> str:
    """Describe an array, a number or a string to its last bit, and refuse anything else."""
    if isinstance(value, np.ndarray | np.generic):
        content = hashlib.sha256(value.tobytes()).hexdigest()
        return f"{type(value).__name__} {value.dtype} {value.shape} {value.strides} {content}"
    if (
        value is None
        or value is ...
        or isinstance(value, int | float | complex | str | bytes | slice | np.dtype)
    ):
        return f"{type(value).__name__} {value!r}"
    raise TypeError(
        f"a kernel reads {value!r}, whose changes the kernel cache would not notice; "
        "use numbers, arrays, tuples, and functions decorated with @routine or @inline"
    )
