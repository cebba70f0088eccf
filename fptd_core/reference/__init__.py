"""Answers without noise: closed forms, and a solver for one process."""
