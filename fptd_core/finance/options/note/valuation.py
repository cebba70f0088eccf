"""A note's price and chances from sums over paths.

Each asset's own down-and-in put is a control variate: the solver knows its price, and it moves with the
note's loss.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from fptd_core.estimation import Counts, Curve, Estimate, Means
from fptd_core.finance.options.solved_job import solved_price

from .payoffs import NotePaths
from .terms import Note

_BINS = 50  # of the repayment
_UNKNOWNS = 150  # the solver's limit, for a control's price

_put_price = lru_cache(maxsize=256)(solved_price)


class NoteTally(NamedTuple):
    """The sums over the paths of one note."""

    payments: Means  # the worth of the repayment, and that of a coupon of 100%; the puts are their controls
    life: Means
    last_date: Counts
    worst: Counts
    repaid: Counts  # by bin, and last exactly 100
    hit: Counts  # no, and yes

    @property
    def loss_probability(self) -> Estimate:
        """The chance that the note repays less than 100."""
        return self.repaid.chance(slice(_BINS))

    @property
    def repayment(self) -> Curve:
        """The chance of each bin of the repayment, at its middle, and last the chance of exactly 100."""
        middles = (np.arange(_BINS) + 0.5) * 100 / _BINS
        return Curve.of(np.append(middles, 100), self.repaid.chances())


class NoteValuation:
    """Tallies one note's paths, and reads its price off the tally."""

    def __init__(self, note: Note) -> None:
        self.note = note
        self.paths = NotePaths(note)

    def tally(self, first: int, paths: int) -> NoteTally:
        """The sums over a batch of paths, from the one numbered `first` on."""
        note, sobol = self.note, self.paths.sobol
        repaid, last_date, hit, worst, puts = self.paths.draw(first, paths)
        payments = np.array([repaid * self.paths.discounts[last_date], self.paths.annuities[last_date]])
        bins = np.where(repaid < 100, np.minimum(repaid * _BINS / 100, _BINS - 1), _BINS).astype(int)
        return NoteTally(
            payments=Means.of(payments, first, controls=puts, sobol=sobol),
            life=Means.of(note.dates[None, last_date], first, sobol=sobol),
            last_date=Counts.of(last_date, note.coupon_dates, first, sobol=sobol),
            worst=Counts.of(worst, len(note.asset), first, sobol=sobol),
            repaid=Counts.of(bins, _BINS + 1, first, sobol=sobol),
            hit=Counts.of(hit.astype(int), 2, first, sobol=sobol),
        )

    def price(self, tally: NoteTally, coupon: float | None = None) -> Estimate:
        """The price, with the note's own coupon or with another."""
        coupon = self.note.coupon if coupon is None else coupon
        (price,) = tally.payments.combined([1, coupon]).estimates(self.paths.usual_loss, self._put_payoffs)
        return price

    def least_error(self, tally: NoteTally) -> float:
        """The part of the price's error that comes from the solver's prices of the puts."""
        return float(tally.payments.combined([1, self.note.coupon]).least_errors(self._put_payoffs)[0])

    def fair_coupon(self, tally: NoteTally) -> Estimate:
        """The coupon at which the price is 100."""
        repayment, annuity = tally.payments.estimates(0.0, self._put_payoffs)
        coupon = (100 - repayment.value) / annuity.value
        return Estimate.normal(coupon, self.price(tally, coupon).stderr / annuity.value)

    def expected_life(self, tally: NoteTally) -> Estimate:
        """The mean time until the note is called or matures, in years."""
        if not self.note.autocall:
            return Estimate.exact(self.note.maturity)
        (life,) = tally.life.estimates(unseen=np.ptp(self.note.dates))
        return life

    @cached_property
    def _put_payoffs(self) -> list[Estimate]:
        """The true means of the controls, from the solver's price of each asset's put."""
        scale = 100 / self.note.strike / self.paths.discounts[-1]
        return [_put_price(self.note.put_on(asset), _UNKNOWNS).scaled(scale) for asset in self.note.asset]
