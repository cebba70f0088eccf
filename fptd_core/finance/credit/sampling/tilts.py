"""The importance sampling of a portfolio's own paths."""

import numpy as np

from fptd_core.engines import Floats, Model
from fptd_core.running.importance import PhaseKernel, TiltMixture, aimed_at, aimed_at_many, can_be_tilted

from .rare_pairs import MOST_FIRMS_PAIRED_ALONE

_TAIL_EXPONENTS = (2.0, 5.0, 10.0)  # tilts are aimed at losses with the chance exp(−exponent)
_PARTS_OF_HORIZON = (1, 2.5, 6)  # and at the maturities nearest to the horizon over these
_SHARE_OF_A_TILT = 0.04
_RARE = 0.005  # a chance of any default
_MOST_AIMED_AT = 4  # firms, at each maturity at which any default is rare


def portfolio_mixture(
    model: Model, kernel: PhaseKernel, maturities: Floats, chances: Floats, sobol: bool
) -> TiltMixture:
    """A mixture of tilts towards many defaults and, where any default is rare, towards the likeliest ones.

    `chances`, (firms, maturities), are the default probabilities.
    """
    if not can_be_tilted(model):
        return TiltMixture(model, [], 1.0, kernel, sobol=sobol)
    tilts = []
    for place in sorted({int(np.abs(maturities - model.horizon / k).argmin()) for k in _PARTS_OF_HORIZON}):
        # Where even the default of all is common, counting needs no help.
        if maturities[place] and chances[:, place].prod() < _RARE / 5:
            tilts += aimed_at_many(model, maturities[place], _TAIL_EXPONENTS)
    for maturity, by_firm in zip(maturities, chances.T, strict=True):
        if maturity and by_firm.sum() < _RARE and len(by_firm) <= MOST_FIRMS_PAIRED_ALONE:
            for firm in _likeliest(by_firm):
                tilts += aimed_at(model, [firm], maturity)
    defaults_are_common = chances[:, -1].sum() > 10 * _RARE
    untilted = max(1 - _SHARE_OF_A_TILT * len(tilts), 0.7) if defaults_are_common else 0.3
    return TiltMixture(model, tilts, untilted, kernel, sobol=sobol)


def _likeliest(chances: Floats) -> list[int]:
    """The few firms that account for most of the chance of any default."""
    return [
        firm for firm in np.argsort(-chances)[:_MOST_AIMED_AT].tolist() if chances[firm] > chances.max() / 30
    ]
