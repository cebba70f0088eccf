"""Warnings about a finished fit: where the data are too few for the model, or do not suit it."""

from collections.abc import Iterator, Sequence

import numpy as np

from .clustering import THRESHOLD, clustering_score
from .marginal import MOST_RATE
from .result import SeriesFit

_FEW_RETURNS = 250
_HALF_A_DAY = np.timedelta64(12, "h")


def cautions(fits: Sequence[SeriesFit], stride: int) -> Iterator[str]:
    """The warnings about series that were fitted together, their pairs to every `stride`-th return."""
    count = len(fits[0].returns)
    if count < _FEW_RETURNS:
        yield f"With only {count} returns, jumps are hard to detect and the standard errors are rough."
    steps = np.diff(fits[0].dates)
    if np.median(steps) < _HALF_A_DAY < steps.max():
        yield "The prices are intraday, and a move overnight counts as one period, so it may pass for a jump."
    if stride > 1:
        yield f"To bound the time, correlations and the shared rate use one return in {stride}."
    for fit in fits:
        yield from _series_cautions(fit)


def _series_cautions(fit: SeriesFit) -> Iterator[str]:
    """The warnings that one series' volatility clusters, or that an estimate stopped at its bound."""
    z_score = clustering_score(fit.returns)
    if z_score > THRESHOLD:
        if fit.jump_rate:
            consequence = "Its jumps are, at least in part, standing in for changing volatility."
        else:
            consequence = "The model leaves out such changing volatility."
        yield (
            f"{fit.name} has calm and wild spells: large moves cluster, by {z_score:.0f} standard errors. "
            f"{consequence} "
            "The chance of the fall is for an average spell, and its interval may be too narrow."
        )
    if fit.law.has_least_volatility:
        yield f"The volatility of {fit.name} is the least allowed; trust only its total with jumps."
    elif fit.law.rate > 0.999 * MOST_RATE:
        yield (
            f"The jump rate of {fit.name} stopped at the most allowed, one a period: "
            "its jumps are too many and too small to tell from the diffusion."
        )
