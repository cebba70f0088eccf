"""The numba kernels. Each fills a `Crossings` for a range of paths; none knows of smoothing or threads."""

from .arrays import (
    Crossings, DIFFUSED_ACROSS, Floats, Ints, JUMPED_ACROSS, Jumps, Model, SURVIVED, bytes_held, kernel_model,
)
from .binning import (
    BOTH, BY_JUMP, Bins, CROSSED, FIRST_MOMENT, PROPOSALS, SECOND_MOMENT, SQUARE, SQUARED_PROPOSALS, Sums,
    WEIGHT, add_crossings,
)
from .black_scholes import mixed_vanilla
from .default_counts import DefaultCounts, count_defaults, pair_row
from .dynamics import Dynamics
from .euler import PathStreams, euler_kernel
from .jump_integrals import jump_matrix
from .selection import Engine, engine_for
from .stepping import Stepping, explosion_as_input_error
from .streams import Stream
from .survival_weighting import Contracts, HIT, SURVIVING, VANILLA, survival_kernel, value_without_jumps
from .unif import INTERVAL_FIELDS, NO_TRACE, unif_kernel
from .unif_correlated import unif_correlated_kernel
