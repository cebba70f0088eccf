"""Importance sampling: paths from a mixture of Esscher tilts, each aimed at a rare crossing."""

from .aiming import aimed_at, aimed_at_many, rare_event_sampler
from .esscher import can_be_tilted
from .mixture import FEWEST_AT_ONCE, PhaseKernel, TiltMixture, correlated_kernel
from .rare_crossings import RareCrossings
