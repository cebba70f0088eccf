"""A worst-of note's figures: its price against correlation and barrier, and what it repays."""

from fptd_core.estimation import Curve
from fptd_core.finance.options.note import NoteQuote

from .base import Figure, axis, blank, chart
from .theme import Theme, process_colour
from .traces import band, bars, line, points


def note_figures(quote: NoteQuote, theme: Theme) -> dict[str, Figure]:
    """All of a note's figures, each under the name of the quote's curve that it draws."""
    note = quote.note
    if len(note.asset) > 1:
        title = "Correlation of all pairs"
        by_correlation = _price_figure(quote, quote.by_correlation, note.correlation, title, theme)
    else:
        by_correlation = blank(theme, "A correlation takes two assets: add one.")
    by_barrier = _price_figure(
        quote, quote.by_barrier, note.barrier, "Barrier, as a share of the fixing", theme
    )
    return {
        "by_correlation": by_correlation,
        "by_barrier": by_barrier,
        "repayment": _repayment_figure(quote, theme),
    }


def _price_figure(quote: NoteQuote, prices: Curve, current: object, title: str, theme: Theme) -> Figure:
    """The price against one input, with a dot at its `current` value if that is a number and not a matrix."""
    colour = process_colour(0)
    traces = [band(*prices, colour), line("Price", prices.at, prices.value, colour)]
    if isinstance(current, float):
        traces.append(points("", [current], [quote.price.value], colour, cliponaxis=False))
    return chart(traces, theme, axis(title, None, theme), axis("Price", None, theme), showlegend=False)


def _repayment_figure(quote: NoteQuote, theme: Theme) -> Figure:
    """Bars of the chance of each amount that the note repays, coupons aside."""
    amounts, chances, _ = quote.repayment
    trace = bars("Chance", amounts, chances, process_colour(1), width=1.8, hovertemplate="%{y:.3p}")
    xaxis = axis("Repaid, coupons aside", 103, theme)
    yaxis = axis("Chance", None, theme, type="log", dtick=1, tickformat="~p")
    return chart([trace], theme, xaxis, yaxis, showlegend=False)
