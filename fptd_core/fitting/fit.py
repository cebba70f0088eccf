"""Fitting a jump-diffusion to price histories."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple, get_args

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Z95, Estimate, one_blas_thread
from fptd_core.model import InputError, read_bytes, show

from .cautions import cautions
from .dependence import Dependence, FittedReturns, fit_dependence
from .estimates import Merton, correlation_estimate, rate_estimate, yearly_estimates
from .fall_chance import ConfidenceRegion
from .falls import count_falls
from .jump_test import JumpTest
from .marginal import LOG_RATE, Marginal, fit_marginal
from .mixture import standard_error
from .prices import MOST_SERIES, Choices, History, Mend, Series, align, infer_periods_per_year, read_history
from .profile_likelihood import profile
from .result import Fit, PairFit, SeriesFit, barrier_level, check_horizon, check_range
from .stale_prices import Spans
from .usable_returns import check_length, usable_returns

File = str | os.PathLike[str]

# The upper end of the profile-likelihood interval for the expected number of jumps, when none were seen.
_MOST_UNSEEN_JUMPS = Z95**2 / 2


def fit_prices(
    *paths: File | tuple[File, Mapping[str, Any]],
    periods_per_year: float | None = None,
    fall: float = 0.2,
    horizon: float = 1.0,
    mend: Mend = "units",
    **choices: Any,
) -> Fit:
    """Fit Merton's jump-diffusion to the series in price files, all together.

    Args:
        *paths: CSV or Excel files. One that needs choices of its own comes as a pair: its path, and a
            dictionary of them.
        periods_per_year: How many rows make a year; by default as the dates suggest.
        fall: The fall to the fitted scenario's barrier, as a share of today's price.
        horizon: The horizon of the fitted scenario, in years.
        mend: The returns to leave out: "units" for 100× glitches, "all" for splits too, or "none".
        **choices: How to read the files: `sheet`, `date_column`, `price_columns`, `tickers`, `day_first`,
            `decimal_mark` and `repeated`.

    Returns:
        The estimates for each series and each pair, and a scenario with those parameters.

    Raises:
        InputError: A file cannot be read, is ambiguous, or is too short.

    Example:
        >>> fit = fit_prices("examples/simulated-prices.csv", fall=0.3)
        >>> fit.scenario.names, fit.series[0].comparison.has_jumps
        (('Simulated A', 'Simulated B'), True)
    """
    if not 1 <= len(paths) <= MOST_SERIES:
        raise InputError(f"a fit takes 1 to {MOST_SERIES} price files, got {len(paths)}")
    histories = tuple(_read_file(entry, choices) for entry in paths)
    series = [one for history in histories for one in history.series]
    fit = fit_series(series, periods_per_year=periods_per_year, fall=fall, horizon=horizon, mend=mend)
    file_warnings = [warning for history in histories for warning in history.warnings]
    return replace(fit, histories=histories, warnings=(*file_warnings, *fit.warnings))


def _read_file(entry: File | tuple[File, Mapping[str, Any]], choices: Mapping[str, Any]) -> History:
    """Read one price file. Choices that come with its path override those for all files."""
    if isinstance(entry, tuple):
        path, own_choices = entry
        choices = {**choices, **own_choices}
    else:
        path = entry
    return read_history(read_bytes(path), os.fspath(path), Choices(**choices))


@one_blas_thread()
def fit_series(
    series: Sequence[Series],
    *,
    periods_per_year: float | None = None,
    fall: float = 0.2,
    horizon: float = 1.0,
    mend: Mend = "units",
) -> Fit:
    """Fit Merton's jump-diffusion to price series, all together, on the dates that they have in common.

    The settings are those of `fit_prices`. `mend` says which returns to leave out: "units" for 100×
    glitches, "all" for splits too, or "none".
    """
    level = barrier_level(fall, horizon)
    if periods_per_year is not None:
        check_range("periods_per_year", periods_per_year, 0.01, 1e8, "from 0.01 to 1e8, such as 252")
    if mend not in get_args(Mend):
        raise InputError(f"mend must be one of {', '.join(get_args(Mend))}, got {show(mend)}", ("mend",))
    aligned, alignment_warnings = align(series)
    check_length(min(series, key=lambda one: len(one.prices)))
    usable = usable_returns(aligned, mend)
    rows_per_year = float(periods_per_year or infer_periods_per_year(aligned[0].dates))
    check_horizon(horizon, rows_per_year)
    timing = _Timing(usable.spans, rows_per_year)

    marginals = [_fit_alone(returns) for returns in usable.returns]
    dependence = fit_dependence([marginal.fitted for marginal in marginals])
    fits = [
        _series_fit(one, marginal, dependence, timing, level, horizon)
        for one, marginal in zip(aligned, marginals, strict=True)
    ]
    return Fit(
        series=tuple(fits),
        pairs=tuple(_pair_fits(fits, dependence)),
        jump_rate=_shared_jump_rate(fits, dependence, timing),
        periods_per_year=rows_per_year,
        fall=float(fall),
        horizon=float(horizon),
        suspects=tuple(usable.splits),
        warnings=(*alignment_warnings, *usable.warnings, *cautions(fits, dependence.stride)),
    )


class _Timing(NamedTuple):
    """How the fitted returns lie in time. Where prices are stale, a return spans several rows."""

    spans: Spans
    rows_per_year: float

    @property
    def returns_per_year(self) -> float:
        return self.rows_per_year / self.spans.mean_length

    @property
    def years(self) -> float:
        """The time that the fitted returns cover."""
        return len(self.spans.ends) / self.returns_per_year


class _MarginalFit(NamedTuple):
    """One series' returns fitted alone, with the test that decided whether their law has jumps."""

    fitted: FittedReturns
    covariance: Floats  # of the law's parameters
    jump_test: JumpTest
    normal_law: Marginal  # the best law without jumps


def _fit_alone(returns: Floats) -> _MarginalFit:
    """Fit one series' returns with jumps and without, and keep the jumps only if the test finds them."""
    jump_law, normal_law, statistic = fit_marginal(returns)
    jump_test = JumpTest.of(statistic, len(returns))
    law = jump_law if jump_test.has_jumps else normal_law
    influence, covariance = law.uncertainty(returns)
    return _MarginalFit(FittedReturns(law, returns, influence), covariance, jump_test, normal_law)


def _series_fit(
    series: Series,
    marginal: _MarginalFit,
    dependence: Dependence,
    timing: _Timing,
    level: float,
    horizon: float,
) -> SeriesFit:
    """Gather one series' results: yearly estimates with intervals, likely jumps and past falls."""
    law = marginal.fitted.law
    returns = marginal.fitted.returns
    per_year = timing.returns_per_year
    intervals, axes = profile(law, returns, marginal.fitted.influence, marginal.covariance)
    drift, volatility, *jump_estimates = yearly_estimates(law, intervals, per_year)
    yearly_axes = tuple((Merton.of(law, low, per_year), Merton.of(law, high, per_year)) for low, high in axes)
    jump_rate, jump_mean, jump_std = jump_estimates if law.has_jumps else (None, None, None)
    own_jump_rate = _own_jump_rate(marginal.fitted, dependence, timing) if law.has_jumps else None
    unseen_rate = 0.0 if law.has_jumps else _MOST_UNSEEN_JUMPS / timing.years
    period_returns = np.diff(np.log(series.prices))[timing.spans.rows() - 1]
    return SeriesFit(
        name=series.name,
        drift=drift,
        volatility=volatility,
        jump_rate=jump_rate,
        own_jump_rate=own_jump_rate,
        jump_mean=jump_mean,
        jump_std=jump_std,
        comparison=marginal.jump_test,
        dates=series.dates,
        prices=series.prices,
        returns=returns,
        ends=timing.spans.ends,
        jump_chance=law.jump_chance(returns),
        falls=count_falls(period_returns, level, horizon, timing.rows_per_year),
        law=law,
        normal_law=marginal.normal_law,
        model=Merton.of(law, law.parameters, per_year),
        region=ConfidenceRegion(yearly_axes, unseen_rate),
        period_returns=period_returns,
        level=level,
        horizon=float(horizon),
    )


def _own_jump_rate(fitted: FittedReturns, dependence: Dependence, timing: _Timing) -> Estimate:
    """The yearly rate of the jumps that a series does not share with the others."""
    if dependence.jumping_series == 1:  # its jumps all count as shared, so there is nothing to estimate
        return Estimate.exact(0.0)
    rate = fitted.law.rate - dependence.shared_rate
    stderr = standard_error(fitted.law.rate * fitted.influence[LOG_RATE] - dependence.shared_influence)
    return rate_estimate(rate * timing.returns_per_year, stderr * timing.returns_per_year, timing.years)


def _shared_jump_rate(fits: Sequence[SeriesFit], dependence: Dependence, timing: _Timing) -> Estimate | None:
    """The yearly rate of shared jumps. If only one series jumps it is that series' rate; if none, None."""
    rates = [fit.jump_rate for fit in fits if fit.jump_rate]
    if not rates:
        return None
    if len(rates) == 1:
        return rates[0]
    rate = dependence.shared_rate * timing.returns_per_year
    stderr = standard_error(dependence.shared_influence) * timing.returns_per_year
    return rate_estimate(rate, stderr, timing.years / dependence.stride)


def _pair_fits(fits: Sequence[SeriesFit], dependence: Dependence) -> Iterator[PairFit]:
    """The correlation estimates of each pair of series."""
    for i, j in combinations(range(len(fits)), 2):
        diffusion_value, jump_value = dependence.correlations[:, i, j]
        diffusion_error, jump_error = dependence.errors[:, i, j]
        yield PairFit(
            names=(fits[i].name, fits[j].name),
            correlation=correlation_estimate(diffusion_value, diffusion_error),
            # An error of 0 means that the two share no jumps, so that no such correlation was fitted.
            jump_correlation=correlation_estimate(jump_value, jump_error) if jump_error else None,
        )
