"""How a portfolio's paths are drawn: which kernel, and which tilts."""

import math

import numpy as np

from fptd_core.engines import Factors, Floats, Model, cholesky, kernel_model, unif_factor_kernel
from fptd_core.estimation import TimeWarp
from fptd_core.running.importance import (
    PhaseKernel,
    TiltMixture,
    aimed_at,
    aimed_at_many,
    can_be_tilted,
    correlated_kernel,
)

from .portfolio import Portfolio
from .rare_pairs import MOST_FIRMS_PAIRED_ALONE

_FEW_FIRMS = 8  # up to here the kernel for any correlation is as quick
_MOST_EXPLAINED = 0.9  # of a firm's variance by the factors; beyond that their grid would be too coarse
_GRID_STEPS, _AT_PATHS = 24, 100_000  # in each e-fold of time
_TAIL_EXPONENTS = (2.0, 5.0, 10.0)
_SHARE_OF_A_TILT = 0.04
_RARE = 0.005  # a chance of any default
_MOST_AIMED_AT = 4  # firms, at each maturity at which any default is rare


def portfolio_model(portfolio: Portfolio) -> Model:
    """The portfolio in the kernels' terms. A scenario would check a thousand firms' matrix entry by entry."""
    if not portfolio.factors:
        return kernel_model(portfolio.scenario())
    unloaded = tuple(firm.model_copy(update={"loadings": None}) for firm in portfolio.firm)
    model = kernel_model(portfolio.model_copy(update={"firm": unloaded}).scenario())
    correlation = np.where(
        np.outer(model.volatility, model.volatility) > 0,
        portfolio.correlation_matrix(),
        np.eye(len(unloaded)),
    )
    return model._replace(correlated=True, alike=False, correlation=correlation, factor=cholesky(correlation))


def portfolio_kernel(portfolio: Portfolio, model: Model, maturities: Floats) -> tuple[PhaseKernel, float]:
    """The kernel that suits the firms' correlation, and a rough forecast of a path's seconds."""
    loadings, firms = portfolio.loadings(), len(portfolio.firm)
    jumps = (model.jumps.shared_rate * firms + model.jumps.total_own_rate) * model.horizon
    explained = 1.0 if loadings is None else float((loadings**2).sum(axis=1).max())
    if loadings is None or firms <= _FEW_FIRMS or explained > _MOST_EXPLAINED or model.jumps.correlated:
        moves = 3 + (model.jumps.shared_rate + model.jumps.total_own_rate) * model.horizon
        return correlated_kernel(model), firms * (moves * 20e-9 + 4e-7) * (
            1 if model.alike else 1 + firms / 40
        )
    with np.errstate(divide="ignore"):
        soonest = np.min(
            (model.start / model.volatility)[model.live] ** 2 / 4, initial=maturities[maturities > 0][0]
        )
    warp = TimeWarp(model.horizon, max(soonest, 1e-4 * model.horizon))
    # The grid's bias falls as the step does, so this keeps it a small share of the noise.
    fineness = math.sqrt(max(portfolio.run.paths / _AT_PATHS, 0.1)) * max(1, 0.5 / (1 - explained))
    steps = _GRID_STEPS * fineness * math.log1p(model.horizon / warp.offset)
    factors = Factors.of(loadings, np.append(warp.edges(math.ceil(steps)), np.inf))
    return (
        lambda moved, *rest: unif_factor_kernel(moved, factors, *rest)
    ), 3e-7 * firms + 4e-8 * jumps + 1e-8 * steps * factors.number


def portfolio_mixture(
    model: Model, kernel: PhaseKernel, maturities: Floats, chances: Floats, even: bool
) -> TiltMixture:
    """Tilts towards many defaults and, where any is rare, towards the likeliest.

    `chances` is (firms, maturities).
    """
    if not can_be_tilted(model):
        return TiltMixture(model, [], 1.0, kernel, even=even)
    aims = sorted({int(np.abs(maturities - model.horizon / k).argmin()) for k in (1, 2.5, 6)})
    # Where even the default of all is common, counting needs no help.
    aims = [aim for aim in aims if maturities[aim] and chances[:, aim].prod() < _RARE / 5]
    tilts = [tilt for aim in aims for tilt in aimed_at_many(model, maturities[aim], _TAIL_EXPONENTS)]
    for maturity, by_firm in zip(maturities, chances.T, strict=True):
        if maturity and by_firm.sum() < _RARE and len(by_firm) <= MOST_FIRMS_PAIRED_ALONE:
            likeliest = [
                i for i in np.argsort(-by_firm)[:_MOST_AIMED_AT].tolist() if by_firm[i] > by_firm.max() / 30
            ]
            tilts += [tilt for i in likeliest for tilt in aimed_at(model, [i], maturity)]
    untilted = max(1 - _SHARE_OF_A_TILT * len(tilts), 0.7) if chances[:, -1].sum() > 10 * _RARE else 0.3
    return TiltMixture(model, tilts, untilted, kernel, even=even)
