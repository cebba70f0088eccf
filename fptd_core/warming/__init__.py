"""Compiling every kernel ahead of its first use: `python -m fptd_core.warming`."""

from .background import compiling_apart
from .kernels import STAGES, warm_up
