"""The `fptd` command."""

from .application import main
