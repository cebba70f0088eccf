"""The cache on disk that keeps the kernels' machine code.

numba's own cache misses an edit to a callee's file, trusts a damaged file, and will not read a folder that it
cannot write. This one names each file after the kernel's `fingerprint`, and puts a checksum in it.

No file is ever deleted, because another checkout or version may still use it. A file is written only after
seconds of compiling, and is smaller than a megabyte, so the folder grows slowly. Emptying it is always safe.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4
from weakref import WeakKeyDictionary

import platformdirs

from .fingerprint import fingerprint, functions_within

_CHECKSUM_BYTES = 32

_may_compile = ContextVar("may_compile", default=True)
# The fingerprints that each function had whenever this process compiled it.
_compiled_as: WeakKeyDictionary[Callable[..., Any], set[str]] = WeakKeyDictionary()


class NotCompiledError(Exception):
    """A kernel is not in the cache, and the caller would not wait for it."""


@contextmanager
def loading_only() -> Iterator[None]:
    """Within this context, a kernel that would have to be compiled raises `NotCompiledError`."""
    token = _may_compile.set(False)
    try:
        yield
    finally:
        _may_compile.reset(token)


@cache
def cache_folder() -> Path:
    """Return the folder in which the kernels are cached."""
    root = os.environ.get("FPTD_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    return Path(root or platformdirs.user_cache_dir("fptd")).absolute()


def cache_is_writable() -> bool:
    """Tell whether the cache can be written, so that what one process compiles can reach another."""
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache_folder()).close()
    except OSError:
        return False
    return True


def note_compilation(function: Callable[..., Any]) -> None:
    """Remember the fingerprint of a function that this process is about to compile or load."""
    _compiled_as.setdefault(function, set()).add(fingerprint(function))


def _holds_outdated_code(function: Callable[..., Any]) -> bool:
    """Tell whether a kernel, or a routine in it, was compiled before a change to something that it reads.

    A reloaded module or a patched constant does that: numba goes on using the routine as it first was.
    """
    compiled = [part for part in functions_within(function) if part in _compiled_as]
    return any(_compiled_as[part] != {fingerprint(part)} for part in compiled)


class KernelCache:
    """One kernel's files in the cache: one for each fingerprint, processor and tuple of argument types."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function = function
        self._options = options

    def load(self, argument_types: tuple[Any, ...], processor: str) -> bytes | None:
        """Return the kernel's machine code, or None if its file is missing or damaged."""
        note_compilation(self._function)
        with suppress(OSError):
            content = self._file(argument_types, processor).read_bytes()
            checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(code).digest():
                return code
        if not _may_compile.get():
            raise NotCompiledError(self._function.__name__)
        return None

    def save(self, argument_types: tuple[Any, ...], processor: str, code: bytes) -> None:
        """Write the kernel's file, if the folder allows. A reader never sees half a file."""
        if _holds_outdated_code(self._function):
            return
        file = self._file(argument_types, processor)
        draft = file.with_name(uuid4().hex)
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def _file(self, argument_types: tuple[Any, ...], processor: str) -> Path:
        digest = fingerprint(self._function, (self._options, tuple(argument_types), processor))
        return cache_folder() / f"{self._function.__name__}-{digest}"
