"""From crossings to numbers: tallies, smoothing, intervals and the result."""

from .blas import one_blas_thread
from .cumulative import cumulative_curve
from .densities import cusps_of, kernel_density
from .errors import (
    Curve, Estimate, FEW, Weights, Z95, correlations_given, effective_count, estimate_of, json_of, proportion,
    rare_shares, trusted, with_unseen_path,
)
from .grid import Grid, TimeWarp, checked_times
from .json_fields import json_fields
from .presentable import Presentable, Views
from .quantiles import LEVELS
from .replicates import by_replicate, effect_on_mean, effect_on_share, replicate_sizes
from .result import JointDensity, PairResult, ProcessResult, Result, started_past
from .summary import Summary, compile_summary
from .tally import Tally, TiltedSample
