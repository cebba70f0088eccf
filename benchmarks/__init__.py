"""Benchmarks of speed and memory, as ratios within one run: `python -m benchmarks [SECTION ...]`."""
