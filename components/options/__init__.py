"""The Options page."""
