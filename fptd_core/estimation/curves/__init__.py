"""From binned crossings to a cumulative curve, its errors and its quantiles."""

from .cumulative import cumulative_curve
from .curve_effects import effects_on_curve, replicate_deviations
from .quantiles import LEVELS, quantiles_of
