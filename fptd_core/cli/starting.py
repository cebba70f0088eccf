"""The start of `fptd`, which imports nothing slow until Ctrl-C is taken care of."""

from .ctrl_c import quiet_ctrl_c


def main(arguments: list[str] | None = None) -> None:
    """Runs `fptd`, by default with the process's arguments, and exits."""
    with quiet_ctrl_c():
        from . import application
    application.main(arguments)
