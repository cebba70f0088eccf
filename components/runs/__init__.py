"""Visitors' runs: what can be asked for, the cache that holds them, and whether the engine is ready."""

from .cache import PendingError, RunCache, Snapshot
from .readiness import Readiness
from .specs import DocumentSpec, RunSpec, SimulationSpec, SweepSpec
