"""Compiling every kernel ahead of its first use: `python -m fptd_core.warming`."""

from .kernels import warm_up
