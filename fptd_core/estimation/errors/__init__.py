"""The one rule for error bars: counts, means and correlations, each with its standard error.

A figure's variance is that of independent paths, times the design effect of Sobol points, plus the allowance
for paths that the run has not seen. docs/method.md has the rule in one table.
"""

from .correlations import cell_influences, correlation_of_chances, correlations_given, sample_correlations
from .counts import counting_error, proportion
from .design_effects import (
    CAUTION, FEW_EVENTS, design_effect, effect_in_kernel, effect_on_mean, effect_on_share,
    replicate_sizes,
)
from .estimate import Curve, Estimate, estimate_of, json_of
from .means import Counts, Means
from .unseen import FEW, Z95, unseen_variance, unseen_variance_in_kernel
from .weighted import Weights, effective_count, rare_shares
