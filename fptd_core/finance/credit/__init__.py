"""Firms that default when their assets first fall to a default point."""
