"""The one rule for error bars: means, shares and correlations, each with its standard error."""

from .design_effects import (
    FEW_EVENTS, design_effect, effect_in_kernel, effects_on_curve, replicate_deviations,
)
from .estimate import (
    Curve, Estimate, FEW, correlation_of_chances, correlation_pulls, counting_error,
    indicator_correlation, json_of, proportion,
)
from .unseen import Z95, unseen_variance, unseen_variance_in_kernel
from .weighted import (
    Weights, correlations_given, effective_count, estimate_of, rare_shares, trusted, with_unseen_path,
)
