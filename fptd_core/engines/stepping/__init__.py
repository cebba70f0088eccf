"""The kernels that move in time steps: conventional Monte Carlo, and the affine model."""

from .dynamics import Dynamics
from .euler import PathStreams, euler_kernel
from .plan import Stepping, explosion_as_input_error
