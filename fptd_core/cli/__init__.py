"""The `fptd` command."""

from .ctrl_c import quiet_ctrl_c
from .starting import main
