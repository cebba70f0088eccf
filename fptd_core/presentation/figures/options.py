"""An option's price against spot and barrier, and the density of its hit."""

from typing import Any

from fptd_core.estimation import Curve
from fptd_core.finance.options import Quote

from .base import Figure, axis, blank, chart, marker_line, round_top
from .theme import Theme, process_colour
from .traces import Trace, band, line, points


def by_spot_figure(quote: Quote, theme: Theme, top: float | None = None) -> Figure:
    """With the vanilla for comparison."""
    vanilla = line(
        "Vanilla", quote.vanilla_by_spot.at, quote.vanilla_by_spot.value, theme.muted, dash="5px,4px", width=2
    )
    top = top or round_top(max(quote.by_spot.value.max(), quote.vanilla_by_spot.value.max()))
    return _prices(quote, quote.by_spot, vanilla, "Spot", top, theme)


def by_barrier_figure(quote: Quote, theme: Theme) -> Figure:
    """The vanilla is what a knock-out tends to as its barrier recedes."""
    ends = quote.by_barrier.at[[0, -1]]
    vanilla = line("Vanilla", ends, [quote.vanilla.value] * 2, theme.muted, dash="5px,4px", width=2)
    top = round_top(1.05 * max(quote.by_barrier.value.max(), quote.vanilla.value))
    return _prices(
        quote, quote.by_barrier, vanilla, "Lower barrier" if quote.option.double else "Barrier", top, theme
    )


def hit_figure(quote: Quote, theme: Theme) -> Figure:
    """On dates, each date's chance is spread over the time since the one before."""
    density, colour = quote.hit_density, process_colour(1)
    if quote.option.is_hit or not density.value.any():
        hit = quote.option.is_hit
        return blank(theme, "The barrier has been hit already." if hit else "No path hits the barrier.")
    drawn: dict[str, Any] = {"mode": "lines+markers"} if len(density.at) <= 60 else {}
    traces = [
        band(*density, colour),
        line("Density", density.at, density.value, colour, cliponaxis=False, **drawn),
    ]
    xaxis = axis("Years", quote.option.maturity, theme, hoverformat=".3~g")
    yaxis = axis("Density of the hit", round_top(density.value.max()), theme)
    return chart(traces, theme, xaxis, yaxis, showlegend=False)


def _prices(quote: Quote, prices: Curve, vanilla: Trace, varied: str, top: float, theme: Theme) -> Figure:
    option, colour = quote.option, process_colour(0)
    here, other, label = (
        (option.spot, option.level, "Barrier") if varied == "Spot" else (option.level, option.spot, "Spot")
    )
    traces = [
        band(*prices, colour),
        vanilla,
        line(f"{option.kind.capitalize()} {option.payoff}", prices.at, prices.value, colour),
        points("", [here], [quote.price.value], colour, cliponaxis=False),
    ]
    xaxis = axis(varied, None, theme, hoverformat=".4~g", range=prices.at[[0, -1]].tolist())
    marks = marker_line(other, label, theme)
    if option.upper and varied == "Spot":
        marks = {key: marks[key] + more for key, more in marker_line(option.upper, "", theme).items()}
    return chart(traces, theme, xaxis, axis("Price", top, theme), **marks)
