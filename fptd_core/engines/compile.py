"""How kernels are compiled, and where the machine code is kept.

numba's own cache notices an edit to a function's file but not to a callee's. Ours lives in a folder
named after the source of every kernel, so any edit starts a new one.
"""

import atexit
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

# Of the fast-math licences only fused multiply-add is taken: the kernels rely on infinities.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_WITHOUT_HEAP = _OPTIONS | {"_nrt": False}


def fingerprint(folder: Path) -> str:
    """A digest of all the Python source in a folder."""
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources + numba.__version__.encode()).hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """Where this version of the kernels is cached, or None if there is nowhere to write."""
    root = os.environ.get("FPTD_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    folder = Path(root or platformdirs.user_cache_dir("fptd")) / fingerprint(Path(__file__).parent)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return _writable_copy(folder)
    return folder


def _writable_copy(folder: Path) -> Path | None:
    """numba will not even read a cache that it cannot write, such as the one in a read-only container."""
    for place in (None, "/dev/shm"):
        with suppress(OSError):
            copy, owner = Path(tempfile.mkdtemp(prefix="fptd-", dir=place), folder.name), os.getpid()
            atexit.register(_remove, copy.parent, owner)
            copy.mkdir()
            for file in folder.glob("*/*.nb?"):
                (copy / file.parent.name).mkdir(exist_ok=True)
                shutil.copyfile(file, copy / file.relative_to(folder))
            return copy
    return None


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # and not a worker forked from it
        shutil.rmtree(folder, ignore_errors=True)


def kernel(function: Function) -> Function:
    """Compile an entry point: cached, and free of the GIL."""
    compiled = numba.njit(**_OPTIONS)(function)
    if folder := cache_folder():
        # numba reads the setting here and now, so other people's kernels keep their own cache.
        config = cast("Any", numba.config)
        theirs, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            config.CACHE_DIR = theirs
    return cast("Function", compiled)


def routine(function: Function) -> Function:
    """Compile a part of a kernel. It may not allocate, which spares its arrays reference counting."""
    return cast("Function", numba.njit(**_WITHOUT_HEAP)(function))


def inline(function: Function) -> Function:
    """Compile a routine into its callers, so that a loop around it can be vectorised."""
    return cast("Function", numba.njit(forceinline=True, **_WITHOUT_HEAP)(function))
