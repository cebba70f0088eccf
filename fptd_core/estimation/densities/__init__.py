"""Smoothing binned crossing times into densities, for one process or a pair."""

from .adaptive_smoother import NO_REPLICATES, smooth
from .cusps import Cusps, cusps_of
from .joint_smoother import at_nodes, smooth_joint
from .ladder import ladder_for
from .local_quadratics import smooth_cells
from .paper_smoother import gamma_bandwidth, joint_kernel_density, kernel_density
