"""How kernels are compiled and cached, and the vector arithmetic that they are built from."""

from .array_types import Flags, Floats, Indices, Ints, Outcomes, Singles
from .decorators import inline, kernel, routine
from .elementary import circle_point, clamp, exp, half_normals, log
from .intrinsics import add_at, bits_of
from .kernel_cache import NotCompiledError, cache_folder, cache_is_writable, loading_only
from .vectors import count_set, keep_where, list_where, total, whole_vectors
