"""The dashboard put together: its shell, the wiring of its pages, and the command that serves it."""

from .command import main
from .dashboard import create_app
