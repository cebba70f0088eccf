"""Poisson regression whose coefficients are shrunk towards 0, by as much as the data call for.

The coefficients of each group of terms have a normal prior with one variance. Newton's method finds the
coefficients, and between its steps each variance moves towards the one under which the data are likeliest
(MacKay's evidence framework). A group that only fits noise thus ends with a variance near 0.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.lapack import dtrtri

from fptd_core.engines import Floats, Ints

_FIRST_VARIANCE = 0.1
_LEAST_VARIANCE, _MOST_VARIANCE = 1e-4, 1e4
_VARIANCE_UPDATES = 2  # for each of Newton's steps, which cost far more
_LEAST_STEPS, _MOST_STEPS = 3, 25
_SETTLED = 1.0  # a step that gains less than this in log-likelihood is the last
_STEP_LENGTHS = 0.5 ** np.arange(14)  # tried in turn, until one gains
_LARGEST_LOG_RATIO = 40.0  # so that a step that is far too long does not overflow


class Regression(NamedTuple):
    """A fit, and how much better it explains the counts than the baseline does."""

    expected: Floats  # the count in each cell
    log_bayes_factor: float  # by Laplace's approximation


def poisson_regression(counts: Floats, baseline: Floats, groups: Sequence[Floats]) -> Regression:
    """Fit the counts as `baseline` times the exponential of a constant plus a weighted sum of terms.

    `counts` and `baseline` have a value for each cell, and each group is an array of (terms, cells).
    """
    groups = [np.ones((1, len(counts))), *groups]
    terms = np.vstack(groups)
    group_of_term = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    baseline = baseline * (counts.sum() / baseline.sum())
    precisions = np.full(len(terms), 1 / _FIRST_VARIANCE)
    coefficients = np.zeros(len(terms))

    def log_ratio(trial: Floats) -> Floats:
        return np.asarray(np.minimum(trial @ terms, _LARGEST_LOG_RATIO))

    def log_posterior(trial: Floats) -> float:
        ratio = log_ratio(trial)
        return float(counts @ ratio - baseline @ np.expm1(ratio) - precisions @ trial**2 / 2)

    expected = baseline
    for steps in range(1, _MOST_STEPS + 1):
        weighted_terms = terms * np.sqrt(expected)
        information = weighted_terms @ weighted_terms.T
        working_score = terms @ (counts - expected) + information @ coefficients
        for _ in range(_VARIANCE_UPDATES):
            precisions = _likelier_precisions(information, working_score, precisions, group_of_term)
        root = _covariance_root(information, precisions)
        step = root.T @ (root @ working_score) - coefficients
        before = log_posterior(coefficients)
        length = next((t for t in _STEP_LENGTHS if log_posterior(coefficients + t * step) >= before), 0.0)
        coefficients = coefficients + length * step
        expected = baseline * np.exp(log_ratio(coefficients))
        if steps >= _LEAST_STEPS and log_posterior(coefficients) - before < _SETTLED:
            break
    # The baseline has a free constant too, so the constant's part in the cost of complexity is left out.
    complexity = -np.log(root.diagonal() * np.sqrt(precisions))[1:].sum()
    return Regression(expected, log_posterior(coefficients) - complexity)


def _likelier_precisions(
    information: Floats, working_score: Floats, precisions: Floats, group_of_term: Ints
) -> Floats:
    """Update the prior: a group's variance becomes its sum of squares over its degrees of freedom."""
    root = _covariance_root(information, precisions)
    coefficients = root.T @ (root @ working_score)
    squares = np.bincount(group_of_term, coefficients**2)
    degrees_of_freedom = np.bincount(group_of_term, 1 - precisions * (root**2).sum(axis=0))
    variances = np.clip(squares / np.maximum(degrees_of_freedom, 1e-9), _LEAST_VARIANCE, _MOST_VARIANCE)
    variances[0] = _MOST_VARIANCE  # the constant is not shrunk
    return np.asarray(1 / variances[group_of_term])


def _covariance_root(information: Floats, precisions: Floats) -> Floats:
    """Return the lower triangle R for which RᵀR is the coefficients' posterior covariance."""
    factor = cholesky(information + np.diag(precisions), lower=True, check_finite=False)
    root, _ = dtrtri(factor, lower=True)
    return np.asarray(root)
