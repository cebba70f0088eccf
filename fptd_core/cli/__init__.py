"""The `fptd` command."""

from fptd_core.cli.application import main

__all__ = ["main"]
