"""Means over paths, with control variates and their errors; and the chances of a few outcomes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fptd_core.engines import REPLICATES, Floats, Ints

from .counts import proportion
from .design_effects import by_replicate, effect_on_mean, effect_on_share, replicates_of
from .estimate import Estimate
from .unseen import unseen_size, unseen_variance

_ROUNDING = 1e-12  # of a mean square: a variance below this is what rounding leaves of none
_COLLINEAR = 1e-9  # controls that agree this closely count as one


class Means(NamedTuple):
    """The sums over paths from which some figures' means and errors follow. A job adds them up.

    The rows are the figures, and then their control variates. Further leading axes hold separate problems,
    such as figures that each have a control of their own.
    """

    sizes: Floats  # (replicates,): how many paths each has. Plain sampling has one replicate.
    sums: Floats  # (..., rows, replicates)
    products: Floats  # (..., rows, rows): the sums of the products of two rows
    magnitudes: Floats  # (..., figures): the sums of the figures' absolute values

    @classmethod
    def of(
        cls, values: Floats, first: int, controls: Floats | None = None, *, sobol: bool = False
    ) -> "Means":
        """The sums of a batch whose first path is numbered `first`.

        `values` is (..., figures, paths). `controls`, (..., controls, paths), are values on the same paths
        whose true means are known. `sobol` says whether the paths are Sobol points.
        """
        rows = values if controls is None else np.concatenate([values, controls], axis=-2)
        paths = rows.shape[-1]
        if sobol:
            replicates = replicates_of(first, paths)
            sizes = by_replicate(np.ones(paths), replicates)
            sums = by_replicate(rows, replicates)
        else:
            sizes = np.array([float(paths)])
            sums = rows.sum(axis=-1, keepdims=True)
        return cls(sizes, sums, rows @ rows.swapaxes(-1, -2), np.abs(values).sum(axis=-1))

    @property
    def paths(self) -> int:
        """How many paths have been summed."""
        return int(self.sizes.sum())

    def estimates(self, unseen: ArrayLike, known: Sequence[Estimate] = ()) -> list[Estimate]:
        """Each figure's mean, with its error, in the order of the axes.

        `unseen` is how far a path that the run has missed may lie from the others, for each figure or for
        all. `known` are the true means of the controls, with their own errors.
        """
        paths, figures = self.paths, self._figures
        misses, slopes, from_controls = self._regression(known)
        values = self._means[..., :figures] - (slopes * misses[..., None, :]).sum(axis=-1)

        covariance = self._covariance
        explained = (slopes * covariance[..., :figures, figures:]).sum(axis=-1)
        residual = np.maximum(_diagonal(covariance)[..., :figures] - explained, 0)
        degrees_of_freedom = max(paths - 1 - misses.shape[-1], 1)
        noise = self._design_effects(slopes, residual) * residual / degrees_of_freedom
        allowance = unseen_variance(np.asarray(unseen) / paths)
        errors = np.sqrt(noise + allowance + from_controls**2)
        return list(map(Estimate.normal, values.ravel().tolist(), errors.ravel().tolist()))

    def least_errors(self, known: Sequence[Estimate]) -> Floats:
        """The error that each figure gets from the controls' true means. No number of paths removes it."""
        return self._regression(known).errors

    def extrapolated_size(self, largest: ArrayLike) -> Floats:
        """An `unseen` for figures that can be as large as `largest`, but seldom come near it."""
        return unseen_size(self.magnitudes, self._squares, np.asarray(largest))

    def combined(self, weights: ArrayLike) -> "Means":
        """The sums of one new figure, a weighted sum of these figures, with the same controls."""
        weights = np.asarray(weights, float)
        mixing = np.eye(self.sums.shape[-2])[self._figures - 1 :]
        mixing[0, : self._figures] = weights
        magnitude = self.magnitudes @ np.abs(weights)  # exact if the parts have the same sign
        products = mixing @ self.products @ mixing.T
        return Means(self.sizes, mixing @ self.sums, products, magnitude[..., None])

    @property
    def _figures(self) -> int:
        return int(self.magnitudes.shape[-1])

    @property
    def _squares(self) -> Floats:
        return _diagonal(self.products)[..., : self._figures]

    @property
    def _means(self) -> Floats:
        return np.asarray(self.sums.sum(axis=-1) / self.paths)

    @property
    def _covariance(self) -> Floats:
        means = self._means
        return np.asarray(self.products / self.paths - means[..., :, None] * means[..., None, :])

    def _regression(self, known: Sequence[Estimate]) -> "_Regression":
        """Regress each figure on the controls.

        A control is left out if it hardly varied on these paths, or if they missed its true mean by far
        more than it varied. They then say nothing of how a figure follows it.
        """
        figures, covariance = self._figures, self._covariance
        observed = self._means[..., figures:]
        misses = observed - np.reshape([mean.value for mean in known], observed.shape)
        true_errors = np.reshape([mean.stderr for mean in known], observed.shape)
        variances = _diagonal(covariance)[..., figures:]
        rounding = _ROUNDING * _diagonal(self.products)[..., figures:] / self.paths
        is_used = variances > np.maximum(misses**2 / np.sqrt(self.paths), rounding + true_errors**2)
        among_controls = covariance[..., figures:, figures:] * (is_used[..., :, None] & is_used[..., None, :])
        slopes = covariance[..., :figures, figures:] @ np.linalg.pinv(among_controls, rcond=_COLLINEAR)
        return _Regression(misses, slopes, (np.abs(slopes) * true_errors[..., None, :]).sum(axis=-1))

    def _design_effects(self, slopes: Floats, residual: Floats) -> Floats | float:
        if len(self.sizes) == 1:
            return 1.0
        residual_sums = self.sums[..., : self._figures, :] - slopes @ self.sums[..., self._figures :, :]
        return effect_on_mean(residual_sums, self.sizes, residual * self.paths, self.paths)


class _Regression(NamedTuple):
    misses: Floats  # (..., controls): each one's mean on these paths, less its true mean
    slopes: Floats  # (..., figures, controls)
    errors: Floats  # (..., figures): what the errors of the true means add to each figure's


def _diagonal(matrices: Floats) -> Floats:
    return np.diagonal(matrices, axis1=-2, axis2=-1)


class Counts(NamedTuple):
    """How many paths had each of a few outcomes. A job adds them up."""

    table: Floats  # (outcomes, replicates). Plain sampling has one replicate.

    @classmethod
    def of(cls, outcomes: Ints, number: int, first: int, *, sobol: bool = False) -> "Counts":
        """The counts of a batch whose first path is numbered `first`. Outcomes run from 0 to `number` − 1."""
        width = REPLICATES if sobol else 1
        cells = outcomes * width + replicates_of(first, len(outcomes)) % width
        return cls(np.bincount(cells, minlength=number * width).reshape(number, width).astype(float))

    def chance(self, outcomes: int | slice) -> Estimate:
        """The chance of an outcome, or of any in a range."""
        events = np.atleast_2d(self.table[outcomes]).sum(axis=0)
        trials = self.table.sum(axis=0)
        paths = int(trials.sum())
        effect = float(effect_on_share(events, trials, paths)) if len(trials) > 1 else 1.0
        return proportion(events.sum(), paths, effect)

    def chances(self) -> list[Estimate]:
        """The chance of each outcome."""
        return [self.chance(outcome) for outcome in range(len(self.table))]
