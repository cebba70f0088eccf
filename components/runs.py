"""Simulations that outlive a request, in bounded memory.

Nothing runs in the background. A long run moves on only while a browser keeps asking for it, which is
all that progress and cancelling need.
"""

import threading
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from cachetools import LRUCache

from fptd_core import InputError, Result, Scenario
from fptd_core.model.settings import RunSettings
from fptd_core.simulation import Simulation

_CACHE_BYTES = 256 * 2**20
_MOST_SECONDS = 600  # of one thread, as forecast
_ALL_PAIRS_UP_TO = 8  # processes; beyond that the engine tallies only the joint density that is asked for


@dataclass(frozen=True)
class Order:
    """A run that a page wants."""

    scenario: Scenario
    settings: RunSettings
    pair: tuple[int, int] | None = None
    threads: int | None = None

    @property
    def joint_pairs(self) -> tuple[tuple[int, int], ...] | None:
        """The pairs to tally, or None for all."""
        return (self.pair,) if self.pair and len(self.scenario.names) > _ALL_PAIRS_UP_TO else None

    @property
    def key(self) -> Hashable:
        """What decides the tally. The smoother only reads it."""
        model = self.scenario.model_copy(update={"run": RunSettings()})
        return model, self.settings.override(smoothing="adaptive"), self.joint_pairs, self.threads


class Reading(NamedTuple):
    """A run as far as it has come."""

    result: Result
    progress: float
    cached: bool

    @property
    def done(self) -> bool:
        """Whether all paths are in."""
        return self.progress == 1


@dataclass
class _Run:
    simulation: Simulation
    ticket: str = ""  # of the last to work on it; to anyone else it is a cached result
    result: Result | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def nbytes(self) -> int:
        return 2 * self.simulation.nbytes  # the result is about as large as the tally

    def reading(self, result: Result, order: Order, ticket: str) -> Reading:
        progress = result.paths / order.settings.paths if result.paths else 1.0  # the solver has no paths
        return Reading(result, progress, cached=progress == 1 and ticket != self.ticket)


class Runs:
    """The most recently used simulations, shared by all visitors.

    A `ticket` is any string that stays the same while a browser follows one run.
    """

    def __init__(self, capacity: int = _CACHE_BYTES) -> None:
        self._cache: LRUCache[Hashable, _Run] = LRUCache(capacity, getsizeof=lambda run: run.nbytes)
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        """The memory held."""
        return int(self._cache.currsize)

    def advance(self, order: Order, seconds: float, ticket: str) -> Reading:
        """Start or resume a run, work on it for about so long, and read it."""
        run = self._find(order) or self._start(order)
        with run.lock:
            working = not run.simulation.done
            if working:
                run.simulation.advance(seconds)
                run.ticket = ticket
            if working or not run.result or run.result.smoothing != order.settings.smoothing:
                run.result = run.simulation.result(order.settings.smoothing)
            return run.reading(run.result, order, ticket)

    def peek(self, order: Order, ticket: str) -> Reading | None:
        """The last reading of a run, without waiting for whoever is working on it."""
        run = self._find(order)
        if run and (result := run.result) and result.smoothing == order.settings.smoothing:
            return run.reading(result, order, ticket)
        return None

    def _find(self, order: Order) -> _Run | None:
        with self._lock:
            return self._cache.get(order.key)

    def _start(self, order: Order) -> _Run:
        run = _Run(
            Simulation(order.scenario, order.settings, threads=order.threads, joint_pairs=order.joint_pairs)
        )
        seconds, paths = run.simulation.expected_seconds, order.settings.paths
        if seconds > _MOST_SECONDS:
            raise InputError(
                f"paths must be at most {int(paths * _MOST_SECONDS / seconds):,} for this scenario, "
                f"got {paths:,}, which would take about {seconds / 60:,.0f} minutes: use `fptd run`",
                ("run", "paths"),
            )
        if run.nbytes > self._cache.maxsize:
            raise InputError(
                f"a run may hold {self._cache.maxsize / 2**20:,.0f} MB, got {run.nbytes / 2**20:,.0f} MB: "
                "take a longer step or fewer processes, or use `fptd run`",
                ("run", "step"),
            )
        with self._lock:
            return self._cache.setdefault(order.key, run)
