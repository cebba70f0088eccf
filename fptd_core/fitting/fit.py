"""Fitting a jump-diffusion to price histories."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, get_args

import numpy as np

from fptd_core.engines import Floats
from fptd_core.estimation import Z95, one_blas_thread
from fptd_core.model import InputError, first_few, read_bytes, show

from .clustering import THRESHOLD, clustering_score
from .dependence import Dependence, Member, fit_dependence
from .estimates import Merton, correlation, counted_rate, yearly_estimates
from .fall_chance import ConfidenceRegion
from .falls import count_falls
from .jump_test import JumpTest
from .marginal import LOG_RATE, MOST_RATE, fit_marginal
from .mixture import standard_error
from .prices import (
    FEWEST_PRICES,
    MOST_SERIES,
    Choices,
    Mend,
    Series,
    SplitOrGlitch,
    align,
    find_splits,
    holes,
    infer_periods_per_year,
    read_history,
    split_warnings,
)
from .profile_likelihood import profile
from .result import Fit, PairFit, SeriesFit, barrier_level, check_range
from .stale_prices import Spans, fresh_spans, span_returns

File = str | os.PathLike[str]

_SHORT = 250  # returns
_UNSEEN = Z95**2 / 2  # jumps expected, where the profile likelihood of seeing none ends
_STILL = 1e-10  # a spread of returns that is only rounding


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
        fall: The barrier of the fitted scenario, as a share of today's price.
        horizon: That scenario's, in years.
        mend: The returns to leave out: "units" for 100× glitches, "all" for splits too, or "none".
        **choices: How to read the files: `sheet`, `date_column`, `price_columns`, `tickers`, `day_first`,
            `decimal_mark` and `repeated`.

    Returns:
        Each series' and each pair's estimates, and the scenario that they amount to.

    Raises:
        InputError: A file cannot be read, is ambiguous, or is too short.

    Example:
        >>> fit = fit_prices("examples/simulated-prices.csv", fall=0.3)
        >>> fit.scenario.names, fit.series[0].comparison.has_jumps
        (('Simulated A', 'Simulated B'), True)
    """
    if not 1 <= len(paths) <= MOST_SERIES:
        raise InputError(f"a fit takes 1 to {MOST_SERIES} price files, got {len(paths)}")
    files = [entry if isinstance(entry, tuple) else (entry, {}) for entry in paths]
    histories = tuple(
        read_history(read_bytes(path), os.fspath(path), Choices(**{**choices, **own})) for path, own in files
    )
    series = [one for history in histories for one in history.series]
    fit = fit_series(series, periods_per_year=periods_per_year, fall=fall, horizon=horizon, mend=mend)
    read = [warning for history in histories for warning in history.warnings]
    return replace(fit, histories=histories, warnings=(*read, *fit.warnings))


@one_blas_thread()
def fit_series(
    series: Sequence[Series],
    *,
    periods_per_year: float | None = None,
    fall: float = 0.2,
    horizon: float = 1.0,
    mend: Mend = "units",
) -> Fit:
    """Fits series together on their common dates.

    `mend` says which returns to leave out: "units" for 100× glitches, "all" for splits too, or "none".
    """
    level = barrier_level(fall, horizon)
    if periods_per_year is not None:
        check_range("periods_per_year", periods_per_year, 0.01, 1e8, "from 0.01 to 1e8, such as 252")
    if mend not in get_args(Mend):
        raise InputError(f"mend must be one of {', '.join(get_args(Mend))}, got {show(mend)}", ("mend",))
    aligned, warnings = align(series)
    _check_length(min(series, key=lambda one: len(one.prices)))
    found = [find_splits(one, mend) for one in aligned]
    spans, omissions = _usable_spans(aligned, [split for splits in found for split in splits])
    # A move that catches up after a halt or a gap is not fitted, so it needs no warning of its own.
    rows = spans.rows()
    found = [[split for split in splits if split.left_out or split.index in rows] for splits in found]
    warnings += [*(warning for splits in found for warning in split_warnings(splits)), *omissions]
    rows_a_year = float(periods_per_year or infer_periods_per_year(aligned[0].dates))
    periods = rows_a_year / spans.length
    years = len(spans.ends) / periods

    members, stages = [], []
    for one in aligned:
        returns = _checked_returns(one, span_returns(one.prices, spans))
        jumpy, normal, statistic = fit_marginal(returns)
        comparison = JumpTest.of(statistic, len(returns))
        law = jumpy if comparison.has_jumps else normal
        influence, covariance = law.uncertainty(returns)
        members.append(Member(law, returns, influence))
        stages.append((covariance, comparison, normal))
    dependence = fit_dependence(members)

    fits = []
    for one, member, (covariance, comparison, normal) in zip(aligned, members, stages, strict=True):
        law, returns = member.law, member.returns
        intervals, axes = profile(law, returns, member.influence, covariance)
        drift, volatility, *jumps = yearly_estimates(law, intervals, periods)
        rate, mean, std = jumps or (None, None, None)
        own_error = standard_error(law.rate * member.influence[LOG_RATE] - dependence.shared_influence)
        own = counted_rate((law.rate - dependence.shared_rate) * periods, own_error * periods, years)
        ends = tuple((Merton.of(law, low, periods), Merton.of(law, high, periods)) for low, high in axes)
        period_returns = np.diff(np.log(one.prices))[rows - 1]
        fits.append(
            SeriesFit(
                one.name,
                drift,
                volatility,
                jump_rate=rate,
                own_jump_rate=own if rate else None,
                jump_mean=mean,
                jump_std=std,
                comparison=comparison,
                dates=one.dates,
                prices=one.prices,
                returns=returns,
                ends=spans.ends,
                jump_chance=law.jump_chance(returns),
                falls=count_falls(period_returns, level, horizon, rows_a_year),
                law=law,
                normal_law=normal,
                model=Merton.of(law, law.parameters, periods),
                region=ConfidenceRegion(ends, 0.0 if law.has_jumps else _UNSEEN / years),
                period_returns=period_returns,
                level=level,
                horizon=float(horizon),
            )
        )
    rates = [one.jump_rate for one in fits if one.jump_rate]
    shared_error = standard_error(dependence.shared_influence)
    shared = counted_rate(dependence.shared_rate * periods, shared_error * periods, years / dependence.stride)
    return Fit(
        series=tuple(fits),
        pairs=tuple(_pairs(fits, dependence)),
        jump_rate=shared if len(rates) > 1 else next(iter(rates), None),
        periods_per_year=rows_a_year,
        fall=float(fall),
        horizon=float(horizon),
        suspects=tuple(split for splits in found for split in splits),
        warnings=(*warnings, *_cautions(fits, dependence)),
    )


def _check_length(series: Series) -> None:
    if len(series.prices) < FEWEST_PRICES:
        # A glitch would still be there in a longer file, so it is worth hearing of now.
        glitches = split_warnings(find_splits(series, "none"), fate=False)
        complaint = f"too few rows: {show(series.name)} has {len(series.prices)} prices"
        raise InputError(". ".join([f"{complaint}, and a fit needs at least {FEWEST_PRICES}", *glitches]))


def _usable_spans(series: Sequence[Series], splits: Sequence[SplitOrGlitch]) -> tuple[Spans, list[str]]:
    """Of the returns to be fitted, with warnings. One that any series loses is lost to all."""
    for one in series:
        _checked_returns(one, np.diff(np.log(one.prices)))
    dates, warnings = series[0].dates, []
    gaps = np.flatnonzero(holes(dates)) + 1
    if len(gaps):
        listed = [f"{dates[end - 1]} to {dates[end]}" for end in gaps[:3]]
        warnings.append(f"Returns across gaps in the dates are left out: {first_few(listed, len(gaps))}.")
    spans = fresh_spans(series, [*gaps, *(split.index for split in splits if split.left_out)], warnings)
    if len(spans.ends) < FEWEST_PRICES - 1:
        complaint = (
            f"too few returns are left: {len(spans.ends)}, and a fit needs at least {FEWEST_PRICES - 1}"
        )
        raise InputError(" ".join([f"{complaint}.", *split_warnings(splits), *warnings]))
    return spans, warnings


def _checked_returns(series: Series, returns: Floats) -> Floats:
    if returns.std() < _STILL:
        raise InputError(f"{series.name} is constant or grows at a constant rate, so there is nothing to fit")
    return returns


def _pairs(fits: Sequence[SeriesFit], dependence: Dependence) -> Iterator[PairFit]:
    for i, j in combinations(range(len(fits)), 2):
        values, errors = dependence.correlations[:, i, j], dependence.errors[:, i, j]
        diffusions, sizes = (correlation(values[kind], errors[kind]) for kind in (0, 1))
        # Mending the matrix leaves the zeros of a series without jumps as they are.
        yield PairFit((fits[i].name, fits[j].name), diffusions, sizes if errors[1] else None)


def _cautions(fits: Sequence[SeriesFit], dependence: Dependence) -> Iterator[str]:
    dates, count = fits[0].dates, len(fits[0].returns)
    if count < _SHORT:
        yield f"With only {count} returns, jumps are hard to detect and the standard errors are rough."
    if np.median(np.diff(dates)) < np.timedelta64(12, "h") and np.diff(dates).max() > np.timedelta64(12, "h"):
        yield "The prices are intraday, and a move overnight counts as one period, so it may pass for a jump."
    if dependence.stride > 1:
        yield f"To bound the time, correlations and the shared rate use one return in {dependence.stride}."
    for one in fits:
        if (score := clustering_score(one.returns)) > THRESHOLD:
            jumps = "Its jumps are, at least in part, standing in for"
            yield (
                f"{one.name} has calm and wild spells: large moves cluster, by {score:.0f} standard errors. "
                f"{jumps if one.jump_rate else 'The model leaves out such'} changing volatility. "
                "The chance of the fall is for an average spell, and its interval may be too narrow."
            )
        if one.law.at_least_spread:
            yield f"The volatility of {one.name} is the least allowed; trust only its total with jumps."
        elif one.law.rate > 0.999 * MOST_RATE:
            yield (
                f"The jump rate of {one.name} stopped at the most allowed, one a period: "
                "its jumps are too many and too small to tell from the diffusion."
            )
