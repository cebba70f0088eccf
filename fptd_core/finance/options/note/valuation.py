"""A note's price and chances from sums over paths.

Each asset's own down-and-in put is a control variate: the solver knows its price, and it moves with the
note's loss.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from fptd_core.engines import REPLICATES, Floats
from fptd_core.estimation import Curve, Estimate, by_replicate, effect_on_mean, effect_on_share, proportion
from fptd_core.finance.options.solver import solved_price

from .payoffs import NotePaths
from .terms import Note

_BINS = 50  # of the repayment
_UNKNOWNS = 150

_put_price = lru_cache(maxsize=256)(solved_price)


@dataclass(eq=False)
class NoteSums:
    """The terms are 1, the repayment's worth, the annuity, and the controls.

    All but their `products` end in an axis of replicates.
    """

    products: Floats
    terms: Floats
    last_date: Floats
    worst: Floats
    repaid: Floats  # by bin; the last holds 100
    hits: Floats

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
        replicates = (first + np.arange(paths)) % REPLICATES
        counts = [
            np.bincount(each * REPLICATES + replicates, minlength=size * REPLICATES)
            .reshape(size, -1)
            .astype(float)
            for each, size in (
                (last, self.note.coupon_dates),
                (worst, len(puts)),
                (bins, _BINS + 1),
                (hit, 2),
            )
        ]
        by_date, by_asset, by_bin, (_, hits) = counts
        products = np.einsum("ip,jp->ij", terms, terms)
        return NoteSums(products, by_replicate(terms, replicates), by_date, by_asset, by_bin, hits)

    def chance(self, sums: NoteSums, events: Floats) -> Estimate:
        """Of events that are counted by replicate."""
        effect = float(effect_on_share(events, sums.terms[0], sums.paths)) if self.paths.even else 1.0
        return proportion(events.sum(), sums.paths, effect)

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
        shares, dates = sums.last_date.sum(axis=1) / sums.paths, self.note.dates
        mean = float(shares @ dates)
        variance = float(shares @ (dates - mean) ** 2)
        effect = self._effect(sums, dates @ sums.last_date, variance, sums.paths * (1 - shares.max()))
        return Estimate.normal(mean, math.sqrt(effect * variance / sums.paths))

    def repayments(self, sums: NoteSums) -> Curve:
        """The chance of each bin of the repayment, at its middle, and last that of 100."""
        middles = np.append((np.arange(_BINS) + 0.5) * 100 / _BINS, 100)
        return Curve.of(middles, [self.chance(sums, count) for count in sums.repaid])

    def _mean(self, sums: NoteSums, *weights: float) -> Estimate:
        paths, (means, doubts) = sums.paths, self._controls
        mean = sums.products[0, 1:] / paths
        covariance = sums.products[1:, 1:] / paths - np.outer(mean, mean)
        with_controls = np.array(weights) @ covariance[:2, 2:]
        slopes = np.linalg.lstsq(covariance[2:, 2:], with_controls, rcond=1e-9)[0]
        variance = max(float(np.array(weights) @ covariance[:2, :2] @ weights - slopes @ with_controls), 0)
        residuals = np.array(weights) @ sums.terms[1:3] - slopes @ sums.terms[3:]
        variance *= self._effect(sums, residuals, variance, sums.repaid[:-1].sum())
        unseen = weights[0] * self.paths.usual_loss / paths
        stderr = math.hypot(
            math.sqrt(variance / max(paths - len(means) - 1, 1)), unseen, np.abs(slopes) @ doubts
        )
        return Estimate.normal(float(mean[:2] @ weights - slopes @ (mean[2:] - means)), stderr)

    def _effect(self, sums: NoteSums, totals: Floats, variance: float, events: float) -> float:
        """Of Sobol points, on a mean with these totals by replicate and this variance a path."""
        return (
            float(effect_on_mean(totals, sums.terms[0], variance * sums.paths, events))
            if self.paths.even
            else 1.0
        )

    @cached_property
    def _controls(self) -> Floats:
        prices = [_put_price(self.note.put_on(asset), _UNKNOWNS) for asset in self.note.asset]
        scale = 100 / self.note.strike / self.paths.discounts[-1]
        return np.asarray(scale * np.array([(price.value, price.stderr) for price in prices]).T)
