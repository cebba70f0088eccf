"""The HTTP API."""

from .routes import add_api
