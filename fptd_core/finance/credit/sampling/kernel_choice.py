"""A portfolio in the kernels' terms, and the kernel that suits its correlation."""

import math
from functools import partial
from typing import Any

import numpy as np

from fptd_core.engines import Factors, Floats, Model, cholesky, kernel_model, unif_factor_kernel
from fptd_core.estimation import TimeWarp
from fptd_core.finance.credit.portfolio import Portfolio
from fptd_core.running.importance import PhaseKernel, correlated_kernel

_FEW_FIRMS = 8  # up to here the kernel for any correlation is as quick
_MOST_EXPLAINED = 0.9  # of a firm's variance by the factors; beyond that their grid would be too coarse
_GRID_STEPS = 24  # in each e-fold of time
_AT_PATHS = 100_000  # the run for which that many steps are enough


def portfolio_model(portfolio: Portfolio) -> Model:
    """The portfolio in the kernels' terms.

    Loadings bypass the scenario, which would check a thousand firms' matrix entry by entry.
    """
    if not portfolio.factors:
        return kernel_model(portfolio.scenario())
    unloaded = tuple(firm.model_copy(update={"loadings": None}) for firm in portfolio.firm)
    model = kernel_model(portfolio.model_copy(update={"firm": unloaded}).scenario())
    both_diffuse = np.outer(model.volatility, model.volatility) > 0
    correlation = np.where(both_diffuse, portfolio.correlation_matrix(), np.eye(len(unloaded)))
    return model._replace(correlated=True, alike=False, correlation=correlation, factor=cholesky(correlation))


def portfolio_kernel(
    portfolio: Portfolio, model: Model, maturities: Floats, paths: float
) -> tuple[PhaseKernel, float]:
    """The kernel that suits the firms' correlation in a run of `paths`, and roughly a path's seconds."""
    firms = len(portfolio.firm)
    loadings = portfolio.loadings()
    explained = 1.0 if loadings is None else float((loadings**2).sum(axis=1).max())
    if loadings is None or firms <= _FEW_FIRMS or explained > _MOST_EXPLAINED or model.jumps.correlated:
        moves = 3 + (model.jumps.shared_rate + model.jumps.total_own_rate) * model.horizon
        mixing = 1 if model.alike else 1 + firms / 40
        return correlated_kernel(model), firms * (moves * 20e-9 + 4e-7) * mixing
    grid = _factor_grid(model, maturities, explained, paths)
    factors = Factors.of(loadings, np.append(grid, np.inf))
    jumps = (model.jumps.shared_rate * firms + model.jumps.total_own_rate) * model.horizon
    return partial(_on_factors, factors), 3e-7 * firms + 4e-8 * jumps + 1e-8 * len(grid) * factors.number


def _factor_grid(model: Model, maturities: Floats, explained: float, paths: float) -> Floats:
    """The times at which the factors are drawn. They are closer together where defaults can first come."""
    with np.errstate(divide="ignore"):
        diffusion_times = (model.start / model.volatility)[model.live] ** 2 / 4
    soonest = np.min(diffusion_times, initial=maturities[maturities > 0][0])
    warp = TimeWarp(model.horizon, max(soonest, 1e-4 * model.horizon))
    # The grid's bias falls as the step does, so this keeps it a small share of the noise.
    fineness = math.sqrt(max(paths / _AT_PATHS, 0.1)) * max(1, 0.5 / (1 - explained))
    return warp.edges(math.ceil(_GRID_STEPS * fineness * math.log1p(model.horizon / warp.offset)))


def _on_factors(factors: Factors, model: Model, *rest: Any) -> None:
    unif_factor_kernel(model, factors, *rest)
