"""The Credit page."""
