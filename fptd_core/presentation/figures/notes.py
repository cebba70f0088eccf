"""A note's price against correlation and barrier, and what it repays."""

from fptd_core.estimation import Curve
from fptd_core.finance.options.note import NoteQuote

from .base import Figure, axis, blank, chart
from .theme import Theme, process_colour
from .traces import band, bars, line, points


def note_figures(quote: NoteQuote, theme: Theme) -> dict[str, Figure]:
    """By the names of the quote's curves."""
    note, (repaid, chances, _) = quote.note, quote.repayment
    by_correlation = blank(theme, "A correlation takes two assets: add one.")
    if len(note.asset) > 1:
        by_correlation = _prices(
            quote, quote.by_correlation, note.correlation, "Correlation of all pairs", theme
        )
    drawn = bars("Chance", repaid, chances, process_colour(1), width=1.8, hovertemplate="%{y:.3p}")
    axes = (
        axis("Repaid, coupons aside", 103, theme),
        axis("Chance", None, theme, type="log", dtick=1, tickformat="~p"),
    )
    return {
        "by_correlation": by_correlation,
        "by_barrier": _prices(
            quote, quote.by_barrier, note.barrier, "Barrier, as a share of the fixing", theme
        ),
        "repayment": chart([drawn], theme, *axes, showlegend=False),
    }


def _prices(quote: NoteQuote, prices: Curve, here: object, varied: str, theme: Theme) -> Figure:
    colour = process_colour(0)
    traces = [band(*prices, colour), line("Price", prices.at, prices.value, colour)]
    if isinstance(here, float):
        traces.append(points("", [here], [quote.price.value], colour, cliponaxis=False))
    return chart(traces, theme, axis(varied, None, theme), axis("Price", None, theme), showlegend=False)
