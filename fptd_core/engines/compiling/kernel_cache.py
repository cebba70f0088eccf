"""Where the kernels' machine code is kept.

numba's own cache misses an edit to a callee's file, trusts a damaged file, and will not read a folder that it
cannot write. This one names each file after the kernel's `fingerprint`, and puts a digest in it.
"""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

import platformdirs
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from .fingerprint import fingerprint

_DIGEST_BYTES = 32

_may_compile = ContextVar("may_compile", default=True)


class NotCompiledError(Exception):
    """A kernel is not in the cache, and the caller would not wait for it."""


@contextmanager
def loading_only() -> Iterator[None]:
    """Within this, a kernel that would have to be compiled raises `NotCompiledError`."""
    token = _may_compile.set(False)
    try:
        yield
    finally:
        _may_compile.reset(token)


@cache
def cache_folder() -> Path:
    """Where the kernels are cached."""
    root = os.environ.get("FPTD_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    return Path(root or platformdirs.user_cache_dir("fptd")).absolute()


def cache_is_writable() -> bool:
    """Whether what one process compiles can reach another."""
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache_folder()).close()
    except OSError:
        return False
    return True


class KernelCache(NullCache):
    """One kernel's files, one for each signature, processor and Python. numba calls these methods."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function = function
        self._options = options

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel; None if its file is missing or damaged."""
        context.refresh()
        file = self._file(signature, context.codegen())
        with suppress(OSError):
            content = file.read_bytes()
            if content[:_DIGEST_BYTES] == hashlib.sha256(code := content[_DIGEST_BYTES:]).digest():
                return CompileResult._rebuild(context, *pickle.loads(code))
        if not _may_compile.get():
            raise NotCompiledError(self._function.__name__)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep a kernel if there is room. A reader never sees half a file."""
        if compiled.library.has_dynamic_globals:  # addresses, which mean nothing to another process
            return
        file, code = self._file(signature, compiled.codegen), serialize.dumps(compiled._reduce())
        draft = file.with_name(uuid4().hex)
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def _file(self, signature: Any, codegen: Any) -> Path:
        machine = f"{codegen.magic_tuple()} {sys.implementation.cache_tag} {self._options}"
        variant = hashlib.sha256(machine.encode()).hexdigest()[:8]
        return (
            cache_folder() / f"{self._function.__name__}-{fingerprint(self._function, signature)}-{variant}"
        )
