"""Importance sampling: paths from a mixture of Esscher tilts, each aimed at a rare crossing."""

from .aiming import aimed_at, aimed_at_many, alone
from .esscher import can_be_tilted
from .mixture import PhaseKernel, TiltMixture, correlated_kernel
from .rare_crossings import RareCrossings
