"""From crossings to numbers: tallies, smoothing, intervals and the result."""

from .blas import one_blas_thread
from .cusps import cusps_of
from .estimate import Curve, Estimate, FEW, Z95, json_of, proportion
from .grid import Grid, TimeWarp, checked_times
from .paper_smoother import kernel_density
from .presentable import Presentable
from .quantiles import LEVELS
from .replicates import by_replicate, effect_on_mean, effect_on_share, replicate_sizes
from .result import JointDensity, PairResult, ProcessResult, Result, started_past
from .summary import Summary, compile_summary
from .tally import Tally, TiltedSample
from .weighted import (
    Weights, correlations_given, effective_count, estimate_of, rare_shares, trusted, with_unseen_path,
)
