"""Writing a file so that a failure leaves what was there before."""

import errno
import os
import secrets
import shutil
import stat
from contextlib import suppress
from pathlib import Path

_OUTPUT_DESCRIPTORS = (1, 2)
_DESCRIPTOR_FOLDERS = ("/dev/fd/", "/proc/")
# A file may be writable but not replaceable: its folder is read-only, it is another user's, or it is mounted.
_NOT_REPLACEABLE = {errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY, errno.EINVAL, errno.ENOTSUP}


def write_safely(path: Path, content: bytes) -> None:
    """Writes a file, atomically where that is possible. Symbolic links are followed. Raises `OSError`."""
    try:
        old = path.stat()
    except FileNotFoundError:
        _replace(path.resolve(), content, None)
        return
    if descriptor := _own_output(old):  # opening /dev/stdout anew would erase what was printed to a file
        with open(descriptor, "wb", closefd=False) as stream:
            stream.write(content)
    elif not stat.S_ISREG(old.st_mode):  # a pipe or a device
        path.write_bytes(content)
    elif old.st_nlink > 1 or str(path).startswith(_DESCRIPTOR_FOLDERS):  # others would keep the old file
        _overwrite(path, content)
    else:
        try:
            _replace(path.resolve(), content, old)
        except OSError as error:
            if error.errno not in _NOT_REPLACEABLE:
                raise
            _overwrite(path, content)


def _own_output(file: os.stat_result) -> int | None:
    """The descriptor of standard output or standard error, if that is this file."""
    for descriptor in _OUTPUT_DESCRIPTORS:
        with suppress(OSError):  # it is closed
            if file.st_ino and os.path.samestat(file, os.fstat(descriptor)):
                return descriptor
    return None


def _replace(path: Path, content: bytes, old: os.stat_result | None) -> None:
    """Writes a draft beside the file and renames it. It takes the `old` file's owner and permissions."""
    draft = path.with_name(f".fptd-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if old:
                if hasattr(os, "chown"):  # Windows has none
                    os.chown(draft, old.st_uid, old.st_gid)
                shutil.copystat(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def _overwrite(path: Path, content: bytes) -> None:
    """Writes over a file in place, and puts its old content back if that fails."""
    old_content = path.read_bytes() if os.access(path, os.R_OK) else b""
    try:
        _write_in_place(path, content)
    except BaseException:
        with suppress(OSError):
            _write_in_place(path, old_content)
        raise


def _write_in_place(path: Path, content: bytes) -> None:
    """Sets a file's content without emptying it first, so that it keeps its room on a full disk."""
    with open(path, "wb", opener=lambda name, flags: os.open(name, flags & ~os.O_TRUNC)) as file:
        file.write(content)
        file.truncate()
