"""Fitting a jump-diffusion to price series by maximum likelihood."""

from .estimates import Merton
from .fall_chance import ConfidenceRegion, FallChances, fall_chances
from .falls import Falls, count_falls
from .fit import fit_prices, fit_series
from .jump_test import JumpTest, LEVEL, THRESHOLDS
from .marginal import fit_marginal
from .result import DRIFT_NOTE, Fit, SeriesFit
