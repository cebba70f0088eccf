"""A note's price and chances from sums over paths.

Each asset's own down-and-in put is a control variate: the solver knows its price, and it moves with the
note's loss.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Curve, Estimate, proportion
from fptd_core.finance.options.solved_job import solved_price

from .payoffs import NotePaths
from .terms import Note

_BINS = 50  # of the repayment
_UNKNOWNS = 150

_put_price = lru_cache(maxsize=256)(solved_price)


@dataclass(eq=False)
class NoteSums:
    """`products` are those of 1, the repayment's worth, the annuity, and the controls."""

    products: Floats
    last_date: Floats
    worst: Floats
    repaid: Floats  # by bin; the last holds 100
    hits: int

    def absorb(self, other: "NoteSums") -> None:
        """Add other paths."""
        for name, theirs in vars(other).items():
            setattr(self, name, getattr(self, name) + theirs)

    @property
    def paths(self) -> int:
        """How many there are."""
        return int(self.products[0, 0])


class NoteValuation:
    """One note's sums, and what they say."""

    def __init__(self, note: Note) -> None:
        self.note, self.paths = note, NotePaths(note)

    def sums(self, first: int, paths: int) -> NoteSums:
        """Over so many paths from the one numbered `first`."""
        repaid, last, hit, worst, puts = self.paths.draw(first, paths)
        terms = np.vstack(
            [np.ones(paths), repaid * self.paths.discounts[last], self.paths.annuities[last], puts]
        )
        bins = np.where(repaid < 100, np.minimum(repaid * _BINS / 100, _BINS - 1), _BINS).astype(int)
        counts = ((last, self.note.coupon_dates), (worst, len(puts)), (bins, _BINS + 1))
        by_date, by_asset, by_bin = (np.bincount(each, minlength=size).astype(float) for each, size in counts)
        return NoteSums(np.einsum("ip,jp->ij", terms, terms), by_date, by_asset, by_bin, int(hit.sum()))

    def price(self, sums: NoteSums, coupon: float | None = None) -> Estimate:
        """With the note's own coupon, or another."""
        return self._mean(sums, 1.0, self.note.coupon if coupon is None else coupon)

    def fair_coupon(self, sums: NoteSums) -> Estimate:
        """The one at which the price is 100."""
        annuity = self._mean(sums, 0.0, 1.0).value
        coupon = (100 - self.price(sums, 0.0).value) / annuity
        return Estimate.normal(coupon, self.price(sums, coupon).stderr / annuity)

    def expected_life(self, sums: NoteSums) -> Estimate:
        """In years."""
        shares, dates = sums.last_date / sums.paths, self.note.dates
        mean = float(shares @ dates)
        return Estimate.normal(mean, math.sqrt(shares @ (dates - mean) ** 2 / sums.paths))

    @staticmethod
    def repayments(sums: NoteSums) -> Curve:
        """The chance of each bin of the repayment, at its middle, and last that of 100."""
        middles = np.append((np.arange(_BINS) + 0.5) * 100 / _BINS, 100)
        return Curve.of(middles, [proportion(count, sums.paths) for count in sums.repaid])

    def _mean(self, sums: NoteSums, *weights: float) -> Estimate:
        paths, (means, doubts) = sums.paths, self._controls
        mean = sums.products[0, 1:] / paths
        covariance = sums.products[1:, 1:] / paths - np.outer(mean, mean)
        with_controls = np.array(weights) @ covariance[:2, 2:]
        slopes = np.linalg.lstsq(covariance[2:, 2:], with_controls, rcond=1e-9)[0]
        variance = max(float(np.array(weights) @ covariance[:2, :2] @ weights - slopes @ with_controls), 0)
        unseen = (
            100 * weights[0] * max(1 - self.note.barrier / self.note.strike, 0.1) / paths
        )  # one more loss
        stderr = math.hypot(
            math.sqrt(variance / max(paths - len(means) - 1, 1)), unseen, np.abs(slopes) @ doubts
        )
        return Estimate.normal(float(mean[:2] @ weights - slopes @ (mean[2:] - means)), stderr)

    @cached_property
    def _controls(self) -> Floats:
        prices = [_put_price(self.note.put_on(asset), _UNKNOWNS) for asset in self.note.asset]
        scale = 100 / self.note.strike / self.paths.discounts[-1]
        return np.asarray(scale * np.array([(price.value, price.stderr) for price in prices]).T)
