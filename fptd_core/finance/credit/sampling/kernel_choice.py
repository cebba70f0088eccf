"""A portfolio in the kernels' terms, and the kernel that suits its correlation."""

import math
from functools import partial

import numpy as np

from fptd_core.engines import (
    STREAM_DIMENSIONS,
    Crossings,
    Factors,
    Model,
    Net,
    Phase,
    Stream,
    cholesky,
    correlated_seconds,
    kernel_model,
    unif_factor_kernel,
)
from fptd_core.finance.credit.portfolio import Portfolio
from fptd_core.model import InputError
from fptd_core.running.importance import PhaseKernel, correlated_kernel

_FEW_FIRMS = 8  # up to here the kernel for any correlation is as quick
_DEFAULTING = 0.4  # the share of the firms that default on a path, with the tilts, as a forecast
_MOST_EXPLAINED = 0.9  # of a firm's variance by the factors
_RESOLUTION_SCALE = 5.0  # measured: it holds the factor kernel's bias to about a fifth of a standard error
_COARSEST = 0.02
_MOST_BARRIER_TIMES = 2000
_MOST_FIRM_STRETCHES = 250_000  # each tilt has several arrays of this size


def portfolio_model(portfolio: Portfolio) -> Model:
    """The portfolio in the kernels' terms.

    Loadings bypass the scenario, which would check a thousand firms' matrix entry by entry.
    """
    _check_barrier_times(portfolio)
    if not portfolio.factors:
        return kernel_model(portfolio.scenario())
    unloaded = tuple(firm.model_copy(update={"loadings": None}) for firm in portfolio.firm)
    model = kernel_model(portfolio.model_copy(update={"firm": unloaded}).scenario())
    both_diffuse = np.outer(model.volatility, model.volatility) > 0
    correlation = np.where(both_diffuse, portfolio.correlation_matrix(), np.eye(len(unloaded)))
    return model._replace(correlated=True, alike=False, correlation=correlation, factor=cholesky(correlation))


def _check_barrier_times(portfolio: Portfolio) -> None:
    """Refuse too many times of barrier points, since every firm's path stops at each of them."""
    times = {time for firm in portfolio.firm for time, _ in firm.barrier or () if time < portfolio.horizon}
    most = min(_MOST_BARRIER_TIMES, _MOST_FIRM_STRETCHES // len(portfolio.firm))
    if len(times) > most:
        complaint = (
            f"the barrier points of {len(portfolio.firm):,} firms may lie at up to {most:,} different times"
        )
        raise InputError(
            f"{complaint}, got {len(times):,}: give the firms the same times, or fewer", ("firm",)
        )


def portfolio_kernel(portfolio: Portfolio, model: Model, paths: float) -> tuple[PhaseKernel, float, float]:
    """The kernel that suits the firms' correlation in a run of `paths`.

    With it come roughly the seconds of each path, and those of a call however few its paths.
    """
    firms = len(portfolio.firm)
    loadings = portfolio.loadings()
    explained = 1.0 if loadings is None else float((loadings**2).sum(axis=1).max())
    has_jump_matrix = model.jumps.correlated and not model.jumps.alike
    if loadings is None or firms <= _FEW_FIRMS or explained > _MOST_EXPLAINED or has_jump_matrix:
        return correlated_kernel(model), *correlated_seconds(model, _DEFAULTING)
    factors = Factors.of(loadings, _resolution(explained, firms, paths))
    midpoints = 1 + math.log(_COARSEST / factors.resolution) ** 2 / 10  # against those at the coarsest
    shared_jumps = model.jumps.shared_rate * model.horizon
    steps = (len(model.ends) + 2 * shared_jumps) * (firms + 4 * factors.number)
    seconds = 1.5e-7 * firms * midpoints + 2e-8 * (steps + 2.5 * model.jumps.total_own_rate * model.horizon)
    return partial(_on_factors, factors), seconds, 0.0


def _resolution(explained: float, firms: int, paths: float) -> float:
    """The shortest interval that the factor kernel halves, as a share of the time at its end.

    The bias is about in proportion to it, and the noise to 1 / √paths. First defaults have the largest bias,
    which grows with the number of firms and with the share of a firm's variance that the factors explain.
    """
    if not explained:
        return _COARSEST
    return min(_RESOLUTION_SCALE * (1 - explained) / math.sqrt(explained * firms * paths), _COARSEST)


def _on_factors(
    factors: Factors, model: Model, phase: Phase, seed: int, sobol: bool, first: int, crossings: Crossings
) -> None:
    net = Net.of(STREAM_DIMENSIONS if sobol else 0)
    unif_factor_kernel(model, factors, phase, Stream.of(seed), net, first, crossings)
