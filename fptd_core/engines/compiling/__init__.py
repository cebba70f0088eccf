"""How kernels are compiled and cached, and the vector arithmetic that they are built from."""

from .array_types import Flags, Floats, Indices, Ints, Outcomes, Singles
from .decorators import inline, kernel, routine
from .elementary import bits_of, circle_point, clamp, exp, half_normals, log
from .kernel_cache import NotCompiledError, cache_folder, cache_is_writable, loading_only
from .vectors import add_at, count_set, list_where, total
