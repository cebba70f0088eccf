"""`python -m fptd_core.warming`."""

from .kernels import warm_up

warm_up()
