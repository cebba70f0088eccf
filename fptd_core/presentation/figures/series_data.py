"""What the pictures of a fitted series need, in a form that a browser can hold between requests."""

import base64
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, PlainSerializer, PlainValidator, model_validator

from fptd_core.engines import Floats
from fptd_core.fitting import SeriesFit

_MOST_DRAWN = 3000  # prices


_BINS = 32


def _unpacked(value: Any) -> Floats:
    if not isinstance(value, str | np.ndarray):
        raise ValueError("must be Base64")
    return np.frombuffer(base64.b64decode(value)) if isinstance(value, str) else value.astype(float)


Packed = Annotated[
    Floats,
    PlainValidator(_unpacked),
    PlainSerializer(lambda array: base64.b64encode(array.tobytes()).decode()),
]


class SeriesPlotData(BaseModel, frozen=True):
    """What the pictures of one series need. Dates are milliseconds since 1970."""

    dates: Packed
    prices: Packed
    jump_dates: Packed
    jump_prices: Packed
    returns: Packed  # row by row, for counting falls
    bins: Packed  # of the returns that were fitted
    heights: Packed
    sizes: Packed  # of returns, at which the densities are given
    fitted: Packed
    normal: Packed

    @classmethod
    def of(cls, series: SeriesFit) -> "SeriesPlotData":
        """A long history is thinned, but keeps both ends of each likely jump."""
        dates = series.dates.astype("datetime64[ms]").astype(float)
        jumps = series.ends[series.jump_chance > 0.5]
        even = np.linspace(0, len(dates) - 1, _MOST_DRAWN).round().astype(int)
        drawn, margin = np.union1d(even, np.union1d(jumps, jumps - 1)), np.ptp(series.returns) / _BINS
        sizes = np.linspace(series.returns.min() - margin, series.returns.max() + margin, 300)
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
        if not (len(self.returns) and (np.abs(self.returns) < 1e4).all() and np.ptp(self.returns) > 1e-12):
            raise ValueError("must have returns")
        if not (
            len(self.bins) == len(self.heights) > 0 and ((self.heights > 0) & (self.heights < 1e30)).all()
        ):
            raise ValueError("must have a histogram")
        return self


def _histogram(returns: Floats) -> tuple[Floats, Floats]:
    """The middle of each bin that holds a return, and the density there."""
    scale = float(returns.std())  # bins widen beyond this, so that few in the tails are empty
    low, high = np.arcsinh(returns.min() / scale) - 1e-9, np.arcsinh(returns.max() / scale) + 1e-9
    heights, edges = np.histogram(returns, scale * np.sinh(np.linspace(low, high, _BINS)), density=True)
    return ((edges[1:] + edges[:-1]) / 2)[heights > 0], heights[heights > 0]
