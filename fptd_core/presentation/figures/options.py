"""An option's figures: its price against spot and barrier, and the density of the time of its hit."""

from typing import Any

from numpy.typing import ArrayLike

from fptd_core.estimation import Curve
from fptd_core.finance.options import Quote

from .base import Axis, Figure, axis, blank, chart, marker_line, round_top
from .theme import Theme, process_colour
from .traces import Trace, band, line, points

_MOST_MARKERS = 60  # a density with more points is drawn as a plain line


def by_spot_figure(quote: Quote, theme: Theme, top: float | None = None) -> Figure:
    """An option's price against the spot, beside the vanilla's. `top` fixes the end of the price axis."""
    option = quote.option
    vanilla = quote.vanilla_by_spot
    traces = _price_traces(quote, quote.by_spot, option.spot, _vanilla_line(vanilla.at, vanilla.value, theme))
    markers = marker_line(option.level, "Barrier", theme)
    if option.upper:
        upper_marker = marker_line(option.upper, "", theme)
        markers = {key: markers[key] + upper_marker[key] for key in markers}
    top = top or round_top(max(quote.by_spot.value.max(), vanilla.value.max()))
    return chart(
        traces, theme, _input_axis("Spot", quote.by_spot, theme), axis("Price", top, theme), **markers
    )


def by_barrier_figure(quote: Quote, theme: Theme) -> Figure:
    """An option's price against its barrier, beside the vanilla's.

    A knock-out tends to the vanilla as its barrier recedes.
    """
    option = quote.option
    prices = quote.by_barrier
    vanilla = _vanilla_line(prices.at[[0, -1]], [quote.vanilla.value] * 2, theme)
    traces = _price_traces(quote, prices, option.level, vanilla)
    xaxis = _input_axis("Lower barrier" if option.double else "Barrier", prices, theme)
    top = round_top(1.05 * max(prices.value.max(), quote.vanilla.value))
    return chart(traces, theme, xaxis, axis("Price", top, theme), **marker_line(option.spot, "Spot", theme))


def hit_figure(quote: Quote, theme: Theme) -> Figure:
    """The density of the time at which the barrier is hit.

    If the barrier is watched on dates, each date's chance is spread over the time since the date before.
    """
    density = quote.hit_density
    if quote.option.is_hit:
        return blank(theme, "The barrier has been hit already.")
    if not density.value.any():
        return blank(theme, "No path hits the barrier.")
    colour = process_colour(1)
    style: dict[str, Any] = {"cliponaxis": False}
    if len(density.at) <= _MOST_MARKERS:
        style["mode"] = "lines+markers"
    traces = [band(*density, colour), line("Density", density.at, density.value, colour, **style)]
    xaxis = axis("Years", quote.option.maturity, theme, hoverformat=".3~g")
    yaxis = axis("Density of the hit", round_top(density.value.max()), theme)
    return chart(traces, theme, xaxis, yaxis, showlegend=False)


def _vanilla_line(at: ArrayLike, prices: ArrayLike, theme: Theme) -> Trace:
    return line("Vanilla", at, prices, theme.muted, dash="5px,4px", width=2)


def _price_traces(quote: Quote, prices: Curve, current: float, vanilla: Trace) -> list[Trace]:
    """The traces of a price against one input: its band, the vanilla, its line, and a dot at `current`."""
    option = quote.option
    colour = process_colour(0)
    return [
        band(*prices, colour),
        vanilla,
        line(f"{option.kind.capitalize()} {option.payoff}", prices.at, prices.value, colour),
        points("", [current], [quote.price.value], colour, cliponaxis=False),
    ]


def _input_axis(title: str, prices: Curve, theme: Theme) -> Axis:
    return axis(title, None, theme, hoverformat=".4~g", range=prices.at[[0, -1]].tolist())
