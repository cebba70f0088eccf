"""Compiled code is reused, never stale, and not needed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from fptd_core.engines import compile as compiling
from fptd_core.warming import warm_up

COUNT_COMPILATIONS = """
from numba.core import event
from fptd_core.warming import warm_up
with event.install_recorder("numba:compile") as recorder:
    warm_up()
print(len(recorder.buffer))
"""
# Root can write anywhere, so the probe for that is made to fail.
READ_ONLY = """
import tempfile
real = tempfile.TemporaryFile
tempfile.TemporaryFile = lambda dir: open("/", "w") if {folder!r} in str(dir) else real(dir=dir)
"""


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, check=True
    ).stdout


def test_a_second_start_compiles_nothing():
    warm_up()
    assert python(COUNT_COMPILATIONS).strip() == "0"


def test_an_edit_to_any_kernel_file_changes_the_cache_folder(tmp_path):
    engines = shutil.copytree(Path(compiling.__file__).parent, tmp_path / "engines")
    assert compiling.fingerprint(engines) == compiling.cache_folder().name
    with (engines / "bridge.py").open("a") as callee:
        callee.write("\n")
    assert compiling.fingerprint(engines) != compiling.cache_folder().name


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    code = "import numpy; from fptd_core.engines.arrays import cholesky; print(cholesky(4 * numpy.eye(1)))"
    assert python(code, FPTD_CACHE_DIR=str(tmp_path / "file" / "cache")).strip() == "[[2.]]"


def test_a_cache_that_cannot_be_written_is_still_used():
    warm_up()
    code = READ_ONLY.format(folder=str(compiling.cache_folder())) + COUNT_COMPILATIONS
    where = "from fptd_core.engines.compile import cache_folder; print(cache_folder())"
    compilations, copy = python(code + where).split()
    assert compilations == "0"
    assert Path(copy) != compiling.cache_folder()
    assert not Path(copy).exists()
