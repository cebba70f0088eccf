"""From crossings to numbers: tallies, smoothing, error bars and the result."""

from .blas import one_blas_thread
from .curves import LEVELS
from .densities import cusps_of, kernel_density
from .errors import (
    Counts, Curve, Estimate, FEW, Means, Weights, Z95, correlations_given, effect_on_mean,
    effective_count, estimate_of, json_of, proportion, rare_shares, sample_correlations, unseen_variance,
)
from .grid import Grid, TimeWarp, checked_times
from .strict_json import json_fields
from .result import JointDensity, PairResult, ProcessResult, Result, started_past
from .step_bias import Halvings
from .summary import Summary, compile_summary
from .tally import Tally, TiltedSample, empty_sums
