"""What a note pays on each path."""

import math
from typing import NamedTuple

import numpy as np

from fptd_core.engines import SURVIVED, Crossings, Flags, Floats, Ints, correlated_seconds, kernel_model
from fptd_core.finance.options.paths import on_dates, walk

from .terms import Note

_LEAST_USUAL_LOSS = 0.1  # of the notional
_HITTING = 0.2  # the share of the assets that hit the barrier, as a forecast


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
        self._dates = note.dates
        watched_dates = note.dates if note.autocall else note.dates[-1:]
        self._model = on_dates(kernel_model(note.scenario()), watched_dates)
        self.sobol = note.run.sampling == "sobol"
        self.discounts = np.exp(-note.rate * note.dates)
        # What a yearly coupon of 100% is worth, if the note ends on each date.
        self.annuities = 100 * note.dates[0] * np.cumsum(self.discounts)
        # What a path loses if it ends near the barrier.
        self.usual_loss = 100 * max(1 - note.barrier / note.strike, _LEAST_USUAL_LOSS)
        self.seconds_per_path, self.least_seconds = correlated_seconds(self._model, _HITTING)

    def draw(self, first: int, paths: int) -> Payoffs:
        """The payoffs of a batch of paths, from the one numbered `first` on."""
        distances, hits = walk(self._model, self.note.run.seed, first, paths, sobol=self.sobol)
        repaid, last_date, hit = self._redemptions(distances, hits)
        last_watched = last_date if self.note.autocall else -1
        worst = distances[last_watched, :, np.arange(paths)].argmin(axis=1)
        puts = 100 * self._shortfalls(distances[-1]) * (hits.outcome != SURVIVED)
        return Payoffs(repaid, last_date, hit, worst, puts)

    def values(self, first: int, paths: int) -> Floats:
        """Each path's payments, discounted."""
        distances, hits = walk(self._model, self.note.run.seed, first, paths, sobol=self.sobol)
        repaid, last_date, _ = self._redemptions(distances, hits)
        return np.asarray(repaid * self.discounts[last_date] + self.note.coupon * self.annuities[last_date])

    def _redemptions(self, distances: Floats, hits: Crossings) -> tuple[Floats, Ints, Flags]:
        """The first three fields of `Payoffs`: what is repaid, on which date, and whether there was a hit."""
        note = self.note
        lowest = distances.min(axis=1)
        final_date = note.coupon_dates - 1
        last_date = np.full(lowest.shape[1], final_date)
        if note.autocall:
            is_call = lowest[:-1] >= math.log(note.autocall / note.barrier)
            dates_saved = np.arange(final_date, 0, -1, dtype=np.int16)[:, None] * is_call
            last_date -= dates_saved.max(axis=0, initial=0)  # the first call saves the most
        hit = ((hits.outcome != SURVIVED) & (hits.time <= self._dates[last_date])).any(axis=0)
        loss = self._shortfalls(lowest[-1]) * (hit & (last_date == final_date))
        return 100 * (1 - loss), last_date, hit

    def _shortfalls(self, distances: Floats) -> Floats:
        """How far prices at these distances from the barrier lie below the strike, as a share of it."""
        prices_over_strike = self.note.barrier / self.note.strike * np.exp(np.minimum(distances, 100))
        return np.asarray(np.maximum(1 - prices_over_strike, 0))
