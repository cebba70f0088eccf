"""Pricing an option by simulation."""

from .product import SimulatedOption
from .survival_weighting import survival_kernel
