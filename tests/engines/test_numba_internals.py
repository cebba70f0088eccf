"""Guards on the parts of numba and llvmlite that may move in any release.

If one of these fails after an upgrade, mend `numba_internals.py` or `intrinsics.py`, in
fptd_core/engines/compiling, before raising the caps in pyproject.toml.
"""

import gc
import pkgutil
import re
import tomllib
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.version import Version

ROOT = Path(__file__).parents[2]
COMPILING = ROOT / "fptd_core/engines/compiling"
OPTIONS = {"nogil": True}

# The tests import the project's modules themselves, so that this list can still say what broke the import.
NAMES = [
    "llvmlite.binding:Linkage.common",
    "llvmlite.binding:parse_assembly",
    "llvmlite.ir:VectorType",
    "llvmlite.ir:IRBuilder.bitcast",
    "llvmlite.ir:Type.as_pointer",
    "numba.core.base:BaseContext.make_array",
    "numba.core.base:BaseContext.refresh",
    "numba.core.caching:NullCache.load_overload",
    "numba.core.caching:NullCache.save_overload",
    "numba.core.cgutils:unpack_tuple",
    "numba.core.codegen:CPUCodeLibrary.has_dynamic_globals",
    "numba.core.codegen:JITCodeLibrary._finalize_final_module",
    "numba.core.codegen:JITCodeLibrary._optimize_final_module",
    "numba.core.codegen:JITCPUCodegen._add_module",
    "numba.core.codegen:JITCPUCodegen.magic_tuple",
    "numba.core.compiler:Compiler.compile_extra",
    "numba.core.compiler:CompileResult._rebuild",
    "numba.core.compiler:CompileResult._reduce",
    "numba.core.cpu:CPUTargetOptions._nrt",
    "numba.core.cpu:CPUTargetOptions.forceinline",
    "numba.core.cpu:CPUTargetOptions.no_cfunc_wrapper",
    "numba.core.cpu:CPUTargetOptions.no_cpython_wrapper",
    "numba.core.registry:CPUDispatcher.get_call_template",
    "numba.core.serialize:dumps",
    "numba.core.types:unliteral",
    "numba.extending:_Intrinsic",
]


@pytest.fixture
def internals():
    return pkgutil.resolve_name("fptd_core.engines.compiling.numba_internals")


@pytest.fixture
def intrinsics():
    return pkgutil.resolve_name("fptd_core.engines.compiling.intrinsics")


class MemoryStore(dict):
    def load(self, argument_types, processor):
        return self.get((argument_types, processor))

    def save(self, argument_types, processor, code):
        self[argument_types, processor] = code


def doubled(value):
    return 2 * value


def tripled(value):
    return 3 * value


@pytest.mark.parametrize("name", NAMES)
def test_the_name_is_still_there(name):
    assert pkgutil.resolve_name(name) is not None


def test_numba_saves_to_our_store_and_runs_what_it_loads_from_there(internals):
    store = MemoryStore()
    assert internals.jit_with_store(doubled, OPTIONS, store)(5) == 10
    assert len(store) == 1, "numba no longer saves through a dispatcher's `_cache`"
    # This store holds the other function's code, so only loading it can give 10.
    assert internals.jit_with_store(tripled, OPTIONS, store)(5) == 10, (
        "numba no longer loads through `_cache`"
    )


def test_a_routine_reports_its_compiling_and_has_no_wrapper_until_python_calls_it(internals):
    compilations = []
    routine = internals.jit_routine(doubled, OPTIONS, lambda: compilations.append(None))
    assert internals.jit_with_store(lambda value: routine(value) + 1, OPTIONS, MemoryStore())(5) == 11
    assert len(compilations) == 1, "numba no longer consults a dispatcher's `_cache` before it compiles"
    (code,) = routine.inspect_llvm().values()
    assert not re.search(r"define .*@\S*(cpython|cfunc)", code), "numba ignores the options against wrappers"
    assert routine(5) == 10


def test_only_the_kernel_inlines_vectorises_and_emits_its_routines(internals):
    inner = internals.jit_routine(doubled, OPTIONS | {"forceinline": True}, lambda: None)

    def double_all(values):
        for k in range(len(values)):
            values[k] = inner(values[k])

    outer = internals.jit_routine(double_all, OPTIONS, lambda: None)
    kernel = internals.jit_with_store(lambda values: outer(values[1:]), OPTIONS, MemoryStore())
    values = np.arange(20.0)
    kernel(values)
    assert values.tolist() == list(range(0, 40, 2))
    (outer_code,), (kernel_code,) = outer.inspect_llvm().values(), kernel.inspect_llvm().values()
    assert re.search(r"call .*doubled", outer_code), "numba optimises a routine by another method"
    assert not re.search(r"call .*doubled", kernel_code), "numba no longer inlines what a kernel links"
    assert re.search(r"<(vscale x )?\d+ x double>", kernel_code), "a routine's loop is not vectorised"
    (compiled,) = outer.overloads.values()
    assert not compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name), (
        "numba emits a routine's machine code by another method"
    )


def test_a_routine_can_print_and_raise(internals, capsys):
    """Printing needs the routine's environment, which is all that is emitted of it."""

    def complain(value):
        print("got", value)
        raise OverflowError

    routine = internals.jit_routine(complain, OPTIONS, lambda: None)
    with pytest.raises(OverflowError):
        internals.jit_with_store(lambda value: routine(value + 1), OPTIONS, MemoryStore())(4)
    assert capsys.readouterr().out == "got 5\n"


def test_a_routine_is_compiled_once_whatever_constants_it_is_passed(internals):
    routine = internals.jit_routine(doubled, OPTIONS, lambda: None)
    kernel = internals.jit_with_store(
        lambda value: routine(1) + routine(value=2) + routine(value), OPTIONS, MemoryStore()
    )
    assert kernel(5) == 16
    assert len(routine.signatures) == 1, "numba no longer types a call through `get_call_template`"


def test_garbage_is_collected_less_often_only_while_a_kernel_compiles(internals):
    usual = gc.get_threshold()
    seen = []
    routine = internals.jit_routine(doubled, OPTIONS, lambda: seen.append(gc.get_threshold()))
    with pytest.raises(Exception, match="no_such_attribute"):
        internals.jit_with_store(lambda: routine(5).no_such_attribute, OPTIONS, MemoryStore())()
    assert seen[0] > usual, "numba no longer compiles through `pipeline_class` and `compile_extra`"
    assert gc.get_threshold() == usual


def test_a_routine_has_no_reference_counting_and_so_cannot_allocate(internals):
    routine = internals.jit_routine(lambda size: np.empty(size + 1), OPTIONS, lambda: None)
    with pytest.raises(Exception, match="NRT"):
        internals.jit_with_store(lambda: routine(5), OPTIONS, MemoryStore())()


def test_a_routine_is_not_inlined_just_because_its_caller_is():
    """Inlining changes which products are fused into additions, and so the last digits."""
    from fptd_core.engines.compiling import inline, routine

    inner = routine(doubled)
    outer = inline(lambda value: inner(value) + 1)
    assert routine(lambda value: outer(value) + 1)(5) == 12
    (inner_code,), (outer_code,) = inner.inspect_llvm().values(), outer.inspect_llvm().values()
    assert "alwaysinline" in outer_code
    assert "alwaysinline" not in inner_code


def test_what_the_fingerprint_reads_is_still_there(internals, intrinsics):
    function, options = internals.unwrap_jitted(internals.jit_routine(doubled, OPTIONS, lambda: None))
    assert function is doubled
    assert options.items() >= OPTIONS.items()
    assert internals.unwrap_intrinsic(intrinsics.add_at)[0].__name__ == "add_at"
    assert metadata.version("llvmlite") in internals.compiler_description()


def test_the_intrinsics_do_what_numpy_does(internals, intrinsics):
    def run(table, octets, source, target):
        intrinsics.add_at(table, 1, (0.5, 0.25))
        intrinsics.copy_eight(source, 2, 100, target, 1)
        double = intrinsics.bits_of(0.1)
        single = intrinsics.bits_of_single(np.float32(0.1))
        restored = intrinsics.double_from_bits(double), intrinsics.single_from_bits(single)
        return intrinsics.load_eight_bytes(octets, 3), (double, single), restored

    table, octets = np.ones((3, 2)), np.arange(12, dtype=np.uint8)
    source, target = np.arange(12, dtype=np.uint32), np.zeros(10, np.uint32)
    eight, bits, restored = internals.jit_with_store(run, OPTIONS, MemoryStore())(
        table, octets, source, target
    )
    assert table.tolist() == [[1, 1], [1.5, 1.25], [1, 1]]
    assert target.tolist() == [0, *range(102, 110), 0]
    assert eight == int.from_bytes(octets[3:11].tobytes(), "little")
    assert bits == (np.float64(0.1).view(np.int64), np.float32(0.1).view(np.int32))
    assert restored == (0.1, float(np.float32(0.1)))


def test_no_other_module_reaches_into_a_dispatcher():
    """import-linter keeps other modules from importing numba, but they could still read these attributes."""
    private = re.compile(r"\.(py_func|targetoptions|overloads|targetctx|typingctx|_defn|_compiler)\b")
    files = [*(ROOT / "fptd_core").rglob("*.py"), *(ROOT / "components").rglob("*.py")]
    users = [file for file in files if private.search(file.read_text(encoding="utf-8"))]
    assert users == [COMPILING / "numba_internals.py"]


def test_nothing_is_registered_with_numba_behind_the_fingerprints_back():
    """An overload changes the code of a kernel that never names it, so its edits would go unnoticed."""
    source = "".join(file.read_text(encoding="utf-8") for file in COMPILING.glob("*.py"))
    imported = re.findall(r"^from numba\.extending import (.*)", source, re.MULTILINE)
    assert set(", ".join(imported).split(", ")) == {"_Intrinsic", "intrinsic", "is_jitted"}


@pytest.mark.parametrize("name", ["dash", "gunicorn", "llvmlite", "numba"])
def test_a_package_whose_internals_are_used_is_capped_at_its_pinned_minor_release(name):
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"][
        "dependencies"
    ]
    (requirement,) = [wanted for wanted in map(Requirement, dependencies) if wanted.name == name]
    pin = Version(re.search(rf"^{name}==(\S+)", (ROOT / "requirements.txt").read_text(), re.MULTILINE)[1])
    assert pin in requirement.specifier
    assert f"<{pin.major}.{pin.minor + 1}" in map(str, requirement.specifier)
