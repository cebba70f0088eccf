"""The data for a fitted series' figures, in a form that a browser can hold between requests."""

import base64
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, PlainSerializer, PlainValidator, model_validator

from fptd_core.engines import Floats
from fptd_core.fitting import SeriesFit

_MOST_PRICES_DRAWN = 3000
_BIN_EDGES = 32
_DENSITY_POINTS = 300


def _unpacked(value: Any) -> Floats:
    if not isinstance(value, str | np.ndarray):
        raise ValueError("must be Base64")
    return np.frombuffer(base64.b64decode(value)) if isinstance(value, str) else value.astype(float)


# An array that is Base64 text in JSON.
Packed = Annotated[
    Floats,
    PlainValidator(_unpacked),
    PlainSerializer(lambda array: base64.b64encode(array.tobytes()).decode()),
]


class SeriesPlotData(BaseModel, frozen=True):
    """The data that the figures of one fitted series draw. Dates are milliseconds since 1970."""

    dates: Packed
    prices: Packed
    jump_dates: Packed
    jump_prices: Packed
    returns: Packed  # row by row, for counting falls
    bins: Packed  # the middles of a histogram's bins, for the returns that were fitted
    heights: Packed  # that histogram's densities
    sizes: Packed  # the returns at which the next two densities are given
    fitted: Packed  # the density of the fitted law
    normal: Packed  # the density of the best law without jumps

    @classmethod
    def of(cls, series: SeriesFit) -> "SeriesPlotData":
        """Extract the data from a fit. A long history is thinned, but keeps both ends of each likely jump."""
        dates = series.dates.astype("datetime64[ms]").astype(float)
        jumps = series.likely_jump_rows
        evenly_spaced = np.linspace(0, len(dates) - 1, _MOST_PRICES_DRAWN).round().astype(int)
        drawn = np.union1d(evenly_spaced, np.union1d(jumps, jumps - 1))
        margin = np.ptp(series.returns) / _BIN_EDGES
        sizes = np.linspace(series.returns.min() - margin, series.returns.max() + margin, _DENSITY_POINTS)
        fitted, normal = series.densities(sizes)
        bins, heights = _histogram(series.returns)
        return cls(
            dates=dates[drawn],
            prices=series.prices[drawn],
            jump_dates=dates[jumps],
            jump_prices=series.prices[jumps],
            returns=series.period_returns,
            bins=bins,
            heights=heights,
            sizes=sizes,
            fitted=fitted,
            normal=normal,
        )

    @model_validator(mode="after")
    def _check(self) -> "SeriesPlotData":
        """Refuse data that cannot be drawn, since a browser may send back anything."""
        returns = self.returns
        if not (len(returns) and (np.abs(returns) < 1e4).all() and np.ptp(returns) > 1e-12):
            raise ValueError("must have returns")
        heights_are_sensible = ((self.heights > 0) & (self.heights < 1e30)).all()
        if not (len(self.bins) == len(self.heights) > 0 and heights_are_sensible):
            raise ValueError("must have a histogram")
        return self


def _histogram(returns: Floats) -> tuple[Floats, Floats]:
    """The middle of each bin that holds a return, and the density there."""
    scale = float(returns.std())  # bins widen beyond this, so that few in the tails are empty
    low = np.arcsinh(returns.min() / scale) - 1e-9
    high = np.arcsinh(returns.max() / scale) + 1e-9
    edges = scale * np.sinh(np.linspace(low, high, _BIN_EDGES))
    heights, _ = np.histogram(returns, edges, density=True)
    middles = (edges[1:] + edges[:-1]) / 2
    occupied = heights > 0
    return middles[occupied], heights[occupied]
