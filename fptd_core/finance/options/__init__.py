"""Barrier options on a price that diffuses and jumps."""
