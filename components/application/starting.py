"""The two ways to start the dashboard. Each imports it only when called, which takes seconds."""

from typing import TYPE_CHECKING

from fptd_core.cli import quiet_ctrl_c

if TYPE_CHECKING:
    from dash import Dash

    from ..hosting import Settings


def create_app(settings: "Settings | None" = None) -> "Dash":
    """The dashboard, for a WSGI server. By default its settings are those of the environment."""
    from . import dashboard

    return dashboard.create_app(settings)


def main() -> None:
    """Run `fptd-dashboard` with the process's arguments."""
    with quiet_ctrl_c():
        from . import command
    command.main()
