"""What a note pays on each path."""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines import Flags, Floats, Ints, kernel_model
from fptd_core.finance.options.paths import on_dates, walk

from .terms import Note

_LEAST_USUAL_LOSS = 0.1  # of the notional


class Payoffs(NamedTuple):
    """What became of a note on each of n paths. Amounts are per 100 of notional, and not discounted."""

    repaid: Floats
    last_date: Ints  # the index of the date on which the note ends
    hit: Flags  # whether the barrier was hit while the note lived
    worst: Ints  # the index of the asset that was lowest at the note's end
    puts: Floats  # (assets, n): what each asset's own down-and-in put pays at maturity


class NotePaths:
    """Draws a note's paths, and works out what it pays on them."""

    def __init__(self, note: Note) -> None:
        self.note = note
        watched_dates = note.dates if note.autocall else note.dates[-1:]
        self._model = on_dates(kernel_model(note.scenario()), watched_dates)
        self.sobol = note.run.sampling == "sobol"
        self.discounts = np.exp(-note.rate * note.dates)
        # What a yearly coupon of 100% is worth, if the note ends on each date.
        self.annuities = 100 * note.dates[0] * np.cumsum(self.discounts)
        # What a path loses if it ends near the barrier.
        self.usual_loss = 100 * max(1 - note.barrier / note.strike, _LEAST_USUAL_LOSS)
        jumps = self._model.jumps.total_rate * note.maturity
        self.seconds_per_path = len(note.asset) * (1.5e-7 + 4e-8 * (len(watched_dates) + jumps))

    def draw(self, first: int, paths: int) -> Payoffs:
        """The payoffs of a batch of paths, from the one numbered `first` on."""
        note = self.note
        distances, hit_times = walk(self._model, note.run.seed, first, paths, sobol=self.sobol)
        final_date = note.coupon_dates - 1
        if note.autocall:
            ends = distances.min(axis=1) >= math.log(note.autocall / note.barrier)
            ends[-1] = True
            last_date = ends.argmax(axis=0)
            distances_at_end = distances[last_date, :, np.arange(paths)].T
        else:
            last_date = np.full(paths, final_date)
            distances_at_end = distances[-1]
        prices_over_strike = note.barrier / note.strike * np.exp(distances[-1].clip(max=100))
        shortfalls = np.maximum(1 - prices_over_strike, 0)
        hit = hit_times.min(axis=0) <= note.dates[last_date]
        loss = np.where(hit & (last_date == final_date), shortfalls.max(axis=0), 0)
        puts = np.where(hit_times < np.inf, 100 * shortfalls, 0)
        return Payoffs(100 * (1 - loss), last_date, hit, distances_at_end.argmin(axis=0), puts)

    def values(self, first: int, paths: int) -> Floats:
        """Each path's payments, discounted."""
        payoffs = self.draw(first, paths)
        coupons = self.note.coupon * self.annuities[payoffs.last_date]
        return np.asarray(payoffs.repaid * self.discounts[payoffs.last_date] + coupons)
