"""What a note pays on each path."""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Flags, Floats, Ints, kernel_model
from fptd_core.finance.options.paths import on_dates, walk

from .terms import Note


class Payoffs(NamedTuple):
    """For n paths, per 100 of notional."""

    repaid: Floats
    last_date: Ints  # the place among the dates on which the note ends
    hit: Flags  # while it lived
    worst: Ints  # the asset, at its end
    puts: Floats  # (assets, n): each one's own down-and-in put, at maturity


class NotePaths:
    """Only the autocall needs the prices before maturity."""

    def __init__(self, note: Note) -> None:
        self.note, self._model = (
            note,
            on_dates(kernel_model(note.scenario()), note.dates[0 if note.autocall else -1 :]),
        )
        self.even = note.run.sampling == "sobol"
        self.discounts = np.exp(-note.rate * note.dates)
        self.annuities = 100 * note.dates[0] * np.cumsum(self.discounts)  # of a coupon of 1, by the last date
        self.usual_loss = 100 * max(1 - note.barrier / note.strike, 0.1)  # of a path ending near the barrier
        jumps = (self._model.jumps.shared_rate + self._model.jumps.total_own_rate) * note.maturity
        self.seconds_per_path = len(note.asset) * (1.5e-7 + 4e-8 * (len(self._model.ends) + jumps))

    def draw(self, first: int, paths: int) -> Payoffs:
        """So many paths from the one numbered `first`."""
        note, final = self.note, self.note.coupon_dates - 1
        distances, hits = walk(self._model, note.run.seed, first, paths, sobol=self.even)
        last, ending = np.full(paths, final), distances[-1]
        if note.autocall:
            called = distances.min(axis=1) >= math.log(note.autocall / note.barrier)
            called[-1] = True
            last = called.argmax(axis=0)
            ending = distances[last, :, np.arange(paths)].T
        shortfalls = np.maximum(1 - note.barrier / note.strike * np.exp(distances[-1].clip(max=100)), 0)
        hit = hits.min(axis=0) <= note.dates[last]
        repaid = 100 * (1 - shortfalls.max(axis=0) * (hit & (last == final)))
        return Payoffs(repaid, last, hit, ending.argmin(axis=0), 100 * shortfalls * (hits < np.inf))

    def values(self, first: int, paths: int) -> Floats:
        """Each path's payments, discounted."""
        repaid, last, *_ = self.draw(first, paths)
        return np.asarray(repaid * self.discounts[last] + self.note.coupon * self.annuities[last])
