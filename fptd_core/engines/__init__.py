"""The numba kernels that simulate ranges of paths, and the one that sorts their crossings into bins."""

from .arrays import (
    Crossings, DIFFUSED_ACROSS, JUMPED_ACROSS, Jumps, Model, Phase, SURVIVED, bytes_held, cholesky,
    kernel_model,
)
from .binning import (
    BOTH, BY_JUMP, Bins, CROSSED, EVENTS, FIRST_MOMENT, PROPOSALS, SECOND_MOMENT, BY_JUMP_OR_TOGETHER, SQUARE,
    SQUARED_PROPOSALS, Sums, WEIGHT, add_crossings,
)
from .bridge import (
    Factors, INTERVAL_FIELDS, NO_TRACE, tolerance_for, unif_correlated_kernel, unif_factor_kernel,
    unif_kernel,
)
from .compiling import (
    Flags, Floats, Indices, Ints, NotCompiledError, cache_folder, cache_is_writable, loading_only,
)
from .exits import corridor_widths, first_exits
from .jumps import count_up_to, jump_size
from .random import Net, REPLICATES, STREAM_DIMENSIONS, Stream, dimensions_for
from .selection import Engine, check_jumps, correlated_seconds, engine_for, run_correlated
from .stepping import Dynamics, PathStreams, Stepping, euler_kernel, explosion_as_input_error
