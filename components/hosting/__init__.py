"""Serving many visitors: settings, guards, the API and the server."""
