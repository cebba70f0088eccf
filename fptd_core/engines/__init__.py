"""The numba kernels. They simulate ranges of paths, tally them, and turn tallies into curves."""

from .arrays import (
    Crossings, DIFFUSED_ACROSS, Flags, Floats, Ints, JUMPED_ACROSS, Jumps, Model, Phase, SURVIVED, bytes_held,
    cholesky, kernel_model,
)
from .binning import (
    BOTH, BY_JUMP, Bins, CROSSED, EVENTS, FIRST_MOMENT, PROPOSALS, SECOND_MOMENT, SPECIAL, SQUARE,
    SQUARED_PROPOSALS, Sums, WEIGHT, add_crossings,
)
from .black_scholes import mixed_vanilla
from .cumulative import Z95, cumulative_curve
from .default_counts import DefaultCounts, LOSS_BANDS, LOSS_BINS, count_defaults, pair_row
from .design_effects import FEW_EVENTS, design_effect, effects_on_curve, replicate_deviations
from .dynamics import Dynamics
from .euler import PathStreams, euler_kernel
from .exits import corridor_widths, first_exits
from .jump_integrals import jump_matrix
from .kernel_cache import NotCompiledError, cache_folder, cache_is_writable, loading_only
from .lanes import dimensions_for
from .saddle_point import PairCumulant, saddle_points
from .selection import Engine, check_jumps, engine_for
from .smoothing import ladder_for, smooth_cells
from .sobol import Net, REPLICATES
from .stepping import Stepping, explosion_as_input_error
from .streams import STREAM_DIMENSIONS, Stream
from .survival_weighting import Contracts, HIT, SURVIVING, VANILLA, survival_kernel, value_without_jumps
from .unif import INTERVAL_FIELDS, NO_TRACE, unif_kernel
from .unif_correlated import tolerance_for, unif_correlated_kernel
from .unif_factors import Factors, unif_factor_kernel
