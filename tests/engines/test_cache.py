"""Compiled code is reused, never stale, never trusted when damaged, and not needed."""

import os
import subprocess
import sys

import numpy as np
import pytest

from fptd_core.engines.compiling import NotCompiledError, kernel_cache, loading_only
from fptd_core.engines.compiling.decorators import kernel
from fptd_core.warming import warm_up

COUNT_COMPILATIONS = """
from numba.core import event
from fptd_core.warming import warm_up
with event.install_recorder("numba:compile") as recorder:
    warm_up()
print(len(recorder.buffer))
"""


def doubled(values):
    return 2 * values[0]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "cache_folder", lambda: tmp_path / "kernels")
    return tmp_path / "kernels"


def is_cached():
    with loading_only():
        try:
            return kernel(doubled)(np.ones(1)) == 2
        except NotCompiledError:
            return False


def test_a_second_start_compiles_nothing():
    warm_up()
    assert subprocess.check_output([sys.executable, "-c", COUNT_COMPILATIONS], text=True).strip() == "0"


def test_kernels_run_where_no_cache_can_be_written(folder):
    folder.touch()
    assert not kernel_cache.cache_is_writable()
    assert kernel(doubled)(np.ones(1)) == 2


def test_loading_writes_nothing_and_keeps_signatures_apart(folder):
    kernel(doubled)(np.ones(1))
    os.utime(folder, ns=(0, 0))
    assert is_cached()
    assert folder.stat().st_mtime_ns == 0
    with loading_only(), pytest.raises(NotCompiledError):
        kernel(doubled)(np.ones(1, np.int64))


@pytest.mark.parametrize(
    "damage",
    [
        lambda code: b"",
        lambda code: code[: len(code) // 2],
        lambda code: code[:999] + bytes(200) + code[1199:],
    ],
    ids=["empty", "cut short", "zeroed inside"],
)
def test_a_damaged_file_is_built_again(folder, damage):
    kernel(doubled)(np.ones(1))
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert not is_cached()
    assert kernel(doubled)(np.ones(1)) == 2
    assert is_cached()
