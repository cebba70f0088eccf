"""The UNIF kernels, which go from jump to jump and test the Brownian bridge in between."""

from .brownian_bridge import crossing_exponent, exact_fraction, exact_fractions, straightened, within_reach
from .unif import INTERVAL_FIELDS, NO_TRACE, unif_kernel
from .unif_correlated import tolerance_for, unif_correlated_kernel
from .factor_arrays import Factors
from .unif_factors import unif_factor_kernel
