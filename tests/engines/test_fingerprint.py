"""A kernel's fingerprint changes with whatever is compiled into it, and with nothing else."""

import importlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import numba
import pytest

from fptd_core.engines.compiling import kernel_cache, loading_only
from fptd_core.engines.compiling.fingerprint import fingerprint

ROOT = Path(__file__).parents[2]

# Three modules, each of which imports those before it.
SOURCES = {
    "tiny_constants": """
from typing import NamedTuple
import numpy as np

RATE = 2.0
THROUGH_MODULE = 3.0
TABLE = np.arange(2000.0)
PAIR = (np.float32(0.5), 7)
ADDEND = 11
UNUSED = 5

class Point(NamedTuple):
    x: float
    y: float = 1.5

class Box(NamedTuple):
    low: float
    high: float

def emit_sum(builder, value):
    return builder.add(value, value.type(ADDEND))
""",
    "tiny_routines": """
import math
from numba import types
from numba.extending import intrinsic
from fptd_core.engines.compiling import inline, routine
import tiny_constants
from tiny_constants import RATE, TABLE, emit_sum

@routine
def scaled(value, offset=0.25):
    product = RATE * value
    return product + offset + TABLE[1000] + tiny_constants.THROUGH_MODULE + math.floor(value)

@routine
def difference(first, second):
    return first - second

@routine
def do_nothing(value):
    value += 1

def make_multiplier(factor):
    @inline
    def multiplied(value):
        return factor * value
    return multiplied

twice, thrice = make_multiplier(2), make_multiplier(3)
favourite = twice

@intrinsic
def shifted(_context, _value):
    return types.int64(types.int64), lambda context, builder, _, values: emit_sum(builder, values[0])

def plain_python():
    return "beside"
""",
    "tiny_kernel": """
from fptd_core.engines.compiling import kernel
import tiny_routines
from tiny_constants import PAIR, Point
from tiny_routines import do_nothing, favourite, scaled, shifted, thrice, twice

@kernel
def tiny(box):
    do_nothing(1)
    point = Point(box.low, 1.5)
    gap = tiny_routines.difference(first=point.x, second=point.y)
    return scaled(gap) + twice(1) + thrice(1) + favourite(1) + shifted(1) + PAIR[0]
""",
}
ANSWER = (5 + 0.25 + 1000 + 3 + 2) + 2 + 3 + 2 + 12 + 0.5  # for Box(4.0, 9.0), whose gap is 2.5


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Return a function that makes the modules afresh with one edit, and gives the kernel and its input."""
    monkeypatch.setattr(kernel_cache, "cache_folder", lambda: tmp_path)

    def load_with(old="", new=""):
        assert not old or old in "".join(SOURCES.values())
        for name, source in SOURCES.items():
            module = ModuleType(name)
            monkeypatch.setitem(sys.modules, name, module)
            exec(source.replace(old, new), vars(module))
        return module.tiny, importlib.import_module("tiny_constants").Box(4.0, 9.0)

    return load_with


def fingerprint_of(kernel, argument):
    return fingerprint(kernel.py_func, (numba.typeof(argument),))


EDITS_THAT_MATTER = {
    "the kernel's body": ("scaled(gap) +", "scaled(gap) -"),
    "a literal": ("twice(1)", "twice(1.0)"),
    "a routine in another module": ("RATE * value", "RATE / value"),
    "a routine reached through its module": ("first - second", "second - first"),
    "a constant in a third module": ("RATE = 2.0", "RATE = 2.0000000000000004"),
    "a constant's type": ("RATE = 2.0", "RATE = 2"),
    "a constant read as an attribute": ("THROUGH_MODULE = 3.0", "THROUGH_MODULE = 4.0"),
    "the middle of a long array": ("PAIR = (", "TABLE[1000] = 0\nPAIR = ("),
    "a member of a tuple": ("np.float32(0.5)", "np.float64(0.5)"),
    "a library's function": ("math.floor", "math.ceil"),
    "the library that a name stands for": ("import math", "import cmath as math"),
    "an attribute": ("box.low", "box.high"),
    "the fields of an argument": ("low: float\n    high: float", "high: float\n    low: float"),
    "the fields of a tuple made inside": ("x: float\n    y: float = 1.5", "y: float\n    x: float = 1.5"),
    "a field's default": ("y: float = 1.5", "y: float = 2.5"),
    "a routine's default": ("offset=0.25", "offset=0.5"),
    "the keywords of a call": ("first=point.x, second=point.y", "second=point.x, first=point.y"),
    "the names of parameters": (
        "(first, second):\n    return first - second",
        "(second, first):\n    return second - first",
    ),
    "a closure's value": ("make_multiplier(3)", "make_multiplier(4)"),
    "which of two closures of one name": ("favourite = twice", "favourite = thrice"),
    "a routine's options": ("@routine\ndef scaled", "@inline\ndef scaled"),
    "an intrinsic's signature": ("types.int64(types.int64)", "types.int32(types.int32)"),
    "an intrinsic's options": ("@intrinsic", "@intrinsic(prefer_literal=True)"),
    "an intrinsic's helper in another module": ("builder.add", "builder.sub"),
    "a constant of that helper": ("ADDEND = 11", "ADDEND = 12"),
}
EDITS_THAT_DO_NOT = {
    "none": ("", ""),
    "a first docstring": ("def do_nothing(value):", 'def do_nothing(value):\n    """Says so."""'),
    "a comment and blank lines": ("    return product", "\n    # Remark.\n\n    return product"),
    "a local variable's name": ("product", "term"),
    "a constant's name": ("RATE", "SPEED"),
    "an annotation": ("def difference(first, second):", "def difference(first: float, second) -> float:"),
    "a constant that is not read": ("UNUSED = 5", "UNUSED = 6"),
    "plain Python beside an intrinsic": ('"beside"', '"changed"'),
}


@pytest.mark.parametrize("edit", EDITS_THAT_MATTER)
def test_an_edit_that_reaches_the_machine_code_changes_it(load, edit):
    assert fingerprint_of(*load()) != fingerprint_of(*load(*EDITS_THAT_MATTER[edit]))


@pytest.mark.parametrize("edit", EDITS_THAT_DO_NOT)
def test_any_other_edit_leaves_it(load, edit):
    assert fingerprint_of(*load()) == fingerprint_of(*load(*EDITS_THAT_DO_NOT[edit]))


@pytest.mark.parametrize(
    "edit",
    [
        ("@routine\ndef difference", "def difference"),  # an `overload` elsewhere could stand in for it
        ("return first - second", "from tiny_constants import RATE\n    return RATE"),
        ("product = RATE * value", "module = tiny_constants\n    product = module.RATE"),
        ("RATE = 2.0", "RATE = object()"),
        ("RATE = 2.0", "from scipy.special import ndtr as RATE"),
        ("RATE = 2.0", "import functools\nRATE = functools.wraps(abs)(lambda value: value)"),
    ],
    ids=["plain function", "import", "module in a variable", "object", "foreign ufunc", "borrowed name"],
)
def test_what_cannot_be_followed_is_refused(load, edit):
    with pytest.raises(TypeError, match="the kernel cache"):
        fingerprint_of(*load(*edit))


def test_a_function_as_an_argument_is_refused(load):
    kernel, _ = load()
    with pytest.raises(TypeError, match="the kernel cache"):
        fingerprint_of(kernel, (1.0, kernel))


@pytest.mark.parametrize(
    ("name", "value"), [("config.BOUNDSCHECK", 1), ("config.OPT", 0), ("__version__", "0")]
)
def test_the_compiler_and_its_settings_count(load, monkeypatch, name, value):
    before = fingerprint_of(*load())
    monkeypatch.setattr(f"numba.{name}", value)
    assert fingerprint_of(*load()) != before


def test_the_cache_serves_a_harmless_edit_and_compiles_a_real_one(load):
    kernel, box = load()
    assert kernel(box) == ANSWER
    kernel, box = load("product", "term")
    with loading_only():
        assert kernel(box) == ANSWER
    kernel, box = load("ADDEND = 11", "ADDEND = 12")
    assert kernel(box) == ANSWER + 1


def test_a_routine_that_was_compiled_before_a_change_never_reaches_the_disk(load, tmp_path):
    """A reload in a notebook does this: the constant changes, and numba keeps the routine as it was."""
    kernel, box = load()
    routines = sys.modules["tiny_routines"]
    numba.njit(lambda: routines.scaled(1.0))()
    routines.RATE = 4.0
    assert kernel(box) == ANSWER
    assert list(tmp_path.iterdir()) == []


PRINT_FINGERPRINTS = """
import json
from fptd_core import engines
from fptd_core.engines.compiling.fingerprint import fingerprint
from fptd_core.engines.stepping.cmc import cmc_kernel

kernels = [cmc_kernel, *(value for value in vars(engines).values() if hasattr(value, "enable_caching"))]
options = {"fastmath": {"contract", "arcp", "nsz", "afn"}}
print(json.dumps({k.__name__: fingerprint(k.py_func, options) for k in kernels if "kernel" in k.__name__}))
"""


def test_the_real_kernels_keep_theirs_in_another_process_and_folder_unless_an_edit_reaches_them(tmp_path):
    def fingerprints(folder, hash_seed):
        environment = os.environ | {"PYTHONHASHSEED": hash_seed, "PYTHONPATH": str(folder)}
        command = [sys.executable, "-c", PRINT_FINGERPRINTS]
        return json.loads(subprocess.check_output(command, cwd=folder, env=environment))

    shutil.copytree(ROOT / "fptd_core", tmp_path / "fptd_core", ignore=shutil.ignore_patterns("__pycache__"))
    with (tmp_path / "fptd_core/engines/bridge/brownian_bridge.py").open("a", encoding="utf-8") as file:
        file.write("_NARROWEST_SPREAD *= 2\n")  # only the kernels that weight their times read it
    before, after = fingerprints(ROOT, "1"), fingerprints(tmp_path, "2")
    changed = {name for name in before if before[name] != after[name]}
    assert changed == {"unif_kernel", "unif_correlated_kernel"}
    assert before.keys() - changed >= {"cmc_kernel", "euler_kernel", "unif_factor_kernel"}
