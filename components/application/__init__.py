"""The dashboard put together: its shell, the wiring of its pages, and the command that serves it."""

from .starting import create_app, main
